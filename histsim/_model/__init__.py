"""The immutable expression graph, its operators and the questions asked of it."""
