"""Fitting an agent beforehand: tuning a bandit, or training a policy."""
