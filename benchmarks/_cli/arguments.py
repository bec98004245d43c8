"""The `wifi-mab` command's arguments and exit status. `commands` does the work."""

import argparse
import errno
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import wifi_mab_env
from wifi_mab_env._inner.support import ConfigError, MissingExtraError, suggestion

_AGENT_HELP = (
    "a name from `wifi-mab list`, module:factory, sb3:PATH or tuned:DIR; settings follow after "
    "commas, as in 'ucb-sa,alpha=[0.25,0.5],label=mine'"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"wifi-mab: error: {message} (see {self.prog} --help)\n")


def _add_settings(parser: Any, several: bool) -> None:
    sweeping = "; a [list] sweeps it" if several else ""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any setting of the scenario or its task, such as task.reward=goodput or "
        f"bss.2.traffic.mbps=20{sweeping}; may be repeated",
    )


def _add_network(parser: Any, several: bool, scenario: str | None = None) -> None:
    repeated = {"action": "append"} if several else {}
    more = "; may be repeated" if several else ""
    default = f" (default: {scenario})" if scenario else ""
    parser.add_argument(
        "--scenario",
        required=scenario is None,
        metavar="NAME_OR_FILE",
        help=f"a built-in scenario or a TOML file{more}{default}",
        **repeated,
    )
    parser.set_defaults(default_scenario=scenario)
    modes = {"choices": ("static", "dynamic"), **repeated}
    parser.add_argument("--bonding", help=f"default: the scenario's{more}", **modes)
    parser.add_argument("--duration", type=float, metavar="SECONDS", help="default: the scenario's")
    _add_settings(parser, several)


def _add_machine(parser: Any) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="trials at once (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the trials to a Dask cluster")


def _add_trials(parser: Any) -> None:
    parser.add_argument("--trials", type=int, default=20, metavar="N", help="default: 20")
    parser.add_argument(
        "--seed", type=int, default=0, help="trial k has this seed + k (default: 0)"
    )
    parser.add_argument("--out", metavar="DIR", help="default: a folder of its own in results/")
    _add_machine(parser)


def _add_backend(parser: Any) -> None:
    parser.add_argument(
        "--backend",
        action="append",
        choices=("builtin", "ns3"),
        help="the simulator (default: builtin); give both to see whether the ranking holds",
    )


def _add_benchmark(parser: Any) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--agent",
        action="append",
        help=f"{_AGENT_HELP}; {{task}} stands for each task's name; may be repeated",
    )
    what.add_argument("--check", action="store_true", help="show that each task earns its place")
    parser.add_argument(
        "--suite", type=int, choices=(1, 2), default=1, help="2 is the harder; default: 1"
    )
    parser.add_argument("--task", action="append", help="default: the whole suite; may be repeated")
    _add_backend(parser)
    _add_trials(parser)


def _add_ns3(parser: Any) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> Any:
        return actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    check = action("check", "compare with ns-3's stored figures; this needs no ns-3")
    action("install", "install ns-3 and build its driver, in $WIFI_MAB_NS3 or your cache folder")
    remake = action("remake", "measure the stored figures again in ns-3; all of them take hours")
    compare = action("compare", "run a scenario in both simulators, and show each link")
    compare.add_argument("scenario", metavar="FILE")
    compare.add_argument("--duration", type=float, default=4, metavar="SECONDS", help="default: 4")
    compare.add_argument("--trials", type=int, default=3, metavar="N", help="default: 3")
    compare.add_argument("--seed", type=int, default=0, help="of the first trial (default: 0)")
    explore = action("explore", "find random networks on which the two simulators differ")
    explore.add_argument("--networks", type=int, default=20, metavar="N", help="default: 20")
    explore.add_argument("--seed", type=int, default=0, help="of the draw (default: 0)")
    explore.add_argument(
        "--no-shrink", action="store_true", help="leave them as drawn, which is far quicker"
    )
    explore.add_argument(
        "--out",
        default="results/explore",
        metavar="DIR",
        help="for those networks, and for ns-3's results, which are reused (default: %(default)s)",
    )
    for each in (check, remake):
        each.add_argument("cases", nargs="*", metavar="CASE", help="such as 'b-*' (default: all)")
    for each in (remake, compare, explore):
        each.add_argument("--jobs", type=int, metavar="N", help="runs at once (default: all cores)")
    for each in (check, remake, compare):
        each.add_argument("--out", metavar="DIR", help="also write the results there")


