"""A structure compiled to decision diagrams."""
