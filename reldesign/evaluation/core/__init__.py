"""A design made ready to evaluate. Decisions build on this too."""
