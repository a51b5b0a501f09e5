"""Scenarios and sweeps, and where they run."""
