"""The algorithms, one in each file. `base` has what they share."""
