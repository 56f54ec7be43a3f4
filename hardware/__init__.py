"""The `Rig` protocol, the simulated bench, drivers and firmware."""
