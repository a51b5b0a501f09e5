"""A unit's probabilities, and a component's from its units."""
