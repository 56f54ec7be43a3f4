"""The series-resistance methods, grouped by the data they need."""
