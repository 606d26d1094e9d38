"""Pictures of the history of one sample. Each function gives None if the point lacks its table."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from .._reading.point import Point
from . import legends, style
from .lattices import Geometry
from .style import Axes

MOST_SITES = 200
DARK, PALE = style.COLOURS[0], "0.95"
# Of the empty and the occupied sites. What the model is about stands out.
STATES = {"energy": {"empty": DARK, "occupied": PALE}, "spins": {"down": DARK, "up": PALE},
          "coverage": {"empty": PALE, "occupied": DARK}}


def _source(point: Point, table: str) -> str:
    if f"{table}/stand_in" in point:
        return "a stand-in with the same dynamics"
    return f"sample {point.attributes(table)['sample']}"


def _draw_quench(axes: Axes, point: Point) -> dict[str, str]:
    """A sample of the kernel, whose sites fill once at most. Returns the colours used."""
    filled_at = point["space_time/filled_at"][:MOST_SITES]
    moves = filled_at[np.isfinite(filled_at)]
    end = 1.15 * moves.max() if len(moves) else 1
    times = np.linspace(0, end, 600)[:, np.newaxis]
    kinds = {"empty": DARK, "filled by a move": "#f0c987", "occupied at first": PALE}
    state = np.where(filled_at > times, 0, np.where(np.isfinite(filled_at), 1, 2))
    axes.imshow(state, cmap=ListedColormap(list(kinds.values())), vmin=0, vmax=2, aspect="auto",
                interpolation="nearest", origin="lower",
                extent=(-0.5, len(filled_at) - 0.5, 0, end))
    return kinds


def _draw_events(axes: Axes, point: Point) -> dict[str, str]:
    """The same for a sample of the event engine."""
    times = point["space_time/time"]
    empty = point["space_time/empty"].reshape(len(times), -1)
    kinds = STATES[legends.terms([point])]
    edges = point.attributes("space_time")["x"] + np.arange(empty.shape[1] + 1) - 0.5
    axes.pcolormesh(edges, times, 1 - empty[:-1], vmin=0, vmax=1,
                    cmap=ListedColormap(list(kinds.values())), rasterized=True)
    axes.set_yscale("log" if times[0] > 0 else "linear")
    return kinds


def space_time(point: Point) -> Figure | None:
    if "space_time" not in point:
        return None
    figure, axes = style.single((9.6, 4.2))
    kinds = (_draw_events if "space_time/time" in point else _draw_quench)(axes, point)
    place = "site"
    if "width" in point.attrs:
        place = f"$x$ at $y = {point.attributes('space_time')['y']}$"
    axes.set(xlabel=f"{place}, in {_source(point, 'space_time')}", ylabel="time $t$")
    axes.tick_params(which="both", direction="out", top=False, right=False)
    style.whole_ticks(axes)
    style.colour_key(axes, kinds)
    return figure


def snapshots(point: Point) -> Figure | None:
    """A lattice at a few times."""
    if "snapshots" not in point:
        return None
    times, patch = point["snapshots/time"], point.attributes("snapshots")
    empty = point["snapshots/empty"].reshape(len(times), patch["length"], patch["width"])
    kinds = STATES[legends.terms([point])]
    basis = Geometry(point).axes
    corners = np.array([(-0.5, -0.5), np.array(empty.shape[1:]) - 0.5]) @ basis
    (left, bottom), (right, top) = corners
    height = 1.3 + 2.8 * np.clip((top - bottom) / (right - left), 0.2, 1.5)
    figure, panels = style.row(len(times), (2.9 * len(times), height))
    for axes, time, state in zip(panels, times, empty):
        axes.imshow(1 - state.T, cmap=ListedColormap(list(kinds.values())), vmin=0, vmax=1,
                    origin="lower", interpolation="nearest",
                    transform=Affine2D.from_values(*basis.flatten(), 0, 0) + axes.transData)
        axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], frame_on=False,
                 xlabel=f"$t$ = {float(f'{time:.3g}'):g}")
    style.colour_key(panels[0], kinds)
    panels[-1].set_title(_source(point, "snapshots"))
    return figure
