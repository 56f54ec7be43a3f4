"""What staff do with submitted work: import it, mark it, check it for shared data and regrade it."""
