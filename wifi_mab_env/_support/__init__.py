"""Checks, files and other small things that know nothing of Wi-Fi."""
