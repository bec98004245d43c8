import gzip
import sys

import pytest
from capture_files import LINKS, SNAP, STATION, ip, macs, pcap, pcapng, radiotap, wifi
from support import run

from wifi_mab_env import ConfigError, Flow
from wifi_mab_env._captures import frames
from wifi_mab_env._support import limits

ETHERNET = LINKS["ethernet"][1]
SENT = [(0, 100, True), (1_000_000, 1500, False), (2_500_000, 700, True)]
FRAMES = [(time, ETHERNET(ip(size), True)) for time, size, _ in SENT]
ROWS = [[time, size + 14] for time, size, _ in SENT]


@pytest.fixture
def read(tmp_path):
    def flow(data, **keys):
        (tmp_path / "capture").write_bytes(data)
        return Flow("trace", file=tmp_path / "capture", **keys)

    return flow


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("snap", [10, 65_535])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_capture_has_its_packets_whole_lengths(read, write, order, snap, pack):
    assert read(pack(write(FRAMES, order=order, snap=snap)))._trace.packets.tolist() == ROWS


@pytest.mark.parametrize("order", "<>")
def test_nanoseconds_are_exact(read, order):
    sent = [(1, FRAMES[0][1]), (8, FRAMES[0][1])]
    for data in (pcap(sent, order=order, tick_ns=1), pcapng(sent, [(1, 9, 0)], order)):
        assert read(data)._trace.packets[:, 0].tolist() == [0, 7]


def test_each_interface_and_section_has_its_own_link_and_clock(read):
    sent = [(0, ETHERNET(ip(100), True)), (250_000_000, ip(200)), (500_000_001, ip(300))]
    data = pcapng(sent, [(1, 3, 0), (101, 128 + 10, 3600), (101, 9, -5)])
    data += pcapng([(10**9, ip(400))], [(101, 6, 0)], ">")
    packets = read(data, station_address=STATION)._trace.packets
    assert packets.tolist() == [[0, 114], [250_000_000, 200], [500_000_001, 300], [10**9, 400]]


@pytest.mark.parametrize("link", LINKS)
def test_directions_on_each_link(read, link):
    link_type, wrap = LINKS[link]
    sent = [(time, wrap(ip(size, down), down)) for time, size, down in SENT]
    rows = [[time, len(frame)] for time, frame in sent]
    data = pcap(sent, link_type, snap=48)
    flow = read(data, station_address=STATION)
    assert flow._trace.packets.tolist() == rows[::2]
    assert flow._uplink_trace.packets.tolist() == rows[1:2]
    with pytest.warns(UserWarning, match="both directions"):
        assert read(data)._trace.packets.tolist() == rows


@pytest.mark.parametrize("address", ["2001:db8::2", "02-00-00-00-00-02"])
def test_a_station_by_its_ipv6_or_mac_address(read, address):
    def frame(down):
        packet = ip(100 + down, down, "2001:db8::2", "2001:db8::1")
        return ETHERNET(b"", down)[:12] + b"\x86\xdd" + packet

    flow = read(pcap([(0, frame(True)), (1000, frame(False))]), station_address=address)
    assert flow._trace.packets.tolist() == [[0, 115]]
    assert flow._uplink_trace.packets.tolist() == [[1000, 114]]


