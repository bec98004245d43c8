"""The built-in scenarios. Each draws its network from a seeded generator, for a given duration."""

from . import paper, tgax

BUILTINS = paper.SCENARIOS | tgax.SCENARIOS
