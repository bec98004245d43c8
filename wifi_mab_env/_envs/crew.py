"""Sharing a vector environment's step with helper threads, for as long as that pays.

Numba's own thread pools hang after a fork or abort under two callers, and wait for every thread
at every step, even one that has no core.
"""

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .._episode import batch
from .._numba import atomics
from .._support.types import Array

_FEWEST_ENVS_PER_THREAD = 4  # Below this, waking a thread costs more than it saves.
_MOST_CREDIT_S = 0.01
_TRIAL_SHARE = 0.02  # Of the time, what may be lost in finding out whether cores are free again.
_NAP_S = 2e-5


class _Helpers:
    """The process's threads, which all crews share. They sleep until a crew calls."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[Crew, int]] = queue.SimpleQueue()
        self._started = 0

    def call(self, crew: "Crew", part: int) -> None:
        while self._started < part:
            self._started += 1
            with contextlib.suppress(RuntimeError):  # No more threads: the caller does the work.
                threading.Thread(target=self._serve, name="wifi-mab-env", daemon=True).start()
        self._calls.put((crew, part))

    def _serve(self) -> None:
        while True:
            Crew.help(*self._calls.get())


_helpers = _Helpers()
if hasattr(os, "register_at_fork"):  # A child has none of its parent's threads.
    os.register_at_fork(after_in_child=lambda: _Helpers.__init__(_helpers))


class Crew:
    """Steps the rows of `memories`, for one caller at a time and in one process."""

    def __init__(
        self,
        work: Callable[..., tuple[int, bool]],
        memories: Array,
        traces: Array,
        hold: int,
        n_actions: int,
        results: batch.Results,
    ) -> None:
        """Each network takes `n_actions` at a step, and `work` fills in the `results`."""
        self._work = work
        self._n = n = len(memories)
        config: Any = numba.config
        most_threads = config.NUMBA_NUM_THREADS if atomics.SHAREABLE else 1
        self._n_parts = max(1, min(most_threads, n // _FEWEST_ENVS_PER_THREAD))
        self._board = batch.new_board(self._n_parts, n)
        self._actions, self._results = np.zeros((n, n_actions), np.int64), results
        self._arguments = self._board, memories, traces, self._actions, hold, results
        self._unmanned = list(range(1, self._n_parts))
        # The first step has no credit, so no helper ever compiles: a fork then would hang.
        self._credit_s, self._credited_at = 0.0, time.perf_counter()

    def step(self, actions: Array) -> batch.Results:
        """Returns copies. What they hold for a network that is skipped means nothing."""
        self._actions[:] = actions
        self._round()
        while not batch.all_done(self._actions):
            self._round()
        return tuple([each.copy() for each in self._results])

    def _round(self) -> None:
        if self._credit_s > 0:
            self._step_with_helpers()
        else:
            self._lead()
        if self._n_parts > 1:
            now = time.perf_counter()
            earned_s = _TRIAL_SHARE * (now - self._credited_at)
            self._credit_s, self._credited_at = min(_MOST_CREDIT_S, self._credit_s + earned_s), now

    def forget(self, k: int) -> None:
        """Zero that network's row in each of the results."""
        for each in self._results:
            each[k] = 0

    def help(self, part: int) -> None:
        self._work(part, *self._arguments)
        self._unmanned.append(part)

    def wait(self) -> None:
        """Until no helper is in the middle of a network."""
        while not batch.all_stepped(self._board, self._n):
            time.sleep(_NAP_S)

    def _lead(self) -> int:
        own, complete = self._work(batch.LEADER, *self._arguments)
        if not complete:
            self.wait()
        return own

    def _step_with_helpers(self) -> None:
        """Credit half of the time that they save, and charge all the time spent off the core."""
        start_s, start_busy_s = time.perf_counter(), time.thread_time()
        while self._unmanned:
            _helpers.call(self, self._unmanned.pop())
        own = self._lead()
        busy_s = time.thread_time() - start_busy_s
        lost_s = time.perf_counter() - start_s - busy_s
        saved_s = busy_s * (min(self._n_parts, self._n / max(1, own)) - 1)
        self._credit_s += saved_s / 2 - lost_s
