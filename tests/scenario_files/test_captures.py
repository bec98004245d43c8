import gzip
import hashlib
import tomllib

import numpy as np
import pytest
from encodings_in_use import ENCODINGS

from wifi_mab_env import ConfigError, Flow, load_scenario, simulate, to_toml
from wifi_mab_env._captures import reading
from wifi_mab_env._captures import table as table_reader
from wifi_mab_env._support import limits

ROWS = [("0.000000", "60"), ("0.001250", "1514"), ("0.020500", "700"), ("0.300001", "1200")]


def table(header, row):
    return header + "\n" + "".join(row(t, n) + "\n" for t, n in ROWS)


CLEAN = table("frame.time_relative,frame.len", lambda t, n: f"{t},{n}")
DIALECTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace("\n0.", "\n0,"),
    "line break in text": table("Time,Length,Info", lambda t, n: f'{t},{n},"two\nlines"'),
    "German": CLEAN.replace("frame.time_relative,frame.len", "Zeit,Länge"),
    "tshark's columns": CLEAN.replace("frame.time_relative", "_ws.col.Time"),
    "units": table("Time (ms),size_bytes", lambda t, n: f"{float(t) * 1000:.4f},{n}"),
    "comments": "# " + CLEAN.replace(",", " ") + "# the end\n",
    "upper case": CLEAN.upper(),
    "title": "Capture of Monday, café\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "out of order": "\n".join([CLEAN.split()[0], *CLEAN.split()[:0:-1]]),
    "epoch": table("frame.len,frame.time_epoch", lambda t, n: f"{n},170000000{t}000"),
    "wireshark": table('"No.","Time","Length","Info"', lambda t, n: f'"1","{t}","{n}","é, ""x"""'),
}


def with_trace(path, **more):
    return {
        "bss": [{"traffic": {"kind": "trace", "file": str(path), **more}}],
        "packet_error_rate": 0,
    }


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_trace_as_people_save_it(tmp_path, dialect, encoding):
    (tmp_path / "saved.csv").write_bytes(ENCODINGS[encoding](DIALECTS[dialect]))
    (flow,) = load_scenario(with_trace(tmp_path / "saved.csv")).bss[0].stations[0].traffic
    assert flow._trace.packets.tolist() == [[round(float(t) * 1e9), int(n)] for t, n in ROWS]


def test_a_trace_delivers_its_own_sizes_and_loops(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN)
    once = simulate(with_trace(tmp_path / "t.csv"), duration_s=1)
    assert once.goodput_mbps[0] == pytest.approx(3474 * 8e-6)
    looped = simulate(with_trace(tmp_path / "t.csv", loop=True), duration_s=3.95)
    assert looped.delivered[0] == 40  # A loop lasts 0.4 s: the trace and one mean gap.


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.1,60\n0.2,70\n", "no header"),
        ("Time,Length\n", "no packets"),
        ("Time,Length\n0.1,60\n0.2,many\n", "line 3: the length"),
        ("Time,Length\n0.1,60\n12:00:01,70\n", "line 3: the time must be a number of seconds"),
        ("Time,Length\n0,1,60\n", "line 2: the row has 3 fields"),
        ("Time;Length\n0,1;60\n0.2;60\n", "line 3: .* mixes decimal points and commas"),
        ("Time;Length\n1.000;60\n2.500;60\n", "decimals or thousands"),
        ("Time;Length\n0,5;1.514\n", "thousands separator"),
        ("Time,Length,Time\n0.1,60,0.2\n", "two columns"),
        ('Time,Length,Info\n0.1,60,"a\n0.2,60,b\n', "line 2: a quotation mark"),
        ('"Time","Length","Info"\n"0.1","60","a\n"0.2","60","b"\n', "line 2: a quotation mark"),
        ("No.,Time,Length\n1,0,60\n2,0.4,70\nTotal,0.4,130\n", "line 4: the row 'Total'"),
        ("Time,Length,Info\n0,60,a\n0.4,70,b\n0.2,65,AVERAGE:\n", "line 4: the row 'AVERAGE:'"),
        ("No.,Time,Length\n1,0,60\n2,0.4,70\nYhteensä,9,9\n", "line 4: .* no packet number"),
        ("Time,Length\n0,60\n0.4,70\n0.8,80\n1.2,210\n", "line 5: its length is the total"),
        ("Time,Length\n0.8,210\n0,60\n0.4,70\n0.8,80\n", "line 2: its length is the total"),
        ("Time,Length\n14:05:09.1,60\n0.2,70\n", "line 3: .* clock time"),
        ("Time,Length\n0,60\n#N/A,70\n", "line 3: the time"),
        ("Time,Length\n0,1.51E+03\n", "line 2: the length"),
        ("Time,Length\n05:09.1,60\n", "line 2: .* clock time"),
        ("Time,Length\n14:05:09,60\n14:05:09,70\n", "rounded to whole seconds"),
        ("Time,Length\n1/2/2024 23:59:59.9,60\n2/2/2024 0:00:00.1,7\n", "line 3: cannot tell"),
        ("Time,Length\n02:59:59.9 CEST,60\n02:00:00.1 CET,70\n", "line 3: cannot tell"),
        ("frame.number,frame.time_delta,frame.len\n1,0,60\n5,0.1,70\n", "a filter left out"),
        ("Time,Length\n1700000000000,60\n", "line 2: .* set time_unit"),
        ("Time,Length\n0,999999999999999999\n", "at most 50,000,000 packets"),
    ],
)
def test_a_doubtful_trace_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    with pytest.raises(ConfigError, match=rf"t\.csv.*{message}"):
        load_scenario(with_trace(tmp_path / "t.csv"))


