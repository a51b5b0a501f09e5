"""Where the boxes, gates and wires of a structure stand. The report and the workbench each paint that in their way."""
