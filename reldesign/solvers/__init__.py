"""The slot-and-choice problem, its Pyomo formulations, HiGHS and the search."""
