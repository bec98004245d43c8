"""Drawing networks, comparing them, and shrinking those that differ."""

from collections.abc import Sequence
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import NamedTuple

from wifi_mab_env import to_toml
from wifi_mab_env._inner import ns3
from wifi_mab_env._inner.support import storage

from ..._progress import progress_bar
from . import comparing
from .comparing import Compared, Measured, Reference
from .drawing import Network, quietly
from .shrinking import shrink

STORED = Path(__file__).with_name("networks.json")


class Finding(NamedTuple):
    with_quirks: Compared
    without: Compared
    shrunk: Compared | None = None


class Failure(NamedTuple):
    network: Network
    last_words: str


def finding(theirs: Measured) -> Finding:
    return Finding(comparing.compare(theirs, True), comparing.compare(theirs, False))


def stored_findings() -> list[Finding]:
    """On the networks behind the figure in docs/validation.md. It needs no ns-3."""
    with quietly():
        return [finding(theirs) for theirs in comparing.read(STORED)]


def _shrunk(network: Network, reference: Reference) -> Compared:
    def differs(simpler: Network) -> bool:
        try:
            return comparing.compare(reference.measure(simpler)).differs
        except ns3.Ns3Error:
            return False

    return comparing.compare(reference.measure(shrink(network, differs)))


def _write(network: Network, path: Path) -> None:
    again = f"# wifi-mab ns3 compare {path.name} --seed {network.seed}\n"
    storage.write_text(path, again + to_toml(network.load(ns3_quirks=True)))


def explore(
    networks: Sequence[Network], folder: Path, jobs: int, shrinks: bool
) -> tuple[list[Finding], list[Failure]]:
    """The folder gets ns-3's results, and a file for each network that differs or fails."""
    reference = Reference(folder / "ns3.json")
    if not all(map(reference.has, networks)):
        ns3.install()

    def examine(network: Network) -> Finding | Failure:
        path, small_path = (folder / f"{network.name}{end}.toml" for end in ("", "-shrunk"))
        try:
            found = finding(reference.measure(network))
        except ns3.Ns3Error as error:
            _write(network, path)
            return Failure(network, str(error))
        if found.with_quirks.differs:
            _write(network, path)
            if shrinks:
                found = found._replace(shrunk=(small := _shrunk(network, reference)))
                _write(small.theirs.network, small_path)
        return found

    outcomes = []
    with ThreadPool(jobs) as pool, progress_bar("ns-3", len(networks), 0, True, "network") as bar:
        for outcome in pool.imap(examine, networks):
            outcomes.append(outcome)
            bar.update()
    findings = [each for each in outcomes if isinstance(each, Finding)]
    return findings, [each for each in outcomes if isinstance(each, Failure)]
