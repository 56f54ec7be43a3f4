"""Answers, tolerances, feedback, hand-ins, the course store and gradebooks."""