def _parser() -> tuple[_Parser, dict[str, Any]]:
    parser = _Parser(prog="wifi-mab", description="Learning for Wi-Fi channel access.")
    parser.add_argument("--version", action="version", version=wifi_mab_env.__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> Any:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _add_trials(command("reproduce", "run the paper's evaluation, and report on it"))

    run = command("run", "compare agents; the same command goes on where it stopped")
    _add_network(run, several=True)
    run.add_argument(
        "--agent", action="append", required=True, help=f"{_AGENT_HELP}; may be repeated"
    )
    run.add_argument(
        "--agent-of",
        action="append",
        default=[],
        metavar="BSS=AGENT",
        help="this learner has its own agent, whichever the others have; may be repeated",
    )
    run.add_argument("--log-steps", action="store_true", help="also keep every step of every trial")
    _add_backend(run)
    _add_trials(run)

    _add_benchmark(command("benchmark", "score agents on a suite of tasks, against yardsticks"))

    report = command("report", "write DIR/report.html, with its figures and tables")
    report.add_argument("folder", metavar="DIR")
    report.add_argument(
        "--no-yardsticks", action="store_true", help="do not run the oracle and the silent learners"
    )
    report.add_argument(
        "--columns",
        type=int,
        choices=(1, 2),
        help="also write the figures and tables for one or two columns of an article",
    )
    report.add_argument(
        "--label",
        nargs=2,
        action="append",
        default=[],
        metavar=("AGENT", "NAME"),
        help="the name that the report gives an agent; may be repeated",
    )
    _add_machine(report)

    tune = command("tune", "search an agent's hyperparameters, and score the best on other seeds")
    _add_network(tune, several=True, scenario="single-player")
    tune.add_argument("--agent", required=True, help="a built-in agent, with any settings to fix")
    tune.add_argument(
        "--range",
        action="append",
        default=[],
        metavar="KEY=LOW:HIGH[:log|:int]",
        help="search here instead of in the paper's range; may be repeated",
    )
    tune.add_argument("--candidates", type=int, default=50, metavar="N", help="default: 50")
    tune.add_argument(
        "--train-trials", type=int, default=10, metavar="N", help="for each candidate (default: 10)"
    )
    _add_trials(tune)

    train = command("train", "train an algorithm of Stable-Baselines3, and save it")
    _add_network(train, several=False, scenario="single-player")
    algorithms = "ppo", "dqn", "sac", "td3", "ddpg"
    train.add_argument("--algo", choices=algorithms, default="ppo", help="default: ppo")
    train.add_argument("--steps", type=int, default=1_000_000, metavar="N", help="default: 1000000")
    train.add_argument("--gamma", type=float, default=0.0, help="the discount (default: 0)")
    train.add_argument("--minutes", type=float, help="stop after this long, at the latest")
    train.add_argument("--seed", type=int, default=0, help="default: 0")
    train.add_argument(
        "--opponents", default="linucb-sa", metavar="AGENT", help="for other learners (linucb-sa)"
    )
    train.add_argument("--out", metavar="FILE", help="default: ALGO.zip")

    _add_ns3(command("ns3", "check the spatial medium against ns-3"))

    speed = command("speed", "measure speed and memory on this machine")
    speed.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help="table (the default), scaling, spatial, walking, agents, startup, memory, harness "
        "or all",
    )
    speed.add_argument("--quick", action="store_true", help="far less work, and rougher figures")
    speed.add_argument("--out", metavar="DIR", help="also write the tables and the scaling plots")

    listing = command("list", "list scenarios and agents, or print a scenario as a file")
    listing.add_argument("name", nargs="?", metavar="SCENARIO")
    listing.add_argument("--seed", type=int, default=0, help="for a scenario that is drawn")
    _add_settings(listing, several=False)
    return parser, commands.choices


def _fail(message: str, status: int) -> int:
    print(f"wifi-mab: error: {message}", file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is 0, 1 if a trial or the machine failed, 2 for a mistake, 130 for Ctrl-C."""
    parser, commands = _parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        own = commands[arguments.command]
        hint = suggestion(unknown[0].partition("=")[0], own._option_string_actions)
        own.error(f"unknown argument {unknown[0]}.{hint}")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # A code page may lack a sign of a table.
    again = "What has finished is kept; the same command goes on from there."
    resumable = arguments.command in ("reproduce", "run", "benchmark", "report", "tune")
    try:
        from .commands import execute

        if argv is None:  # The libraries hold no garbage, and searching them would delay the exit.
            gc.freeze()
        return execute(arguments)
    except (ConfigError, MissingExtraError) as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        reason = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno in (None, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            return _fail(f"{reason}. {again * resumable}", 1)
        return _fail(reason, 2)
    except KeyboardInterrupt:
        print(f"\nInterrupted. {again * resumable}", file=sys.stderr, flush=True)
        if argv is None:
            os._exit(130)  # Without waiting for the threads whose trials are under way.
        return 130
