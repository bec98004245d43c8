"""Running trials: one, a grid of them, and where."""
