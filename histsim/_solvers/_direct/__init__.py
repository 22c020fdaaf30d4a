"""Histogram arithmetic with guaranteed bounds.

A formula is analysed (`formula`, `facts`, `defined`), rewritten (`folding`, `collecting`, `arranging`) and
cut into independent stages (`plan`). Each round (`rounds`) then carries `Cells` through the stages at a
finer resolution, and `answers`, `moments` and `shape` read bounds from the outcome.
"""
