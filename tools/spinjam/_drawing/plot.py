"""Draws the tables that `spinjam plot` hands over (include/spinjam/report/plot_tables.hpp)."""

from __future__ import annotations

import functools
import itertools
import sys
import textwrap
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from .._reading.result import Result
from . import averages, dynamics, lattices, laws, style
from .number_variance import number_variance

TAILS = (laws.rate_function, laws.cumulant_generating_function)
PICTURES = (
    laws.energy, laws.magnetization, *TAILS, laws.magnetization_rate_function, laws.blocks,
    laws.jamming_time, averages.time_series, averages.correlations, averages.clusters,
    averages.correlations_in_time, averages.clusters_in_time, averages.tapping,
    dynamics.relaxation, dynamics.activity, dynamics.activity_rate_function,
    dynamics.activity_cumulant_generating_function,
    averages.space_time, number_variance,
    lattices.lattice, lattices.percolating_cluster, lattices.percolation_curve,
)
SWEPT_NUMBERS = {"p": "$p$", "sites": "sites $N$", "width": "width", "length": "length",
                 "asymmetry": "asymmetry $a$", "temperature": "temperature $T$",
                 "diffusion": "diffusion $W_0$"}
MOST_LABELS = 12


def _column(points: list[Point], name: str) -> style.Array:
    return np.array([point[name] if name in point else np.nan for point in points])


def _series(points: list[Point], varying: list[str], axis: str) -> dict[str, list[Point]]:
    """The points that differ only along the axis, under what they share."""
    others = [name for name in varying if name != axis and axis != "number"]
    if axis == "width" and len({p.attrs["length"] / p.attrs["width"] for p in points}) == 1:
        others.remove("length")
    series: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: float(point.attrs[axis])):
        words = [
            str(point.attrs[name]) if name in ("model", "boundary")
            else f"{name} = {point.attrs[name]}" for name in others if name in point.attrs
        ]
        series.setdefault(style.literal(", ".join(words)) or "measured", []).append(point)
    return series


def overview(points: list[Point], varying: list[str]) -> Figure:
    """The mean and the variance of the energy across a sweep."""
    numbers = [
        name for name in SWEPT_NUMBERS if name in varying and all(name in p.attrs for p in points)
    ]
    axis = max(numbers, key=lambda name: len({p.attrs[name] for p in points}), default="number")
    joined = {} if axis != "number" else {"marker": "_", "markersize": 24, "linestyle": "none"}
    tapped = "steady_state" in points[0]
    series = _series(points, varying, axis)
    figure, panels = style.side_by_side(2)
    for axes, value, error, theory, label in (
        (panels[0], "steady_state/energy" if tapped else "energy/mean",
         "steady_state/energy_error" if tapped else "energy/error", "energy/mean", "energy $E$"),
        (panels[1], "energy/scaled_variance", "energy/scaled_variance_error",
         "energy/scaled_variance", r"$N\,\mathrm{Var}\,E$"),
    ):
        looks = zip(itertools.cycle(style.COLOURS), itertools.cycle(style.MARKERS))
        for (name, own), (colour, marker) in zip(series.items(), looks):
            x = [point.attrs[axis] for point in own]
            shown = name if len(series) <= MOST_LABELS else None
            if value in own[0]:
                style.measured(axes, x, _column(own, value), _column(own, error), color=colour,
                               marker=marker, label=shown)
            elif len(series) > 1:
                axes.plot([], [], color=colour, label=shown)
            for kind in ("exact", "infinite", "equilibrium", "apriori"):
                line = {**style.THEORIES[kind], **joined}
                if len(series) > 1:
                    line.update(color=colour, label=None)
                if any(f"{kind}/{theory}" in point for point in own):
                    axes.plot(x, _column(own, f"{kind}/{theory}"), **line)
        axes.set(xlabel=SWEPT_NUMBERS.get(axis, "point"), ylabel=label,
                 xscale="log" if axis == "sites" else "linear")
        if axis in ("width", "length"):  # which seldom span decades
            axes.set_xscale("log", base=2)
        if axis == "number":
            _name_ticks(axes, points, varying)
    style.legend(panels[0], title="full: exact, dashed: a priori" if len(series) > 1 else None)
    return figure


def _name_ticks(axes: style.Axes, points: list[Point], varying: list[str]) -> None:
    if len(points) > MOST_LABELS:
        return
    names = ["\n".join(str(point.attrs.get(name, "")) for name in varying) for point in points]
    axes.set_xticks(range(len(points)), [style.literal(name) for name in names])
    axes.set(xlim=(-0.5, len(points) - 0.5), xlabel=", ".join(varying) or "point")


def pictures_of(tables: Result, point: Point | None) -> dict[str, Callable[[], Figure | None]]:
    """By topic, all that might be drawn of one group of the tables, or with None, of them all."""
    if point is None:
        points = [point for point in tables.points if point.attrs["role"] != "sweep"]
        varying = tables.attrs["varying"].split()
        together = (overview, dynamics.energies_in_time) if len(points) > 1 else ()
        return {draw.__name__: functools.partial(draw, points, varying) for draw in together}
    pictures = {"point": PICTURES, "sweep": TAILS}.get(point.attrs["role"], ())
    topics: dict[str, Callable[[], Figure | None]] = {
        picture.__name__: functools.partial(picture, point) for picture in pictures}
    if point.attrs["role"] == "sweep":
        topics["percolation_scaling"] = functools.partial(
            lattices.percolation_scaling, point, tables.points)
    return topics


def entitle(figure: Figure, title: str) -> None:
    letters = int(14 * figure.get_figwidth())
    figure.suptitle(style.literal(textwrap.fill(title, letters)), fontsize=11)


def draw(tables: Result, stem: str, wanted: set[str]) -> set[str]:
    """Saves the pictures of the wanted topics, or else of all. Returns the topics that it drew."""
    drawn = set()
    for point in (None, *tables.points):
        attrs = (point or tables).attrs
        is_numbered = point is not None and tables.attrs["numbered"]
        own_stem = f"{stem}-{attrs['role']}{attrs['number']}" if is_numbered else stem
        for topic, picture in pictures_of(tables, point).items():
            if (not wanted or topic in wanted) and (figure := picture()):
                entitle(figure, attrs["title"])
                style.save(figure, f"{own_stem}-{topic}")
                drawn.add(topic)
    return drawn


def _refuse_topics(missing: set[str], path: str) -> None:
    with Result(path) as tables:
        known = {topic for point in (None, *tables.points)
                 for topic, picture in pictures_of(tables, point).items() if picture()}
    print(f"spinjam: --topic {','.join(sorted(missing))}: there is no such picture of this result; "
          f"choose among {', '.join(sorted(known))}", file=sys.stderr)
    sys.exit(2)


def main(arguments: list[str]) -> None:
    """Takes `--topic`, and then pairs: a file of tables, and how its pictures' names start."""
    topics, *pairs = arguments
    wanted = {topic.strip() for topic in topics.split(",")} - {""}
    missing = set(wanted)
    # A panel with nothing on it, such as the correlations at p = 0, is no news to the user.
    warnings.simplefilter("ignore")
    style.use()
    try:
        for path, stem in zip(pairs[::2], pairs[1::2]):
            with Result(path) as result:
                missing -= draw(result, stem, wanted)
        if missing:
            _refuse_topics(missing, pairs[0])
    except OSError as error:
        sys.exit(f"spinjam: {error}")
    except KeyboardInterrupt:
        sys.exit(1)
