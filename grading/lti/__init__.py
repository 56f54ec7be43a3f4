"""LTI 1.3: launches from a learning management system (LMS), its roster, and scores sent back to it."""
