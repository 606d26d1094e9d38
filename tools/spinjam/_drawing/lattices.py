"""Pictures of lattices and of percolation. Each function gives None if it lacks its tables."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from .._reading.point import Point
from . import style
from .style import Array, Axes

EMPTY, DEFECT = -1, -2
KIND_COLOURS = ("#8fc4e8", "#f0c987", "#8fd3b6", "#e3b3cf", "#c5bde6", "#e8a283")
CLUSTER_COLOURS = {"empty": "white", "defect": "0.25", "conducting": "#c9d6df",
                   "percolating cluster": style.COLOURS[1]}
NU = 4 / 3


class Geometry:
    """Where the sites of a lattice lie in the plane, each in the cell of points nearest to it."""

    def __init__(self, point: Point) -> None:
        is_square = point.attrs["lattice"] == "square"
        self.axes = np.array([(1, 0), (0, 1) if is_square else (1 / 2, np.sqrt(3) / 2)])
        # The neighbours go anticlockwise, and side i of a cell faces neighbour i.
        self.neighbours = ([(1, 0), (0, 1), (-1, 0), (0, -1)] if is_square
                           else [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)])
        half_turn = np.pi / len(self.neighbours)
        angles = half_turn * (2 * np.arange(len(self.neighbours) + 1) - 1)
        self.corners = np.c_[np.cos(angles), np.sin(angles)] / (2 * np.cos(half_turn))

    def centres(self, chosen: Array) -> Array:
        return np.asarray(np.argwhere(chosen) @ self.axes)[:, np.newaxis]

    def cells(self, chosen: Array, colours: Any) -> PolyCollection:
        return PolyCollection(self.centres(chosen) + self.corners, facecolors=colours,
                              edgecolors="face", linewidths=0.2)

    def outlines(self, labels: Array) -> Array:
        """The sides between cells with different labels, and those around the whole."""
        padded = np.pad(labels, 1, constant_values=DEFECT - 1)
        sides = []
        for i, (x, y) in enumerate(self.neighbours):
            beside = np.roll(padded, (-x, -y), (0, 1))[1:-1, 1:-1]
            sides.append(self.centres(labels > beside) + self.corners[i:i + 2])
        return np.concatenate(sides)

    def frame(self, shape: tuple[int, ...], keys: dict[str, str], caption: str) -> Axes:
        """Bare axes that fit so many sites along x and y, with a legend of colours."""
        right, top = (np.array(shape) - 1) @ self.axes
        _, axes = style.single((7.2, 1.3 + 6 * np.clip((top + 2) / (right + 2), 0.1, 1)))
        axes.set(xlim=(-1, right + 1), ylim=(-1, top + 1), aspect="equal", xticks=[], yticks=[],
                 frame_on=False, xlabel=caption)
        style.colour_key(axes, keys)
        return axes


def _grid(point: Point, table: str, column: str) -> Array:
    sizes = point.attributes(table)
    return np.asarray(point[f"{table}/{column}"].reshape(sizes["length"], sizes["width"]))


def lattice(point: Point) -> Figure | None:
    if "patch" not in point:
        return None
    particles, place = _grid(point, "patch", "particle"), point.attributes("patch")
    # Colours tell the species apart, or if there is only one, its orientations.
    names = place["names"].split("\n")
    kinds = _grid(point, "patch", "species" if len(names) > 1 else "kind")
    keys = {"particles": KIND_COLOURS[0]} if len(names) == 1 else {
        style.literal(name): colour for name, colour in zip(names, itertools.cycle(KIND_COLOURS))}
    keys["empty"] = "white"
    if np.any(particles == DEFECT):
        keys["defect"] = CLUSTER_COLOURS["defect"]
    geometry = Geometry(point)
    axes = geometry.frame(
        particles.shape, keys,
        f"sample {place['sample']} after the quench: $x$ = {place['x']} to "
        f"{place['x'] + place['length'] - 1}, $y$ = {place['y']} to "
        f"{place['y'] + place['width'] - 1}")
    filled = particles > EMPTY
    colours = np.array(KIND_COLOURS)[kinds[filled] % len(KIND_COLOURS)]
    axes.add_collection(geometry.cells(filled, colours))
    axes.add_collection(geometry.cells(particles == DEFECT, CLUSTER_COLOURS["defect"]))
    axes.add_collection(LineCollection(geometry.outlines(particles), colors="0.15",
                                       capstyle="round",
                                       linewidths=min(0.9, 40 / max(particles.shape))))
    return axes.figure


def percolating_cluster(point: Point) -> Figure | None:
    if "cluster" not in point:
        return None
    states = _grid(point, "cluster", "state")
    about = point.attributes("cluster")
    keys = {name: colour for state, (name, colour) in enumerate(CLUSTER_COLOURS.items())
            if np.any(states == state)}
    caption = f"sample {about['sample']} as it percolates along $x$, at {about['coverage']:.4f}"
    if about["stride"] > 1:
        caption += f"; one site in {about['stride']} along each axis"
    geometry = Geometry(point)
    axes = geometry.frame(states.shape, keys, caption)
    colours = list(CLUSTER_COLOURS.values())
    if states.size <= 128**2:
        axes.add_collection(geometry.cells(states > 0, np.array(colours)[states[states > 0]]))
    else:  # Cells this small need no shape.
        limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
        shear = Affine2D.from_values(*geometry.axes.flatten(), 0, 0)
        axes.imshow(ListedColormap(colours)(states.T), origin="lower",
                    transform=shear + axes.transData)
        axes.set(**limits)
    return axes.figure


def _mark_published(axes: Axes, point: Point, line: str) -> None:
    if "published/threshold/0" in point:
        source = point.attributes("published/threshold/0")["source"]
        getattr(axes, line)(point["published/threshold/0/value"], color="black", linestyle=":",
                            label=f"infinite lattice: {source}")


def draw_curves(axes: Axes, curves: dict[str, Point]) -> None:
    """Each point's probability to percolate, under its name, in a band of one error."""
    for (name, point), colour in zip(curves.items(), itertools.cycle(style.COLOURS)):
        data = point.table("percolation_curve")
        rows = np.unique(np.linspace(0, len(data["coverage"]) - 1, 1000).astype(int))
        x, y, error = (data[key][rows] for key in ("coverage", "probability", "probability_error"))
        band = np.where(np.isfinite(error), error, 0)
        axes.fill_between(x, y - band, y + band, step="post", color=colour, alpha=0.25, linewidth=0)
        axes.step(x, y, where="post", color=colour, label=name)
    axes.set(xlabel="fraction of sites that conduct", ylabel="probability to percolate",
             ylim=(-0.02, 1.02))


