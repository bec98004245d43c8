"""The driver as a child process, which never outlives its owner."""

import os
import selectors
import signal
import subprocess
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path
from typing import IO

from .._support.stopping import stop_if_told
from . import installing
from .errors import Ns3Error, with_last_words

PATIENCE_S = 60.0
"""A driver at work writes something five times a second. One that is silent this long has hung."""
_WAITS = 60  # In so many pieces, so that a suspended program does not blame its driver.
_PIPE_BYTES = 1 << 16


def _end(process: "subprocess.Popen[bytes]", said: IO[bytes], owner: int) -> None:
    if os.getpid() == owner:  # A forked copy leaves it alone.
        process.kill()
        process.wait()
    for file in (process.stdin, process.stdout, said):
        if file:
            file.close()


def _cause(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    if status == -signal.SIGABRT:
        return "aborted"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


class Driver:
    def __init__(self) -> None:
        program = installing.install()
        self._said, self._owner = tempfile.TemporaryFile(), os.getpid()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                [program, str(self._owner)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._said,
                process_group=0,  # Ctrl-C between two steps is not meant for it.
            )
        except OSError as error:
            self._said.close()
            raise Ns3Error(
                f"ns-3's driver cannot be started ({error.strerror}); delete {program}, "
                "and it will be built again"
            ) from None
        self.close = weakref.finalize(self, _end, self._process, self._said, self._owner)
        self.pid = self._process.pid

    @property
    def running(self) -> bool:
        return self.close.alive

    def cpu_s(self) -> float:
        """What it has used so far."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def ask(self, orders: str, when: str) -> bytes:
        """The line with which it answers. `when` is for the message, if it fails."""
        if os.getpid() != self._owner:
            raise Ns3Error("an episode in ns-3 cannot go on in a forked process; call reset()")
        if not self.running:
            raise Ns3Error("ns-3 has been stopped, so the episode cannot go on; call reset()")
        try:
            return self._exchange(memoryview(orders.encode()), when)
        except BaseException:  # After Ctrl-C too, nobody knows how far it has come.
            self.close()
            raise

    def _exchange(self, unsent: memoryview, when: str) -> bytes:
        assert self._process.stdin and self._process.stdout
        writing, reading = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(writing, False)
        answer, piece, waits = bytearray(), b"", 0
        with selectors.PollSelector() as pipes:
            pipes.register(writing, selectors.EVENT_WRITE)
            pipes.register(reading, selectors.EVENT_READ)
            while b"\n" not in piece:  # A sign of life may follow the answer.
                stop_if_told()
                ready = [key.fd for key, _ in pipes.select(PATIENCE_S / _WAITS)]
                waits = 0 if ready else waits + 1
                if waits == _WAITS:
                    raise self._failure(f"ns-3 hung {when} for {PATIENCE_S:g} s, and was killed")
                if writing in ready:
                    try:
                        unsent = unsent[os.write(writing, unsent[:_PIPE_BYTES]) :]
                    except BrokenPipeError:
                        raise self._ended(when) from None
                    if not unsent:
                        pipes.unregister(writing)
                if reading in ready:
                    if not (piece := os.read(reading, _PIPE_BYTES)):
                        raise self._ended(when)
                    answer += piece
        return bytes(answer)

    def _ended(self, when: str) -> Ns3Error:
        with suppress(subprocess.TimeoutExpired):
            return self._failure(f"ns-3 {_cause(self._process.wait(PATIENCE_S))} {when}")
        return self._failure(f"ns-3 stopped answering {when}, and was killed")

    def _failure(self, what: str) -> Ns3Error:
        size = os.fstat(self._said.fileno()).st_size
        said = os.pread(self._said.fileno(), _PIPE_BYTES, max(0, size - _PIPE_BYTES))
        return with_last_words(what, said)
