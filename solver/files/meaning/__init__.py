"""From tables to curves and other measurements."""
