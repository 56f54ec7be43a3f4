"""What stands between a browser and the pages: which requests are served, and who is signed in."""
