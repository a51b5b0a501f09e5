"""Fault trees, from Open-PSA and Galileo files. A tree says how the system fails, so an OR gate is a series."""
