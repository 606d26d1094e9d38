"""Words for the points of a sweep, and for the keys by which they differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._reading.point import Point
from . import style

SYMBOLS = {"temperature": "$T$", "asymmetry": "$a$", "p": "$p$", "sites": "$N$"}
AXES = {"p": "$p$", "sites": "sites $N$", "asymmetry": "asymmetry $a$",
        "temperature": "temperature $T$", "diffusion": "diffusion $W_0$", "number": "point"}


def terms(points: Sequence[Point]) -> str:
    """What describes these models best: "energy", "spins" or "coverage"."""
    found = {fact(point, "terms") or "energy" for point in points}
    return str(found.pop()) if len(found) == 1 else "energy"


def fact(point: Point, name: str) -> Any:
    """What the program has told about the point's model, or None."""
    return point.attributes("rule").get(name) if "rule" in point else None


def value(point: Point, key: str) -> str:
    own = point.attrs.get(key, "blocked" if key == "until" else "")
    return f"{own:.7g}" if isinstance(own, float) else style.literal(str(own))


def axis_label(key: str) -> str:
    return AXES.get(key, key)


def label(point: Point, keys: Sequence[str]) -> str:
    """As in "ising, $T$ = 2, width = 64"."""
    words = []
    for key in keys:
        if own := value(point, key):
            words.append(own if key in ("model", "boundary") else f"rule {own}" if key == "rule"
                         else f"{SYMBOLS.get(key, key)} = {own}")
    return ", ".join(words)


def differing(points: Sequence[Point], keys: Sequence[str]) -> list[str]:
    return [key for key in keys if len({point.attrs.get(key) for point in points}) > 1]
