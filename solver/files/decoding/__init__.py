"""From bytes to rows of cells, whichever way a file was saved."""
