"""The reference analysis: a lab's values, worked out from the student's own data."""
