"""The links of a floor plan as a table."""

from .plan import FloorPlan, Link

LINK_COLUMNS = (
    "link", "channels", "goodput (Mb/s)", "failed (%)", "signal (dBm)", "senders sensed",
    "strongest hidden (dBm)",
)  # fmt: skip


def link_cells(plan: FloorPlan, link: Link) -> list[str]:
    """One for each of `LINK_COLUMNS`."""
    sender, receiver = plan.radios[link.sender], plan.radios[link.receiver]
    return [
        f"{sender.name} to {receiver.name}",
        plan.cells[sender.bss - 1].channels,
        f"{link.goodput_mbps:.2f}",
        "–" if link.failed is None else f"{100 * link.failed:.0f}",
        f"{link.signal_dbm:.0f}",
        str(link.n_sensed),
        "–" if link.hidden is None else f"{plan.radios[link.hidden].name} {link.hidden_dbm:.0f}",
    ]


def as_text(plan: FloorPlan) -> str:
    rows = [[*LINK_COLUMNS, ""]]
    rows += [[*link_cells(plan, link), "starves" * link.starves] for link in plan.links]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [f"The links at {plan.time_s:.3f} s. Goodput and failures count from the start."]
    for name, *cells in rows:
        lines.append("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip())
    return "\n".join(lines).replace("–", "-") + "\n"  # Any terminal can print ASCII.
