"""From places to gains: distance, walls, floors, shadowing, movement and fading.

A gain depends on the seed and the time alone, so it is the same both ways, whatever is sent.
"""

import math

from ..._numba import Array, Record, inlined, kernel, outlined
from .. import rng
from ..state import NEVER, Network, open_network
from . import walls

_RADIOS_IN_A_CALL = 32  # Python sees Ctrl-C only between calls.
_STEP_M = 0.25  # Half the side of a walker's square.
_DRAWS_PER_FADE_BITS = 6
_PAIR_SHIFT = 38  # A pair's stretch of the stream holds every fade of a day.


@inlined
def _floor(model: Record, place: Record) -> int:
    """A radio on a boundary is upstairs, however its height is rounded."""
    return math.floor(float(place.z + walls.TOUCH_M) / float(model.floor_height_m))


@inlined
def _floors_db(model: Record, a: Record, b: Record) -> float:
    """TGax's residential formula."""
    if model.floor_height_m == 0:
        return 0.0
    n = abs(_floor(model, a) - _floor(model, b))
    return 18.3 * (math.pow(n, (n + 2) / (n + 1) - 0.46) if n > 1 else n)


@inlined
def _distance_db(model: Record, dx: float, dy: float, dz: float) -> float:
    distance_m = max(1.0, math.sqrt(dx * dx + dy * dy + dz * dz))
    if distance_m <= model.breakpoint_m:
        return float(model.loss_at_1_m_db + model.near_db_per_decade * math.log10(distance_m))
    far_db = model.far_db_per_decade * math.log10(distance_m / model.breakpoint_m)
    return float(model.loss_at_breakpoint_db + far_db)


@inlined
def _open_db(model: Record, a: Record, b: Record) -> float:
    """Without walls."""
    return _distance_db(model, a.x - b.x, a.y - b.y, a.z - b.z) + _floors_db(model, a, b)


@inlined
def _loss_db(net: Network, first: int, second: int, enough_db: float) -> float:
    """Without shadowing. Walls are not counted if the loss is above `enough_db` without them."""
    a, b = net.places[min(first, second)], net.places[max(first, second)]
    loss_db = _open_db(net.propagation, a, b)
    return loss_db if loss_db > enough_db else loss_db + walls.crossed_db(net, a, b)


@kernel
def fill_losses(memory: Array, first: int, ap_of: Array, enough_db: float, losses_db: Array) -> int:
    """Some rows and columns of [radio, radio], from `first` on. Returns the next.

    It is between the places that they have now. A link's loss is always whole.
    """
    net, end = open_network(memory), min(first + _RADIOS_IN_A_CALL, len(losses_db))
    for one in range(first, end):
        for other in range(one + 1):
            loss_db = _loss_db(net, one, other, math.inf if ap_of[one] == other else enough_db)
            losses_db[one, other] = losses_db[other, one] = loss_db
    return end


@kernel
def fill_least_losses(
    memory: Array, first: int, ranges: Array, enough_db: float, losses_db: Array
) -> int:
    """As `fill_losses`, but with a loss that no two places in the radios' `ranges` are under."""
    net, end = open_network(memory), min(first + _RADIOS_IN_A_CALL, len(losses_db))
    for one in range(first, end):
        for other in range(one + 1):
            a, b = ranges[one], ranges[other]
            dx = max(0.0, abs(a.x - b.x) - a.half_x - b.half_x)
            dy = max(0.0, abs(a.y - b.y) - a.half_y - b.half_y)
            dz = max(0.0, abs(a.z - b.z) - a.half_z - b.half_z)
            loss_db = _distance_db(net.propagation, dx, dy, dz)
            if a.half_z == b.half_z == 0:
                loss_db += _floors_db(net.propagation, a, b)
            loss_db += walls.always_crossed_db(net, a, b, enough_db - loss_db)
            losses_db[one, other] = losses_db[other, one] = loss_db
    return end


@inlined
def _move(net: Network, place: Record, time: int) -> None:
    """Straight from one waypoint to the next. Before the first and after the last, it stands."""
    if place.at == time or place.first_waypoint == place.end_waypoint:
        return
    last = place.end_waypoint - 1
    while place.waypoint < last and net.waypoints[place.waypoint + 1].time <= time:
        place.waypoint += 1
    a, b = net.waypoints[place.waypoint], net.waypoints[min(place.waypoint + 1, last)]
    share = max(0, time - a.time) / max(1, b.time - a.time)
    place.x, place.y = a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)
    place.z, place.at = a.z + share * (b.z - a.z), time


@kernel
def comes_within(memory: Array, ap: int, station: int, most_db: float, until: int) -> bool:
    """Whether a station's walk ever brings its loss down to `most_db`. It moves the station."""
    net = open_network(memory)
    place, period = net.places[station], net.propagation.movement_period
    start = net.waypoints[place.first_waypoint].time // period * period
    end = min(until, net.waypoints[place.end_waypoint - 1].time + period)
    place.waypoint = place.first_waypoint
    for time in range(start, end, period):
        _move(net, place, time)
        if _loss_db(net, ap, station, most_db) <= most_db:
            return True
    return False


