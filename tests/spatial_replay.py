"""The spatial medium's rules in plain NumPy, applied to a log of frames.

Given when each frame was sent, the rules fix who locks onto what, every SINR, and when each radio
is busy. Only decoding is left to chance. Times are whole nanoseconds, and powers are in mW.
It takes 802.11ax timing, the default intervals and packets, and gains that do not change.
"""

import functools
import math
from types import SimpleNamespace

import numpy as np

US = 1000
SIFS, SLOT, PIFS, TIMEOUT, EIFS, COLOUR = (us * US for us in (16, 9, 25, 45, 60, 32))
PREAMBLE, LONGEST = 52 * US, 5484 * US
MPDU_BYTES = 1280 + 43
LEFT_OUT_DBM = -104  # A sender whose full power arrives weaker than this counts as silent.
SURE = 1 - 1e-6
SENSITIVITY_DBM = np.array([-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52])
BITS = [0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20 / 3, 7.5, 25 / 3]
SUBCARRIERS = {1: 234, 2: 468, 4: 980, 8: 1960}
HALF_DB = [0.27, 3.26, 5.74, 8.87, 11.97, 16.17, 17.47, 18.75, 22.71, 24.21, 31.45, 33.38]
TENTH_DB = [0.90, 3.92, 6.41, 9.65, 12.77, 16.99, 18.34, 19.57, 23.65, 25.08, 32.36, 34.28]
CONTROL_DB = {6: (-1.67, -0.58), 12: (1.34, 2.41), 24: (6.94, 8.06)}
CONTROL_BYTES = {"rts": 20, "cts": 14, "ack": 14, "block-ack": 56, "block-ack-request": 24}
EDCA = {"BK": (7, 16, 1024), "BE": (3, 16, 1024), "VI": (2, 8, 16), "VO": (2, 4, 8)}
ANSWERS = ("cts", "ack", "block-ack")


def mw(dbm):
    return 10 ** (np.asarray(dbm) / 10)


def control_length(kind, mbps):
    return (20 + 4 * math.ceil((8 * CONTROL_BYTES[kind] + 22) / (4 * mbps))) * US


def data_length(mpdus, mcs, n_channels):
    bits = math.floor(2 * SUBCARRIERS[n_channels] * BITS[mcs] + 1e-9)
    return PREAMBLE + 13_600 * math.ceil((8 * MPDU_BYTES * mpdus + 22) / bits)


def answer_mbps(mcs):
    return 24 if mcs >= 3 else 12 if mcs else 6


def success(sinr_db, half_db, tenth_db):
    log_odds = math.log(9) * (np.asarray(sinr_db) - half_db) / (tenth_db - half_db)
    return np.exp(-np.logaddexp(0, -log_odds))


def _crosses(a, b, wall):
    matrix = np.column_stack([b[:2] - a[:2], np.subtract(wall.from_m, wall.to_m)])
    if abs(np.linalg.det(matrix)) < 1e-12:
        return False
    return all(0 < share < 1 for share in np.linalg.solve(matrix, wall.from_m - a[:2]))


