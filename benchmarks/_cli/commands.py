"""What each `wifi-mab` command does. Each returns the exit status, and imports what it needs."""

import shlex
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from wifi_mab_agents._catalogue import AGENTS
from wifi_mab_env import load_scenario, to_toml
from wifi_mab_env._inner.problems import BUILTINS
from wifi_mab_env._inner.support import ConfigError

from .._players.resolve import WITHOUT_AGENT, resolve_agent_of, resolve_players
from .._progress import announcing_compilation, say
from .._report import formats, reproduction, sweeps, tables
from .._report.samples import load_groups
from .._run.study import Failure, Machine, Study
from .._run.variants import backends, only_combination
from .._store import folders
from .._store.results import Results
from . import assignments


def _machine(arguments: Namespace) -> Machine:
    return Machine(arguments.jobs, arguments.scheduler)


def _out(arguments: Namespace, settings: dict[str, Any]) -> Path:
    if arguments.out is None:
        return folders.default_folder(arguments.command, settings)
    return Path(arguments.out)


def _grid(arguments: Namespace) -> dict[str, Any]:
    return {
        "scenarios": arguments.scenario or [arguments.default_scenario],
        "bondings": arguments.bonding or [None],
        "duration_s": arguments.duration,
        "settings": assignments.settings(arguments.set),
    }


def _print(shown: Iterable[formats.Table | None], with_notes: bool = True) -> None:
    for table in filter(None, shown):
        print(f"\n{formats.as_text(table)}")
        if with_notes and table.note:
            print(textwrap.fill(table.note, 100, break_on_hyphens=False))


def _status(failures: list[Failure]) -> int:
    if failures:
        print(
            f"\n{len(failures)} trials failed and are left out, first {failures[0].trial}. "
            "The same command tries them again.",
            file=sys.stderr,
        )
    return 1 if failures else 0


def _reproduce(arguments: Namespace) -> int:
    from .._report.page import make_report

    study = Study(
        reproduction.SCENARIOS,
        resolve_players(reproduction.AGENTS),
        reproduction.BONDINGS,
        reproduction.DURATION_S,
        arguments.trials,
        arguments.seed,
        command="reproduce",
    )
    results, failures = study.run(_out(arguments, study.settings), _machine(arguments))
    report = make_report(results, _machine(arguments))
    _print(report.overview)
    print(f"\nTrials: {results.folder / 'trials.csv'}\nReport: {report.path}")
    return _status(failures)


def _run(arguments: Namespace) -> int:
    study = Study(
        players=resolve_players(arguments.agent),
        trials=arguments.trials,
        seed=arguments.seed,
        log_steps=arguments.log_steps,
        backend=arguments.backend or "builtin",
        agent_of=resolve_agent_of(assignments.agent_of(arguments.agent_of)),
        **_grid(arguments),
    )
    for message in study.warnings():
        say(message)
    results, failures = study.run(_out(arguments, study.settings), _machine(arguments))
    if groups := load_groups(results, brief=True):
        _print(map(tables.ranking, groups), with_notes=False)
        _print(sweeps.of_backends(groups))
        csv = results.folder / "trials.csv"
        who = "the learners"
        if int(groups[0].example.learning.sum()) > len(arguments.agent_of) > 0:
            who += " that --agent plays"
        print(f"\nMeans over {who}, with 95% CIs. Trials: {csv}")
        print(f"For the full report: wifi-mab report {shlex.quote(str(results.folder))}")
    return _status(failures)


def _check_tasks(arguments: Namespace, tasks: list[str]) -> int:
    from .._suite import check, check_rules

    check_tasks = check.check_tasks if arguments.suite == 1 else check_rules.check_tasks
    if arguments.out is not None:
        raise ConfigError("--check writes no folder; leave out --out")
    table, failures = check_tasks(tasks, arguments.trials, arguments.seed, _machine(arguments))
    _print([table])
    return _status(failures)


def _benchmark(arguments: Namespace) -> int:
    from .._suite.entrants import SuiteStudy
    from .._suite.running import run_suite
    from .._suite.tasks import chosen_tasks

    simulators = backends(arguments.backend or "builtin")
    tasks = chosen_tasks(arguments.task, simulators, arguments.suite)
    if arguments.check:
        if "ns3" in simulators:
            raise ConfigError("--check runs only in the built-in simulator; leave out --backend")
        return _check_tasks(arguments, tasks)
    study = SuiteStudy(arguments.agent, tasks, arguments.trials, arguments.seed, simulators)
    for message in study.warnings():
        say(message)
    for agent, refusals in study.refusals.items():
        for task, reason in refusals.items():
            print(formats.printable(f"{agent} cannot play {task}: {reason}"))
    folder = _out(arguments, study.settings)
    scores, failures = run_suite(study, folder, _machine(arguments))
    _print(scores._tables())
    if len(simulators) > 1:
        _print(sweeps.of_backends(load_groups(Results(folder), brief=True)))
    print(f"\nEach trial's score: {folder / 'scores.csv'}")
    print(f"For the full report: wifi-mab report {shlex.quote(str(folder))}")
    return _status(failures)


