"""The rules of the spatial medium, by replaying logs of frames."""

import functools
import itertools

import numpy as np
import pytest
from spatial_listener import listened
from spatial_networks import NETWORKS, seconds
from spatial_replay import (
    ANSWERS,
    COLOUR,
    EDCA,
    LAST,
    LONGEST,
    PIFS,
    SENSITIVITY_DBM,
    SIFS,
    SLOT,
    SURE,
    TENTH_DB,
    control_length,
    data_length,
    overlap,
)

from wifi_mab_env import load_scenario, simulate
from wifi_mab_env._numba import JIT_OFF

pytestmark = pytest.mark.interpreted
BUILDINGS = {
    "apartments": {"floors": 2, "columns": 2, "rows": 2, "stations": 1, "obss_pd_dbm": -70},
    "office": {"columns": 2, "rows": 1, "stations": 1},
}
QUIRKS = " with quirks"
NAMES = [name + how for name in (*NETWORKS, *BUILDINGS) for how in ("", QUIRKS)]
every_network = pytest.mark.parametrize("name", NAMES)


@functools.cache
def replayed(name):
    settings, name = {"ns3_quirks": name.endswith(QUIRKS)}, name.removesuffix(QUIRKS)
    if name in BUILDINGS:
        settings |= {"shadowing_db": 0, **BUILDINGS[name]}
    scenario = load_scenario(NETWORKS.get(name, name), 3, settings=settings)
    return listened(scenario, simulate(scenario, 1, seconds(0.1, 0.02), log_frames=True))


def exchanges(replay):
    return [(at, each) for at in replay.at.values() for each in at.exchanges]


def by_link(at):
    ordered = sorted(at.exchanges, key=lambda each: each.first.link)
    return [list(own) for _, own in itertools.groupby(ordered, lambda each: each.first.link)]


@every_network
def test_locks_sinrs_and_losses(name):
    replay, surplus, variance = replayed(name), 0, 0
    for f in replay.frames:
        at = replay.at[f.receiver]
        if f.index in at.missed:
            assert (f.outcome, f.decoded_mpdus) == (at.missed[f.index], 0), f
            continue
        sinr_db, chances = at.judge(f)
        decoded = f.decoded_mpdus if f.kind == "data" else f.outcome == "decoded"
        assert f.lowest_sinr_db == pytest.approx(sinr_db, abs=0.01), f
        assert (chances > SURE).sum() <= decoded <= (chances > 1 - SURE).sum(), f
        expected = {0: "corrupted", len(chances): "decoded"}.get(decoded, "partial")
        assert f.outcome == expected, f
        surplus, variance = surplus + decoded - chances.sum(), variance + chances @ (1 - chances)
    assert abs(surplus) <= 4 * variance**0.5 + 1


@every_network
def test_lengths_answers_and_handshakes(name):
    replay = replayed(name)
    answers = set()
    for f in replay.frames:
        data = f.kind == "data"
        length = data_length(f.mpdus, f.mcs, len(f.channels), replay.quirks) if data else None
        assert f.end - f.start == (length or control_length(f.kind, f.mbps)) <= LONGEST, f
        assert f.kind not in ANSWERS or f.index in answers, f
        reply, virtual = replay.reply(f), replay.at[f.receiver].virtual
        if f.outcome not in ("decoded", "partial") or f.kind in LAST:
            continue
        held = [span for holder, *span in virtual.holders if holder == f.sender]
        defers = f.kind == "rts" and not overlap(held, f.end, f.end + 1)
        if defers and overlap(virtual.navs, f.end, f.end + 1):
            assert reply is None, f
        elif reply or not (defers and overlap(virtual.unsure, f.end, f.end + 1)):
            kind = "ack" if f.mpdus == 1 else {"rts": "cts", "cts": "data"}.get(f.kind, "block-ack")
            channels = f.follows.channels if f.kind == "cts" else f.channels
            if replay.quirks and kind != "data":
                channels = {replay.radios[f.sender].primary}
            assert reply and (reply.kind, reply.channels) == (kind, channels), f
            answers.add(reply.index)


