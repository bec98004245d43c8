import gzip
import sys

import pytest
from capture_files import ip, pcap, pcapng, radiotap, wifi
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, run

from wifi_mab_env import ConfigError, load_scenario, to_toml

SCENARIO = to_toml(load_scenario("coexistence")).encode()
TRACE = (
    b'"No.","Time","Info","Length"\r\n"1","0.000000","a, b","60"\r\n"2","0.250000","c","1514"\r\n'
)
FILES = {
    "scenario": SCENARIO,
    "export": TRACE,
    "dates": b"Time,src,dst,Length\n2024-03-05 23:59:59.9,a,b,60\n2024-03-06 0:00:01,b,a,9",
    "pcap": pcap([(0, radiotap(wifi(ip(20)))), (1000, radiotap(wifi(ip(30))))], 127),
    "pcapng": pcapng([(0, ip(20)), (1000, ip(30))], [(101, 6, 0), (1, 9, 0)]),
    "gzip": gzip.compress(pcap([(0, ip(20))], 101), mtime=0),
}


def test_the_core_with_bounds_checks():
    out_of_bounds = (
        "from wifi_mab_env._episode.setup import Setup;"
        "Setup('single-player').new_simulation(0).status(9)"
    )
    assert (
        "IndexError"
        in run(sys.executable, "-c", out_of_bounds, status=1, NUMBA_BOUNDSCHECK="1").stderr
    )
    done = run(
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "tests/helpers/fuzz_core.py",
        cwd=ROOT,
        NUMBA_BOUNDSCHECK="1",
    )
    assert "6 passed" in done.stdout


def damaged(original):
    def spliced(edits):
        content = original
        for at, cut, inserted in edits:
            content = content[:at] + inserted + content[at + cut :]
        return content

    words = st.sampled_from(
        [b"nan", b"-", b"1e999", b"[]", b"{}", b'"', b"\n", b",", b"\0", b"true"]
    )
    edit = st.tuples(
        st.integers(0, len(original)), st.integers(0, 6), st.binary(max_size=4) | words
    )
    return st.binary(max_size=200) | st.lists(edit, max_size=3).map(spliced)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=300)
@given(data=st.data())
def test_random_bytes_give_only_our_errors(tmp_path, kind, data):
    path = tmp_path / "file.txt"
    path.write_bytes(data.draw(damaged(FILES[kind])))
    with_trace = {"bss": [{"traffic": {"kind": "trace", "file": str(path)}}]}
    try:
        scenario = load_scenario(path if kind == "scenario" else with_trace)
    except ConfigError as error:
        assert str(path) in str(error)
    else:
        assert scenario.bss
