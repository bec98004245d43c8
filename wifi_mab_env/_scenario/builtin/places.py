"""Places on a floor, to the centimetre."""

import math
from collections.abc import Sequence
from random import Random


def towards(centre: Sequence[float], distance_m: float, angle: float) -> tuple[float, float]:
    x, y = centre[0] + distance_m * math.cos(angle), centre[1] + distance_m * math.sin(angle)
    return round(x, 2), round(y, 2)


def around(rng: Random, centre: Sequence[float], low_m: float, high_m: float) -> tuple[float, ...]:
    return towards(centre, rng.uniform(low_m, high_m), rng.uniform(0, math.tau))
