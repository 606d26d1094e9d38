"""Averages in time and along the length: of one point, or of all points of a sweep together."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from . import legends, style
from .averages import Table, holds, theories
from .style import Array, Axes

MOST_PANELS = 4
MOST_MARKS = 120
LINES = ("-", "--", ":")


@dataclass(frozen=True)
class Curve:
    column: str
    label: str
    table: str = "time_series"
    key: str = "time"
    limit: str = ""
    """The scalar to which it tends."""

    def read(self, data: Table) -> tuple[Array, Array, Array] | None:
        """Its places, values and errors in a table."""
        if self.column == "coverage" and "coverage" not in data and "energy" in data:
            # Releases up to 1.1 stored only the energy, which then always was 1 - 2 coverage.
            data = {**data, "coverage": (1 - data["energy"]) / 2,
                    "coverage_error": data.get("energy_error", 0 * data["energy"]) / 2}
        if self.column not in data:
            return None
        values = data[self.column]
        return data[self.key], values, data.get(f"{self.column}_error", np.zeros(len(values)))

    def of(self, point: Point) -> tuple[Array, Array, Array] | None:
        """As it was measured, or in a theory file, computed."""
        if not holds(point, self.table):
            return None
        return self.read(point.table(self.table) if self.table in point
                         else next(theories(point, self.table))[0])

    def set_axes(self, axes: Axes, points: list[Point]) -> None:
        """What dies out as a power of time, or spreads from a seed, gets logarithmic axes."""
        curves = [curve for point in points if (curve := self.of(point))]
        axes.set(xlabel="time $t$" if self.key == "time" else "place $x$", ylabel=self.label)
        if self.key != "time":
            return
        if style.spans_decades(curves[0][0]):
            axes.set_xscale("log", nonpositive="mask")
        decays = (self.column in ("coverage", "survival")
                  and all(legends.fact(point, "can_decay") for point in points)
                  and any(y[-1] < y[0] or y.max() < 0.1 for _, y, _ in curves))
        grows = self.column == "magnetization_squared" and any(
            style.spans_decades(np.sort(y)) for _, y, _ in curves)
        if (decays or grows) and any(y.max() > 0 for _, y, _ in curves):
            axes.set_yscale("log", nonpositive="mask")
            sizes = np.concatenate([y[y > 0] for _, y, _ in curves])
            axes.set_ylim(sizes.min() / 1.3, sizes.max() * 1.3)  # however long an error bar is


ENERGY = Curve("energy", "energy $E(t)$", limit="energy/mean")
COVERAGE = Curve("coverage", r"coverage $\rho(t)$", limit="coverage/mean")
MAGNETIZATION = (Curve("magnetization", r"magnetization $\langle M \rangle$"),
                 Curve("magnetization_squared", r"$\langle M^2 \rangle$"))
SURVIVAL = Curve("survival", "survival: share of samples with a move left")
PROFILE = Curve("coverage", r"coverage $\rho(x)$", "profile", "x")


def _draw_line(axes: Axes, x: Array, y: Array, error: Array, **line: object) -> None:
    """In a band of one error."""
    band = np.where(np.isfinite(error), error, 0)
    axes.plot(x, y, **line)
    axes.fill_between(x, y - band, y + band, color=line["color"], alpha=0.3, linewidth=0)


def _draw_point(axes: Axes, curve: Curve, point: Point) -> None:
    if curve.table in point and (own := curve.of(point)):
        canvas = style.CANVAS.get()
        if curve.key == "time" or len(own[0]) <= MOST_MARKS:
            style.measured(axes, *own)
        else:
            _draw_line(axes, *own, color=canvas.colour, label=canvas.label)
    for data, line in theories(point, curve.table):
        if theory := curve.read(data):
            axes.plot(*theory[:2], marker="_", **line)
    if not curve.limit:
        return
    final = f"exact/{curve.limit}" if f"exact/{curve.limit}" in point else curve.limit
    if "until" not in point.attrs and final in point:
        axes.axhline(point[final], color="0.5", linestyle=":", label="blocked state")
    if "plateau" in point:
        axes.axhline(point["plateau"], color="0.5", linestyle=":", label="blocked state")
    if f"equilibrium/{curve.limit}" in point:
        axes.axhline(point[f"equilibrium/{curve.limit}"], **style.THEORIES["equilibrium"])


def _draw_sweep(axes: Axes, curve: Curve, points: list[Point], keys: list[str]) -> None:
    keys = legends.differing(points, keys)
    limit = f"equilibrium/{curve.limit}"
    looks = itertools.cycle(itertools.product(LINES, style.COLOURS))
    for point, (dashes, colour) in zip(points, looks):
        if own := curve.of(point):
            _draw_line(axes, *own, color=colour, linestyle=dashes,
                       label=legends.label(point, keys) or None)
            if curve.limit and limit in point:
                axes.plot(own[0][-1], point[limit], "<", color=colour)
    if curve.limit and any(limit in point for point in points):
        axes.plot([], [], "<", color="0.4", label="equilibrium")
    plateaus = {point["plateau"] for point in points if curve is ENERGY and "plateau" in point}
    for i, plateau in enumerate(plateaus):
        axes.axhline(plateau, color="0.4", linestyle=":", label="" if i else "blocked state")


def _picture(curves: tuple[Curve, ...], points: list[Point], keys: list[str]) -> Figure | None:
    """A panel for each curve; or for each model, if a few models have several points each."""
    points = [point for point in points if all(curve.of(point) for curve in curves)]
    if not points:
        return None
    models = list(dict.fromkeys(point.attrs["model"] for point in points))
    is_split = len(curves) == 1 and 1 < len(models) <= min(MOST_PANELS, len(points) // 2)
    groups = [[p for p in points if p.attrs["model"] == model] for model in models]
    parts = list(itertools.product(curves, groups if is_split else [points]))
    figure, panels = style.side_by_side(len(parts))
    for axes, (curve, own) in zip(panels, parts):
        if keys:
            _draw_sweep(axes, curve, own, keys)
        else:
            _draw_point(axes, curve, own[0])
        curve.set_axes(axes, own)
        if is_split:
            axes.set_title(style.literal(own[0].attrs["model"]))
        if is_split or axes is panels[0]:
            style.legend(axes)
    return figure


def time_series(point: Point) -> Figure | None:
    return _picture((COVERAGE if legends.terms([point]) == "coverage" else ENERGY,), [point], [])


def energies_in_time(points: list[Point], keys: list[str]) -> Figure | None:
    return _picture((ENERGY,), points, keys)


def coverages_in_time(points: list[Point], keys: list[str]) -> Figure | None:
    return _picture((COVERAGE,), points, keys)


def magnetization_in_time(points: list[Point], keys: list[str]) -> Figure | None:
    return _picture(MAGNETIZATION, points, keys) if legends.terms(points) == "spins" else None


def survival(points: list[Point], keys: list[str]) -> Figure | None:
    """Only if some sample of a rule that could go on for ever has come to rest."""
    stops = any(not legends.fact(point, "stays_blocked") and (own := SURVIVAL.of(point))
                and own[1].min() < 1 - 1e-9 for point in points)
    return _picture((SURVIVAL,), points, keys) if stops else None


def profile(points: list[Point], keys: list[str]) -> Figure | None:
    return _picture((PROFILE,), points, keys)
