"""The networks that are timed."""

from typing import Any

from wifi_mab_env import Scenario

from .._ns3.cases import Case, document, load_cases

_STREET_ROW, _STREET_SPACING_M = 4, 20


def saturated(n_bsss: int) -> dict[str, Any]:
    """Full-buffer legacy BSSs, spread over four channels."""
    return {"bss": [{"channels": [1 + k % 4], "traffic": {"kind": "full"}} for k in range(n_bsss)]}


def reference_networks() -> dict[str, tuple[Case, Scenario]]:
    names = "a-5bss-rts", "b-hidden-pair-rts", "f-9bss-20m-1ch", "f-16bss-10m-4ch"
    networks = {}
    for case in load_cases(names):
        if case.name == "f-9bss-20m-1ch":  # The reference has it only without RTS/CTS.
            bsss = [bss | {"rts_cts": True} for bss in case.scenario["bss"]]
            case = case._replace(name=f"{case.name}-rts", scenario=case.scenario | {"bss": bsss})
        networks[case.name] = case, case.load()
    return networks


def street(n_bsss: int) -> dict[str, Any]:
    """Saturated BSSs on one channel, in rows of four, under the reference's rules."""

    def bss(number: int) -> dict[str, Any]:
        x, y = (_STREET_SPACING_M * k for k in divmod(number, _STREET_ROW))
        station = {"position_m": [x + 2, y], "mcs": 5, "traffic": {"kind": "full"}}
        return {"position_m": [x, y], "channels": [1], "station": [station]}

    return {**document()["common"], "bss": [bss(number) for number in range(n_bsss)]}
