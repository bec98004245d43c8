"""Turning bandits into agents, in Python and in the compiled trial loop."""
