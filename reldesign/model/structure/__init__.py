"""How components make a system."""
