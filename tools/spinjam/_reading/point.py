"""One point of a result. The layout is in docs/results.md."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .._errors import ResultError
from .source import Source, attributes_of, plain

# The attributes that tell the points of a sweep apart, in the order in which a reader wants them.
# Parameters and dotted keys come between these two lists.
FIRST_KEYS = ("model", "rule", "asymmetry", "temperature", "diffusion")
LAST_KEYS = ("p", "lattice", "width", "length", "sites", "boundary", "sides", "until", "samples",
             "seed")
NO_KEYS = ("first_sample", "method", "seeds", "points", "notes", "warnings")


def keys_of(points: Iterable[Point]) -> list[str]:
    """The keys of the config that any of the points has as an attribute."""
    names = {name for point in points for name in point.attrs}
    others = sorted(names.difference(FIRST_KEYS, LAST_KEYS, NO_KEYS))
    return [name for name in (*FIRST_KEYS, *others, *LAST_KEYS) if name in names]


def error_of(path: str) -> str:
    """The path of a value's error."""
    return path.removesuffix("mean") + "error" if path.endswith("/mean") else path + "_error"


def contents(group: h5py.Group, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The path and the object of all groups and datasets within a point, but for its exact sums."""
    for name in group:
        if prefix or name != "tally":
            yield prefix + name, (item := group[name])
            if isinstance(item, h5py.Group):
                yield from contents(item, f"{prefix}{name}/")


class Point:
    """The datasets and attributes of one group under /points or /sweep."""

    def __init__(self, source: Source, path: str) -> None:
        self._source = source
        self._path = path
        self._attrs: dict[str, Any] = {}
        self._has_all_attrs = False

    @property
    def attrs(self) -> dict[str, Any]:
        """`model`, `p`, `sites`, `samples`, `seed`, `boundary`, its parameters and the rest."""
        if not self._has_all_attrs:
            with self._source.even_if_closed() as file:
                self._attrs = attributes_of(file[self._path])
            self._has_all_attrs = True
        return self._attrs

    def __repr__(self) -> str:
        fields = [f"{name}={self.attrs[name]}" for name in keys_of([self])]
        return f"<spinjam.Point {' '.join(fields)}>"

    def __contains__(self, name: str) -> bool:
        return name in self._open_group()

    def __getitem__(self, name: str) -> Any:
        """A dataset, or for a group its `table`."""
        item = self._find(name)
        return self._read(item, ()) if isinstance(item, h5py.Dataset) else self.table(name)

    def names(self) -> list[str]:
        """The paths of all datasets."""
        return [path for path, item in contents(self._open_group())
                if isinstance(item, h5py.Dataset)]

    def table(self, name: str) -> dict[str, Any]:
        """The columns of a group by name, without `configuration`, which may be huge."""
        group = self._find(name)
        items = group.items() if isinstance(group, h5py.Group) else ()
        columns = {
            key: self._read(item, ()) for key, item in items
            if isinstance(item, h5py.Dataset) and key != "configuration"
        }
        if not columns:
            raise KeyError(f"{name} is not a table; names() lists all datasets")
        return columns

    def attributes(self, name: str) -> dict[str, Any]:
        """The attributes of a group or a dataset, such as its `notes` and `warnings`."""
        return attributes_of(self._find(name))

    def description(self, name: str) -> str:
        """What a dataset holds, in a sentence."""
        return str(plain(self._find(name).attrs.get("description", "")))

    def configuration(
        self, sample: int = 0, start: int = 0, stop: int | None = None
    ) -> NDArray[np.bool_]:
        """Sites `start` up to `stop` of a saved blocked state, true where empty.

        `sample` counts the point's own samples from 0. Only the bytes needed are read.
        """
        start, stop, _ = slice(start, stop).indices(self.attrs["sites"])
        stop = max(start, stop)
        lines = self._find("samples/configuration")
        packed = self._read(lines, (sample, slice(start // 8, (stop + 7) // 8)))
        return np.unpackbits(packed, bitorder="little")[start % 8:][:stop - start].astype(bool)

    def _scalars(self) -> dict[str, Any]:
        """All of its single numbers, by path."""
        return {path: self._read(item, ()) for path, item in contents(self._open_group())
                if isinstance(item, h5py.Dataset) and item.shape == ()}

    def _attribute(self, name: str) -> Any:
        """One attribute, or None. In a large sweep that is far quicker than `attrs`."""
        if not self._has_all_attrs and name not in self._attrs:
            with self._source.even_if_closed() as file:
                self._attrs[name] = plain(file[self._path].attrs.get(name))
        return self._attrs.get(name)

    def _open_group(self) -> h5py.Group:
        return self._source.file[self._path]

    def _find(self, name: str) -> Any:
        if (item := self._open_group().get(name)) is not None:
            return item
        near = difflib.get_close_matches(name, self.names(), n=1)
        hint = f"did you mean {near[0]}?" if near else "names() lists those that it has"
        raise KeyError(f"this point has no {name}; {hint}")

    @staticmethod
    def _read(dataset: h5py.Dataset, selection: tuple[int | slice, ...]) -> Any:
        try:
            return plain(dataset[selection])
        except OSError as error:
            raise ResultError(f"{dataset.file.filename}: {dataset.name} is damaged") from error
