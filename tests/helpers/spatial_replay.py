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
SIFS, SLOT, PIFS, TIMEOUT, EIFS, COLOUR, LATE = (us * US for us in (16, 9, 25, 45, 60, 32, 4))
PREAMBLE, LONGEST = 52 * US, 5484 * US
MPDU_BYTES, PADDED_BYTES = 1280 + 43, 1280 + 44
LEFT_OUT_DBM = -104  # A sender whose full power arrives weaker than this counts as silent.
SURE = 1 - 1e-6
SENSITIVITY_DBM = np.array([-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52])
BITS = [0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20 / 3, 7.5, 25 / 3]
SUBCARRIERS = {1: 234, 2: 468, 4: 980, 8: 1960}
HALF_DB = [0.27, 3.26, 5.74, 8.87, 11.97, 16.17, 17.47, 18.75, 22.71, 24.21, 31.45, 33.38]
TENTH_DB = [0.90, 3.92, 6.41, 9.65, 12.77, 16.99, 18.34, 19.57, 23.65, 25.08, 32.36, 34.28]
CONTROL_DB = {6: (-1.67, -0.58), 12: (1.34, 2.41), 24: (6.94, 8.06)}
CONTROL_BYTES = {"rts": 20, "cts": 14, "ack": 14, "block-ack": 56, "block-ack-request": 24}
CONTROL_BYTES["cf-end"] = 20
EDCA = {"BK": (7, 16, 1024), "BE": (3, 16, 1024), "VI": (2, 8, 16), "VO": (2, 4, 8)}
LEAKAGE_DB = {1: [-25.6], 2: [-23.1, -32.5], 4: [-21.7, -25.7, -30.6, -36.6]}
SECONDARY_DBM = {1: -72, 2: -72, 4: -69}
ANSWERS = ("cts", "ack", "block-ack")
LAST = ("ack", "block-ack", "cf-end")  # Frames that ask for nothing.


def mw(dbm):
    return 10 ** (np.asarray(dbm) / 10)


def control_length(kind, mbps):
    return (20 + 4 * math.ceil((8 * CONTROL_BYTES[kind] + 22) / (4 * mbps))) * US


def data_length(mpdus, mcs, n_channels, quirks=False):
    bits = math.floor(2 * SUBCARRIERS[n_channels] * BITS[mcs] + 1e-9)
    mpdu_bytes = PADDED_BYTES if quirks else MPDU_BYTES
    return PREAMBLE + 13_600 * math.ceil((8 * mpdu_bytes * mpdus + 22) / bits)


def answer_mbps(mcs):
    return 24 if mcs >= 3 else 12 if mcs else 6


def success(sinr_db, half_db, tenth_db):
    log_odds = math.log(9) * (np.asarray(sinr_db) - half_db) / (tenth_db - half_db)
    return np.exp(-np.logaddexp(0, -log_odds))


def computed_success(sinr_db, half_db, tenth_db):
    """ns-3's curves for the highest MCSs lose 90% at three quarters of a step under 50%."""
    parabola = np.polyfit([-1, 0, 0.75], np.log(-np.log([0.9, 0.5, 0.1])), 2)
    steps = np.minimum((half_db - np.asarray(sinr_db)) / (tenth_db - half_db), 5)
    return np.exp(-np.exp(np.polyval(parabola, steps)))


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
                cca_dbm=_first(bss.cca_dbm, scenario.cca_dbm),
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
        f.mbps = 6 if f.kind in ("rts", "cts", "cf-end") else answer_mbps(last_mcs[f.link])
        frames.append(f)
    return frames


def shares(scenario, f):
    """Its power on each channel, from 1, over that on one of its own."""
    row = np.zeros(scenario.n_channels + 1)
    extra_db = scenario.leakage_offset_db + 0.8 * (f.kind != "data")
    for distance, db in enumerate(LEAKAGE_DB[len(f.channels)] * scenario.leakage, 1):
        for channel in (min(f.channels) - distance, max(f.channels) + distance):
            if 1 <= channel <= scenario.n_channels:
                row[channel] = mw(db + extra_db)
    row[list(f.channels)] = 1
    return row


