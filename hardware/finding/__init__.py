"""Finding the rigs of this computer, and checking that they work."""
