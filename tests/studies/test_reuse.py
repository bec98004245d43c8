"""A folder gives back only the trials of the agent that is asked for."""

import csv
import os
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from support import run

from wifi_mab_benchmarks import load_results, sweep
from wifi_mab_benchmarks._cli.arguments import main
from wifi_mab_benchmarks._players.fingerprint import fingerprint
from wifi_mab_benchmarks._players.user_code import find_factory
from wifi_mab_benchmarks._store import folders
from wifi_mab_env import ConfigError

QUICK = {"trials": 1, "duration_s": 0.05, "jobs": 1, "progress": False}
IMPORTS = "import abc, collections, dataclasses, enum, functools, logging, pathlib, random, re\n"
IMPORTS += "import threading, types, typing, numba, numpy as np, pandas as pd\n"
FIXED = """
class Fixed:
    def __init__(self, action): self.action = action
    def act(self, obs): return self.action
    def update(self, obs, action, reward): pass
"""
# Each defines `make`, and has a digit in the place of the question mark.
REACHED = [
    "class A:\n def act(self): return ?\ndef make(): return A()",
    "class B:\n n = ?\nclass A(B): pass\nmake = A",
    "class A:\n @property\n def n(self): return ?\nmake = A",
    "class A(abc.ABC):\n @staticmethod\n def n(): return ?\nmake = A",
    "class A:\n @functools.cached_property\n def n(self): return ?\nmake = A",
    "def g(): return ?\ndef f(): return f() + g()\nmake = lambda: [f() for _ in 'a']",
    "def outer(n): return lambda: n\nmake = outer([?])",
    "def make(n={'a': (?,)}): pass",
    "def make(*, n=?): pass",
    "def make(): return make.n\nmake.n = ?",
    "make = functools.partial(lambda n: n, n=np.full(5000, ?))",
    "class A:\n def f(self): pass\na = A(); a.n = ?; make = a.f",
    "class A:\n __slots__ = 'n'\n def __call__(self): pass\nmake = A(); make.n = ?",
    "class A:\n def __getstate__(self): return {}\nmake = A(); make.n = ?",
    "W = np.zeros((99, 99))[::2]; W[20, 50] = ?\nmake = lambda: W",
    "W = {'a', 'b', 'c', ('d', ?), frozenset('xyz')}\nmake = lambda: W or 'a' in {'p', 'q', 'r'}",
    "W = [?]; W.append(W)\nmake = lambda: W",
    "W = collections.defaultdict(lambda: ?)\nmake = lambda: W",
    "W = types.SimpleNamespace(n=collections.deque([?]), r=re.compile('a'))\nmake = lambda: W",
    "W = np.random.default_rng(?)\nmake = lambda: W",
    "W = pd.DataFrame({'a': [?], 'b': ['x']})\nmake = lambda: W",
    "from random import choice\nW = {1: ?}.get\nmake = lambda: choice(W)",
    "W = logging.getLogger('a'), threading.Lock(), object(), ?\nmake = lambda: W",
    "@dataclasses.dataclass\nclass A:\n n: int = ?\n o: typing.Any = object()\nmake = A",
    "class A(typing.NamedTuple):\n n: int = ?\nmake = A",
    "class A(enum.Enum):\n N = ?\nmake = lambda: A.N",
    "@functools.cache\ndef f(): return ?\nmake = lambda: f()",
    "@functools.singledispatch\ndef make(x): pass\nmake.register(int, lambda x: ?)",
    "N = ?\n@numba.njit\ndef f(): return N\nmake = lambda: f()",
    "W = types.ModuleType('settings'); W.n = ?\nmake = lambda: W.n",
]


def script(text, names=None):
    names = {"__name__": "__main__"} if names is None else names
    exec(IMPORTS + text, names)
    return names


def digest(text):
    found = fingerprint(script(text)["make"])
    assert not found.doubts
    return found.digest


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def actions(folder, agent):
    trial = load_results(folder).trial("free-channel", "static", agent, 0)
    return np.flatnonzero(trial.action_counts.sum(axis=(0, 1))).tolist()


