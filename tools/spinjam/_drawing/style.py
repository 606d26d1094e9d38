"""One look for all pictures, and the marks that several of them share."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

Array = NDArray[Any]
Axes = Any  # matplotlib has no type information in Debian 12

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^Dv<>"
THEORIES: dict[str, dict[str, Any]] = {
    "exact": {"label": "exact", "color": "black", "linestyle": "-"},
    "infinite": {"label": "infinite chain", "color": "0.35", "linestyle": "-"},
    "equilibrium": {"label": "equilibrium", "color": COLOURS[3], "linestyle": "--"},
    "apriori": {"label": "a priori", "color": COLOURS[1], "linestyle": "--"},
    "restricted": {"label": "restricted a priori", "color": COLOURS[2], "linestyle": "-."},
}

SETTINGS = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 12,
    "axes.titlesize": 12,
    "axes.linewidth": 0.8,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class Canvas:
    """Where pictures are drawn, and how measured values are marked unless a picture says."""

    new_figure: Callable[..., Figure] = Figure
    panels: tuple[Axes, ...] = ()
    """The user's own axes, which stand in for the first panels of a picture."""
    label: str = "measured"
    colour: Any = COLOURS[0]


CANVAS = ContextVar("canvas", default=Canvas())


def use() -> None:
    """Gives all later pictures this look, whatever a matplotlibrc has set."""
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(SETTINGS)
    if matplotlib.__version_info__ >= (3, 6):  # a second font for the letters of a rule's name
        matplotlib.rcParams["font.family"] += ["DejaVu Sans"]


def _panels(size: tuple[float, float], *shape: int, **layout: Any) -> tuple[Figure, list[Axes]]:
    """All pictures get their axes here."""
    canvas = CANVAS.get()
    figure = canvas.new_figure(figsize=size, constrained_layout=True)
    own = list(figure.subplots(*shape, squeeze=False, **layout).flat)
    return figure, [*canvas.panels[:len(own)], *own[len(canvas.panels):]]


def single(size: tuple[float, float]) -> tuple[Figure, Axes]:
    """One panel, so many inches wide and high."""
    figure, (axes,) = _panels(size, 1, 1)
    return figure, axes


def row(panels: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    return _panels(size, 1, panels)


def side_by_side(panels: int = 1) -> tuple[Figure, list[Axes]]:
    return row(panels, (6 if panels == 1 else 4.8 * panels, 4.2))


def with_residuals() -> tuple[Figure, Axes, Axes]:
    """A main panel, and below it a low one for the distance from the exact values."""
    figure, (main, below) = _panels((6, 5.2), 2, 1, sharex=True,
                                    gridspec_kw={"height_ratios": (3, 1)})
    below.axhline(0, color="black", linewidth=0.8)
    return figure, main, below


def measured(axes: Axes, x: Any, y: Any, error: Any, **style: Any) -> None:
    """Points with error bars. An infinite error, which says nothing, gets no bar."""
    bars = np.where(np.isfinite(error), error, np.nan)
    canvas = CANVAS.get()
    defaults = {"label": canvas.label, "color": canvas.colour, "marker": "o", "zorder": 3}
    axes.errorbar(x, y, bars if np.isfinite(bars).any() else None, linestyle="none",
                  elinewidth=0.9, **{**defaults, **style})


def signed(axes: Axes, x: Array, y: Array, error: Array, **style: Any) -> None:
    """The size of values on a logarithmic axis: full symbols if positive, open if negative."""
    axes.set_yscale("log")
    plus, minus = y > 0, y < 0
    measured(axes, x[plus], y[plus], error[plus], **style)
    hollow = {**style, "label": None, "markerfacecolor": "white"}
    measured(axes, x[minus], -y[minus], error[minus], **hollow)


def sizes(values: Array) -> Array:
    """Absolute values for a curve on a logarithmic axis, which breaks at a zero."""
    return np.where(values != 0, np.abs(values), np.nan)


def signed_line(axes: Axes, x: Array, y: Array, **line: Any) -> None:
    """A theory's curve of sizes. A ring marks a negative value."""
    axes.plot(x, sizes(y), **line)
    if np.any(y < 0):
        axes.plot(x[y < 0], -y[y < 0], linestyle="none", marker="o", markersize=3.5,
                  markeredgewidth=0.8, markerfacecolor="white", color=line["color"])


def spans_decades(ascending: Array) -> bool:
    positive = ascending[ascending > 0]
    return len(positive) > 1 and positive[-1] > 50 * positive[0]


def sigmas(axes: Axes, x: Array, difference: Array, error: Array, **style: Any) -> None:
    """Differences in units of their errors, over the band within two."""
    usable = np.isfinite(error) & (error > 0)
    if not axes.patches:
        axes.axhspan(-2, 2, color="0.92", zorder=0)
    axes.plot(x[usable], difference[usable] / error[usable], linestyle="none",
              **{"color": CANVAS.get().colour, "marker": "o", "markersize": 3, **style})
    drawn = np.concatenate([np.abs(line.get_ydata()) for line in axes.lines])
    reach = max(3.9, 1.2 * drawn.max())
    axes.set(ylim=(-reach, reach), ylabel=r"deviation$\,/\,\sigma$")
    axes.locator_params(axis="y", nbins=5, steps=(1, 2, 5, 10))


def spread(x: Array, count: int) -> Array:
    """The rows nearest to evenly spaced values of an ascending column."""
    if len(x) <= count:
        return np.arange(len(x))
    targets = np.linspace(x[0], x[-1], count)
    return np.array(sorted({np.abs(x - target).argmin() for target in targets}))


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.get_major_locator().set_params(integer=True)


def legend(axes: Axes, **options: Any) -> None:
    """A label that several pictures on one set of axes share is listed once."""
    handles, labels = axes.get_legend_handles_labels()
    if entries := dict(zip(labels, handles)):
        for text in axes.legend(list(entries.values()), list(entries), **options).get_texts():
            text.set_text(text.get_text().lstrip())


def colour_key(axes: Axes, colours: dict[str, str]) -> None:
    """A legend of named colours, above the axes."""
    handles = [Patch(facecolor=colour, edgecolor="0.3") for colour in colours.values()]
    key = axes.legend(handles, list(colours), ncol=min(len(colours), 4), loc="lower center",
                      bbox_to_anchor=(0.5, 1), borderaxespad=0)
    for text in key.get_texts():
        text.set_text(text.get_text().lstrip())


def literal(text: str) -> str:
    """A user's words, which must not be read as mathematics, nor left out of a legend."""
    # matplotlib skips a label that starts with an underscore. `legend` takes the space off again.
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def save(figure: Figure, stem: str) -> None:
    """Writes STEM.png and STEM.pdf. They hold no date, so equal data give equal files."""
    figure.savefig(f"{stem}.png")
    figure.set_constrained_layout(False)  # It is laid out now, and that is the slow part.
    figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
    sys.stdout.buffer.write(os.fsencode(f"{stem}.png\n{stem}.pdf\n"))  # in any locale
    sys.stdout.flush()
