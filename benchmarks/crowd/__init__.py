"""A simulated class on a real server, for `benchmarks.load`."""
