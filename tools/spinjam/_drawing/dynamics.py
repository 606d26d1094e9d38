"""Pictures of relaxation: in time, in space and time, and the law of the activity."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from . import style
from .averages import theories
from .laws import MOST_BINS, tail

COLUMNS = {"persistence": "persistence $P(t)$", "autocorrelation": "autocorrelation $C(t)$",
           "activity": "activity $K(t)$: moves per site"}
ACTIVITY = "activity $K$: moves per site"
SYMBOLS = {"temperature": "$T$", "asymmetry": "$a$", "p": "$p$", "sites": "$N$"}
MOST_PANELS = 4


def _spans_decades(times: style.Array) -> bool:
    positive = times[times > 0]
    return len(positive) > 1 and positive[-1] > 50 * positive[0]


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
        if _spans_decades(own["time"]):
            axes.set_xscale("log", nonpositive="mask")
    if _spans_decades(own["time"]) and own["activity"].max() > 0:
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


def energies_in_time(points: list[Point], varying: list[str]) -> Figure | None:
    """E(t) of all points of a sweep, with a panel for each model."""
    models = list(dict.fromkeys(point.attrs["model"] for point in points))
    if len(models) > MOST_PANELS or not all("time_series" in point for point in points):
        return None
    figure, panels = style.side_by_side(len(models))
    for axes, model in zip(panels, models):
        own = [point for point in points if point.attrs["model"] == model]
        names = [name for name in varying if len({p.attrs.get(name) for p in own}) > 1]
        for point, colour in zip(own, itertools.cycle(style.COLOURS)):
            data = point.table("time_series")
            band = np.where(np.isfinite(data["energy_error"]), data["energy_error"], 0)
            label = ", ".join(f"{SYMBOLS.get(name, name)} = {point.attrs[name]}" for name in names)
            axes.plot(data["time"], data["energy"], color=colour, label=label or None)
            axes.fill_between(data["time"], data["energy"] - band, data["energy"] + band,
                              color=colour, alpha=0.3, linewidth=0)
            if "equilibrium/energy" in point:
                axes.plot(data["time"][-1], point["equilibrium/energy/mean"], "<", color=colour)
        if any("equilibrium/energy" in point for point in own):
            axes.plot([], [], "<", color="0.4", label="equilibrium")
        plateaus = {point["plateau"] for point in own if "plateau" in point}
        for i, plateau in enumerate(plateaus):
            axes.axhline(plateau, color="0.4", linestyle=":", label="" if i else "blocked state")
        axes.set(title=style.literal(model), xlabel="time $t$", ylabel="energy $E(t)$")
        if _spans_decades(data["time"]):
            axes.set_xscale("log", nonpositive="mask")
        style.legend(axes)
    return figure
