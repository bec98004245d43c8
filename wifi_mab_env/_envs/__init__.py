"""The forms of the environment: Gymnasium, vector and PettingZoo."""
