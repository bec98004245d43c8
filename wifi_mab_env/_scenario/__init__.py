"""Scenarios: validated data, the files that hold them, and the built-in ones."""
