"""A study from Python."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wifi_mab_env._inner.problems import ScenarioLike

from .._players.resolve import AgentLike, Agents, resolve_agent_of, resolve_players
from .study import Machine, Study
from .variants import listed

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    scenarios: ScenarioLike | Sequence[ScenarioLike],
    agents: Agents,
    *,
    bonding: str | Sequence[str] | None = None,
    duration_s: float | None = None,
    settings: Mapping[str, Any] | None = None,
    agent_of: Mapping[int, AgentLike] | None = None,
    reward_fn: Callable[..., Any] | None = None,
    feature_fn: Callable[..., Any] | None = None,
    backend: str | Sequence[str] = "builtin",
    trials: int = 20,
    seed: int = 0,
    log_steps: bool = False,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Run every agent in every scenario under every bonding mode; return a row per trial and BSS.

    An agent is what `wifi-mab run --agent` takes, such as "ucb-sa,alpha=[0.25,1]", or a function
    `factory(env, seed)`. A dict gives them labels. Trial k has the seed `seed` + k.

    `settings` are those of `load_scenario`, and each becomes a column. A list sweeps its key; where
    one value is itself a list, as of "task.features", a list of lists does.

    `agent_of` gives single BSSs agents of their own, and adds the column `bss_agent`. `reward_fn`
    and `feature_fn` are those of the environment, and hold for every learner.

    `backend` is "builtin", "ns3", or a list of both. With ns-3 there is a column `backend`.

    With `out`, trials are kept in that folder, and the same call goes on where it stopped. Trials
    that fail are left out, with a warning; `attrs["failures"]` maps each to its traceback.
    """
    study = Study(
        listed(scenarios),
        resolve_players(agents),
        listed(bonding),
        duration_s,
        trials,
        seed,
        log_steps,
        settings=settings,
        agent_of=resolve_agent_of(agent_of),
        reward_fn=reward_fn,
        feature_fn=feature_fn,
        backend=backend,
    )
    for message in study.warnings(kept=out is not None):
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        machine = Machine(jobs, scheduler, progress)
        results, failures = study.run(Path(folder), machine, keep_rows=True)
        table = results.table
    table.attrs["failures"] = dict(failures)
    if failures:
        first = failures[0]
        message = f"{len(failures)} trials failed. The first is {first.trial}:\n{first.text}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return table
