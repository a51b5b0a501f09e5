"""Failure records, in the layouts that people keep them in."""
