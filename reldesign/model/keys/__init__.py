"""One file for each family of keys."""
