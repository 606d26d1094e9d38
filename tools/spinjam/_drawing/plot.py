"""Draws the tables that `spinjam plot` hands over (include/spinjam/report/plot_tables.hpp)."""

from __future__ import annotations

import functools
import re
import sys
import textwrap
import warnings
from collections.abc import Callable, Collection
from typing import Optional

from matplotlib.figure import Figure

from .._reading.point import Point
from .._reading.result import Result
from . import averages, curves, dynamics, histories, lattices, laws, legends, style, sweeps
from .number_variance import number_variance

TAILS = (laws.rate_function, laws.cumulant_generating_function)
PICTURES = (
    laws.energy, laws.magnetization, *TAILS, laws.magnetization_rate_function, laws.blocks,
    laws.jamming_time, curves.time_series, averages.correlations, averages.clusters,
    averages.correlations_in_time, averages.clusters_in_time, averages.tapping,
    dynamics.relaxation, dynamics.activity, dynamics.activity_rate_function,
    dynamics.activity_cumulant_generating_function,
    histories.space_time, histories.snapshots, number_variance,
    lattices.lattice, lattices.percolating_cluster, lattices.percolation_curve,
)
# These draw one point as well as all the points of a sweep.
CURVES = (curves.magnetization_in_time, curves.survival, curves.profile)
Pictures = dict[str, Callable[[], Optional[Figure]]]


def _pictures_of_sweep(tables: Result, wanted: Collection[str]) -> Pictures:
    points = [point for point in tables.points if point.attrs["role"] != "sweep"]
    if len(points) < 2:
        return {}
    # The points of a merged file may differ in nothing but what follows from a swept key.
    keys = tables.attrs["swept"].split() or tables.attrs["varying"].split() or ["number"]
    in_time = (curves.energies_in_time, curves.coverages_in_time)
    usual = in_time[legends.terms(points) == "coverage"]
    drawers = (sweeps.overview, sweeps.binder, sweeps.moves, *CURVES,
               *(draw for draw in in_time if draw is usual or draw.__name__ in wanted))
    pictures: Pictures = {draw.__name__: functools.partial(draw, points, keys) for draw in drawers}
    for topic in wanted:
        if re.fullmatch(r"\w+(/\w+)+(:.+)?", topic):
            pictures[topic] = functools.partial(sweeps.any_scalar, topic, points, keys)
    return pictures


def pictures_of(tables: Result, point: Point | None, wanted: Collection[str] = ()) -> Pictures:
    """By topic, all that might be drawn of one group of the tables, or with None, of them all.

    Some pictures of a sweep, such as that of any scalar, are there only if they are wanted.
    """
    if point is None:
        return _pictures_of_sweep(tables, wanted)
    pictures = {"point": PICTURES, "sweep": TAILS}.get(point.attrs["role"], ())
    topics: Pictures = {
        picture.__name__: functools.partial(picture, point) for picture in pictures}
    if point.attrs["role"] == "point":
        topics.update({draw.__name__: functools.partial(draw, [point], []) for draw in CURVES})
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
        for topic, picture in pictures_of(tables, point, wanted).items():
            if (not wanted or topic in wanted) and (figure := picture()):
                entitle(figure, attrs["title"])
                style.save(figure, f"{own_stem}-{re.sub('[/:]', '-', topic)}")
                drawn.add(topic)
    return drawn


def _refuse_topics(missing: set[str], path: str) -> None:
    with Result(path) as tables:
        known = {topic for point in (None, *tables.points)
                 for topic, picture in pictures_of(tables, point).items() if picture()}
        keys = tables.attrs["swept"].split()
    scalars = f", or a scalar against a swept key, as in energy/mean:{keys[0]}" if keys else ""
    print(f"spinjam: --topic {','.join(sorted(missing))}: there is no such picture of this result; "
          f"choose among {', '.join(sorted(known))}{scalars}", file=sys.stderr)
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