@pytest.fixture
def read(tmp_path):
    def flow(text, **keys):
        (tmp_path / "t.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return Flow("trace", file=tmp_path / "t.csv", **keys)

    return flow


def times_us(trace):
    return (trace.packets[:, 0] / 1000).tolist()


@pytest.mark.parametrize(
    "times",
    [
        ("14:05:09.999000", "14:05:10.000000", "14:05:10.001000"),
        ("23:59:59,999", "00:00:00,000", "00:00:00,001"),
        ("11:59:59.999 AM", "12:00:00.000 PM", "12:00:00.001 PM"),
        ("2024-02-29 23:59:59.999", "2024-03-01 00:00:00.000", "2024-03-01 00:00:00.001"),
        ("2024/366 23:59:59.999", "2025/001 00:00:00.000", "2025/001 00:00:00.001"),
        ("31.12.2024 23:59:59,999", "01.01.2025 00:00:00,000", "01.01.2025 00:00:00,001"),
        ("31 May 2024 23:59:59.999", "1 Jun 2024 00:00:00.000", "01-Jun-2024 00:00:00.001"),
        ("3/5/2024 1:00:00.001", "3/5/2024 1:00:00.002", "3/5/2024 1:00:00.003"),
        ("2024-03-31T01:59:59.999+0100", "2024-03-31T03:00:00+02:00", "2024-03-31T01:00:00.001Z"),
        [f"Mär  5, 2024 14:05:09.00{n}000000 Mitteleuropäische Zeit" for n in range(3)],
        [
            "Mar 31, 2024 23:59:59.999000000 CEST",
            "Apr  1, 2024 00:00:00.000000000 CEST",
            "Apr  1, 2024 00:00:00.001000000 CEST",
        ],
    ],
)
def test_clock_times(read, times):
    flow = read("frame.time\tframe.len\n" + "".join(f"{time}\t1250\n" for time in times))
    assert times_us(flow._trace) == [0, 1000, 2000]


def test_a_date_with_an_unquoted_comma(read):
    rows = "".join(f"Mar  5, 2024 14:05:09.00{n} CET,6{n}\n" for n in range(2))
    assert read("frame.time,frame.len\n" + rows)._trace.packets.tolist() == [[0, 60], [10**6, 61]]


GAPS_US = {
    "jitter": [0, *[1100, 900, 1200, 800] * 10],
    "constant": [0, *[1000] * 40],
    "a pause": [0, *[1000] * 20, 500_000, *[1000] * 20],
    "bursts": [0, 0, 0, 16_000] * 10,
    "speeding up": [0, *range(4000, 0, -100)],
    "filtered": np.random.default_rng(0).integers(1, 9000, 200).tolist(),
}


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("pattern", GAPS_US)
def test_gaps_are_never_taken_for_times(read, pattern, numbered):
    gaps = GAPS_US[pattern]
    rows = "".join(f"{n},{gap / 1e6:.6f},1250\n" for n, gap in enumerate(gaps, 1))
    header = "No.,Time,Length\n" if numbered else "x,Time,Length\n"
    with pytest.raises(ConfigError, match="look like gaps"):
        read(header + rows)
    expected = (np.cumsum(gaps) - gaps[0]).tolist()
    assert times_us(read(header + rows, times="since-previous")._trace) == expected
    assert times_us(read(header.replace("Time", "frame.time_delta") + rows)._trace) == expected
    assert times_us(read(header + rows, times="absolute")._trace)[-1] == np.ptp(gaps)


def test_times_out_of_order_are_not_taken_for_gaps(read):
    rng = np.random.default_rng(0)
    times = np.arange(200) * 100
    for header, order in [
        ("No.", rng.permutation(200)),
        ("x", rng.permutation(200)),
        ("x", np.arange(200) ^ 1),
        ("x", np.r_[0:200:2, 1:200:2]),
    ]:
        rows = "".join(f"{n + 1},{times[n] / 1e6:.6f},60\n" for n in order)
        assert times_us(read(f"{header},Time,Length\n{rows}")._trace) == times.tolist()


def test_a_few_rows_that_may_be_gaps_are_warned_of(read):
    with pytest.warns(UserWarning, match="look like gaps"):
        read("70000,0.0167\n64000,0.0166\n", time_column=2, length_column=1)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0.000\t60\n0.001\t70\n", {"time_column": 1, "length_column": 2}),
        (
            "A title\n  60   5\n  70   6\n",
            {"time_column": 2, "length_column": 1, "time_unit": "ms"},
        ),
        ("t (us);n\n0;60\n1000;70\n", {"time_column": 1, "length_column": 2}),
        (
            "Aika,Length,Koko\n0,1,60\n0.001,1,70\n",
            {"time_column": "aika", "length_column": "Koko"},
        ),
        (f"{0:.18e} {60:.18e}\n{0.001:.18e} {70:.18e}\n", {"time_column": 1, "length_column": 2}),
        ("Time,n\n0,60\n0.001,70\n", {"length_column": 2}),
    ],
)
def test_a_flow_names_its_columns(read, text, keys):
    assert read(text, **keys)._trace.packets.tolist() == [[0, 60], [10**6, 70]]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (CLEAN, {"time_column": "when"}, "no header .* when"),
        (CLEAN, {"time_column": 1, "length_column": 3}, "a length in column 3"),
        (CLEAN, {"time_column": 2}, "the same column"),
        ("0.0,0\n0.1,60\n", {"time_column": 1, "length_column": 2}, "line 1: .* above 0"),
        (CLEAN, {"time_column": 0}, "time_column.* from 1"),
        (CLEAN, {"station_address": "192.0.2.1"}, "sources and destinations"),
        (CLEAN, {"station_address": []}, "must be an address"),
        (CLEAN, {"source_column": "from"}, "no such column"),
        ("Time,Length\n1:00:00.1,60\n", {"times": "until-next"}, "no gaps"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], {}, "cut short"),
    ],
)
def test_keys_that_do_not_fit_the_file_are_refused(read, text, keys, message):
    with pytest.raises(ConfigError, match=message):
        read(text, **keys)