@pytest.mark.parametrize("address", [STATION, "02:00:00:00:00:02"])
def test_a_wifi_capture_gives_each_data_frames_body_once(read, address):
    first = SNAP + ip(500)
    heard = [
        radiotap(wifi(first)),
        radiotap(wifi(first, flags=8)),  # Its retry.
        radiotap(wifi(b"", kind=0xD4)[:10]),  # An acknowledgement.
        radiotap(wifi(bytes(200), kind=0x80)),  # A beacon.
        radiotap(wifi(b"", kind=0xC8)),  # A null frame.
        radiotap(wifi(first, sequence=1), flags=0x50),  # A wrong checksum.
        radiotap(wifi(SNAP + ip(600), flags=8, sequence=2)),  # The first try was not heard.
        radiotap(wifi(SNAP + ip(60, down=False), down=False)),
    ]
    data = pcap([(1000 * n, frame) for n, frame in enumerate(heard)], 127, snap=80)
    with pytest.warns(UserWarning, match="1 retries.*; 3 802.11 frames without data.*; 1 damaged"):
        flow = read(data, station_address=address)
    assert flow._trace.packets.tolist() == [[0, 508], [6000, 608]]
    assert flow._uplink_trace.packets.tolist() == [[7000, 68]]


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_capture_that_was_cut_short_keeps_its_whole_packets(read, write):
    with pytest.warns(UserWarning, match="cut short; its 2 whole packets"):
        assert read(write(FRAMES)[:-100])._trace.packets.tolist() == ROWS[:2]


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (pcap([]), {}, "no packets"),
        (pcap(FRAMES), {"time_unit": "ms"}, "time_unit is for text files"),
        (pcap(FRAMES[:1]) + b"\xff" * 40, {}, "packet 2: the capture is damaged"),
        (pcapng(FRAMES)[:-4] + b"oops", {}, "the capture is damaged"),
        (pcap(FRAMES, 113), {"station_address": "02:00:00:00:00:02"}, "give an IP address"),
        (pcap([(0, radiotap(wifi(ip(99))))], 127, snap=30), {}, "snap length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_capture_is_refused(read, data, keys, message):
    with pytest.raises(ConfigError, match=message):
        read(data, **keys)


def test_too_many_packets_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(limits, "TRACE_PACKETS", 3)
    assert len(read(pcap(FRAMES))._trace.packets) == 3
    monkeypatch.setattr(frames, "wired_ends", lambda *_: pytest.fail("parsed"))
    with pytest.raises(ConfigError, match="at most 3 packets"):
        read(pcap(FRAMES + FRAMES[:1]))


def test_the_capture_library_is_loaded_only_for_a_capture(tmp_path):
    (tmp_path / "t.csv").write_text("Time,Length\n0,60\n")
    code = "import sys, wifi_mab_env as w; w.Flow('trace', file='t.csv'); print(*sys.modules)"
    assert "dpkt" not in run(sys.executable, "-c", code, cwd=tmp_path).stdout.split()


def amsdu(*packets, **keys):
    subframes = [macs(True) + (8 + len(each)).to_bytes(2) + SNAP + each for each in packets]
    padded = [each + bytes(-len(each) % 4) for each in subframes[:-1]]
    return wifi(b"".join([*padded, subframes[-1]]), qos=0x80, **keys)


def monitored(*heard, snap=65_535):
    return pcap([(1000 * n, radiotap(frame)) for n, frame in enumerate(heard)], 127, snap=snap)


def sizes(flow):
    return flow._trace.packets[:, 1].tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("address", [None, STATION, "02:00:00:00:00:02"])
@pytest.mark.parametrize("lengths", [[1498, 1498], [41, 42, 43, 44, 1500], [700]])
def test_an_amsdu_gives_its_packets(read, address, lengths):
    flow = read(monitored(amsdu(*map(ip, lengths))), station_address=address)
    assert sizes(flow) == [8 + each for each in lengths]


def test_each_packet_of_an_amsdu_has_its_own_address(read):
    data = monitored(amsdu(ip(100, station="192.0.2.9"), ip(200)))
    assert sizes(read(data, station_address=STATION)) == [208]


@pytest.mark.parametrize("snap", [100, 1585])
def test_packets_of_an_amsdu_beyond_the_snap_length_are_estimated(read, snap):
    data = monitored(amsdu(ip(1500), ip(1500), ip(1500), ip(333)), snap=snap)
    with pytest.warns(UserWarning, match="inside 1 A-MSDUs"):
        assert sizes(read(data, station_address=STATION)) == [341, 1508, 1508, 1508]


def test_an_encrypted_amsdu_is_cut_evenly(read):
    data = monitored(wifi(bytes(range(256)) * 12, flags=0x40, qos=0x80))
    with pytest.warns(UserWarning, match="inside 1 A-MSDUs"):
        assert sizes(read(data)) == [1536, 1536]


@pytest.mark.parametrize("qos", [0, 0x80])
@pytest.mark.parametrize("tries", [[8], [0, 8], [8, 8]])
def test_the_parts_of_a_split_amsdu_are_no_retries(read, tries, qos, recwarn):
    parts = [SNAP + ip(100)[:-1] + bytes([k]) for k in range(3)]
    flow = read(monitored(*(wifi(part, flags=retry, qos=qos) for retry in tries for part in parts)))
    assert sizes(flow) == [108] * 3
    assert ["3 retries" in str(each.message) for each in recwarn] == [True] * (len(tries) - 1)


def test_a_retry_is_known_whatever_the_snap_length_leaves_of_it(read):
    bare_header = b"\0\0\x08\0\0\0\0\0"
    heard = [
        (0, radiotap(wifi(SNAP + ip(500)))),
        (9000, bare_header + wifi(SNAP + ip(500), flags=8)),
    ]
    with pytest.warns(UserWarning, match="1 retries"):
        assert sizes(read(pcap(heard, 127, snap=80))) == [508]


def test_packets_that_may_be_the_stations_are_counted(read):
    others = wifi(SNAP + ip(100, station="192.0.2.9"))
    data = monitored(wifi(SNAP + ip(100)), others, *[wifi(bytes(300), flags=0x40)] * 3)
    with pytest.warns(UserWarning, match="leaves out 3 packets that show no IP address"):
        assert sizes(read(data, station_address=STATION)) == [108]
    data = pcapng([(0, FRAMES[0][1]), (1000, ip(200))], [(1, 6, 0), (101, 6, 0)])
    with pytest.warns(UserWarning, match="leaves out 1 packets that show no MAC address"):
        assert sizes(read(data, station_address="02:00:00:00:00:02")) == [114]


@pytest.mark.parametrize("order", "<>")
def test_a_comment_may_be_in_any_code_page(read, order):
    data = pcapng(FRAMES, [(1, 9, 0)], order, comment="Büro 1".encode("cp1252"))
    assert read(data)._trace.packets.tolist() == ROWS


@pytest.mark.parametrize(
    ("years", "advice"),
    [
        ((-2, 0, 0), 'packet 1 to packet 2.* editcap -A "2022-11-14 22:13:20"'),
        ((0, 2, 0), 'packet 3 to packet 2.* editcap -B "2024-11-13 22:13:20"'),
    ],
)
def test_a_clock_that_jumps_gets_advice_for_a_capture(read, years, advice):
    with pytest.raises(ConfigError, match=advice):
        read(pcap([(each * 365 * 86_400 * 10**9, FRAMES[0][1]) for each in years]))