@every_network
def test_a_txop_goes_on_after_a_success_and_within_its_limit(name):
    replay = replayed(name)
    for at in replay.at.values():
        starting = {f.start: f for f in at.own}
        answered = set()
        for each in at.exchanges:
            f, (_, start, limit) = each.first, each.first.txop
            if each.last.kind == "data":
                protects = at.radio.rts_cts and (f.txop, f.link) not in answered
                assert (f.kind == "rts") == (protects and each.last.mpdus > 1), f
                assert limit == start or replay.exchange_end(each.last) <= limit, f
            (answered.add if each.ok else answered.discard)((f.txop, f.link))
            after = starting.get(each.end + SIFS)
            goes_on = each.ok and each.end + SIFS + control_length("cf-end", 6) < limit
            assert goes_on == bool(after and after.txop == f.txop), f
            if goes_on:
                narrow = replay.quirks and after.kind == "block-ack-request"
                assert after.channels == ({at.radio.primary} if narrow else f.channels), after
                assert after.kind != "cf-end" or after.end + SIFS not in starting, after


@pytest.mark.parametrize("how", ["", QUIRKS])
def test_a_txop_is_recovered_after_a_pifs_of_idle_time(how):
    recovered = 0
    for at in replayed("lossy TXOPs" + how).at.values():
        for before, after in itertools.pairwise(at.exchanges):
            navs = [] if how else at.virtual.navs
            clear = not overlap([*at.heard, *navs], before.end, before.end + PIFS)
            may = clear and not (before.ok or before.wins)
            has_room = before.end + 500_000 < before.first.txop[2]
            unsure = overlap(at.virtual.unsure, before.end, before.end + PIFS)
            assert (may and has_room and not unsure) <= after.first.recovers <= may, after.first
            recovered += after.first.recovers
    assert recovered


def test_a_saturated_txop_is_given_back_only_when_nothing_fits():
    replay = replayed("TXOPs")
    ends = [f for f in replay.at["ap1"].own if f.kind == "cf-end"]
    least = data_length(1, 11, 2) + SIFS + control_length("ack", 24)
    assert all(f.txop[2] - f.start < least for f in ends)
    assert len({each.first.txop for each in replay.at["ap1"].exchanges if not each.wins}) > 1


@every_network
def test_no_exchange_begins_before_aifs_of_idle_time(name):
    for at, each in exchanges(replayed(name)):
        if each.wins:
            f = each.first
            (since,) = at.idle[at.idle[:, 1] == f.start, 0]
            assert f.start - since >= SIFS + EDCA[f.category][0] * SLOT, f


