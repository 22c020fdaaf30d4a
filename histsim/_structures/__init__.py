"""Redundant structures: bundles of cables, plane trusses and plane frames, followed to collapse."""
