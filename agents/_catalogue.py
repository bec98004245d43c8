"""The agents that have names. A new bandit needs one line in `_BANDITS`."""

from typing import Any, NamedTuple

from wifi_mab_env._inner.support import checks

from ._adapters.agent import Adapter, FactoredAgent, JointAgent
from ._adapters.forms import action_form
from ._bandits.base import Bandit
from ._bandits.baselines import LeastOccupied, Uniform
from ._bandits.challenger import Challenger, is_papers_task
from ._bandits.cw_table import CwTable
from ._bandits.epsilon_greedy import EpsilonGreedy
from ._bandits.erlb import ERLB
from ._bandits.exp3 import EXP3
from ._bandits.fixed_obss_pd import FixedObssPd
from ._bandits.lints import LinTS
from ._bandits.linucb import LinUCB
from ._bandits.minstrel import Minstrel
from ._bandits.osub import OSUB
from ._bandits.persistent import Persistent
from ._bandits.thompson import Thompson
from ._bandits.tracker.bandit import Tracker
from ._bandits.tracker.scout import Scout
from ._bandits.ucb import UCB

_ERLB_MA = {"epsilon": 0.038, "eta": 0.069, "gamma": 0.79, "alpha_ema": 0.25}

# A name with {} for "sa" or "ma", the class, a summary, and the SA and the MA hyperparameters that
# differ from the class's defaults. Those of the first five are the paper's.
_BANDITS: list[tuple[str, type[Bandit], str, dict[str, Any], dict[str, Any]]] = [
    ("ucb-{}", UCB, "UCB", {}, {"alpha": 1.14}),
    ("osub-{}", OSUB, "OSUB", {}, {"explore": 0.05}),
    (
        "osub-{}-window",
        OSUB,
        "sliding-window OSUB",
        {"window": 85},
        {"explore": 0.05, "window": 85},
    ),
    ("linucb-{}", LinUCB, "LinUCB", {}, {"alpha": 0.5}),
    ("erlb-{}", ERLB, "E-RLB", {}, _ERLB_MA),
    ("lints-{}", LinTS, "linear Thompson sampling", {"alpha": 0.1}, {}),
    ("linucb-{}-window", LinUCB, "sliding-window LinUCB", {"window": 8000}, {"window": 8000}),
    ("erlb-{}-sticky", ERLB, "sticky E-RLB", {"sticky": 2}, {**_ERLB_MA, "sticky": 2}),
    ("egreedy-{}", EpsilonGreedy, "epsilon-greedy", {}, {}),
    ("thompson-{}", Thompson, "Thompson sampling", {}, {}),
    ("exp3-{}", EXP3, "EXP3", {}, {}),
]


class Entry(NamedTuple):
    adapter: type[Adapter]
    bandit: type[Bandit]
    hyperparameters: dict[str, Any]
    summary: str


def _entries() -> dict[str, Entry]:
    entries = {}
    for name, bandit, summary, joint, factored in _BANDITS:
        entries[name.format("sa")] = Entry(JointAgent, bandit, joint, f"{summary}, one joint agent")
        entries[name.format("ma")] = Entry(
            FactoredAgent, bandit, factored, f"{summary}, a bandit for each control"
        )
    return entries | {
        "recommended": Entry(JointAgent, Challenger, {}, "a good default for any task"),
        "scout": Entry(JointAgent, Scout, {}, "what recommended uses outside the default task"),
        "tracker": Entry(JointAgent, Tracker, {}, "the scout's model, exploring without a budget"),
        "random": Entry(JointAgent, Uniform, {}, "any action, each as likely"),
        "least-occupied": Entry(JointAgent, LeastOccupied, {}, "the least occupied channel"),
    }


PAPER_TASK_AGENTS = _entries()
AGENTS = PAPER_TASK_AGENTS | {
    "minstrel": Entry(JointAgent, Minstrel, {}, "the MCS by Minstrel's sampling of losses"),
    "cw-table": Entry(JointAgent, CwTable, {}, "the stations' CW by their number, after Bianchi"),
    "fixed-obss-pd": Entry(JointAgent, FixedObssPd, {}, "one OBSS/PD level, at full power"),
    "p-persistent": Entry(
        JointAgent, Persistent, {}, "sends at each chance with the probability p"
    ),
}


def make_agent(
    name: str,
    env: Any,
    seed: int | None = None,
    *,
    learner: str | None = None,
    **hyperparameters: Any,
) -> Adapter:
    """A new agent for one learner of `env`. `wifi-mab list` prints the names.

    The hyperparameters are those of the agent's bandit, and `hold`. Among several learners,
    `learner="ap_2"` says which one it is, so that `recommended` starts from that one's settings.
    """
    name, form = checks.choice("the agent's name", name, AGENTS), action_form(env)
    if name == "recommended" and not is_papers_task(form.problem):
        name = "scout"
    entry, form = AGENTS[name], form if learner is None else form.of_learner(learner)
    return entry.adapter(form, entry.bandit, seed, **(entry.hyperparameters | hyperparameters))