@pytest.mark.parametrize("text", REACHED)
def test_what_a_factory_reaches_counts_and_nothing_else(text):
    first = digest(text.replace("?", "6"))
    assert digest(text.replace("?", "7")) != first
    assert digest("\n\nunrelated = 3\n" + text.replace("?", "6")) == first


def test_a_digest_is_the_same_in_every_process():
    code = "from wifi_mab_benchmarks._players.fingerprint import fingerprint\n" + IMPORTS
    code += "".join(f"{t.replace('?', '6')}\nprint(fingerprint(make).digest)\n" for t in REACHED)
    first, second = (run(sys.executable, "-c", code, PYTHONHASHSEED=n).stdout for n in "12")
    assert first == second
    assert len(set(first.split())) == len(REACHED)


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        ("import helper\ndef make(): return helper.N", "own/helper.py"),
        ("def make():\n import helper", "own/helper.py"),
        ("def make():\n from pack import outer", "own/pack/inner.py"),
        ("import importlib\ndef make(): importlib.import_module('helper')", "own/helper.py"),
        ("def make(): return open('w1.txt')", "w1.txt"),
        ("def make(k=1): return open(f'w{k}.txt')", "w1.txt"),
        ("def make(k=1): return open(f'data/{k}.txt')", "data/1.txt"),
        ("def make(): return pathlib.Path('data').iterdir()", "data/1.txt"),
        ("def make(): return pathlib.Path(__file__).parent / 'near.txt'", "own/near.txt"),
    ],
)
def test_modules_and_files_count(here, text, changed):
    files = ["own/helper.py", "own/pack/inner.py", "w1.txt", "data/1.txt", "own/near.txt"]
    write(here, dict.fromkeys(files, "N = 6") | {"own/pack/outer.py": "from . import inner"})
    write(here, {"own/mine.py": f"import pathlib\n{text}"})

    def now():
        found = find_factory("own/mine.py:make", {}).fingerprint
        assert not found.doubts
        return found.digest

    first = now()
    write(here, {name: "N = 7" for name in files if name != changed})
    write(here, {"own/mine.py": f"# A comment.\nimport pathlib\n{text}"})
    assert now() == first
    write(here, {changed: "N = 7"})
    assert now() != first


def test_the_class_of_a_pickled_agent_counts(here):
    files = {"mine.py": "import pickle\ndef make(): return pickle.load(open('a.pkl', 'rb'))"}
    (here / "a.pkl").write_bytes(b"\x80\x04\x8c\x04kind\x8c\x01A\x93)\x81.")  # kind.A()
    digests = []
    for n in 6, 6, 7:
        write(here, files | {"kind.py": f"class A: n = {n}"})
        digests.append(find_factory("mine:make", {}).fingerprint.digest)
    assert digests[0] == digests[1] != digests[2]


def test_a_file_in_a_setting_and_a_variable_of_the_environment_count(here, monkeypatch):
    make = script("import os\ndef make(path): return os.environ['ARM']")["make"]
    digests = set()
    for text, arm in "aa", "ba", "bb":
        write(here, {"w.txt": text})
        monkeypatch.setenv("ARM", arm)
        digests.add(fingerprint(make, {"path": "w.txt"}).digest)
    assert len(digests) == 3


