"""A document's structure as SVG. It needs no valid model, so that one can be drawn while it is being built."""
