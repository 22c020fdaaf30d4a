"""The formula language: text to Model."""