def test_a_video_frame_becomes_a_burst(read):
    text = "# size in bytes, seconds to the next frame\n3100,0.0167\n4500,0.0166\n"
    trace = read(text, length_column=1, time_column=2, times="until-next")._trace
    assert trace.packets.tolist() == [[0, 1500], [0, 1500], [0, 100], *[[16_700_000, 1500]] * 3]
    assert trace.period_ns == 33_300_000


@pytest.mark.parametrize(
    ("mtu_bytes", "sizes"),
    [(None, [1514, *[1500] * 43, 1050]), (1000, [1000, 514, *[1000] * 65, 550])],
)
def test_long_rows_are_cut_and_keep_their_bytes_and_their_rate(read, mtu_bytes, sizes):
    trace = read("Time,Length\n0,1514\n0.01,65550\n", mtu_bytes=mtu_bytes)._trace
    assert trace.packets[:, 1].tolist() == sizes
    assert trace.period_ns == 20_000_000


def test_flows_with_different_mtus_do_not_share_packets(tmp_path):
    (tmp_path / "t.csv").write_text("Time,Length\n0,6000\n")
    bsss = [with_trace(tmp_path / "t.csv", mtu_bytes=mtu)["bss"][0] for mtu in (1000, 2000)]
    assert list(simulate({"bss": bsss}, duration_s=0.1).delivered) == [6, 3]


def test_an_mtu_must_fit_an_ampdu(tmp_path):
    (tmp_path / "t.csv").write_text("Time,Length\n0.1,60\n0.2,70000\n")
    with pytest.raises(ConfigError, match="line 3: the length must be at most 65,492"):
        load_scenario(with_trace(tmp_path / "t.csv", mtu_bytes=100_000))


TWO_WAY = """Time,Source,Destination,Length
0.000,192.0.2.7,192.0.2.8,50
0.001,192.0.2.2,192.0.2.1,60
0.002,192.0.2.1,192.0.2.2,70
0.004,2001:db8::1,2001:db8::2,80
"""


