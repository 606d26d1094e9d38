"""Pictures of relaxation: in time, in space and time, and the law of the activity."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from . import style
from .averages import theories
from .laws import MOST_BINS, tail

COLUMNS = {"persistence": "persistence $P(t)$", "autocorrelation": "autocorrelation $C(t)$",
           "activity": "activity $K(t)$: moves per site"}
ACTIVITY = "activity $K$: moves per site"


def relaxation(point: Point) -> Figure | None:
    curves = [(data, line) for data, line in theories(point, "time_series") if "activity" in data]
    is_measured = "time_series/activity" in point
    if not is_measured and not curves:
        return None
    own = point.table("time_series") if is_measured else curves[0][0]
    figure, panels = style.side_by_side(len(COLUMNS))
    for axes, (column, label) in zip(panels, COLUMNS.items()):
        if is_measured:
            style.measured(axes, own["time"], own[column], own[f"{column}_error"], markersize=3)
        for data, line in curves:
            if column in data:
                axes.plot(data["time"], data[column], marker="_", **line)
        axes.set(xlabel="time $t$", ylabel=label)
        if style.spans_decades(own["time"]):
            axes.set_xscale("log", nonpositive="mask")
    if style.spans_decades(own["time"]) and own["activity"].max() > 0:
        panels[-1].set_yscale("log", nonpositive="mask")
    style.legend(panels[-1])
    return figure


def activity(point: Point) -> Figure | None:
    """The law of the number of moves, on a logarithmic axis for the sake of its tails."""
    if "histograms/activity" not in point or len(point["histograms/activity/moves"]) < 2:
        return None
    data = point.table("histograms/activity")
    moves, samples = data["moves"].astype(np.int64), float(data["count"].sum())
    width = (moves[-1] - moves[0]) // int(np.clip(np.sqrt(samples), 5, MOST_BINS)) + 1
    counts = np.bincount((moves - moves[0]) // width, data["count"].astype(float))
    seen, sites = np.flatnonzero(counts), point.attrs["sites"]
    unit = samples * width / sites
    figure, (axes,) = style.side_by_side()
    style.measured(axes, (moves[0] + seen * width + (width - 1) / 2) / sites, counts[seen] / unit,
                   np.sqrt(counts[seen]) / unit)
    axes.set(xlabel=ACTIVITY, ylabel="probability density", yscale="log")
    axes.locator_params(axis="x", nbins=5)
    return figure


def activity_rate_function(point: Point) -> Figure | None:
    labels = (ACTIVITY, r"rate function $\Sigma(K)$")
    return tail(point, "activity_rate_function", "activity", labels)


def activity_cumulant_generating_function(point: Point) -> Figure | None:
    labels = (r"tilt $\lambda = -s$", r"$\ln\,\langle e^{\lambda N K}\rangle\,/\,N$")
    return tail(point, "activity_cumulant_generating_function", "lambda", labels)
