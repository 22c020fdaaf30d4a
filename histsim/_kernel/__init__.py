"""Random streams, compiled and NumPy evaluation, and tallies that merge."""