def test_a_redefined_agent_is_refused_and_an_unchanged_one_goes_on(here):
    text = f"""{FIXED}
CALLS, MADE = 0, []
def make(env, seed, action):
    global CALLS
    CALLS += 1
    MADE.append(seed)
    with open("log.txt", "a") as log:
        log.write("made")
    return Fixed(action)
"""

    def study(names):
        for action in 6, 7:
            make = names["functools"].partial(names["make"], action=action)
            sweep("free-channel", make, out=str(action), **QUICK)
        return names["CALLS"]

    names = script(text)
    assert study(names) == study(names) == 2
    assert study(script(text)) == 0
    script(FIXED.replace("return self.action", "return 0"), names)
    with pytest.raises(ConfigError, match="has changed"):
        study(names)
    assert actions("7", "make") == [7]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "G = (7 for _ in 'ab')\ndef make(env, seed): return Fixed(next(G))",
            "G holds a generator",
        ),
        ("def make(env, seed): return Fixed(eval('7'))", "make calls eval"),
    ],
)
def test_an_agent_that_cannot_be_checked_runs_but_is_not_reused(here, text, reason):
    make = script(FIXED + text)["make"]
    with pytest.warns(RuntimeWarning, match=reason):
        sweep("free-channel", make, out="r", **QUICK)
    with pytest.warns(RuntimeWarning), pytest.raises(ConfigError, match=f"cannot tell.*{reason}"):
        sweep("free-channel", make, out="r", **QUICK)
    assert actions("r", "make") == [7]


@pytest.mark.parametrize("where", ["here", "processes", "dask"])
def test_two_files_of_one_name_each_run_with_their_own_modules(here, where):
    agent = f"""import functools, helper
{FIXED}
@functools.cache
def first(): return helper.N
def make(env, seed):
    from pack.late import N
    return Fixed(first() + N)
"""
    for folder, n in ("old", 1), ("new", 3):
        files = {"agent.py": agent, "helper.py": f"import agent\nN = {n}"}
        write(here / folder, files | {"pack/late.py": f"N = {10 * n}"})
    agents = ["old/agent.py:make", "new/agent.py:make"]
    if where == "dask":
        from distributed import LocalCluster

        local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
        with LocalCluster(n_workers=1, processes=False, **local) as cluster:
            sweep("free-channel", agents, out="r", scheduler=cluster.scheduler_address, **QUICK)
    else:
        sweep("free-channel", agents, out="r", **QUICK | {"jobs": 1 + (where == "processes")})
    assert [actions("r", agent) for agent in agents] == [[11], [33]]
    assert not {"agent", "helper", "pack"} & sys.modules.keys()


def test_workers_see_what_a_script_has_set_in_a_module(here, monkeypatch):
    write(here, {"knobs.py": f"{FIXED}\nN = 1\ndef make(env, seed): return Fixed(N)"})
    monkeypatch.syspath_prepend(here)
    knobs = __import__("knobs")
    try:
        knobs.N = 7
        sweep("free-channel", knobs.make, out="r", **QUICK | {"jobs": 2})
    finally:
        del sys.modules["knobs"]
    assert actions("r", "make") == [7]


@pytest.mark.parametrize(
    "command", ["run --scenario dense --agent random", "reproduce", "tune --agent ucb-sa"]
)
def test_a_folder_in_use_is_refused(here, capsys, command):
    statuses = []
    second = threading.Thread(target=lambda: statuses.append(main([*command.split(), "--out=r"])))
    with folders.locked(here / "r"):
        with folders.locked(here / "r"):
            pass
        second.start()
        second.join()
    assert statuses == [2]
    assert "in use by another command" in capsys.readouterr().err
    assert not list((here / "r").iterdir())


def test_a_folder_loads_while_locked_and_is_not_locked_if_read_only(here, monkeypatch):
    table = sweep("dense", "random", out="r", **QUICK)
    with folders.locked(here / "r"):
        assert load_results("r").table.equals(table)
    before = sorted(here.rglob("*"))
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Root may write anywhere.
    with folders.locked(here / "r"):
        assert sorted(here.rglob("*")) == before


def test_line_breaks_in_labels_stay_in_their_cells(here):
    labels = ["a\rb", "c\nd", "e\r\nf", 'g",h']
    table = sweep("free-channel", dict.fromkeys(labels, "random"), out="r", **QUICK)
    with open("r/trials.csv", newline="") as file:
        assert [row["agent"] for row in csv.DictReader(file)] == table.agent.tolist()
    assert pd.read_csv("r/trials.csv").agent.unique().tolist() == labels
