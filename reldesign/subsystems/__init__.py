"""A plant as subsystems, each a least set of components that is independent of all the others."""
