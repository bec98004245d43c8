"""The networks that are timed."""

from typing import Any

from .._ns3.cases import Case, document, load_cases

_STREET_ROW, _STREET_SPACING_M = 4, 20


def saturated(n_bsss: int) -> dict[str, Any]:
    """Full-buffer legacy BSSs, spread over four channels."""
    return {"bss": [{"channels": [1 + k % 4], "traffic": {"kind": "full"}} for k in range(n_bsss)]}


def reference_cases() -> list[Case]:
    *cases, floor = (
        load_cases([name])[0]
        for name in ("a-5bss-rts", "b-hidden-pair-rts", "f-16bss-10m-4ch", "f-9bss-20m-1ch")
    )
    # The reference has this one only without RTS/CTS, so its figures do not apply.
    bsss = [bss | {"rts_cts": True} for bss in floor.scenario["bss"]]
    cases.insert(2, floor._replace(name=f"{floor.name}-rts", scenario={"bss": bsss}))
    return cases


def street(n_bsss: int) -> dict[str, Any]:
    """Saturated BSSs on one channel, in rows of four, under the reference's rules."""

    def bss(number: int) -> dict[str, Any]:
        x, y = (_STREET_SPACING_M * k for k in divmod(number, _STREET_ROW))
        station = {"position_m": [x, y + 2], "mcs": 5, "traffic": {"kind": "full"}}
        return {"position_m": [x, y], "channels": [1], "station": [station]}

    return {**document()["common"], "bss": [bss(number) for number in range(n_bsss)]}


def walkers(duration_s: float) -> dict[str, Any]:
    """A short street with fading and rate control, whose stations walk to and fro."""
    scenario = street(_STREET_ROW)
    for bss in scenario["bss"]:
        x, y = bss["position_m"]
        turns = enumerate(range(0, int(duration_s) + 10, 10))
        waypoints = [[time_s, x + 2 + 12 * (k % 2), y] for k, time_s in turns]
        bss["station"] = [{"waypoints": waypoints, "traffic": {"kind": "full"}}]
    return scenario | {"duration_s": duration_s, "nakagami_m": 1, "rate_control": "sinr"}
