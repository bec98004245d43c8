"""What someone who changes a kernel sees: its output, and its mistakes."""

import inspect
import sys
from typing import Any, NamedTuple

import numpy as np
import pytest
from support import run

from wifi_mab_env._numba import Layout, Table, inlined, kernel, outlined, record, standalone
from wifi_mab_env._numba.mistakes import KernelError

PRINTING = """
import threading
import numpy as np
from wifi_mab_env._numba import inlined, long_kernel, standalone

@inlined
def show(row, k):
    print("row", k, row[0] / 2, row)

@DECORATOR
def between(rows, k):
    show(rows[k], k)

@long_kernel
def start(rows, k):
    between(rows, k)

for k in range(2):
    thread = threading.Thread(target=start, args=(np.array([[1, 2], [3, 4]]), k))
    thread.start()
    thread.join()
print(len(start.stats.cache_hits))
"""


@pytest.mark.parametrize("decorator", ["inlined", "standalone"])
def test_a_step_prints_from_any_thread_with_a_cold_and_a_warm_cache(here, decorator):
    (here / "printing.py").write_text(PRINTING.replace("DECORATOR", decorator))
    for cache_hits in 0, 1:
        printed = run(sys.executable, "printing.py", NUMBA_CACHE_DIR=str(here)).stdout
        assert printed.splitlines() == ["row 0 0.5 [1 2]", "row 1 1.5 [3 4]", str(cache_hits)]


class Tables(NamedTuple):
    aps: Any


LAYOUT = Layout(Tables, aps=Table(record(backoff_slots=np.int64)))
open_tables = LAYOUT.open


@inlined
def count_down(ap):
    ap.backoff_slots -= 1


def misspelt_field(net):
    count_down(net.aps[0])
    net.aps[0].backof_slots = 1


def misspelt_table(net):
    count_down(net.aps[0])
    count_down(net.apps[0])


def unknown_name(net):
    count_down(net.aps[0])
    net.aps[0].backoff_slots = nowhere  # noqa: F821


def wrong_type(net):
    count_down(net.aps[0])
    net.aps[0].backoff_slots += net.aps[0]


def wrong_call(net):
    count_down(net.aps[0])
    count_down(net, net.aps[0])


@pytest.mark.parametrize("depth", [0, 6])
@pytest.mark.parametrize(
    ("mistaken", "cause"),
    [
        (misspelt_field, "no field 'backof_slots'. Did you mean 'backoff_slots'"),
        (misspelt_table, "'apps'"),
        (unknown_name, "'nowhere' is not defined"),
        (wrong_type, r"iadd\(int64, record\)"),
        (wrong_call, "takes 1 arguments; got 2"),
    ],
)
def test_a_mistake_ends_with_its_file_line_and_name(mistaken, cause, depth):
    def calling(step, kind):
        return kind(lambda net: step(net))

    outermost = inlined(mistaken) if depth else kernel(mistaken)
    for level in range(depth):
        outermost = calling(outermost, standalone if level == 3 else outlined)
    with pytest.raises(KernelError, match=cause) as caught:
        kernel(lambda memory: outermost(open_tables(memory)))(LAYOUT.allocate(aps=(1,)))
    source, first_line = inspect.getsourcelines(mistaken)
    assert str(caught.value).splitlines()[1:] == [
        source[2].rstrip(),
        f'File "{__file__}", line {first_line + 2}, in {mistaken.__name__}',
    ]


def test_an_optional_step_is_not_compiled_without_its_tables():
    skipped, open_plain = outlined(unknown_name, (2, 3)), LAYOUT.opener_without("extras")
    assert kernel(lambda memory: skipped(open_plain(memory)))(LAYOUT.allocate(aps=(1,))) == (2, 3)
    with pytest.raises(KernelError, match="nowhere"):
        kernel(lambda memory: skipped(open_tables(memory)))(LAYOUT.allocate(aps=(1,)))
