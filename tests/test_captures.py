import pytest
from encodings_in_use import ENCODINGS

from wifi_mab_env import ConfigError, load_scenario, simulate

ROWS = [("0.000000", "60"), ("0.001250", "1514"), ("0.020500", "700"), ("0.300001", "1200")]


def table(header, row):
    return header + "\n" + "".join(row(t, n) + "\n" for t, n in ROWS)


CLEAN = table("frame.time_relative,frame.len", lambda t, n: f"{t},{n}")
DIALECTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace("\n0.", "\n0,"),
    "line break in text": table("Time,Length,Info", lambda t, n: f'{t},{n},"two\nlines"'),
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
        ("Time,Length\n0.1,60\n0.2,70000\n", "line 3: the length must be at most 65,492"),
    ],
)
def test_a_doubtful_trace_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ConfigError, match=rf"t\.csv.*{message}"):
        load_scenario(with_trace(tmp_path / "t.csv"))
