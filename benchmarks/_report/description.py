"""A study's set-up in words, and what changes along a sweep."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import wifi_mab_env
from wifi_mab_env._inner.problems import Problem

from .._store.results import BACKEND, Results, setting_text
from . import wording
from .networks import Network
from .samples import Group
from .wording import listing, span, value_name

_MOST_VALUES = 8
_MOST_VARIANTS = 12
_MEDIA = {
    "shared": "the shared medium, in which every radio hears every other",
    "spatial": "the spatial medium, in which signal strength decides who hears whom",
}


class Description(NamedTuple):
    title: str
    topics: dict[str, str]


def _count(networks: Sequence[Network], part: str, unit: str = "", plural: str = "") -> str:
    return span((each.counts[part] for each in networks), unit, plural)


def _have(networks: Sequence[Network], part: str) -> bool:
    return any(each.counts[part] for each in networks)


def _bsss(networks: Sequence[Network], part: str) -> str:
    return _count(networks, part, "BSS", "BSSs")


def _channels(group: Group, rules: Any) -> str:
    if bands := rules.get("band"):
        return " ".join(
            f"Band {k}, at {band['ghz']:g} GHz, has "
            f"{span([band['n_channels']], 'channel', 'channels')} of 20 MHz."
            for k, band in enumerate(bands, 1)
        )
    n = rules.get("n_channels", group.problem and group.problem.n_channels)
    return f"There {'is 1 channel' if n == 1 else f'are {n} channels'} of 20 MHz."


def _wifi7(networks: Sequence[Network]) -> Iterator[str]:
    for timing in "802.11ax", "802.11be":
        if timing != networks[0].rules["timing"] and _have(networks, part := f"timing {timing}"):
            yield f"In {_bsss(networks, part)} they are timed as in {timing}."
    if _have(networks, "multi-link"):
        modes = [mode for mode in ("str", "emlsr") if _have(networks, mode)]
        own = [_count(networks, m, f"{m.upper()} station", f"{m.upper()} stations") for m in modes]
        stations = f", with {listing(own)}" if own else ""
        yield f"Multi-link operation is on in {_bsss(networks, 'multi-link')}{stations}."
    if _have(networks, "puncturing"):
        yield f"Preamble puncturing is on in {_bsss(networks, 'puncturing')}."
    if _have(networks, "npca"):
        yield f"Non-primary channel access (NPCA) is on in {_bsss(networks, 'npca')}."
    if _have(networks, "coordinated"):
        groups = _count(networks, "coordination group", "group", "groups")
        yield f"Coordinated spatial reuse joins {_bsss(networks, 'coordinated')} in {groups}."


def _network(group: Group, networks: Sequence[Network]) -> Iterator[str]:
    rules = networks[0].rules
    stations = _count(networks, "station", "station", "stations")
    medium = _MEDIA[rules.get("medium", "shared")]
    yield f"The network has {_bsss(networks, 'bss')} and {stations} in {medium}."
    if any(each.extent_m for each in networks):
        yield f"The APs are spread over {span((each.extent_m for each in networks), 'm')}."
    if "loss_file" in rules:
        yield "The losses between radios come from a table."
    if _have(networks, "wall"):
        yield f"It has {_count(networks, 'wall', 'wall', 'walls')}."
    if _have(networks, "walking"):
        yield f"{_count(networks, 'walking', 'station moves', 'stations move')}."
    yield _channels(group, rules)
    paper = rules["timing"] == "paper"
    yield f"Frames are timed as in {'arXiv 2511.23352' if paper else rules['timing']}."
    yield from _wifi7(networks)


def _traffic(networks: Sequence[Network]) -> Iterator[str]:
    kinds = [
        _count(networks, kind, f"{name} flow", f"{name} flows")
        for kind, name in wording.FLOWS.items()
        if _have(networks, kind)
    ]
    if not kinds:
        yield "There is none."
        return
    ways = [name for way, name in wording.DIRECTIONS.items() if _have(networks, way)]
    yield f"It is {listing(ways)}, in {listing(kinds)}."
    if any(each.load_mbps for each in networks):
        load = span((each.load_mbps for each in networks), "Mb/s")
        yield f"The flows with a set rate offer {load} in all, averaged over a trial."


def _learners(group: Group, problem: Problem, networks: Sequence[Network]) -> Iterator[str]:
    roles = [trial.learning for trial in group.trials]
    where = span((each.sum() for each in roles), "BSS", "BSSs")
    if problem.agents == "controller":
        yield f"One controller chooses for {where}."
    elif problem.agents == "stations":
        n = f", {_count(networks, 'learning station')} in all" if networks else ""
        yield f"The stations of {where} learn{n}, each with an agent of its own."
    elif where == "1 BSS":
        yield "The AP of 1 BSS learns."
    else:
        yield f"The APs of {where} learn, each with an agent of its own."
    if not all(each.all() for each in roles):
        others = span(((~each).sum() for each in roles), "BSS does", "BSSs do")
        yield f"Another {others} not learn; the report calls such a BSS a neighbour."
    yield from (f"BSS {bss} always has the agent {name}." for bss, name in group.agent_of.items())


def _control(name: str, values: Sequence[Any]) -> str:
    names = [value_name(name, each) for each in values]
    if len(names) > _MOST_VALUES and wording.is_allocation(name):
        offered = f"{len(names)} allocations of {span((20 * len(v) for v in values), 'MHz')}"
    elif len(names) > _MOST_VALUES:
        offered = f"{len(names)} values, from {names[0]} to {names[-1]}"
    else:
        offered = listing(names, "or")
    if set(names) == {"false", "true"} and name != wording.control_words(name):
        return wording.control_words(name)
    primary = " and a primary channel in it" if wording.is_allocation(name) else ""
    return f"{wording.control_words(name)} ({offered}){primary}"


def _controls(problem: Problem) -> Iterator[str]:
    when = "at each chance to send" if problem.by_chance else "before each transmission cycle"
    when = f"every {problem.interval_ms:g} ms" if problem.interval_ms else when
    own = (_control(name, values) for name, values in problem.controls)
    who = "the controller" if problem.agents == "controller" else "an agent"
    yield f"{when.capitalize()}, {who} chooses {listing(own)}."
    for_each = " for each BSS" if problem.agents == "controller" else ""
    yield f"That makes {span([problem.n_actions], 'action', 'actions')}{for_each}."


def _features(problem: Problem) -> Iterator[str]:
    own = [wording.feature_words(name) for name, _ in problem.features]
    who = "Of each BSS, the controller" if problem.agents == "controller" else "An agent"
    yield f"{who} observes {listing(own or ['nothing'])}."
    yield f"That makes {span([problem.n_features], 'number', 'numbers')}."


def _reward(problem: Problem, settings: Any) -> Iterator[str]:
    if "reward_fn" in settings:
        yield f"The reward is the study's own function, {settings['reward_fn']['name']}."
    elif meaning := wording.REWARDS.get(problem.reward):
        meaning = meaning.format(scope=wording.SCOPES[problem.scope])
        yield f"The reward, {problem.reward}, is {meaning}."
    else:
        yield f"The reward is {problem.reward}."


def _topics(group: Group, settings: Any) -> dict[str, str]:
    networks, problem = list(group.networks.values()), group.problem
    topics = {"Network": iter(["Its scenario cannot be loaded any more; see the settings below."])}
    if networks:
        topics = {"Network": _network(group, networks), "Traffic": _traffic(networks)}
    if problem and group.has_learners:
        topics["Who learns"] = _learners(group, problem, networks)
        topics |= {"Controls": _controls(problem), "Features": _features(problem)}
        topics["Reward"] = _reward(problem, settings)
    else:
        topics["Who learns"] = iter(["Nobody does."])
    return {topic: " ".join(sentences) for topic, sentences in topics.items()}


def _trials(groups: Sequence[Group], results: Results) -> str:
    durations = span((group.example.interval_ends_s[-1] for group in groups), "s")
    bondings = dict.fromkeys(group.bonding for group in groups if group.names_bonding)
    bonding = f", with {listing(bondings)} bonding" if bondings else ""
    text = f"Each lasts {durations} of simulated time{bonding}."
    if results._scenarios[groups[0].variant]["builtin"]:
        text += " The seed draws the network, and a range above is over the seeds."
        if results.manifest.get("package_version") != wifi_mab_env.__version__:
            text += " It is described as this version draws it, which did not run the trials."
    backends = dict.fromkeys(group.swept.get(BACKEND, "builtin") for group in groups)
    if len(backends) > 1:
        text += " They ran in the built-in simulator and in ns-3."
    elif "ns3" in backends:
        text += " They ran in ns-3."
    return text


def scenarios(groups: Sequence[Group], results: Results) -> Iterator[Description]:
    """Each scenario in full, and of its other variants what reads differently."""
    for name in dict.fromkeys(group.scenario for group in groups):
        own = [group for group in groups if group.scenario == name]
        variants: dict[str, Group] = {}
        for group in own:
            swept = (f"{k}={setting_text(v)}" for k, v in group.swept.items() if k != BACKEND)
            variants.setdefault(", ".join([name, *swept]), group)
        (title, first), *others = (
            (title, _topics(group, results.manifest["settings"]))
            for title, group in variants.items()
        )
        yield Description(title, first | {"Trials": _trials(own, results)})
        others = [(title, topics) for title, topics in others if topics != first]
        for title, topics in others[:_MOST_VARIANTS]:
            changed = {topic: text for topic, text in topics.items() if text != first.get(topic)}
            yield Description(f"{title} differs in this", changed)
        if more := ", ".join(f"({title})" for title, _ in others[_MOST_VARIANTS:]):
            yield Description(f"Other variants of {name}", {"Not described": more})


def agents(results: Results) -> str:
    text = f"The study has {listing(results._agents)}."
    for label, agent in results._agents.items():
        if meaning := wording.YARDSTICKS.get(agent["name"]):
            text += f" The agent {label} {meaning}."
    return text


def _quantities(group: Group) -> dict[str, str]:
    """What a sweep may change besides its key."""
    roles, networks = [trial.learning for trial in group.trials], list(group.networks.values())
    found = {
        "the number of BSSs": span(map(len, roles)),
        "the number of BSSs that learn": span(each.sum() for each in roles),
        "the share of BSSs that learn": span(100 * each.mean() for each in roles) + "%",
    }
    measures: dict[str, Callable[[Network], float]] = {
        "the number of stations": lambda each: each.counts["station"],
        "the number of full-buffer flows": lambda each: each.counts["full"],
        "the total load of flows with a set rate, in Mb/s": lambda each: each.load_mbps,
        "the spread of the APs, in m": lambda each: each.extent_m,
        "the number of walls": lambda each: each.counts["wall"],
    }
    if networks:
        found |= {name: span(map(measure, networks)) for name, measure in measures.items()}
        found |= {key: setting_text(value) for key, value in networks[0].rules.items()}
    if group.problem:
        found["the number of actions"] = span([group.problem.n_actions])
        found["the size of an observation"] = span([group.problem.n_features])
    return found


def also_changes(key: str, groups: Sequence[Group]) -> str:
    """`groups` differ in the value of `key`."""
    own = [_quantities(group) for group in groups]
    swept = [setting_text(group.swept[key]) for group in groups]
    rows = {name: [each[name] for each in own] for name in own[0] if all(name in o for o in own)}
    changes = [
        f"{name} ({', '.join(values)})"
        for name, values in rows.items()
        if len(set(values)) > 1 and name != key.split(".")[0]
    ]
    if not changes:
        return f"The network's size, its load and the number of actions do not change with {key}."
    return f"As {key} goes through {listing(swept)}, this changes too: {listing(changes)}."