def _report(arguments: Namespace) -> int:
    from .._report.page import make_report

    results, yardsticks = Results(arguments.folder), not arguments.no_yardsticks
    results._relabel(dict(arguments.label))
    report = make_report(results, _machine(arguments), yardsticks, arguments.columns)
    _print(report.overview)
    print(f"\nReport: {report.path}")
    if report.article:
        print(f"Figures and tables for an article: {report.article}")
    return 0


def _tune(arguments: Namespace) -> int:
    from .._fitting.tuning import Tuning

    player, *others = resolve_players(arguments.agent)
    if others:
        raise ConfigError("tune takes one agent; give a range with --range, not a [list]")
    tuning = Tuning(
        player,
        _grid(arguments),
        arguments.range,
        arguments.candidates,
        arguments.train_trials,
        arguments.trials,
        arguments.seed,
    )
    folder = _out(arguments, tuning.settings)
    tuned, scored = tuning.run(folder, _machine(arguments))
    for group in load_groups(scored):
        _print([tables.ranking(group), tables.paired_differences(group)], with_notes=False)
    print(f"\nScored on seeds that the search did not use. Best found: {tuned.label}")
    print(f"To use it: wifi-mab run --agent {shlex.quote(f'tuned:{folder}')} --scenario ...")
    return 0


def _train(arguments: Namespace) -> int:
    from .._fitting.training import train

    out = Path(f"{(arguments.out or arguments.algo).removesuffix('.zip')}.zip")
    scenario = arguments.scenario or arguments.default_scenario
    steps = train(
        arguments.algo,
        scenario,
        arguments.bonding,
        arguments.duration,
        settings=only_combination(assignments.settings(arguments.set), "train"),
        gamma=arguments.gamma,
        steps=arguments.steps,
        minutes=arguments.minutes,
        seed=arguments.seed,
        opponents=arguments.opponents,
        out=out,
    )
    command = ["wifi-mab", "run", "--scenario", scenario, "--agent", f"sb3:{out}"]
    for flag, value in (("--bonding", arguments.bonding), ("--duration", arguments.duration)):
        command += [] if value is None else [flag, str(value)]
    command += [word for each in arguments.set for word in ("--set", each)]
    print(f"Trained for {steps:,} steps and saved {out}. To evaluate it: {shlex.join(command)}")
    return 0


def _ns3(arguments: Namespace) -> int:
    from wifi_mab_env._inner.ns3 import install

    from .._ns3 import actions

    if arguments.action == "install":
        print(f"The driver is {install()}. `wifi-mab ns3 --help` lists what uses it.")
    elif arguments.action == "check":
        _print(actions.check(arguments.cases, arguments.out))
    elif arguments.action == "remake":
        _print(actions.remake(arguments.cases, arguments.jobs, arguments.out))
    elif arguments.action == "explore":
        search = arguments.networks, arguments.seed, not arguments.no_shrink
        _print(actions.explore(*search, arguments.jobs, arguments.out))
    else:
        trials = arguments.duration, arguments.trials, arguments.seed
        _print(actions.compare(arguments.scenario, *trials, arguments.jobs, arguments.out))
    return 0


def _speed(arguments: Namespace) -> int:
    from .._speed.parts import measure

    out = Path(arguments.out) if arguments.out else None
    _print(measure(arguments.parts or ["table"], arguments.quick, out))
    return 0


def _list(arguments: Namespace) -> int:
    settings = only_combination(assignments.settings(arguments.set), "list")
    if arguments.name is not None:
        print(to_toml(load_scenario(arguments.name, arguments.seed, settings=settings)), end="")
        return 0
    if settings:
        raise ConfigError("--set needs a scenario: wifi-mab list SCENARIO --set KEY=VALUE")
    scenarios = {name: builtin.summary for name, builtin in BUILTINS.items()}
    agents = {name: entry.summary for name, entry in AGENTS.items()} | WITHOUT_AGENT
    agents["module:factory"] = "your own agent, made by factory(env, seed)"
    agents["sb3:PATH"] = "a model that `wifi-mab train` or Stable-Baselines3 has saved"
    agents["tuned:DIR"] = "what `wifi-mab tune` has found"
    for title, entries in (("Scenarios", scenarios), ("Agents", agents)):
        print(title, *(f"  {name:18}{summary}" for name, summary in entries.items()), "", sep="\n")
    print("`wifi-mab list SCENARIO` prints a scenario as a file to start from.")
    return 0


def execute(arguments: Namespace) -> int:
    commands = _reproduce, _run, _benchmark, _report, _tune, _train, _ns3, _speed, _list
    with announcing_compilation():
        return {each.__name__[1:]: each for each in commands}[arguments.command](arguments)
