"""What one radio makes of a replayed log of frames: its locks, its NAV, and when it is busy."""

import functools
from types import SimpleNamespace

import numpy as np
from spatial_replay import (
    COLOUR,
    CONTROL_DB,
    EIFS,
    HALF_DB,
    LATE,
    LONGEST,
    MPDU_BYTES,
    PIFS,
    PREAMBLE,
    SECONDARY_DBM,
    SIFS,
    SLOT,
    SURE,
    TENTH_DB,
    TIMEOUT,
    US,
    Replay,
    computed_success,
    control_length,
    mw,
    overlap,
    success,
)


def listened(scenario, metrics):
    replay = Replay(scenario, metrics)
    replay.at = {name: Listener(replay, radio) for name, radio in replay.radios.items()}
    return replay


class Listener:
    def __init__(self, replay, radio):
        self.replay, self.radio = replay, radio
        self.power = np.array([replay.arriving(f, radio.name) for f in replay.all])
        self.own = [f for f in replay.all if f.sender == radio.name]
        raised_dbm, sense_dbm = (
            radio.cca_dbm if radio.cca_dbm > -82 else -999,
            replay.scenario.sense_dbm,
        )
        self.sense = mw(radio.cca_dbm if sense_dbm == -82 else max(sense_dbm, raised_dbm))
        self.energy = mw(max(-62, raised_dbm))
        self.floor = mw(max(raised_dbm, radio.obss_pd_dbm))
        within = self.power * replay.shares[:, sorted(radio.channels)].sum(axis=1)
        self.noticeable = within >= mw(-101) * replay.on.sum(axis=1)
        self.missed, self.locks, self.given_up = {}, [], []
        self._lock()
        self.let_go = [f for f, end in self.locks if self._dismisses(f) and end == f.start + COLOUR]

    def summed(self, channels, start, end, leaked=True, only=True):
        """The moments from `start` until `end` at which the power may change, and its sums."""
        r = self.replay
        (near,) = np.nonzero((r.starts < end) & (r.ends > start) & only)
        starts, ends = r.starts[near], r.ends[near]
        times = np.unique(np.clip([start, *starts, *ends], start, end))
        times = times[times < end]
        shares = (r.shares if leaked else r.on)[near]
        each = self.power[near] * shares[:, sorted(channels)].sum(axis=1)
        return times, ((starts <= times[:, None]) & (times[:, None] < ends)) @ each

    def _preamble(self, f, time):
        """Its signal, and whether it stands out at that time."""
        r, radio = self.replay, self.radio
        used = {radio.primary} if f.kind == "data" else f.channels & radio.channels
        signal = self.power[f.index] * len(used)
        rest = self.summed(used, time, time + 1)[1][0] - signal + r.noise * len(used)
        clear = signal * r.antennas >= mw(r.scenario.capture_db) * rest
        return signal, clear and signal >= mw(radio.cca_dbm)

    def is_weak_and_foreign(self, f):
        level_dbm = self.radio.obss_pd_dbm
        return f.bss != self.radio.bss and level_dbm > -82 and self.power[f.index] < mw(level_dbm)

    def _dismisses(self, f):
        return f.kind == "data" and self.is_weak_and_foreign(f)

    def filters(self, f):
        by_colour = self.replay.quirks and self.replay.colours and f.bss != self.radio.bss
        return f.kind == "data" and (by_colour or len(f.channels) > len(self.radio.channels))

    def _lock(self):
        radio = self.radio
        own = np.array([(-1, -1), *((f.start, f.end) for f in self.own), (2**62, 2**62)])
        for f in self.replay.all:
            if radio.primary not in f.channels or not self.power[f.index]:
                continue
            signal, stands_out = self._preamble(f, f.start)
            first, free_at = self.locks[-1] if self.locks else (None, 0)
            detecting = f.start < free_at and f.start < first.start + LATE
            if detecting:
                beaten = stands_out and self.power[f.index] > self.power[first.index]
                if beaten or not self._preamble(first, f.start)[1]:
                    self.locks.pop()
                    self.given_up.append([first.start, f.start + LATE])
                    self.missed[first.index], free_at = "drowned", 0
            k = np.searchsorted(own[:, 0], f.start, "right")
            if signal < mw(radio.cca_dbm):
                self.missed[f.index] = "too-weak"
            elif f.start < own[k - 1, 1] or (f.start < free_at and not detecting):
                self.missed[f.index] = "receiver-busy"
            elif f.start < free_at or not stands_out:
                self.missed[f.index] = "drowned"
            else:
                free_at = min(f.start + COLOUR if self._dismisses(f) else f.end, own[k, 0])
                self.locks.append((f, free_at))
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
        r, used = self.replay, f.channels & self.radio.channels
        times, sums = self.summed(used, f.start, f.end)
        signal = self.power[f.index] * len(used)
        sinrs_db = 10 * np.log10(signal / (sums - signal + r.noise * len(used)))
        if f.kind != "data":
            combined_db = sinrs_db.min() + 10 * np.log10(r.antennas)
            return sinrs_db.min(), success([combined_db], *CONTROL_DB[f.mbps])
        gain_db = 10 * np.log10(r.antennas / (4 if r.quirks and f.mcs >= 10 else 2))
        edges = np.linspace(f.start + PREAMBLE, f.end, f.mpdus + 1)[:, None]
        overlaps = (times < edges[1:]) & (np.append(times[1:], f.end) > edges[:-1])
        lowest_db = np.where(overlaps, sinrs_db, np.inf).min(axis=1) + gain_db
        chances = success(lowest_db, HALF_DB[f.mcs], TENTH_DB[f.mcs])
        if r.quirks and f.mcs >= 10:
            chances = computed_success(lowest_db, HALF_DB[f.mcs], TENTH_DB[f.mcs])
        chances **= MPDU_BYTES / 1300 / (2 if r.quirks else 1)
        return sinrs_db.min(), chances * (1 - r.scenario.packet_error_rate)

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
                wins = not (first.follows or first.recovers)
                exchanges.append(
                    SimpleNamespace(first=first, last=last, end=end, ok=answered, wins=wins)
                )
        return exchanges

    @functools.cached_property
    def virtual(self):
        """Spans of NAV and of EIFS, and those in which it may or may not have either. `waived`
        are the RTSs that OBSS/PD has dismissed, and `holders` the spans of its own BSS's TXOPs."""
        r, navs, eifss, unsure, waived, holders = self.replay, [], [], [*self.given_up], [], []
        for f, until in self.locks:
            if until < f.end or self.filters(f):
                continue
            decodes, end = self._decodes(f), r.announced_end(f)
            if decodes is not False and eifss:
                eifss[-1][1] = min(eifss[-1][1], f.end)
            if decodes is False:
                eifss.append([f.end, f.end + EIFS])
            elif f.kind == "cf-end":
                self._cut(navs, f.end, [] if decodes else unsure)
                unsure += [] if decodes else [[f.end, f.end + EIFS]]
            if decodes is False or f.receiver == self.radio.name or f.kind == "cf-end":
                continue
            if r.scenario.obss_pd_rts and self.is_weak_and_foreign(f) and decodes:
                waived += [f] * (f.kind == "rts")
                if f.kind == "rts" or (f.kind == "cts" and f.follows in waived):
                    continue
            if f.bss == self.radio.bss:
                holders.append((f.txop[0], f.end, end or f.end + LONGEST))
            cleared = f.end + 2 * SIFS + control_length("cts", 6) + 20 * US + 2 * SLOT
            if f.kind == "rts" and self._next_noted(f.end) > cleared:
                if overlap(self.given_up, f.end, cleared + 1):
                    decodes = None
                end = cleared if decodes else end
                self._cut(navs, cleared, unsure)  # It ends an older NAV too, if it had replaced it.
            if decodes and end:
                navs.append([f.end, end])
            else:
                unsure.append([f.end, max(f.end + EIFS, end or f.end + LONGEST + 300 * US)])
        return SimpleNamespace(
            navs=navs, eifss=eifss, unsure=unsure, waived=waived, holders=holders
        )

    def _next_noted(self, time):
        """When the next frame that it locks onto keeps an RTS's NAV from being reset."""
        f, _ = self.lock_between(time, np.inf) or (None, None)
        if not (f and self.replay.quirks):
            return f.start if f else np.inf
        if f.kind != "data":
            return f.start + 20 * US
        fits = len(f.channels) <= len(self.radio.channels)
        return f.start + (COLOUR if self.filters(f) else PREAMBLE) if fits else np.inf

    @staticmethod
    def _cut(spans, time, cut_off):
        for span in spans:
            if span[1] > time:
                cut_off.append([time, span[1]])
                span[1] = time

    def _sensed(self):
        """A dismissed frame does not count until another noticeable one starts."""
        r = self.replay
        heard = self.power * r.shares[:, self.radio.primary]
        every = [*zip(r.starts, heard, strict=True), *zip(r.ends, -heard, strict=True)]
        dismissed = []
        for f in self.let_go:
            again = r.starts[self.noticeable & (r.starts >= f.start + COLOUR)].min(initial=f.end)
            dismissed += [(f.start + COLOUR, -heard[f.index]), (again, heard[f.index])]
        for changes, level in ((every + dismissed, self.sense), (every, self.energy)):
            when, powers = zip(*changes, strict=True)
            times, where = np.unique(when, return_inverse=True)
            busy = np.bincount(where, powers).cumsum() >= level
            edges = times[np.flatnonzero(np.diff(busy, prepend=False))]
            yield from zip(edges[::2], edges[1::2], strict=True)

    @functools.cached_property
    def heard(self):
        """The spans in which it senses other radios on its primary."""
        quirks = self.replay.quirks
        locks = [(f.start, until) for f, until in self.locks if not (quirks and self.filters(f))]
        return [*(self._looked_at[self.radio.primary] if quirks else self._sensed()), *locks]

    def _waits_for_its_limit(self):
        """A holder that sends no CF-End keeps the NAV that it has set, unless it is ns-3's."""
        released = {f.start - SIFS for f in self.own if f.follows}
        for each in () if self.replay.quirks else self.exchanges:
            if each.ok and each.end not in released:
                yield each.end, max(each.end, each.first.txop[2])

    @functools.cached_property
    def idle(self):
        """[span, 2]: when its primary is not busy for certain. A preamble is sensed late."""
        preambles = set(self.replay.starts[self.replay.on[:, self.radio.primary]])
        spans = [
            *((min(start + LATE * (start in preambles), end), end) for start, end in self.heard),
            *((f.start - SIFS * bool(f.follows) - PIFS * f.recovers, f.end) for f in self.own),
            *((each.first.start, each.end) for each in self.exchanges),
            *self._waits_for_its_limit(),
            *self.virtual.navs,
            *self.virtual.eifss,
        ]
        starts, ends = np.array(sorted([(0, 0), *map(tuple, spans)])).T
        gaps = np.column_stack([np.maximum.accumulate(ends)[:-1], starts[1:]])
        return gaps[gaps[:, 0] < gaps[:, 1]]

    @functools.cached_property
    def secondaries(self):
        """The secondary 20 MHz, the secondary 40 MHz and so on."""
        blocks, size = [], 1
        while size < len(self.radio.channels):
            first = ((self.radio.primary - 1) // size ^ 1) * size + 1
            blocks.append(set(range(first, first + size)))
            size *= 2
        return blocks

    def _level(self, n_channels):
        return max(mw(SECONDARY_DBM[n_channels]), self.floor * n_channels)

    def was_busy(self, block, time):
        """At any moment in the PIFS before."""
        if self.replay.quirks:
            return overlap(self._looked_at[min(block)], time - PIFS, time)
        frames, everything = (self.summed(block, time - PIFS, time, leaked)[1] for leaked in (0, 1))
        return frames.max() >= self._level(len(block)) or everything.max() >= self.energy * len(
            block
        )

    def _events(self):
        """What makes ns-3 assess the channels, in order. In an instant, ends come first."""
        locked = {f.index for f, _ in self.locks}
        events = [(f.end, 0, "sent", f) for f in self.own]
        events += [(f.end, 0, "received", f) for f, until in self.locks if until == f.end]
        events += [(f.start + COLOUR, 0, "dismissed", f) for f in self.let_go]
        for f in (f for f in self.replay.all if self.power[f.index]):
            events.append((f.start, 1, "locked" if f.index in locked else "began", f))
        return sorted(events, key=lambda event: (*event[:2], self.replay.ranks[event[3].index]))

    def _finds(self, powers, f):
        """The first busy block and its level, and whether the frame in hand has found it."""
        primary, checks = {self.radio.primary}, []
        if f:
            holding = [b for b in self.secondaries if b & f.channels and not f.channels & primary]
            checks = [(primary, self.sense, True)]
            checks += [(block, self._level(len(f.channels)), True) for block in holding[:1]]
        checks += [(b, self.energy * len(b), False) for b in (primary, *self.secondaries)]
        return next((c for c in checks if powers[sorted(c[0])].sum() >= c[1]), (None, 0, False))

    def _marks(self, powers, f):
        """Whether a bonded radio's bitmap has a busy channel."""
        own = self.radio.channels
        fits = f and len(f.channels) <= min(4, len(own))
        by_frame = fits and powers[sorted(f.channels & own)].sum() >= self._level(len(f.channels))
        return len(own) > 1 and (by_frame or powers[sorted(own)].max() >= mw(-62))

    @functools.cached_property
    def _looked_at(self):
        """For the primary and each secondary's first channel, the spans that ns-3 takes as busy."""
        r, primary = self.replay, {self.radio.primary}
        spans = {min(block): [] for block in (primary, *self.secondaries)}
        on_primary, marked, (lock, until) = spans[self.radio.primary], False, (None, 0)

        def hold(time, end, starting):
            if on_primary and on_primary[-1][1] >= time + starting:
                on_primary[-1][1] = end
            else:
                on_primary.append([time, end])

        for time, starting, what, f in self._events():
            ends_next = (r.ends == time) & (r.ranks > r.ranks[f.index]) & (not starting)
            on_air = (r.starts < time + starting) & ((r.ends > time) | ends_next)
            powers, since = (self.power * on_air) @ r.shares, time - 1 + starting
            if what == "locked":
                (lock, until), marked = self.lock_between(time, time + 1), self._marks(powers, f)
                end = self._falls_under(primary, min(self.sense, self.power[f.index]), time)
                hold(time, end if self.filters(f) else min(time + LATE, until), starting)
            elif what in ("dismissed", "received"):
                hold(time, time, starting)
            if what in ("locked", "dismissed") or (time < until and not self.filters(lock)):
                continue
            noticed = what == "received" or (what == "began" and self.noticeable[f.index])
            block, level, by_frame = self._finds(powers, noticed and f)
            if block == primary:
                hold(time, self._falls_under(block, level, since), starting)
            elif block:
                spans[min(block)].append((time, self._falls_under(block, level, since)))
            if time >= until or time >= lock.start + COLOUR:
                was_marked, marked = marked, self._marks(powers, by_frame and f)
                if not block and (was_marked or marked):
                    hold(time, time, starting)
        return spans

    def _falls_under(self, block, level, time):
        r = self.replay
        each = self.power * r.shares[:, sorted(block)].sum(axis=1)
        for end in np.sort(r.ends[r.ends > time]):
            if each @ ((r.starts < end) & (r.ends > end)) < level:
                return end
        return 2**62
