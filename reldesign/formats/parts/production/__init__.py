"""The sheet of a production study, or a table of generators: what it says beyond a parts list."""