def path_loss_db(scenario, a, b):
    a, b = (np.array([*place, 0.0][:3]) for place in (a, b))
    distance, ghz = max(1.0, math.dist(a, b)), scenario.carrier_ghz
    bend, wall_db = (10, 7) if scenario.path_loss == "tgax-enterprise" else (5, 5)
    if scenario.path_loss == "log-distance":
        loss = 20 * math.log10(ghz * 1e9) - 147.55
        loss += 10 * scenario.path_loss_exponent * math.log10(distance)
    else:
        loss = 40.05 + 20 * math.log10(ghz / 2.4) + 20 * math.log10(min(distance, bend))
        loss += 35 * math.log10(max(1, distance / bend))
    floors = abs(a[2] // scenario.floor_height_m - b[2] // scenario.floor_height_m)
    if scenario.path_loss == "tgax-residential" and floors:
        loss += 18.3 * floors ** ((floors + 2) / (floors + 1) - 0.46)
    crossed = [wall.loss_db for wall in scenario.wall if _crosses(a, b, wall)]
    return loss + sum(wall_db if own is None else own for own in crossed)


def _first(*values):
    return next(value for value in values if value is not None)


def _radios(scenario):
    radios = {}
    for number, bss in enumerate(scenario.bss, 1):
        for k, own in enumerate((bss, *bss.stations)):
            name = f"sta{number}.{k}" if k else f"ap{number}"
            radios[name] = SimpleNamespace(
                name=name,
                bss=number,
                place=own.position_m,
                channels=set(bss.channels),
                primary=bss.primary,
                power_dbm=_first(own.tx_power_dbm, bss.tx_power_dbm, scenario.tx_power_dbm),
                obss_pd_dbm=_first(bss.obss_pd_dbm, scenario.obss_pd_dbm),
                rts_cts=_first(bss.rts_cts, scenario.rts_cts),
            )
    return radios


def frames_of(log):
    frames, last_mcs = [], {}
    for index, row in enumerate(log.tolist()):
        f = SimpleNamespace(index=index, **dict(zip(log.dtype.names, row, strict=True)))
        f.start, f.end = round(f.start_us * US), round(f.end_us * US)
        ends = [int(channel) for channel in f.channels.split("-")]
        f.channels = set(range(ends[0], ends[-1] + 1))
        f.link = f.bss, f.station, f.direction, f.category
        if f.kind == "data":
            last_mcs[f.link] = f.mcs
        f.mbps = 6 if f.kind in ("rts", "cts") else answer_mbps(last_mcs[f.link])
        frames.append(f)
    return frames


class Replay:
    """Frames that had not ended are not in the log, so nothing after `horizon` is judged."""

    def __init__(self, scenario, metrics):
        self.scenario, self.radios = scenario, _radios(scenario)
        self.all, self.horizon = frames_of(metrics.frames), metrics.time_s * 1e9 - LONGEST - 1e6
        self.frames = [f for f in self.all if f.end < self.horizon]
        self.starts, self.ends = np.array([(f.start, f.end) for f in self.all]).T
        channels = range(scenario.n_channels + 1)
        self.on = np.array([[channel in f.channels for channel in channels] for f in self.all])
        self.noise = float(mw(-100.97 + scenario.noise_figure_db))
        self._sent = {(f.sender, f.start): f for f in self.all}
        self.loss_db = functools.cache(self._loss_db)
        self.at = {name: Listener(self, radio) for name, radio in self.radios.items()}

    def _loss_db(self, sender, receiver):
        return path_loss_db(self.scenario, self.radios[sender].place, self.radios[receiver].place)

    def arriving(self, f, name):
        """On each of its channels."""
        loss_db = self.loss_db(f.sender, name)
        if f.sender == name or self.radios[f.sender].power_dbm - loss_db < LEFT_OUT_DBM:
            return 0.0
        return 10 ** ((f.power_dbm - loss_db) / 10) / len(f.channels)

    def reply(self, f):
        """What its receiver sent a SIFS after it, or None."""
        reply = self._sent.get((f.receiver, f.end + SIFS))
        follows = reply and reply.link == f.link and f.outcome in ("decoded", "partial")
        return reply if follows else None

    def opens(self, f):
        return f.kind not in ANSWERS and not (f.kind == "data" and self._after_cts(f))

    def _after_cts(self, f):
        cts = self._sent.get((f.receiver, f.start - SIFS - control_length("cts", 6)))
        return cts is not None and cts.kind == "cts" and self.reply(cts) is f

    def announced_end(self, f):
        """None for an RTS or CTS whose data never came, since the log does not have its length."""
        if f.kind in ("rts", "cts"):
            return (reply := self.reply(f)) and self.announced_end(reply)
        if f.kind in ANSWERS:
            return f.end
        return f.end + SIFS + control_length("ack" if f.mpdus == 1 else "block-ack", f.mbps)


class Listener:
    """What one radio makes of the frames."""

    def __init__(self, replay, radio):
        self.replay, self.radio = replay, radio
        self.power = np.array([replay.arriving(f, radio.name) for f in replay.all])
        self.own = [f for f in replay.all if f.sender == radio.name]
        self.missed, self.locks, self.let_go = {}, [], []
        self._lock()

    def summed(self, channels, start, end, only=True):
        """The moments from `start` until `end` at which the power may change, and its sums."""
        r = self.replay
        (near,) = np.nonzero((r.starts < end) & (r.ends > start) & only)
        starts, ends = r.starts[near], r.ends[near]
        times = np.unique(np.clip([start, *starts, *ends], start, end))
        times = times[times < end]
        each = self.power[near] * r.on[near][:, sorted(channels)].sum(axis=1)
        return times, ((starts <= times[:, None]) & (times[:, None] < ends)) @ each

    def _lock(self):
        r, radio, free_at = self.replay, self.radio, 0
        heard = self.power * r.on[:, radio.primary]
        own = np.array([(-1, -1), *((f.start, f.end) for f in self.own), (2**62, 2**62)])
        for f in r.all:
            if heard[f.index] < mw(-82):
                self.missed[f.index] = "too-weak"
                continue
            k = np.searchsorted(own[:, 0], f.start, "right")
            locked_before = f.start < free_at and self.locks[-1][0].start < f.start
            if locked_before or f.start < own[k - 1, 1]:
                self.missed[f.index] = "receiver-busy"
                continue
            rest = heard[(r.starts <= f.start) & (r.ends > f.start)].sum() - heard[f.index]
            if heard[f.index] < mw(r.scenario.capture_db) * (rest + r.noise):
                self.missed[f.index] = "drowned"
                continue
            ignores = f.kind == "data" and f.bss != radio.bss
            ignores &= heard[f.index] < mw(radio.obss_pd_dbm)
            free_at = min(f.start + COLOUR if ignores else f.end, own[k, 0])
            self.locks.append((f, free_at))
            if ignores and free_at == f.start + COLOUR:
                self.let_go.append(f)
            if free_at < f.end:
                self.missed[f.index] = "receiver-busy"

    def lock_between(self, start, end):
        k = np.searchsorted(self._lock_starts, start)
        return self.locks[k] if k < len(self.locks) and self.locks[k][0].start < end else None

    @functools.cached_property
    def _lock_starts(self):
        return np.array([f.start for f, _ in self.locks])

    def judge(self, f):
        """Its lowest SINR in dB, and the chance of decoding each MPDU or the control frame."""
        used = f.channels & self.radio.channels
        times, sums = self.summed(used, f.start, f.end)
        signal = self.power[f.index] * len(used)
        sinrs_db = 10 * np.log10(signal / (sums - signal + self.replay.noise * len(used)))
        if f.kind != "data":
            return sinrs_db.min(), success([sinrs_db.min()], *CONTROL_DB[f.mbps])
        edges = np.linspace(f.start + PREAMBLE, f.end, f.mpdus + 1)[:, None]
        overlaps = (times < edges[1:]) & (np.append(times[1:], f.end) > edges[:-1])
        lowest_db = np.where(overlaps, sinrs_db, np.inf).min(axis=1)
        chances = success(lowest_db, HALF_DB[f.mcs], TENTH_DB[f.mcs]) ** (MPDU_BYTES / 1300)
        return sinrs_db.min(), chances * (1 - self.replay.scenario.packet_error_rate)

    def _decodes(self, f):
        """True, False, or None if chance decides and the log does not tell."""
        if f.receiver == self.radio.name:
            return f.outcome in ("decoded", "partial")
        chance = 1 - np.prod(1 - self.judge(f)[1])
        return True if chance > SURE else False if chance < 1 - SURE else None

    @functools.cached_property
    def exchanges(self):
        """Its own, each with its first and last frame, its end, and whether it was answered."""
        r, exchanges = self.replay, []
        for first in filter(r.opens, self.own):
            last = (first.kind == "rts" and (cts := r.reply(first)) and r.reply(cts)) or first
            locked, end = self.lock_between(last.end, last.end + TIMEOUT) or (0, last.end + TIMEOUT)
            answered = locked is r.reply(last) and locked.outcome == "decoded"
            if end < r.horizon:
                exchanges.append(SimpleNamespace(first=first, last=last, end=end, ok=answered))
        return exchanges

    @functools.cached_property
    def virtual(self):
        """Spans of NAV and of EIFS, and those in which it may or may not have either."""
        navs, eifss, unsure = [], [], []
        for f, until in self.locks:
            if until < f.end:
                continue
            decodes, end = self._decodes(f), self.replay.announced_end(f)
            if decodes is not False and eifss:
                eifss[-1][1] = min(eifss[-1][1], f.end)
            if decodes is False:
                eifss.append([f.end, f.end + EIFS])
            if decodes is False or f.receiver == self.radio.name:
                continue
            cleared = f.end + 2 * SIFS + control_length("cts", 6) + 20 * US + 2 * SLOT
            if f.kind == "rts" and not self.lock_between(f.end, cleared + 1):
                end = cleared
                for span in navs:  # Clearing also ends an older NAV, if the RTS had replaced it.
                    if span[1] > cleared:
                        unsure.append([cleared, span[1]])
                        span[1] = cleared
            if decodes and end:
                navs.append([f.end, end])
            else:
                unsure.append([f.end, max(f.end + EIFS, end or f.end + LONGEST + 300 * US)])
        return SimpleNamespace(navs=navs, eifss=eifss, unsure=unsure)

    def _sensed(self):
        r = self.replay
        heard = self.power * r.on[:, self.radio.primary]
        heeded_until = r.ends.copy()
        for f in self.let_go:
            heeded_until[f.index] = f.start + COLOUR
        for ends, level_dbm in ((heeded_until, r.scenario.sense_dbm), (r.ends, -62)):
            times, where = np.unique([*r.starts, *ends], return_inverse=True)
            busy = np.bincount(where, [*heard, *-heard]).cumsum()[:-1] >= mw(level_dbm)
            yield from zip(times[:-1][busy], times[1:][busy], strict=True)

    @functools.cached_property
    def idle(self):
        """[span, 2]: when its primary is not busy for certain."""
        spans = [
            *self._sensed(),
            *((f.start, until) for f, until in self.locks),
            *((f.start - SIFS * (f.kind in ANSWERS), f.end) for f in self.own),
            *((each.first.start, each.end) for each in self.exchanges),
            *self.virtual.navs,
            *self.virtual.eifss,
        ]
        starts, ends = np.array(sorted([(0, 0), *map(tuple, spans)])).T
        gaps = np.column_stack([np.maximum.accumulate(ends)[:-1], starts[1:]])
        return gaps[gaps[:, 0] < gaps[:, 1]]


def overlap(spans, start, end):
    return any(first < end and start < last for first, last in spans)
