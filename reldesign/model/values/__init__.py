"""How one value is read: its place in the file, its type, its unit and its formula."""
