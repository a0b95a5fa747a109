"""Numbers to numbers: pixel and world coordinates, for many rows at once."""
