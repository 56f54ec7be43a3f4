"""Switching a rig's outputs off when ivlab is stopped, and after it has been killed."""