def percolation_curve(point: Point) -> Figure | None:
    if "percolation_curve" not in point:
        return None
    figure, (axes,) = style.side_by_side()
    draw_curves(axes, {"measured": point})
    _mark_published(axes, point, "axvline")
    style.legend(axes, loc="upper left", fontsize=9)
    return figure


def percolation_scaling(sweep: Point, points: list[Point]) -> Figure | None:
    """The curves of the widths that a sweep joins, and the fit of their thresholds."""
    if "percolation_scaling" not in sweep:
        return None
    numbers = [int(number) for number in sweep.attrs["points"].split()]
    curves = {f"width {point.attrs['width']}": point for point in points
              if point.attrs["number"] in numbers and "percolation_curve" in point}
    figure, panels = style.side_by_side(2 if curves else 1)
    if curves:
        draw_curves(panels[0], curves)
        style.legend(panels[0], loc="upper left")
    axes, data, fit = panels[-1], sweep.table("percolation_scaling"), sweep.table("percolation")
    style.measured(axes, data["width"]**(-1 / NU), data["threshold"], data["threshold_error"])
    x = np.linspace(0, fit["smallest_width"]**(-1 / NU))
    shift = (fit["amplitude"] * x**(NU * fit["exponent"])
             + fit["correction"] * x**(NU * fit["correction_exponent"]))
    axes.plot(x, fit["threshold"] + shift, color=style.COLOURS[0], label="fit")
    style.measured(axes, [0], [fit["threshold"]], np.array([fit["threshold_error"]]),
                   color=style.COLOURS[1], marker="s",
                   label=f"limit: ${fit['threshold']:.5f} \\pm {fit['threshold_error']:.5f}$")
    _mark_published(axes, sweep, "axhline")
    axes.set(xlabel=r"width$^{-1/\nu}$, with $\nu = 4/3$", ylabel="percolation threshold")
    style.legend(axes, fontsize=9)
    return figure
