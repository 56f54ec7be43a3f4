"""Rig profiles: their format, the examples that ship, and a rig's calibration."""
