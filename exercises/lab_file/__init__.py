"""Lab files: finding, loading and checking them, and starting a new one."""
