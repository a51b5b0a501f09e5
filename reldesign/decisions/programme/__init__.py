"""Several shutdowns, planned together."""
