"""From typed answers to marks and feedback."""
