"""A scenario as the records that driver.cc reads."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from wifi_mab_env import Scenario
from wifi_mab_env._inner.problems import in_space, links, phy
from wifi_mab_env._inner.support import ConfigError

from .obstacles import downlink_mcss, obss_pd_dbm, obstacles, station_power_dbm
from .runs import WARM_UP_S, Link, flow_links, links_of

_SPARE_PACKETS = 10  # In a queue, for Block Ack Requests.
_Record = dict[str, Any]


def check_expressible(scenario: Scenario) -> None:
    if found := obstacles(scenario):
        raise ConfigError("\n  ".join(["ns-3's driver cannot express this scenario:", *found]))


def _settings(s: Scenario) -> _Record:
    aggregates = s.max_ampdu_bytes >= 2 * (s.packet_bytes + s.mpdu_overhead_bytes)
    return {
        "seed": 1,
        "warm_up_s": WARM_UP_S,
        "reference_loss_db": round(links.loss_db(s, 1), 2),
        "path_loss_exponent": s.path_loss_exponent,
        "noise_figure_db": s.noise_figure_db,
        "rx_sensitivity_dbm": -101,
        "preamble_detect_dbm": phy.LOCK_DBM,
        "preamble_sinr_db": s.capture_db,
        "cca_sensitivity_dbm": s.sense_dbm,
        "energy_detect_dbm": phy.ENERGY_DETECT_DBM,
        "guard_ns": round(s.guard_us * 1000),
        "rts_rate_mbps": 6,
        "rts_threshold_bytes": s.rts_threshold_bytes,
        "packet_bytes": s.packet_bytes,
        "max_ampdu_bytes": s.max_ampdu_bytes * aggregates,
        "block_ack_window": s.block_ack_window,
        "bar_after_missed_block_ack": s.block_ack_request,
        "frame_retry_limit": 7,
        "cw_min": s.cw_min,
        "cw_max": s.cw_max,
        **{f"txop_limit_us_{category}": each for category, each in s.txop_limit_us.items()},
    }


def _nodes(scenario: Scenario) -> Iterator[_Record]:
    """Radios without traffic are left out."""
    coloured = any(obss_pd_dbm(scenario, bss) is not None for bss in scenario.bss)
    for b, bss in enumerate(scenario.bss, 1):
        first, count = min(bss.channels or ()), len(bss.channels or ())
        common = {
            "bss": b,
            "channel": 36 + 4 * (first - 1) + 2 * (count - 1),
            "width_mhz": 20 * count,
            "primary_index": (bss.primary or first) - first,
            "rts": scenario.rts_cts if bss.rts_cts is None else bss.rts_cts,
            "bss_color": b * coloured,
            "obss_pd_dbm": obss_pd_dbm(scenario, bss),
        }
        stations = [
            {
                "id": f"sta{b}.{s}",
                "role": "sta",
                **dict(zip("xyz", bss._place(station), strict=True)),
                "tx_power_dbm": station_power_dbm(scenario, bss, station),
                "mcs": links.fixed_mcs(scenario, station),
            }
            for s, station in enumerate(bss.stations, 1)
            if station.traffic
        ]
        if stations:
            ap = {
                "id": f"ap{b}",
                "role": "ap",
                **dict(zip("xyz", in_space(bss.position_m), strict=True)),
                "tx_power_dbm": links.tx_power_dbm(scenario, bss),
                "mcs": min(downlink_mcss(scenario, bss), default=stations[0]["mcs"]),
            }
            yield from (radio | common for radio in (ap, *stations))


def _ends(link: Link) -> tuple[str, str]:
    ap, station = f"ap{link.bss}", f"sta{link.bss}.{link.station}"
    return (station, ap) if link.direction == "up" else (ap, station)


def _line(kind: str, record: _Record) -> str:
    def word(value: Any) -> Any:
        return int(value) if isinstance(value, bool) else value

    return " ".join([kind, *(f"{k}={word(v)}" for k, v in record.items() if v is not None)])


def driver_input(
    scenario: Scenario,
    run: int,
    measure_s: float,
    adjacent_channel_leakage: bool = False,
    one_queue: bool = False,
) -> str:
    """Each link queues `queue_packets`. With `one_queue`, as in the reference cases, a sender's
    links of one category divide that many among them."""
    check_expressible(scenario)
    sharing = Counter((_ends(link)[0], link.category) for link in links_of(scenario))
    queue_packets = scenario.queue_packets
    if not one_queue:
        queue_packets = queue_packets * max(sharing.values()) + _SPARE_PACKETS
    settings = _settings(scenario) | {
        "run": run,
        "measure_s": measure_s,
        "adjacent_channel_leakage": adjacent_channel_leakage,
        "queue_packets": queue_packets,
        "queue_lifetime_s": 100 + measure_s,
    }
    lines = [_line("set", settings), *(_line("node", node) for node in _nodes(scenario))]
    flows = (flow for bss in scenario.bss for each in bss.stations for flow in each.traffic)
    for flow, link in zip(flows, flow_links(scenario), strict=True):
        sender, receiver = _ends(link)
        share = (queue_packets - _SPARE_PACKETS) // sharing[sender, link.category]
        backlog = share if one_queue else scenario.queue_packets
        record = {"from": sender, "to": receiver, "ac": link.category, "mbps": flow.mbps}
        lines.append(_line("flow", record | {"backlog": backlog}))
    return "\n".join(lines)
