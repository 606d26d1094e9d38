"""The picture of the number variance."""

from __future__ import annotations

from matplotlib.figure import Figure

from .._reading.point import Point
from . import style
from .averages import holds, theories

PANELS = {
    "variance": r"number variance $\sigma^2(\ell)$",
    "scaled_variance": r"$\sigma^2(\ell)\,/\,\ell$, which tends to 0 if hyperuniform",
}


def number_variance(point: Point) -> Figure | None:
    if not holds(point, "number_variance"):
        return None
    figure, panels = style.side_by_side(len(PANELS))
    for axes, (column, label) in zip(panels, PANELS.items()):
        for data, line in theories(point, "number_variance"):
            axes.plot(data["length"], data[column], marker=".", markersize=3, **line)
        if "number_variance" in point:
            data = point.table("number_variance")
            style.measured(axes, data["length"], data[column], data[f"{column}_error"])
        axes.set(xscale="log", xlabel=r"window length $\ell$", ylabel=label)
    if data["variance"].max() > 0:
        panels[0].set_yscale("log", nonpositive="mask")
    panels[1].set_ylim(bottom=0)
    style.legend(panels[0])
    return figure
