"""Decision diagrams, and what is read from them."""
