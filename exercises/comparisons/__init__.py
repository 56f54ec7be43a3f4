"""Views across devices. Each takes the `Inputs` of every device that has the measurements."""
