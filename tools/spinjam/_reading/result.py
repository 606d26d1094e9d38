"""A result file, and the choice among its points."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._errors import ResultError
from . import tables
from .point import Point, keys_of
from .source import Source, attributes_of, plain

if TYPE_CHECKING:
    from pandas import DataFrame

P = TypeVar("P", bound=Point, covariant=True)
R = TypeVar("R")

MOST_LISTED = 20
# Up to this many points have their attributes read at once. Each takes about a millisecond.
MOST_EAGER_POINTS = 200


def _is_close(stored: Any, wanted: Any) -> bool:
    """Equal but for rounding, such as 0.3 and the 0.30000000000000004 of numpy.arange."""
    if isinstance(wanted, np.floating):
        wanted = float(str(wanted))  # a float32 as it prints
    if not isinstance(stored, float) or not isinstance(wanted, (int, float, np.integer)):
        return False
    return math.isclose(stored, wanted, rel_tol=1e-9) or (wanted == 0 and abs(stored) < 1e-15)


def _listed(values: list[Any]) -> str:
    words = [repr(value) for value in dict.fromkeys(values)]
    if len(words) > MOST_LISTED:
        half = MOST_LISTED // 2
        words[half:-half] = [f"... {len(words) - 2 * half} more ..."]
    return ", ".join(words)


class ResultOf(Generic[P]):
    """An open result file, whose points are of the class P."""

    _point_type: type[P]

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._source = Source(os.fspath(path))
        file = self._source.file
        try:
            self.attrs = attributes_of(file)
            """`kind`, `version`, `commit`, `format` and `format_version`."""
            self.run = attributes_of(file["run"]) if "run" in file else {}
            """Timings, ranks and host."""
            self.config: str = plain(file["config"][()])
            """The resolved YAML."""
            self.points = self._groups("points")
            self.sweeps = self._groups("sweep")
            """The rate functions and percolation thresholds that several sizes give together."""
        except (KeyError, OSError, RuntimeError) as error:
            self.close()
            raise ResultError(f"{path}: is damaged ({error})") from error

    @property
    def path(self) -> Path:
        return Path(self._source.path)

    def __enter__(self: R) -> R:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __contains__(self, name: str) -> bool:
        return name in self.point()

    def __getitem__(self, name: str) -> Any:
        return self.point()[name]

    def table(self, name: str) -> dict[str, Any]:
        """A table of the only point."""
        return self.point().table(name)

    def point(self, dotted: Mapping[str, object] | None = None, /, **attributes: object) -> P:
        """The one point with these attributes, as in `point(model="cic", p=0.5)`.

        Dotted keys go in a dictionary, as in `point({"tapping.cycles": 10})`. If no point has a
        number exactly, one that differs only by rounding will do.
        """
        attributes = {**(dotted or {}), **attributes}
        fits = self.points
        for name, wanted in attributes.items():
            values = [point._attribute(name) for point in fits]
            if name == "until":
                values = ["blocked" if value is None else value for value in values]
            is_float32 = isinstance(wanted, np.float32)
            found = [point for point, value in zip(fits, values)
                     if not is_float32 and value is not None and value == wanted]
            found = found or [
                point for point, value in zip(fits, values) if _is_close(value, wanted)]
            if not found:
                raise KeyError(self._why_none_fits(attributes, name, fits))
            fits = found
        if len(fits) != 1:
            keys = keys_of(fits[number] for number in tables.some_of(len(fits))) if fits else []
            differences = [
                f"{name} ({_listed(values)})" for name in keys
                if len(set(values := [point._attribute(name) for point in fits[:1000]])) > 1
            ]
            raise KeyError(
                f"{len(fits)} of {len(self.points)} points fit {attributes}; choose one by "
                + " and ".join(differences) + (", or " if differences else "")
                + "its number, as in points[0]"
            )
        return fits[0]

    def _why_none_fits(self, attributes: dict[str, object], name: str, fits: list[P]) -> str:
        values = [value for point in fits if (value := point._attribute(name)) is not None]
        others = "" if len(fits) == len(self.points) else " with the attributes before it"
        if values:
            cause = f"the points{others} have {name} = {_listed(values)}"
        elif fits:
            cause = f"the points{others} have no {name}, only {', '.join(fits[0].attrs)}"
        else:
            cause = "the file has none"
        return f"0 of {len(self.points)} points fit {attributes}; {cause}"

    def columns(self, table: str | None = None) -> dict[str, NDArray[Any]]:
        """All points as one table: a row for each, with its attributes and all its scalars.

        With the name of a table, it has that table's rows from all points, one after another.
        """
        return tables.columns(self.points, table)

    def to_pandas(self, table: str | None = None) -> DataFrame:
        """The same as `columns`, as a pandas.DataFrame."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas; install it, or use columns(), which gives "
                              "the same table as a dictionary of arrays") from error
        return pandas.DataFrame(self.columns(table))

    def close(self) -> None:
        """Arrays that were read stay valid."""
        self._source.close()

    def _groups(self, name: str) -> list[P]:
        count = len(self._source.file.get(name, ()))
        points = [self._point_type(self._source, f"{name}/{number}") for number in range(count)]
        for point in points if count <= MOST_EAGER_POINTS else ():
            _ = point.attrs
        return points


class Result(ResultOf[Point]):
    _point_type = Point
