"""The built-in scenarios. Each draws its network from a seeded generator, for a given duration."""

from . import changing, paper, problems, tgax

BUILTINS = paper.SCENARIOS | problems.SCENARIOS | tgax.SCENARIOS | changing.SCENARIOS
