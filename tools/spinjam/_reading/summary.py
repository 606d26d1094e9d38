"""What a result or a point looks like at a prompt, and in a notebook."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass, field
from typing import Any

import h5py

from .._errors import ResultError
from .point import Point, contents, error_of, keys_of
from .result import ResultOf
from .source import plain
from .tables import some_of, varying

MOST_ROWS = 20
# What the points of a sweep are compared by, as far as they have it.
COMPARED = ("energy/mean", "steady_state/energy", "coverage/mean", "percolation/threshold")
FIRST_GROUPS = ("energy", "coverage", "magnetization")


@dataclass
class Summary:
    title: str
    rows: list[list[str]] = field(default_factory=list)
    """The first has the heads of the columns."""
    remarks: list[str] = field(default_factory=list)

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows]
        remarks = [textwrap.fill(remark, 96, subsequent_indent="  ") for remark in self.remarks]
        return "\n".join([self.title, *table, *remarks])

    def html(self) -> str:
        def element(tag: str, text: str) -> str:
            # A notebook would take what stands between dollars for mathematics.
            words = html.escape(text).replace("$", "<span>$</span>").replace("+/-", "&plusmn;")
            return f'<{tag} style="text-align: left">{words.replace(chr(10), "<br>")}</{tag}>'

        rows = ["<tr>" + "".join(element("td" if number else "th", cell) for cell in row) + "</tr>"
                for number, row in enumerate(self.rows)]
        return "".join(["<div>", element("p", self.title), "<table>", *rows, "</table>",
                        *(element("p", remark) for remark in self.remarks), "</div>"])


def text_of(value: Any) -> str:
    """An attribute, without the digits that are only rounding."""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _with_error(numbers: dict[str, Any], path: str) -> str:
    """To the second digit of its error, if it has one."""
    if path not in numbers:
        return ""
    value, error = numbers[path], numbers.get(error_of(path))
    if not error:  # Theory has errors of 0.
        return f"{value:.9g}"
    if not 1e-15 < error < math.inf:
        return f"{value:.9g} +/- {error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f} +/- {error:.{decimals}f}"


def _settings(point: Point, without: list[str]) -> str:
    return ", ".join(f"{name} = {text_of(point.attrs[name])}" for name in keys_of([point])
                     if name not in without)


def label(point: Point) -> str | None:
    """How a point differs from the others of its file."""
    with point._source.even_if_closed() as file:
        groups = file[point._path].parent
        others = [groups[str(number)].attrs for number in some_of(len(groups))]
        return ", ".join(
            f"{name} = {text_of(point.attrs[name])}" for name in keys_of([point])
            if any(plain(other.get(name)) != point.attrs[name] for other in others)) or None


def _remarks(points: list[Point]) -> list[str]:
    """Their tables, and each warning that any of them holds."""
    tables, warnings = [], []
    for point in points:
        group = point._open_group()
        for path, item in (("", group), *contents(group)):
            if isinstance(item, h5py.Group):
                warnings += plain(item.attrs.get("warnings", "")).splitlines()
            elif item.shape != ():
                tables.append(path.rpartition("/")[0])
    listed = [f"Tables: {', '.join(dict.fromkeys(tables))}"] if tables else []
    return listed + [f"Warning: {warning}" for warning in dict.fromkeys(warnings)]


def of_point(point: Point) -> Summary:
    if not point._source.is_open:
        return Summary(_settings(point, []), remarks=["The result is closed."])
    numbers = point._scalars()
    errors = set(map(error_of, numbers))
    paths = sorted((path for path in numbers if path not in errors),
                   key=lambda path: not path.startswith(FIRST_GROUPS))
    rows = [[path, _with_error(numbers, path)] for path in paths]
    return Summary(_settings(point, []), [["scalar", "value"], *rows] if rows else [],
                   _remarks([point]))


def _of_sweep(points: list[Point]) -> Summary:
    numbers = list(range(len(points)))
    is_cut = len(points) > MOST_ROWS
    if is_cut:
        del numbers[MOST_ROWS // 2:-MOST_ROWS // 2]
    shown = [points[number] for number in numbers]
    keys = varying(shown + [points[number] for number in some_of(len(points))])
    values = [{name: point[name] for path in COMPARED for name in (path, error_of(path))
               if name in point} for point in shown]
    paths = [path for path in COMPARED if any(path in own for own in values)]
    rows = [[str(number), *(text_of(point.attrs.get(key)) for key in keys),
             *(_with_error(own, path) for path in paths)]
            for number, point, own in zip(numbers, shown, values)]
    if is_cut:
        rows.insert(MOST_ROWS // 2, ["..."] * len(rows[0]))
    return Summary(f"{len(points)} points with {_settings(points[0], keys)}",
                   [["point", *keys, *paths], *rows], _remarks(shown))


def of_result(result: ResultOf[Point]) -> Summary:
    title = f"spinjam {result.attrs.get('kind', 'result')} in {result.path}"
    if not result._source.is_open:
        return Summary(f"{title} (closed)")
    if not result.points:
        return Summary(f"{title}, with no points")
    try:
        summary = _of_sweep(result.points) if result.points[1:] else of_point(result.points[0])
        summary.remarks[:0] = [
            f"Percolation threshold of the infinite lattice, from points {sweep.attrs['points']}: "
            + _with_error(sweep._scalars(), "percolation/threshold")
            for sweep in result.sweeps[:MOST_ROWS] if "percolation" in sweep]
    except ResultError as error:
        return Summary(title, remarks=[str(error)])
    summary.title = f"{title}\n{summary.title}"
    return summary
