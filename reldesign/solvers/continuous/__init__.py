"""Reliabilities as continuous decisions: a global search over boxes of them."""
