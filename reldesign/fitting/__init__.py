"""Lifetime laws from failure records, by maximum likelihood."""
