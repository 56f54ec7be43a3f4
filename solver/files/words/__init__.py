"""What the text in a file says: column headings and stated conditions."""
