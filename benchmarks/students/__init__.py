"""Simulated students, a module per lab. They use NumPy, SciPy and pvlib, and none of the solver's analyses."""
