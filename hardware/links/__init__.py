"""The connections over which a driver talks to its instrument."""
