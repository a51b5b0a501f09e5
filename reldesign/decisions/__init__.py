"""Redundancy, frontiers and maintenance as slot-and-choice problems."""
