"""Parts that depend on one another, as a `Process`: one explorer lists its chain, and one simulator follows it."""