class Replay:
    """Frames that had not ended are not in the log, so nothing after `horizon` is judged."""

    def __init__(self, scenario, metrics):
        self.scenario, self.radios, self.quirks = scenario, _radios(scenario), scenario.ns3_quirks
        self.all, self.horizon = frames_of(metrics.frames), metrics.time_s * 1e9 - LONGEST - 1e6
        self.frames = [f for f in self.all if f.end < self.horizon]
        self.starts, self.ends = np.array([(f.start, f.end) for f in self.all]).T
        self.shares = np.array([shares(scenario, f) for f in self.all])
        self.on = self.shares == 1
        self.ranks = np.array([list(self.radios).index(f.sender) for f in self.all])
        self.noise = float(mw(-100.97 + scenario.noise_figure_db))
        self.antennas = scenario.antennas or scenario.streams
        levels = [bss.obss_pd_dbm for bss in scenario.bss]
        self.colours = scenario.obss_pd_dbm > -82 or any(each is not None for each in levels)
        self.colours |= "obss_pd_dbm" in str(scenario.task)
        self._sent = {(f.sender, f.start): f for f in self.all}
        self._chain()
        self.loss_db = functools.cache(self._loss_db)

    def _chain(self):
        """A frame belongs to the TXOP of the one that its sender has decoded a SIFS before, or to
        that which it `recovers` a PIFS after a failure."""
        last = {}
        decoded = {(f.receiver, f.end): f for f in self.all if f.outcome in ("decoded", "partial")}
        for f in self.all:
            f.follows = decoded.get((f.sender, f.start - SIFS))
            limit = round(self.scenario.txop_limit_us[f.category] * US)
            f.recovers = not f.follows and self._recovers(f, last.get(f.sender))
            before, last[f.sender] = last[f.sender] if f.recovers else f.follows, f
            f.txop = before.txop if before else (f.sender, f.start, f.start + limit)

    def _recovers(self, f, own):
        if not own or own.kind in (*ANSWERS, "cf-end") or f.start >= own.txop[2]:
            return False
        instead = self.ends[(own.end <= self.starts) & (self.starts < own.end + TIMEOUT)]
        return f.start - PIFS in (own.end + TIMEOUT, *instead)

    def _loss_db(self, sender, receiver):
        return path_loss_db(self.scenario, self.radios[sender].place, self.radios[receiver].place)

    def arriving(self, f, name):
        """On each of its channels."""
        loss_db, sender = self.loss_db(f.sender, name), self.radios[f.sender]
        level_dbm = sender.power_dbm - loss_db
        if not sender.channels & self.radios[name].channels:
            strongest_db = LEAKAGE_DB[self.scenario.n_channels][0] + 0.8
            level_dbm += strongest_db + self.scenario.leakage_offset_db
            gap = min(abs(a - b) for a in sender.channels for b in self.radios[name].channels)
            if gap > len(sender.channels) * self.scenario.leakage:
                return 0.0
        if f.sender == name or level_dbm < LEFT_OUT_DBM:
            return 0.0
        return 10 ** ((f.power_dbm - loss_db) / 10) / len(f.channels)

    def reply(self, f):
        """The answer to it, or the data after a CTS, or None."""
        reply = self._sent.get((f.receiver, f.end + SIFS))
        return reply if reply and reply.follows is f and f.kind not in LAST else None

    def opens(self, f):
        after_cts = f.follows and f.follows.kind == "cts"
        return f.kind not in (*ANSWERS, "cf-end") and not after_cts

    def exchange_end(self, f):
        """None for an RTS or CTS whose data never came, since the log does not have its length."""
        if f.kind in ("rts", "cts"):
            return (reply := self.reply(f)) and self.exchange_end(reply)
        if f.kind in LAST:
            return f.end
        return f.end + SIFS + control_length("ack" if f.mpdus == 1 else "block-ack", f.mbps)

    def announced_end(self, f):
        """An exchange is cut to fit its TXOP's limit, if there is one."""
        _, start, limit = f.txop
        end = self.exchange_end(f)
        return max(end or 0, limit) if limit > start else end


def overlap(spans, start, end):
    return any(first < end and start < last for first, last in spans)
