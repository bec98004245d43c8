"""The plot of how a cost grows."""

from collections.abc import Sequence
from pathlib import Path

from wifi_mab_env._inner.support import COLOURS, storage


def plot_growth(
    title: str, n_bsss: Sequence[int], costs: Sequence[float], label: str, path: Path
) -> None:
    from .._report import canvas

    with canvas.style(), storage.replacing(path) as file:
        axes = canvas.new_axes(title, 2.6, 0.8, 0.3)
        proportional = [costs[0] * n / n_bsss[0] for n in n_bsss]
        axes.loglog(n_bsss, proportional, ":", color="black", label="in proportion to the BSSs")
        axes.loglog(n_bsss, costs, "o-", color=COLOURS[0], label="measured")
        axes.minorticks_off()
        axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
        axes.set(xticks=n_bsss, xlabel="BSSs (number)", ylabel=label)
        axes.legend(frameon=False)
        file.write(canvas.rendered(axes.figure, "png"))
