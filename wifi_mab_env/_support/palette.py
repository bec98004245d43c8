"""Okabe and Ito's colours, which colour-blind readers can tell apart."""

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")


def ink_on(colour: str) -> str:
    """The colour of text that can be read on `colour`."""
    return "white" if colour in (COLOURS[0], COLOURS[2], COLOURS[5]) else "black"
