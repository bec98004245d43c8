"""The compiled steps between a network's tables and ns-3."""
