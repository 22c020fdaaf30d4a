"""Results as terminal text, JSON, plots and reports."""
