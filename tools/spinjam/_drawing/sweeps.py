"""Pictures of single numbers across a sweep. `keys` are those that it varies."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point, error_of
from . import legends, style
from .style import Axes

MOST_LABELS = 12
SIZES = ("sites", "width", "length")
THEORIES = {"exact": "full: exact", "infinite": "full: infinite system",
            "equilibrium": "dashed: equilibrium", "apriori": "dashed: a priori"}


@dataclass(frozen=True)
class Scalar:
    path: str
    label: str
    factor: float = 1

    def of(self, points: list[Point], path: str) -> style.Array:
        return self.factor * np.array([own[path] if path in own else np.nan for own in points])

    @property
    def in_theory(self) -> str:
        return "energy/mean" if self.path == "steady_state/energy" else self.path

    def is_in(self, point: Point) -> bool:
        paths = (self.path, *(f"{kind}/{self.in_theory}" for kind in THEORIES))
        return any(path in point and isinstance(point[path], float) for path in paths)


ENERGY = Scalar("energy/mean", "energy $E$")
TAPPED_ENERGY = Scalar("steady_state/energy", "energy $E$ of the steady state")
VARIANCE = Scalar("energy/scaled_variance", r"$N\,\mathrm{Var}\,E$")
COVERAGE = Scalar("coverage/mean", r"coverage $\rho$")
ORDER = Scalar("magnetization/absolute", r"magnetization $\langle |M| \rangle$")
BINDER = Scalar("magnetization/binder",
                r"Binder cumulant $1 - \langle M^4 \rangle\,/\,3 \langle M^2 \rangle^2$")
OVERVIEWS = {
    "energy": (ENERGY, VARIANCE),
    "spins": (ENERGY, VARIANCE, ORDER),
    "coverage": (COVERAGE, Scalar(VARIANCE.path, r"$N\,\mathrm{Var}\,\rho$", 1 / 4)),
}


class Layout:
    """A key along the horizontal axis, and the series of points that differ in nothing else."""

    def __init__(self, points: list[Point], keys: list[str], axis: str | None = None) -> None:
        self.keys = keys
        self.axis = axis or self._best_axis(points, keys)
        self.points = [point for point in points if self.axis in point.attrs]
        self.is_numeric = not any(isinstance(p.attrs[self.axis], str) for p in self.points)
        others = [key for key in keys if self.axis not in (key, "number")]
        self.series: dict[str, list[Point]] = {}
        for point in self.points:
            self.series.setdefault(legends.label(point, others), []).append(point)
        for own in self.series.values() if self.is_numeric else ():
            own.sort(key=lambda point: float(point.attrs[self.axis]))

    @staticmethod
    def _best_axis(points: list[Point], keys: list[str]) -> str:
        """The number with the most values. Spins are compared by size, to show a transition."""
        numbers = [key for key in keys if key not in ("seed", "rule")
                   and not any(isinstance(point.attrs.get(key, ""), str) for point in points)]
        has_spins = legends.terms(points) == "spins"
        return max(numbers, default="number", key=lambda key: (
            not (has_spins and key in SIZES), len({point.attrs[key] for point in points})))

    @property
    def is_continuous(self) -> bool:
        return self.is_numeric and self.axis not in ("number", "seed", "rule")

    def places(self, points: list[Point]) -> list[Any]:
        return [point.attrs[self.axis] if self.is_numeric else legends.value(point, self.axis)
                for point in points]

    def label_axis(self, axes: Axes) -> None:
        axes.set_xlabel(legends.axis_label(self.axis))
        x = sorted(set(self.places(self.points)))
        if self.axis in ("width", "length"):  # which seldom span decades
            axes.set_xscale("log", base=2)
        elif self.axis == "sites" or (self.is_continuous and len(x) > 2 and 0 < 50 * x[0] <= x[-1]
                                      and np.median(x) < x[-1] / 3):
            axes.set_xscale("log")
        elif self.axis == "number" and len(self.points) <= MOST_LABELS:
            names = [legends.label(point, self.keys).replace(", ", "\n") for point in self.points]
            axes.set_xticks(self.places(self.points), names)
            axes.set(xlim=(x[0] - 0.5, x[-1] + 0.5), xlabel="")


def _draw(axes: Axes, layout: Layout, scalar: Scalar) -> list[str]:
    """Returns what its lines mean, if the legend does not tell."""
    is_single = len(layout.series) == 1
    drawn = []
    apart = {} if layout.is_continuous else {"marker": "_", "markersize": 24, "linestyle": "none"}
    looks = zip(itertools.cycle(style.COLOURS), itertools.cycle(style.MARKERS))
    for (name, own), (colour, marker) in zip(layout.series.items(), looks):
        x = layout.places(own)
        shown = (name or "measured") if len(layout.series) <= MOST_LABELS else None
        kinds = [kind for kind in THEORIES if any(f"{kind}/{scalar.in_theory}" in p for p in own)]
        if any(scalar.path in point for point in own):
            y = scalar.of(own, scalar.path)
            style.measured(axes, x, y, scalar.of(own, error_of(scalar.path)), color=colour,
                           marker=marker, label=shown)
            if layout.is_continuous and not kinds:
                axes.plot(x, y, color=colour, linewidth=0.6, linestyle=":")
        elif not is_single:
            axes.plot([], [], color=colour, label=shown)
        for kind in kinds:
            line = {**style.THEORIES[kind], **apart}
            if not is_single:
                line.update(color=colour, label=None)
                drawn.append(THEORIES[kind])
            axes.plot(x, scalar.of(own, f"{kind}/{scalar.in_theory}"), **line)
    axes.set_ylabel(scalar.label)
    layout.label_axis(axes)
    return drawn


def _panels(layout: Layout, wanted: tuple[Scalar, ...]) -> Figure | None:
    scalars = [scalar for scalar in wanted if any(map(scalar.is_in, layout.points))]
    if not scalars:
        return None
    figure, panels = style.side_by_side(len(scalars))
    lines = [line for axes, scalar in zip(panels, scalars) for line in _draw(axes, layout, scalar)]
    style.legend(panels[0], title=", ".join(dict.fromkeys(lines)) or None)
    return figure


def overview(points: list[Point], keys: list[str]) -> Figure | None:
    """The main means and variances, in the terms of the models."""
    is_tapped = "steady_state" in points[0]
    return _panels(Layout(points, keys),
                   (TAPPED_ENERGY, VARIANCE) if is_tapped else OVERVIEWS[legends.terms(points)])


def binder(points: list[Point], keys: list[str]) -> Figure | None:
    """The curves of several sizes cross at a critical point."""
    return _panels(Layout(points, keys), (BINDER,)) if legends.terms(points) == "spins" else None


def any_scalar(topic: str, points: list[Point], keys: list[str]) -> Figure | None:
    """The topic is a scalar's path, and after a colon maybe the key to draw it against."""
    path, _, key = topic.partition(":")
    key = next((own for own in keys if own == f"parameters.{key}"), key)
    if key and key not in keys:
        return None
    known = {scalar.path: scalar for scalar in (ENERGY, VARIANCE, COVERAGE, ORDER, BINDER)}
    return _panels(Layout(points, keys, key), (known.get(path, Scalar(path, path)),))


