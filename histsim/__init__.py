"""Structural reliability from bar histograms."""
