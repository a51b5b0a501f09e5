"""Curves, mean life, hazard rate and outages."""
