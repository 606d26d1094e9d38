"""The points of a result as one table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .point import Point, keys_of


def some_of(count: int) -> list[int]:
    """The numbers of enough points to tell what a sweep varies: its first, last and a few more."""
    return [*range(0, count - 1, count // 50 + 1), count - 1]


def varying(points: Sequence[Point]) -> list[str]:
    """The attributes by which the points differ."""
    return [name for name in keys_of(points) if len({p.attrs.get(name) for p in points}) > 1]


def _joined(pieces: list[Any], lengths: list[int]) -> NDArray[Any]:
    """One column from each point's piece: an array, one value for all its rows, or None."""
    if any(isinstance(piece, str) for piece in pieces):
        return np.repeat(np.array(pieces, dtype=object), lengths)
    return np.concatenate([np.broadcast_to(np.nan if piece is None else piece, length)
                           for piece, length in zip(pieces, lengths)])


def columns(points: Sequence[Point], table: str | None) -> dict[str, NDArray[Any]]:
    """A number that a point lacks is NaN."""
    if table is None:
        keys = keys_of(points)
        tables = {number: point._scalars() for number, point in enumerate(points)}
    else:
        keys = varying(points)
        tables = {number: point.table(table) for number, point in enumerate(points)
                  if table in point}
        if points and not tables:
            points[0].table(table)  # raises, with a guess at what was meant
    if not tables:
        return {}
    lengths = [max(map(np.size, own.values()), default=1) for own in tables.values()]
    names = dict.fromkeys(name for own in tables.values() for name in own)
    pieces: dict[str, list[Any]] = {"point": list(tables)}
    for key in keys:
        name = key  # A lattice has a `length`, and so has a cluster. A parameter may be `time`.
        while name in names or (name != key and name in keys):
            name = f"point_{name}"
        pieces[name] = [points[number].attrs.get(key) for number in tables]
    for name in names:
        pieces[name] = [own.get(name) for own in tables.values()]
    return {name: _joined(own, lengths) for name, own in pieces.items()}
