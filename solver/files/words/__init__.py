"""What the text in a file says: numbers, units, column headings and stated conditions."""
