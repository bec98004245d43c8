"""The benchmark: a fixed suite of tasks, its yardsticks, and agents' scores against them."""