@inlined
def _gamma(owner: Record, shape: float) -> float:
    """By Marsaglia and Tsang's method (2000), with scale 1."""
    if shape == 1:
        return -math.log(1 - rng.uniform(owner))
    boost = math.pow(1 - rng.uniform(owner), 1 / shape) if shape < 1 else 1.0
    d = shape + (shape < 1) - 1 / 3
    while True:
        x = rng.normal(owner)
        root = 1 + x / math.sqrt(9 * d)
        if root > 0:
            v = root * root * root
            if math.log(1 - rng.uniform(owner)) < x * x / 2 + d * (1 - v + math.log(v)):
                return d * v * boost


@inlined
def _fading(net: Network, first: int, second: int) -> float:
    """The power gain of a Nakagami-m amplitude, whose mean is 1."""
    model = net.propagation
    pair, origin = min(first, second) * len(net.radios) + max(first, second), model.rng
    rng.skip(
        model, (pair << _PAIR_SHIFT) + (net.clock.now // model.coherence << _DRAWS_PER_FADE_BITS)
    )
    fading = _gamma(model, model.nakagami_m) / model.nakagami_m
    model.rng = origin
    return float(max(fading, 1e-12))


@inlined
def _walk(net: Network, device: int, time: int) -> None:
    """Move it, and give it a new square if it has left its last."""
    place, square = net.places[device], net.squares[device]
    if place.at != time:
        _move(net, place, time)
        if max(abs(place.x - square.x), abs(place.y - square.y)) > square.half_x:
            square.x, square.y, square.half_x, square.half_y = place.x, place.y, _STEP_M, _STEP_M
            square.number += 1


@inlined
def _count_walls(net: Network, loss: Record, first: int, second: int) -> None:
    """Mostly they are the same for as long as both ends stay in their squares."""
    a, b, back = net.squares[first], net.squares[second], net.path_losses[loss.back]
    is_new = loss.squares != a.number + b.number
    if is_new:
        loss.squares = back.squares = a.number + b.number
        loss.is_settled = back.is_settled = walls.are_settled(net, a, b)
    if is_new or not loss.is_settled:
        loss.walls_db = back.walls_db = walls.crossed_db(net, net.places[first], net.places[second])


@inlined
def _follow(net: Network, loss: Record, sender: int, listener: int, time: int) -> None:
    """Bring a moving path's loss to that time, and with it that of the path back."""
    if loss.moved_at == time:
        return
    first, second, back = min(sender, listener), max(sender, listener), net.path_losses[loss.back]
    _walk(net, first, time)
    _walk(net, second, time)
    _count_walls(net, loss, first, second)
    open_db = _open_db(net.propagation, net.places[first], net.places[second])
    loss.loss_db = back.loss_db = open_db + loss.walls_db + loss.shadowing_db
    loss.mean_gain = back.mean_gain = math.pow(10.0, -loss.loss_db / 10)
    loss.moved_at = back.moved_at = time


@outlined
def _renew_gains(net: Network, radio: Record) -> None:
    model, now, changes_at = net.propagation, net.clock.now, NEVER
    moved_at = now - now % model.movement_period
    for k in range(radio.first_path, radio.end_path):
        path, loss = net.paths[k], net.path_losses[k]
        if loss.moves:
            _follow(net, loss, radio.device, net.radios[path.radio].device, moved_at)
            changes_at = moved_at + model.movement_period
        if model.fades:
            loss.fading = _fading(net, radio.index, path.radio)
        path.gain = loss.mean_gain * loss.fading
    if model.fades:
        changes_at = min(changes_at, now - now % model.coherence + model.coherence)
    radio.gains_until, net.frames[radio.index].spread_power = changes_at, 0.0


@inlined
def catch_up(net: Network, radio: Record) -> None:
    """Bring the gains from `radio` up to date. A frame keeps those with which it began."""
    if net.clock.now >= radio.gains_until:
        _renew_gains(net, radio)


@kernel
def _catch_up_some(memory: Array, first: int) -> bool:
    """Returns whether any are left."""
    net, end = open_network(memory), first + _RADIOS_IN_A_CALL
    for index in range(first, min(end, len(net.radios))):
        catch_up(net, net.radios[index])
    return end < len(net.radios)


def catch_up_all(memory: Array) -> None:
    first = 0
    while _catch_up_some(memory, first):
        first += _RADIOS_IN_A_CALL


@inlined
def mean_signal_dbm(net: Network, radio: Record, path: int) -> float:
    """What arrives of the radio's full power, but for fading."""
    catch_up(net, radio)
    return float(radio.tx_power_dbm - net.path_losses[path].loss_db)


@inlined
def signal_dbm(net: Network, power_dbm: float, path: int) -> float:
    loss = net.path_losses[path]
    fading_db = 10 * math.log10(loss.fading) if net.propagation.fades else 0.0
    return float(power_dbm - loss.loss_db + fading_db)
