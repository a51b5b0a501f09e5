"""The questions that follow a decision, each put to the solvers again with something barred or eased."""
