"""Which component matters most."""
