"""The `wifi-mab` command."""

from .arguments import main

__all__ = ["main"]
