"""Pyomo formulations, and HiGHS."""
