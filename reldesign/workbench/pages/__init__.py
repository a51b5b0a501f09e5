"""The pages, and which address leads to each."""