def backoffs(replay):
    """The slots that each saturated radio with one category has counted, and its window."""
    for at in replay.at.values():
        bss = replay.scenario.bss[at.radio.bss - 1]
        names = [f"sta{at.radio.bss}.{k + 1}" for k in range(len(bss.stations))]
        flows = [
            flow
            for station, own in zip(bss.stations, names, strict=True)
            for flow in station.traffic
            if at.radio.name == (own if flow.direction == "up" else f"ap{at.radio.bss}")
        ]
        may_defer = replay.scenario.bonding == "static" and len(bss.channels) > 1
        if may_defer or {flow.kind for flow in flows} != {"full"}:
            continue
        (category,) = {flow.category for flow in flows}
        aifsn, cw_min, cw_max = EDCA[category]
        since, failures, may_have_waited = 0, 0, False
        for each in at.exchanges:
            unsure = may_have_waited or overlap(at.virtual.unsure, since, each.first.start)
            if each.wins and not unsure:
                gaps = at.idle[(at.idle[:, 0] >= since) & (at.idle[:, 1] <= each.first.start)]
                counted = np.maximum(0, gaps[:, 1] - gaps[:, 0] - SIFS - (aifsn - 1) * SLOT)
                assert counted[-1] % SLOT == 0, each.first
                yield (counted // SLOT).sum(), min(cw_max, cw_min << failures)
            spared = each.ok or (replay.quirks and not each.wins)
            since, failures = each.end, 0 if spared else (failures + 1) % 8
            may_have_waited = not (each.ok or each.wins)  # For a PIFS, and in vain.


@every_network
def test_backoffs_count_idle_slots_within_their_window(name):
    assert all(1 <= slots <= cw for slots, cw in backoffs(replayed(name)))


@pytest.mark.skipif(JIT_OFF, reason="a short run ends before its longest backoffs do")
def test_backoffs_fill_their_windows():
    slots, cw = np.array([each for name in NAMES for each in backoffs(replayed(name))]).T
    for chosen in (cw < 16, cw == 16, cw > 16):
        shares = (slots[chosen] - 0.5) / cw[chosen]
        assert shares.mean() == pytest.approx(0.5, abs=4 / (12 * len(shares)) ** 0.5)


@every_network
def test_a_missed_block_ack_is_requested_until_it_comes(name):
    replay = replayed(name)
    for own in (own for at in replay.at.values() for own in by_link(at)):
        assert own[0].first.kind != "block-ack-request"
        for before, after in itertools.pairwise(own):
            missed = not before.ok and (before.last.mpdus > 1 or "request" in before.last.kind)
            owed = missed and replay.scenario.block_ack_request
            assert (after.first.kind == "block-ack-request") == owed, after.first


@pytest.mark.parametrize("how", ["", QUIRKS])
@pytest.mark.parametrize("name", ["dynamic", "static", "leakage", "dirty"])
def test_secondaries_are_used_when_idle_for_pifs(name, how):
    replay, widths = replayed(name + how), set()
    for at, each in exchanges(replay):
        f, block = each.first, {at.radio.primary}
        if replay.quirks and f.kind == "block-ack-request":
            assert f.channels == block, f
        elif each.wins:
            for secondary in at.secondaries:
                if at.was_busy(secondary, f.start):
                    break
                block |= secondary
            assert f.channels == block, f
            widths.add(len(block) / len(at.radio.channels))
    if name != "dirty" and not replay.quirks:  # Where so much leaks, few frames are narrowed.
        assert (widths == {1}) == (name == "static")


def dismissals(at):
    """When OBSS/PD has let a frame go, and when that frame ended."""
    of_data = [(f.start + COLOUR, f.end) for f in at.let_go]
    return of_data + [(f.end, np.inf) for f in at.virtual.waived]


@pytest.mark.parametrize("name", [name for name in NAMES if QUIRKS not in name])
def test_the_next_txop_is_capped_after_dismissing_a_frame(name):
    replay, capped = replayed(name), 0
    for at in replay.at.values():
        radio, since, ignored = at.radio, 0, False
        assert all(f.power_dbm == radio.power_dbm for f in at.own if f.kind in ANSWERS)
        for each in at.exchanges:
            if each.wins:
                ignored = any(since <= time <= each.first.start for time, _ in dismissals(at))
            cap_dbm = 21 - (radio.obss_pd_dbm + 82) if ignored else np.inf
            assert each.first.power_dbm == each.last.power_dbm == min(radio.power_dbm, cap_dbm)
            since, capped = each.end, capped + ignored
    assert capped or "reuse" not in name


@pytest.mark.parametrize("name", ["reuse", "reuse, RTS", "leakage"])
def test_ns3_caps_only_the_next_frame(name):
    replay, capped = replayed(name + QUIRKS), 0
    for at in replay.at.values():
        radio, since = at.radio, 0
        waits = any(map(replay.opens, at.own))  # Every sender with OBSS/PD here is saturated.
        for f in (f for f in at.own if f.end < replay.horizon):
            ignored = any(
                since <= t <= f.start and (waits or f.start < end) for t, end in dismissals(at)
            )
            cap_dbm = (25 if f.kind == "data" else 21) - (radio.obss_pd_dbm + 82)
            assert f.power_dbm == min(radio.power_dbm, cap_dbm if ignored else np.inf), f
            since, capped = f.end, capped + ignored
    assert capped or name == "leakage"


@every_network
def test_rate_control(name):
    replay = replayed(name)
    for own in (own for at in replay.at.values() for own in by_link(at)):
        advised = None
        for each in (each for each in own if each.last.kind == "data"):
            f = each.last
            if replay.quirks and replay.radios[f.sender].obss_pd_dbm > -82:
                continue  # The MCS is chosen for a power that ns-3's cap then changes.
            signal_dbm = f.power_dbm - replay.loss_db(f.sender, f.receiver)
            met = signal_dbm >= SENSITIVITY_DBM + 3 * np.log2(len(f.channels))
            assert f.mcs == max(0, met.sum() - 1 if advised is None else advised), f
            if replay.scenario.rate_control == "sinr":
                usable = (np.array(TENTH_DB) + 2 <= f.lowest_sinr_db).sum()
                advised = usable - 1 if each.ok else f.mcs - 1


def test_the_networks_show_every_kind_and_outcome():
    frames = [f for name in NAMES for f in replayed(name).frames]
    assert len({f.kind for f in frames}) == 7
    assert {f.outcome for f in frames} >= {"decoded", "partial", "corrupted", "receiver-busy"}


def test_a_backoff_may_end_before_a_frame_is_sensed():
    late = [
        each.first.start - f.start
        for name in NAMES
        for at, each in exchanges(replayed(name))
        for f, until in at.locks
        if until == each.first.start and each.wins
    ]
    assert late and 0 < min(late) <= max(late) <= 4000
