"""Dynamic fault trees: parts whose failures depend on one another's order, as a chain or in a simulation."""
