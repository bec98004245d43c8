"""The words on a floor plan's picture."""

import itertools

from .plan import Cell, FloorPlan


def mbps_text(value: float) -> str:
    if value >= 9.95 or value == 0:
        return f"{value:.0f}"
    return f"{value:.2f}" if value < 0.095 else f"{value:.1f}"


def radio_settings(cell: Cell) -> str:
    """Older plans do not have them."""
    if cell.tx_power_dbm is None:
        return ""
    reuse = "" if cell.obss_pd_dbm is None else f", OBSS/PD {cell.obss_pd_dbm:g}"
    return f"{cell.tx_power_dbm:g} dBm{reuse}".replace("-", "−")


def are_set_alike(plan: FloorPlan) -> bool:
    return len(set(map(radio_settings, plan.cells))) == 1


def band_lines(cell: Cell, has_bands: bool) -> list[str]:
    lines = []
    for own in cell.bands:
        line = f"band {own.band}, ch {own.channels}" if has_bands else f"ch {own.channels}"
        if own.punctures and own.last_channel - own.first_channel >= 3:  # It takes 80 MHz.
            line += ", punctures"
        lines.append(f"{line}, NPCA on {own.npca_primary}" if own.npca_primary else line)
    return [*lines, f"group {cell.group}"] if cell.group else lines


def _aps_name(numbers: list[int]) -> str:
    spans = []
    for _, pairs in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        spans += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return f"{'APs' if len(numbers) > 1 else 'AP'} {', '.join(spans)}"


def settings_list(plan: FloorPlan) -> list[str]:
    """A line for each setting of channels, and of power unless all share it, with its APs."""
    has_bands = plan.has_bands
    kinds = [["; ".join(band_lines(c, has_bands)) or f"ch {c.channels}" for c in plan.cells]]
    if not are_set_alike(plan):
        kinds.append(list(map(radio_settings, plan.cells)))
    aps: dict[str, list[int]] = {}
    for settings in kinds:
        for number, setting in enumerate(settings, 1):
            aps.setdefault(setting, []).append(number)
    return [f"{_aps_name(numbers)}: {setting}" for setting, numbers in aps.items()]
