"""Draws one picture of `spinjam plot` for a user's own program: on their axes, in their style."""

from __future__ import annotations

import contextvars
import difflib
import warnings
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from .._reading.result import Result
from . import style
from .plot import entitle, pictures_of
from .style import Axes, Canvas

# How many pictures have been drawn on each set of axes, so that the next gets another colour.
_pictures_on: weakref.WeakKeyDictionary[Axes, int] = weakref.WeakKeyDictionary()


def _group(tables: Result, path: str) -> Point | None:
    """The group of the tables that stands for this path of the result; None for the whole."""
    if not path:
        return None
    parent, number = path.split("/")
    return tables.point(role="sweep" if parent == "sweep" else "point", number=int(number))


def _draw(picture: Callable[[], Figure | None], canvas: Canvas) -> Figure | None:
    context = contextvars.copy_context()
    context.run(style.CANVAS.set, canvas)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # as in `spinjam plot`
        return context.run(picture)


def topics(tables: Result, path: str) -> list[str]:
    pictures = pictures_of(tables, _group(tables, path))
    return [topic for topic, picture in pictures.items() if _draw(picture, Canvas())]


def _pyplot_figure(**options: Any) -> Figure:
    from matplotlib import pyplot  # which chooses a backend, so only if it is needed
    return pyplot.figure(**options)


def _draw_over(picture: Callable[[], Figure | None], canvas: Canvas) -> Figure | None:
    """A picture chooses its own limits. They are then widened to keep what was there before."""
    limits = {axes: (axes.get_xlim(), axes.get_ylim()) for axes in canvas.panels if axes.has_data()}
    for axes in limits:
        axes.set_autoscale_on(True)
        axes.ignore_existing_data_limits = True
    figure = _draw(picture, canvas)
    for axes, (x, y) in limits.items():
        x, y = ((*x, *axes.get_xlim()), (*y, *axes.get_ylim())) if figure else (x, y)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about 0 on an axis that has become logarithmic
            axes.set(xlim=(min(x), max(x)), ylim=(min(y), max(y)))
    return figure


def plot(tables: Result, path: str, topic: str, ax: Any, label: str | None, colour: Any) -> Axes:
    point = _group(tables, path)
    panels = () if ax is None else tuple(np.ravel(ax))
    earlier = _pictures_on.get(panels[0], 0) if panels and panels[0].has_data() else 0
    canvas = Canvas(Figure if panels else _pyplot_figure, panels,
                    style.literal(label) if label else Canvas.label,
                    style.COLOURS[earlier % len(style.COLOURS)] if colour is None else colour)
    picture = pictures_of(tables, point, [topic]).get(topic)
    figure = _draw_over(picture, canvas) if picture else None
    if figure is None:
        known = topics(tables, path)
        near = "" if picture else "".join(difflib.get_close_matches(topic, known, n=1))
        raise KeyError(f"there is no picture of {topic} here; the topics are {known}"
                       + (f"; did you mean {near}?" if near else "")
                       + ("" if point else "; for more, choose one of its points or sweeps"))
    first = panels[0] if panels else figure.axes[0]
    if not panels:
        entitle(figure, (point or tables).attrs["title"])
    elif len(panels) < len(figure.axes) and first.get_legend() is None:
        style.legend(first)  # The picture's own is in a panel that is left out.
    _pictures_on[first] = earlier + 1
    return first
