"""From cells to tables: where the numbers stand, and which headings belong to them."""
