"""The links of a floor plan as a table."""

from .plan import FloorPlan, Link

LINK_COLUMNS = (
    "link", "channels", "goodput (Mb/s)", "failed (%)", "signal (dBm)", "senders sensed",
    "strongest hidden (dBm)",
)  # fmt: skip
_BAND_COLUMNS = (
    "BSS", "band", "channels", "goodput (Mb/s)", "power (dBm)", "OBSS/PD (dBm)", "punctured frames",
    "NPCA primary", "switches", "group", "TXOPs hosted", "joined",
)  # fmt: skip


def link_channels(plan: FloorPlan, link: Link) -> list[str]:
    """In each of its bands."""
    cell = plan.cells[plan.radios[link.sender].bss - 1]
    of_band = {own.band: own.channels for own in cell.bands}
    return [f"band {band}: {of_band[band]}" for band, _ in link.bands] or [cell.channels]


def link_cells(plan: FloorPlan, link: Link) -> list[str]:
    """One for each of `LINK_COLUMNS`."""
    sender, receiver = plan.radios[link.sender], plan.radios[link.receiver]
    return [
        f"{sender.name} to {receiver.name}",
        " + ".join(link_channels(plan, link)),
        f"{link.goodput_mbps:.2f}",
        "–" if link.failed is None else f"{100 * link.failed:.0f}",
        f"{link.signal_dbm:.0f}",
        str(link.n_sensed),
        "–" if link.hidden is None else f"{plan.radios[link.hidden].name} {link.hidden_dbm:.0f}",
    ]


def _link_rows(plan: FloorPlan, link: Link) -> list[list[str]]:
    """A multi-link station has a further row for each band."""
    name, channels, *figures = link_cells(plan, link)
    rows = [[name, link.multi_link or channels, *figures, "starves" if link.starves else ""]]
    if link.multi_link:
        for own, (_, mbps) in zip(link_channels(plan, link), link.bands, strict=True):
            rows.append(["", own, f"{mbps:.2f}", *[""] * len(figures)])
    return rows


def _band_rows(plan: FloorPlan) -> list[list[str]]:
    """With a dash for what is off."""
    rows = []
    for number, cell in enumerate(plan.cells, 1):
        for own in cell.bands:
            npca = own.npca_primary, own.npca_switches
            group = cell.group, own.txops_hosted, own.txops_joined
            values = (
                *(number, own.band, own.channels, f"{own.goodput_mbps:.2f}"),
                *(cell.tx_power_dbm, cell.obss_pd_dbm),
                own.punctured_frames if own.punctures or own.punctured_frames else None,
                *(npca if any(npca) else [None] * len(npca)),
                *(group if cell.group else [None] * len(group)),
            )
            rows.append(["–" if value is None else str(value) for value in values])
    return rows


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]


def as_text(plan: FloorPlan) -> str:
    lines = [f"The links at {plan.time_s:.3f} s. Goodput and failures count from the start."]
    rows = [row for link in plan.links for row in _link_rows(plan, link)]
    lines += _aligned([[*LINK_COLUMNS, ""], *rows])
    if rows := _band_rows(plan):
        lines += ["", *_aligned([list(_BAND_COLUMNS), *rows])]
    return "\n".join(lines).replace("–", "-") + "\n"  # Any terminal can print ASCII.
