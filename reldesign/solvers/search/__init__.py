"""Branch and bound on a decision diagram."""
