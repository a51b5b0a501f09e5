"""Formulas as data, and their ranges."""
