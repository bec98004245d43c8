"""ns-3 as a second simulator: installing it, talking to it, and what it cannot express."""
