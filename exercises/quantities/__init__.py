"""Reference analyses that a lab file names as `quantity`. Each takes `Inputs` and returns an `Estimate`."""
