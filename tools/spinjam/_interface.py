"""What users call. Only here do running, reading and drawing meet."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._errors import ConfigError, ResultError
from ._reading import point, result, summary
from ._reading.source import Source, temporary_path
from ._running import commands, process
from ._running.commands import Config, FileName

if TYPE_CHECKING:  # Matplotlib is imported only to draw.
    from matplotlib.axes import Axes


class _Shown:
    """A result or a point, as far as it needs the program, which knows the theory."""

    _source: Source
    _path = ""  # of a point's group

    def summary(self, *, brief: bool = False) -> str:
        """What `spinjam show`, or `show --brief`, prints: the measured values beside the theory."""
        return self._ask("show", *["--brief"] * brief)

    def topics(self) -> list[str]:
        """What `plot` can draw."""
        from ._drawing import notebook
        with self._plot_tables() as tables:
            return notebook.topics(tables, self._drawn()._path)

    def plot(self, topic: str, ax: Axes | Sequence[Axes] | None = None, *,
             label: str | None = None, color: Any = None) -> Axes:
        """Draws one picture of `spinjam plot`, such as "rate_function", and returns its axes.

        Without `ax` it makes a figure of pyplot. Of several panels, the first is returned, and
        only as many are drawn as `ax` has axes. `label` and `color` are for the measured values.
        The topics of a whole sweep, such as "overview", compare its points. So does a scalar's
        path, or "magnetization/binder:temperature" with the key to draw it against.
        """
        from ._drawing import notebook
        if label is None and ax is not None and isinstance(self, Point):
            label = summary.label(self)
        with self._plot_tables() as tables:
            return notebook.plot(tables, self._drawn()._path, topic, ax, label, color)

    def _drawn(self) -> _Shown:
        return self.point() if isinstance(self, Result) and len(self.points) < 2 else self

    def _plot_tables(self) -> result.Result:
        """What the program would draw: the measured tables with the theory beside them."""
        with temporary_path() as path:
            self._drawn()._ask("plot", "--tables", path)
            tables = result.Result(path)
        tables._source.delete_when_unused()
        return tables

    def _ask(self, verb: str, *options: str) -> str:
        """What the program prints about it. Raises ResultError if it refuses the file."""
        parent, _, number = self._path.partition("/")
        selection = ["--point", number] if parent == "points" else []
        try:
            return process.call(verb, self._source.unchanged_path(), *selection, *options)
        except ConfigError as error:
            raise ResultError(str(error)) from None


class Point(point.Point, _Shown):
    """One point of a result. `point["correlations/spin"]` is an array, and a scalar is a float."""

    def _repr_html_(self) -> str:
        return summary.of_point(self).html()


class Result(result.ResultOf[Point], _Shown):
    """An open result file. If it has one point, it reads and draws as that point does."""

    _point_type = Point

    def __repr__(self) -> str:
        return summary.of_result(self).text()

    def _repr_html_(self) -> str:
        return summary.of_result(self).html()

    def verify(self) -> bool:
        """Checks every byte of the file against its seal. Returns True, or raises ResultError."""
        self._ask("show", "--verify")
        return True


def open(path: str | os.PathLike[str]) -> Result:
    """Opens a file from `spinjam run`, `merge` or `theory`. Raises ResultError if it is not one."""
    return Result(path)


def run(config: Config, output: FileName | None = None, ranks: int = 1, *,
        overwrite: bool = False, quiet: bool = False) -> Result:
    """Simulates a config, which is a dictionary or the path of a YAML file, and opens the result.

    Without `output`, the result goes where the command would put it. That of a dictionary without
    an "output" goes to the folder spinjam-results, under a name that the config decides.

    An interrupt leaves a checkpoint. The same call goes on from there, and only opens a result
    that is finished. A result of another config is refused, unless `overwrite` is set, which
    always starts afresh.

    Raises ConfigError for bad input, and ProgramError for any other failure.
    """
    return Result(commands.run(config, output, ranks, overwrite, quiet))


def models() -> dict[str, str]:
    """The names that a config's "model" may have, each with a line about it."""
    return commands.models()


def theory(config: Config, output: FileName | None = None, *, overwrite: bool = False) -> Result:
    """Computes the exact and a priori values for a config, and opens them as a result.

    Without `output`, their file is temporary. One that exists is refused unless `overwrite` is set.
    """
    if output is not None:
        return Result(commands.theory(config, output, overwrite))
    with temporary_path() as path:
        computed = Result(commands.theory(config, path, overwrite))
    computed._source.delete_when_unused()
    return computed
