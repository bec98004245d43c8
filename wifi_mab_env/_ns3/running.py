"""One episode in ns-3, a stretch of time after another."""

from collections.abc import Iterator

import numpy as np

from .._core.spatial import propagation
from .._core.state import NETWORK, NEVER, NOBODY, TICKS_PER_MS, TICKS_PER_S, Network
from .._numba.copies import owned
from .._support.types import Array
from . import orders
from .errors import with_last_words
from .kernels import ledger, supply
from .process import Driver

LONGEST_STRETCH = 50 * TICKS_PER_MS
_SPARE_ROWS = 4096


def _events(answer: bytes, net: Network, until: int) -> Array:
    """Compiled code checks no index, so an answer that is not the driver's must stop here."""
    try:
        events = np.array(answer.split(), np.int64).reshape(-1, ledger.EVENT_COLUMNS)
        kinds, times, indices = events.T[:3]
        counts = np.full(ledger.QUEUE + 1, len(net.queues))
        counts[[ledger.CYCLE, ledger.ADOPTION, ledger.SIGNAL]] = len(net.learners)
        counts[ledger.DELIVERY] = len(net.routes)
        counts[ledger.POWER] = len(net.sensors)
        if events[:, :3].min() >= 0 and times.max() == until and (indices < counts[kinds]).all():
            return events
    except (ValueError, IndexError, OverflowError):
        pass
    raise with_last_words("ns-3's driver gave an answer that makes no sense", answer[-200:])


class Run:
    """It takes over the arrivals of a network that has just been started."""

    def __init__(self, memory: Array, episode: orders.Episode) -> None:
        self._episode, self._started = episode, False
        self._source = owned(memory)
        self._net = source = NETWORK.view(self._source)
        net = NETWORK.view(memory)
        net.queues["next_arrival"] = net.contenders["next_arrival"] = NEVER
        # The radios of one device share their queues, and the first takes the arrivals.
        _, firsts = np.unique(source.contenders["first_queue"], return_index=True)
        source.contenders["next_arrival"][np.delete(np.arange(len(net.contenders)), firsts)] = NEVER
        self._is_video = source.flows["video"] != NOBODY
        source.flows["video"] = NOBODY  # Its frames are followed where they are delivered.
        most_links = max(
            source.contenders["end_queue"] - source.contenders["first_queue"], default=0
        )
        n_rows = most_links * (episode.scenario.queue_packets + 1) + len(source.videos)
        self._rows = np.empty((n_rows + _SPARE_ROWS, supply.COLUMNS), np.int64)
        counts = source.radios["end_path"] - source.radios["first_path"]
        self._senders = np.repeat(np.arange(len(counts)), counts)
        self.driver = Driver()

    def advance(self, memory: Array, traces: Array, until: int) -> None:
        net = NETWORK.view(memory)
        when = f"at {net.clock['now'] / TICKS_PER_S:g} s of the episode"
        try:
            lines = [*self._settings(net), *self._losses(until), *self._packets(traces, until)]
            answer = self.driver.ask("\n".join([*lines, f"run {until}\n"]), when)
            ledger.enter(memory, _events(answer, net, until))
        except BaseException:
            self.driver.close()
            raise

    def _settings(self, net: Network) -> Iterator[str]:
        """A network is built with the first actions, so that it need not switch to them."""
        source, parties = self._net, net.learners["party"]
        differs = net.settings != source.settings
        for table in "edca", "band_settings", "band_maps":
            chosen, known = getattr(net, table), getattr(source, table)
            if len(chosen):
                differs[: len(chosen)] |= (chosen != known).reshape(len(chosen), -1).any(axis=1)
                known[...] = chosen
        learners = np.flatnonzero((differs & net.settings["changed"])[parties])
        source.settings[...] = net.settings
        for learner in learners.tolist():
            supply.adopt(self._source, learner)
        source.settings[...] = net.settings
        choosers = net.learners["radio"][learners].tolist()
        if not self._started:
            yield from orders.network(source, self._episode)
            choosers = sorted({*net.bss_radios["ap"].tolist(), *choosers})
        for radio in choosers:
            yield from orders.settings(source, self._episode.scenario, radio)
        if not self._started:
            self._started = True
            yield "start"

    def _losses(self, until: int) -> Iterator[str]:
        """Those that fading and movement change."""
        source = self._net
        while (time := int(source.radios["gains_until"].min())) < until:
            before = source.paths["gain"].copy()
            source.clock["now"] = time
            propagation.catch_up_all(self._source)
            changed = source.paths["gain"] != before
            with np.errstate(divide="ignore"):
                losses_db = np.minimum(-10 * np.log10(source.paths["gain"][changed]), 1000)
            columns = (
                self._senders[changed],
                source.paths["radio"][changed],
                losses_db,
                np.minimum(source.path_losses["loss_db"][changed], 1000),
            )
            rows = zip(*(column.round(6).tolist() for column in columns), strict=True)
            yield from orders.rows(f"loss {time}", rows)

    def _packets(self, traces: Array, until: int) -> Iterator[str]:
        while count := supply.take_arrivals(
            self._source, traces, self._is_video, until, self._rows
        ):
            for order, *numbers in self._rows[:count].tolist():
                yield " ".join([supply.ORDERS[order], *map(str, numbers)])
