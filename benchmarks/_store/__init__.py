"""Folders of results, and the files in them."""
