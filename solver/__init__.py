"""Curves and their files, device models, fits and methods."""
