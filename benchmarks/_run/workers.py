"""Where trials run: on threads, in processes, or on a Dask cluster.

Each function takes jobs lazily, keeps only a few in flight, and yields them as they end, with the
trial or the text of its failure.
"""

import contextlib
import functools
import itertools
import os
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from typing import Any, TypeAlias

import loky

import wifi_mab_env
from wifi_mab_env._inner.support import ConfigError, checks, stopping

from .._players import sending
from .._store import own_code
from .._store.trial_file import Trial
from .cell import Cell, joined
from .trial import try_trial

Job: TypeAlias = tuple[Cell, int]
Ended: TypeAlias = Generator[tuple[Job, Trial | str], None, None]

_DIED = "The process that ran this trial died: it crashed, was killed, or ran out of memory."
_OTHER_CODE = (
    "A worker has other code of wifi-mab-env than the process that started the study, although of "
    "the same version. Restart Python after an edit, and install the same code on every machine."
)
_CONNECT_S = 10
_IN_FLIGHT_PER_WORKER = 3


def checked_jobs(jobs: int | None) -> int:
    return int(loky.cpu_count()) if jobs is None else checks.integer("jobs", jobs, 1, 4096)


def _as_they_end(
    jobs: Iterable[Job], submit: Callable[[Job], Any], room: Callable[[], int], wait: Any
) -> Generator[tuple[Job, Any], None, None]:
    jobs = iter(jobs)
    in_flight: dict[Any, Job] = {}
    while True:
        for job in itertools.islice(jobs, max(0, room() - len(in_flight))):
            in_flight[submit(job)] = job
        if not in_flight:
            return
        for future in wait(list(in_flight), return_when="FIRST_COMPLETED").done:
            yield in_flight.pop(future), future


def _on_threads(jobs: Iterable[Job], n_workers: int) -> Ended:
    """Compiled trials release the GIL."""
    stop, room = threading.Event(), n_workers * _IN_FLIGHT_PER_WORKER
    pool = futures.ThreadPoolExecutor(n_workers, initializer=stopping.obey, initargs=(stop,))
    try:
        for job, future in _as_they_end(
            jobs, lambda job: pool.submit(try_trial, *job), lambda: room, futures.wait
        ):
            yield job, future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _exit_with_parent(parent: int) -> None:
    """Workers must not outlive a run that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # Not so where a launcher stands between, as on Windows.
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def process_pool(n_workers: int) -> Generator[Any, None, None]:
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(
        n_workers, initializer=_exit_with_parent, initargs=(os.getpid(),), env=one_thread
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _try_here(cell: Cell, seed: int) -> Trial | str:
    with contextlib.ExitStack() as stack:
        for code in cell.codes:
            stack.enter_context(code.imports.active())
        return try_trial(cell, seed)


_workers_digest = functools.cache(own_code.digest)


def _try_in_worker(cell: Cell, seed: int, code_digest: str) -> Trial | str:
    if cell.version == wifi_mab_env.__version__ and code_digest != _workers_digest():
        return _OTHER_CODE
    return try_trial(cell, seed)


def _try_parcels(parcels: list[sending.Parcel], seed: int, code_digest: str) -> Trial | str:
    with contextlib.ExitStack() as stack:
        parts = [stack.enter_context(sending.opened_on_this_machine(each)) for each in parcels]
        return _try_in_worker(joined(parts), seed, code_digest)


def _until_a_crash(
    jobs: Iterable[Job], n_workers: int, code_digest: str, suspects: list[Job]
) -> Ended:
    """A dead worker fails all the jobs in flight. They go to `suspects`, and no more start."""

    @functools.lru_cache(maxsize=1)
    def parcels(cell: Cell) -> list[sending.Parcel]:
        return [sending.for_this_machine(*part) for part in cell.parts()]

    def submit(job: Job) -> Any:
        try:
            return pool.submit(_try_parcels, parcels(job[0]), job[1], code_digest)
        except Exception as error:  # The pool is broken, or the agent cannot be pickled.
            refused: futures.Future[None] = futures.Future()
            refused.set_exception(error)
            return refused

    with process_pool(n_workers) as pool:
        for job, future in _as_they_end(
            jobs, submit, lambda: 0 if suspects else 2 * n_workers, futures.wait
        ):
            if isinstance(error := future.exception(), futures.BrokenExecutor):
                suspects.append(job)
            elif error:
                yield (
                    job,
                    f"Your code cannot be sent to a worker; try --jobs 1.\n{error!r}",
                )
            else:
                yield job, future.result()


def _in_processes(jobs: Iterable[Job], n_workers: int, code_digest: str) -> Ended:
    jobs = iter(jobs)
    while first := next(jobs, None):
        suspects: list[Job] = []
        yield from _until_a_crash(itertools.chain([first], jobs), n_workers, code_digest, suspects)
        for job in suspects:
            culprit: list[Job] = []
            yield from _until_a_crash([job], 1, code_digest, culprit)
            if culprit:
                yield job, _DIED


def run_locally(
    jobs_of: Callable[[Callable[[Cell], bool]], Iterable[Job]], n_workers: int
) -> Ended:
    """`jobs_of(wanted)` gives the jobs of the cells for which `wanted` is true."""
    code_digest = own_code.digest()
    yield from _on_threads(jobs_of(lambda cell: not cell.in_python), n_workers)
    in_python = jobs_of(lambda cell: cell.in_python)
    if n_workers > 1 and not own_code.edited_file():  # New processes would run the edited code.
        yield from _in_processes(in_python, n_workers, code_digest)
    else:  # In this process, where a debugger can reach the agent.
        yield from ((job, _try_here(*job)) for job in in_python)


def connect(scheduler: str) -> Any:
    """A Dask client, which is also a context manager."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise checks.missing_extra("Dask", "cluster") from None
    try:
        get_address_host_port(scheduler)  # A client would hang on a bad address.
        return distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConfigError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


