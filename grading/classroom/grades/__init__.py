"""Marks summed up: the overview of the class, and files for gradebooks."""
