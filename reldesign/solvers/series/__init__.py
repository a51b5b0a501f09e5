"""Slots in series, whose hazards add."""
