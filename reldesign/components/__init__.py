"""A component's probabilities, from its units and the way in which they work together."""
