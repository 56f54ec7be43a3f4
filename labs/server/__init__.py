"""The server: starting it, signing in, and choosing the page."""