def test_the_stations_address_splits_the_directions(read):
    flow = read(TWO_WAY, station_address=["192.0.2.2", "2001:DB8:0::2"])
    assert flow._trace.packets.tolist() == [[1_000_000, 70], [3_000_000, 80]]
    assert flow._uplink_trace.packets.tolist() == [[0, 60]]
    assert flow._trace.period_ns == flow._uplink_trace.period_ns == 4_500_000
    assert read(TWO_WAY, station_address="192.0.2.7")._trace is None
    assert read(TWO_WAY, station_address="192.0.2.8")._uplink_trace is None
    with pytest.raises(ConfigError, match=r"no packet to or from .* commonest are: '192\.0\.2\.2'"):
        read(TWO_WAY, station_address="192.0.2.3")


@pytest.mark.filterwarnings("error")
def test_only_two_directions_without_an_address_are_warned_of(read):
    flows = []
    for _ in range(2):  # The second shares the first one's trace.
        with pytest.warns(UserWarning, match="both directions.* station_address"):
            flows.append(read(TWO_WAY))
    assert len(flows[1]._trace.packets) == 4
    read(TWO_WAY.replace("192.0.2.2,192.0.2.1", "192.0.2.1,192.0.2.2"))


def test_the_keys_survive_a_scenario_file_and_appear_only_if_set(tmp_path):
    (tmp_path / "t.csv").write_text(TWO_WAY)
    keys = {
        "station_address": ["192.0.2.2"],
        "mtu_bytes": 64,
        "time_column": 1,
        "times": "absolute",
    }
    scenario = load_scenario(with_trace(tmp_path / "t.csv", **keys))
    table = tomllib.loads(to_toml(scenario))
    assert table["bss"][0]["traffic"] == [
        with_trace(tmp_path / "t.csv", **keys)["bss"][0]["traffic"]
    ]
    assert load_scenario(table) == scenario


def test_the_digest_that_stored_studies_compare(read):
    rows = np.array([[0, 60], [10**8, 34_500]], np.int64)
    trace = read("Time,Length\n0.2,60\n0.3,34500\n")._trace
    assert trace.digest == hashlib.sha256(rows.tobytes()).hexdigest()


def test_a_gzipped_export(read):
    assert read(gzip.compress(CLEAN.encode("utf-16"), mtime=0))._trace == read(CLEAN)._trace


def test_flows_share_a_small_trace_until_it_changes(read):
    first, second = read("Time,Length\n0,60\n"), read("Time,Length\n0,60\n")
    assert first._trace is second._trace
    assert read("Time,Length\n0,61\n")._trace.packets.tolist() == [[0, 61]]
    path = first.file
    del first, second
    assert not any(key[0] == path for key in reading._in_use)


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(limits, "TRACE_PACKETS", 100)
    text = "Title\nTime,Length\n" + "".join(f"{n},60\n\n" for n in range(100))
    assert len(read(text)._trace.packets) == 100
    monkeypatch.setattr(table_reader, "read_length", lambda cell: pytest.fail("parsed"))
    with pytest.raises(ConfigError, match="at most 100 packets"):
        read(text + "100,60\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        CLEAN + ",,mean,1000\n",
        CLEAN.replace("\n", ",,\n") + ",,,\n,,Total:,3474\n,,checked on Monday,\n",
        CLEAN.replace("\n", ",,\n").replace("1514,,", "1514,mean,868.5"),
    ],
)
def test_notes_outside_the_columns_in_use_do_no_harm(read, text):
    assert read(text)._trace == read(CLEAN)._trace


@pytest.mark.parametrize(
    ("row", "counted"),
    [
        ("0.005,,,90", "2 packets that show no IP address .*ipv6.src"),
        ("0.005,Apple_00:00:02,Broadcast,42", "2 packets that show no IP address"),
        (",192.0.2.1,192.0.2.2,", "2 rows with neither a time nor a length"),
    ],
)
def test_rows_that_are_left_out_are_counted(read, row, counted):
    with pytest.warns(UserWarning, match=f"leaves out {counted}"):
        flow = read(f"{TWO_WAY}{row}\n{row}\n", station_address="192.0.2.2")
    assert flow._trace.packets[:, 1].tolist() == [70]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0.0 0\n0.1 60\n", {"time_column": 1, "length_column": 2}),
        ("I,0.0,\nP,0.1,60\n", {"time_column": 2, "length_column": 3}),
        ("14:05:09.1,60\nTime,Length\n14:05:09.2,60\n", {}),
    ],
)
def test_a_packet_is_not_taken_for_a_title(read, text, keys):
    with pytest.raises(ConfigError, match="line 1: a row of numbers"):
        read(text, **keys)


def test_dates_a_year_apart_get_advice_for_dates(read):
    with pytest.raises(ConfigError, match="jumps from line 2 to line 3"):
        read("Time,Length\n2020-01-01 00:00:00.1,60\n2024-01-01 00:00:00.1,60\n")
