"""Pictures of one point's averages. Each function gives None if the point lacks its table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from . import style
from .style import Axes

Table = dict[str, Any]
MOST_TIMES = 6
CORRELATIONS = {
    "energy": r"connected energy correlation $|\Gamma_n|$",
    "spin": r"spin correlation $|C_n|$",
}


def theories(point: Point, table: str) -> Iterator[tuple[Table, dict[str, Any]]]:
    """The table as each theory has it, with that theory's line style."""
    for name, line in style.THEORIES.items():
        if f"{name}/{table}" in point:
            yield point.table(f"{name}/{table}"), line


def holds(point: Point, table: str) -> bool:
    """Whether it was measured, or in a theory file, computed."""
    return table in point if "energy" in point else any(True for _ in theories(point, table))


def _log_floor(axes: Axes, errors: style.Array) -> None:
    """Ends the axis a little below the noise, however far an exact curve falls."""
    usable = errors[np.isfinite(errors) & (errors > 0)]
    if len(usable) and usable.min() / 30 > axes.get_ylim()[0]:
        top = max(axes.dataLim.y1, usable.min())
        axes.set_ylim(usable.min() / 30, 3 * top)


def _local(point: Point, table: str, key: str, labels: dict[str, str]) -> tuple[Figure, list[Axes]]:
    figure, panels = style.side_by_side(len(labels))
    for axes, (column, label) in zip(panels, labels.items()):
        # Most rules leave only the shortest empty clusters, and the zeros should show.
        is_linear = column == "empty"
        axes.set(yscale="linear" if is_linear else "log", ylabel=label)
        for data, line in theories(point, table):
            if column not in data:
                continue
            line = {"marker": ".", "markersize": 3, **line}
            if is_linear:
                axes.plot(data[key], data[column], **line)
            else:
                style.signed_line(axes, data[key], data[column], **line)
        if table in point:
            data = point.table(table)
            draw = style.measured if is_linear else style.signed
            draw(axes, data[key], data[column], data[f"{column}_error"])
            if not is_linear:
                _log_floor(axes, data[f"{column}_error"])
        style.whole_ticks(axes)
    return figure, panels


def correlations(point: Point) -> Figure | None:
    if not holds(point, "correlations"):
        return None
    figure, panels = _local(point, "correlations", "distance", CORRELATIONS)
    for axes in panels:
        axes.set_xlabel("distance $n$")
    style.legend(panels[0], title="open symbols: negative")
    return figure


def clusters(point: Point) -> Figure | None:
    if not holds(point, "clusters"):
        return None
    labels = {kind: f"{kind} clusters per site" for kind in ("empty", "occupied")}
    figure, panels = _local(point, "clusters", "length", labels)
    for axes in panels:
        axes.set_xlabel(r"length $\ell$")
    style.legend(panels[1])
    return figure


def _in_time(point: Point, table: str, key: str, labels: dict[str, str]) -> Figure | None:
    if not holds(point, table):
        return None
    data = point.table(table) if table in point else None
    exact = point.table(f"exact/{table}") if f"exact/{table}" in point else None
    times = np.unique((data or exact or {})["time"])
    times = times[style.spread(np.arange(len(times)), MOST_TIMES)]
    figure, panels = style.side_by_side(len(labels))
    for axes, (column, label) in zip(panels, labels.items()):
        axes.set(yscale="log", xlabel=key, ylabel=label)
        for time, colour in zip(times, style.COLOURS):
            name = f"$t = {time:g}$"
            if exact and column in exact:
                rows = exact["time"] == time
                style.signed_line(axes, exact[key][rows], exact[column][rows], color=colour,
                                  label=None if data else name)
            if data:
                rows = data["time"] == time
                style.signed(axes, data[key][rows], data[column][rows],
                             data[f"{column}_error"][rows], color=colour, label=name)
        if data:
            _log_floor(axes, data[f"{column}_error"])
        style.whole_ticks(axes)
    style.legend(panels[0], title="lines: exact" if data and exact else None)
    return figure


def correlations_in_time(point: Point) -> Figure | None:
    return _in_time(point, "correlations_in_time", "distance", CORRELATIONS)


def clusters_in_time(point: Point) -> Figure | None:
    return _in_time(point, "clusters_in_time", "length", {"empty": "empty clusters per site"})


def tapping(point: Point) -> Figure | None:
    if "tapping" not in point:
        return None
    figure, (axes,) = style.side_by_side()
    data = point.table("tapping")
    rows = np.unique(np.linspace(0, len(data["cycle"]) - 1, 2000).astype(int))
    cycle, energy, error = (data[name][rows] for name in ("cycle", "energy", "energy_error"))
    if len(rows) <= 60:
        style.measured(axes, cycle, energy, error)
    else:
        band = np.where(np.isfinite(error), error, 0)
        canvas = style.CANVAS.get()
        axes.fill_between(cycle, energy - band, energy + band, color=canvas.colour, alpha=0.3,
                          linewidth=0)
        axes.plot(cycle, energy, color=canvas.colour, linewidth=0.8, label=canvas.label)
    if "steady_state" in point:
        axes.axhline(point["steady_state/energy"], color="black", label="steady state")
    if "apriori/energy" in point:
        axes.axhline(point["apriori/energy/mean"], **style.THEORIES["apriori"])
    axes.set(xlabel="tapping cycle", ylabel="energy $E$")
    style.whole_ticks(axes)
    style.legend(axes)
    return figure
