"""A student's work on one lab, as the page and the report both see it."""
