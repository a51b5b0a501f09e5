"""A parts table, as the components and the structure of a model."""