_ONE_PYTHON_AGENT = threading.Lock()


def _try_sent_trial(pickled: bytes, seed: int, code_digest: str) -> Trial | str:
    opened = [sending.opened_on_another_machine(each) for each in pickle.loads(pickled)]
    cell = joined([part for part, _ in opened])
    with contextlib.ExitStack() as stack:
        # Python agents gain nothing from threads, and would share the global random generators.
        if cell.in_python:
            stack.enter_context(_ONE_PYTHON_AGENT)
        for _, imports in opened:
            stack.enter_context(imports.active())
        return _try_in_worker(cell, seed, code_digest)


def run_on_cluster(jobs: Iterable[Job], client: Any) -> Ended:
    """Results come back to this process, so workers need no disk in common with it."""
    import distributed

    code_digest = own_code.digest()

    @functools.lru_cache(maxsize=1)
    def sent(cell: Cell) -> Any:
        pickled = pickle.dumps([sending.for_another_machine(*part) for part in cell.parts()])
        # A task, not scattered data: the scheduler can then restore it when a worker dies.
        return client.submit(bytes, pickled, pure=False)

    def submit(job: Job) -> Any:
        return client.submit(_try_sent_trial, sent(job[0]), job[1], code_digest, pure=False)

    @functools.lru_cache(maxsize=1)
    def room(second: int) -> int:
        return _IN_FLIGHT_PER_WORKER * max(1, int(sum(client.nthreads().values())))

    def wait(in_flight: list[Any], return_when: str) -> Any:
        with client.as_current():
            return distributed.wait(in_flight, return_when=return_when)

    try:
        for job, future in _as_they_end(jobs, submit, lambda: room(int(time.monotonic())), wait):
            try:
                yield job, future.result()
            except distributed.KilledWorker:
                yield job, _DIED
            except (ImportError, pickle.UnpicklingError, AttributeError) as error:
                yield (
                    job,
                    f"A worker cannot load this trial; install there what it needs.\n{error!r}",
                )
    except (futures.CancelledError, OSError, distributed.client.ClosedClientError) as error:
        raise ConnectionError(f"the Dask scheduler was lost ({error})") from None
