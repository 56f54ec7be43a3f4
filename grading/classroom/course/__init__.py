"""The course as a whole: its settings, backups, the next term and a demonstration class."""