def moves(points: list[Point], keys: list[str]) -> Figure | None:
    """How often each move was made: the currents, or the numbers of each species."""
    layout = Layout([point for point in points if "moves/per_site" in point], keys)
    if not layout.points:
        return None
    figure, (axes,) = style.side_by_side()
    colours: dict[str, str] = {}
    for (series, own), marker in zip(layout.series.items(), itertools.cycle(style.MARKERS)):
        tables = [point.table("moves") for point in own]
        for name in dict.fromkeys(name for table in tables for name in table["name"]):
            y, error = (np.array([dict(zip(table["name"], table[column])).get(name, np.nan)
                                  for table in tables])
                        for column in ("per_site", "per_site_error"))
            if not np.any(y > 0):
                continue
            colour = colours.setdefault(name, style.COLOURS[len(colours) % len(style.COLOURS)])
            style.measured(axes, layout.places(own), y, error, color=colour, marker=marker,
                           label=", ".join(filter(None, (style.literal(name), series))))
            if layout.is_continuous:
                axes.plot(layout.places(own), y, color=colour, linewidth=0.6, linestyle=":")
    axes.set_ylabel("moves per site")
    layout.label_axis(axes)
    if len(axes.containers) <= MOST_LABELS:
        style.legend(axes)
    return figure
