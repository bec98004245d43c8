"""Running the chosen benchmarks."""

import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from wifi_mab_env._inner.support import checks, storage

from .._progress import say
from .._report.formats import Table, as_markdown
from . import harness, many_agents, memory, scaling, spatial, startup, table, walking


def measure(names: Sequence[str], quick: bool, out: Path | None) -> Iterator[Table]:
    parts: dict[str, Callable[[bool], Table]] = {
        "table": table.measure,
        "scaling": functools.partial(scaling.measure, out=out),
        "spatial": functools.partial(spatial.measure, out=out),
        "walking": walking.measure,
        "agents": many_agents.measure,
        "startup": startup.measure,
        "memory": memory.measure,
        "harness": harness.measure,
    }
    chosen = [checks.choice("a part", name, [*parts, "all"]) for name in names]
    if out:
        out.mkdir(parents=True, exist_ok=True)
    for name in parts if "all" in chosen else chosen:
        say(f"Measuring: {name}. Keep the machine otherwise idle.")
        result = parts[name](quick)
        if out:
            storage.write_text(out / f"{name}.md", as_markdown(result))
        yield result
