"""Pictures of one point's laws and tails. Each function gives None if the point lacks its table."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from . import legends, style
from .averages import Table, holds, theories
from .style import Array, Axes

MOST_BINS = 41
MOST_MARKS = 61
TIME_BIN = 0.1
NARROW_RANGE = 0.3  # Of energies. The whole curves would dwarf a measured one narrower than this.
AXIS_NAMES = {"energy": "energy $E$", "magnetization": "magnetization $M$"}


class Quantity:
    """The energy or the magnetization of a point, and the whole number that a file has for it."""

    def __init__(self, point: Point, name: str) -> None:
        is_energy = name == "energy"
        self.point = point
        self.name = name
        self.key = "empty_sites" if is_energy else "spin_sum"
        self.law = "distribution" if is_energy else "magnetization_distribution"
        self.size = point.attrs["sites" if is_energy else "spins"]
        self.scale = (2 if is_energy else 1) / self.size
        self.offset = -1.0 if is_energy else 0.0
        # A rule with an energy of its own has a column of it, which is put on a ladder of levels.
        self.step = legends.fact(point, "energy_step") if is_energy else None
        if self.step is not None:
            self.scale = self.step or 1
            tables = ("histograms/energy", "distribution", "exact/distribution")
            self.offset = next((point[f"{table}/energy"].min() for table in tables
                                if f"{table}/energy" in point), 0)

    def table(self, name: str) -> Table:
        """A histogram or a law, with one row for each whole number, ascending."""
        data = self.point.table(name)
        if self.step is None:
            return data
        levels, rows = np.unique(np.rint((data["energy"] - self.offset) / self.scale),
                                 return_inverse=True)
        if "count" in data:
            return {self.key: levels, "count": np.bincount(rows, data["count"].astype(float))}
        logs = np.full(len(levels), -np.inf)
        np.logaddexp.at(logs, rows, data["log_probability"])
        parts = np.exp(data["log_probability"] - logs[rows]) * data.get("log_probability_error", 0)
        return {self.key: levels, "log_probability": logs,
                "log_probability_error": np.sqrt(np.bincount(rows, parts**2))}

    def of(self, whole: Array) -> Array:
        return np.asarray(self.offset + self.scale * whole)


def _draw_mean(axes: Axes, quantity: Quantity) -> None:
    """All that a single chain tells about its law."""
    point, name = quantity.point, quantity.name
    style.measured(axes, [point[f"{name}/mean"]], [0], np.inf)
    if np.isfinite(point[f"{name}/error"]):
        axes.errorbar(point[f"{name}/mean"], 0, xerr=point[f"{name}/error"], capsize=4,
                      color=style.CANVAS.get().colour)
    if f"exact/{name}" in point:
        axes.axvline(point[f"exact/{name}/mean"], **style.THEORIES["exact"])
    if f"apriori/{name}" in point:
        # Its line would mostly be so far off that the error bar vanished.
        axes.plot([], [], " ", label=f"a priori: {point[f'apriori/{name}/mean']:.6f}")
    axes.margins(x=0.3)
    axes.set(yticks=[], ylabel="mean of the run")


def _draw_histogram(axes: Axes, quantity: Quantity) -> None:
    point, name = quantity.point, quantity.name
    data = quantity.table(f"histograms/{name}")
    values = data[quantity.key].astype(np.int64)
    # Bins hold equally many of the values that can occur, such as every second one.
    stride = int(np.gcd.reduce(values - values[0]))
    samples = float(data["count"].sum())
    wanted = int(np.clip(np.sqrt(samples), 5, MOST_BINS))
    width = ((values[-1] - values[0]) // stride // wanted + 1) * stride
    counts = np.bincount((values - values[0]) // width, weights=data["count"].astype(float))
    centres = quantity.of(values[0] + np.arange(len(counts)) * width + (width - stride) / 2)
    step = width * quantity.scale
    axes.bar(centres, counts / samples / step, step, color=style.CANVAS.get().colour, alpha=0.18)
    seen = counts[counts > 0]
    style.measured(axes, centres[counts > 0], seen / samples / step,
                   np.sqrt(seen * (1 - seen / samples)) / samples / step)
    if f"exact/{quantity.law}" in point:
        exact = quantity.table(f"exact/{quantity.law}")
        bins = (exact[quantity.key].astype(np.int64) - values[0]) // width
        inside = (bins >= 0) & (bins < len(counts))
        chances = np.bincount(bins[inside], np.exp(exact["log_probability"][inside]), len(counts))
        axes.plot(centres, chances / step, **style.THEORIES["exact"])
    elif f"exact/{name}/scaled_variance" in point:
        x = np.linspace(centres[0] - step, centres[-1] + step, 200)
        variance = point[f"exact/{name}/scaled_variance"] / quantity.size
        bell = np.exp(-(x - point[f"exact/{name}/mean"]) ** 2 / (2 * variance))
        axes.plot(x, bell / np.sqrt(2 * np.pi * variance),
                  color=style.COLOURS[1], linestyle="--", label="Gaussian limit")
    axes.set_ylabel("probability density")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])


def _draw_log_law(axes: Axes, quantity: Quantity) -> None:
    point = quantity.point
    if quantity.law in point:
        data = quantity.table(quantity.law)
        rows = style.spread(data[quantity.key], MOST_MARKS)
        style.measured(axes, quantity.of(data[quantity.key][rows]), data["log_probability"][rows],
                       data["log_probability_error"][rows], markersize=3.5)
    if "histograms" in point:
        # Plain sampling sees a small part of the law, which the whole curves would dwarf.
        axes.margins(0.1)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    for kind, line in style.THEORIES.items():
        if f"{kind}/{quantity.law}" in point:
            data = quantity.table(f"{kind}/{quantity.law}")
            axes.plot(quantity.of(data[quantity.key]), data["log_probability"], **line)
    if quantity.name == "energy" and "apriori/counts" in point and "apriori/log_count" in point:
        counts = point.table("apriori/counts")
        axes.plot(quantity.of(counts["empty_sites"]),
                  counts["log_count"] - point["apriori/log_count"], **style.THEORIES["apriori"])
    axes.set_ylabel(r"$\ln P$")


def _law(quantity: Quantity) -> Figure | None:
    point = quantity.point
    drawers = []
    if f"histograms/{quantity.name}" in point:
        counts = quantity.table(f"histograms/{quantity.name}")["count"]
        if len(counts) == 1:
            drawers = [_draw_mean]
        else:
            # Where most values were seen once, ln P is only the number of samples.
            drawers = [_draw_histogram, _draw_log_law] if counts.max() >= 20 else [_draw_histogram]
    elif holds(point, quantity.law):
        drawers = [_draw_log_law]
    if not drawers:
        return None
    figure, panels = style.side_by_side(len(drawers))
    for draw, axes in zip(drawers, panels):
        draw(axes, quantity)
        axes.set_xlabel(AXIS_NAMES[quantity.name])
        axes.locator_params(axis="x", nbins=5)
        style.legend(axes)
    return figure


def energy(point: Point) -> Figure | None:
    return _law(Quantity(point, "energy"))


def magnetization(point: Point) -> Figure | None:
    return _law(Quantity(point, "magnetization"))


def jamming_time(point: Point) -> Figure | None:
    is_measured = "histograms/jamming_time" in point
    is_solved = "exact/jamming_time_distribution" in point
    if not is_measured and ("energy" in point or not is_solved):
        return None
    figure, (axes,) = style.side_by_side()
    if is_measured:
        data = point.table("histograms/jamming_time")
        samples = float(data["count"].sum())
        bins = np.rint((data["time"] - data["time"][0]) / TIME_BIN).astype(np.int64)
        joined = int(bins[-1] / min(3 * np.sqrt(samples), 200)) + 1
        counts = np.bincount(bins // joined, data["count"].astype(float))
        seen, step = np.flatnonzero(counts), joined * TIME_BIN
        style.measured(axes, data["time"][0] + (seen + 0.5) * step, counts[seen] / samples / step,
                       np.sqrt(counts[seen]) / samples / step, markersize=3)
    if is_solved:
        law = point.table("exact/jamming_time_distribution")
        steps = np.diff(law["time"])
        centres = law["time"][:-1] + steps / 2
        density = np.diff(law["cumulative"]) / steps
        seen = density > 1e-4 * density.max()
        axes.plot(centres[seen], density[seen], **style.THEORIES["exact"])
        axes.plot(centres[seen], (np.diff(law["gumbel"]) / steps)[seen], color=style.COLOURS[1],
                  linestyle="--", label="Gumbel limit")
    axes.set(xlabel="jamming time $T$", ylabel="probability density", ylim=(0, None))
    style.legend(axes)
    return figure


def _common_rows(first: Array, second: Array) -> tuple[Array, Array]:
    """Where two ascending columns agree, as a few evenly spread rows of each."""
    common, own, theirs = np.intersect1d(first.round(12), second.round(12), return_indices=True)
    few = style.spread(common, MOST_BINS)
    return own[few], theirs[few]


def _within(table: Table, key: str, span: Array) -> Table:
    rows = (table[key] >= span[0]) & (table[key] <= span[-1])
    return {name: table[name][rows] for name in (key, "value")}


def tail(point: Point, table: str, key: str, labels: tuple[str, str]) -> Figure | None:
    """A function of `key`. Its bars hold the statistical and the finite-size error together."""
    data = point.table(table) if table in point else None
    curves = list(theories(point, table))
    if not (len(data[key]) > 1 if data else curves and "energy" not in point):
        return None
    exact = point.table(f"exact/{table}") if f"exact/{table}" in point else None
    if data and exact:
        figure, axes, below = style.with_residuals()
    else:
        figure, (axes,) = style.side_by_side()
        below = axes
    if data:
        errors = np.hypot(data["error"], data["finite_size_error"])
        rows = style.spread(data[key], MOST_BINS)
        style.measured(axes, data[key][rows], data["value"][rows], errors[rows])
        if exact:
            own, theirs = _common_rows(data[key], exact[key])
            style.sigmas(below, data[key][own], data["value"][own] - exact["value"][theirs],
                         errors[own])
        if key == "lambda" or np.ptp(data[key]) < NARROW_RANGE:
            axes.margins(0.05)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
            curves = [(_within(curve, key, data[key]), line) for curve, line in curves]
    for curve, line in curves:
        if len(curve[key]):
            axes.plot(curve[key], curve["value"], **line)
    lowest = below if below.figure is axes.figure else axes  # The user may have given one panel.
    lowest.set_xlabel(labels[0])
    lowest.locator_params(axis="x", nbins=6)
    axes.set_ylabel(labels[1])
    style.legend(axes, loc="upper center")  # The curves are convex, so there is room.
    return figure


def rate_function(point: Point) -> Figure | None:
    labels = (AXIS_NAMES["energy"], r"rate function $\Sigma(E)$")
    return tail(point, "rate_function", "energy", labels)


def magnetization_rate_function(point: Point) -> Figure | None:
    labels = (AXIS_NAMES["magnetization"], r"rate function $\Sigma(M)$")
    return tail(point, "magnetization_rate_function", "magnetization", labels)


def cumulant_generating_function(point: Point) -> Figure | None:
    labels = (r"tilt $\lambda$", r"$\ln\,\langle e^{\lambda k}\rangle\,/\,N$")
    return tail(point, "cumulant_generating_function", "lambda", labels)


def blocks(point: Point) -> Figure | None:
    names = [name for name in AXIS_NAMES if f"blocks/{name}" in point]
    if not names:
        return None
    figure, panels = style.side_by_side(len(names))
    for axes, name in zip(panels, names):
        data = point.table(f"blocks/{name}")
        lengths = np.unique(data["length"])
        lengths = lengths[style.spread(np.arange(len(lengths)), len(style.COLOURS))]
        for length, colour, marker in zip(lengths, style.COLOURS, style.MARKERS):
            rows = data["length"] == length
            counts = data["count"][rows].astype(float)
            x = (data["energy"][rows] if "energy" in data
                 else 2 * data["empty_sites"][rows] / length - 1 if name == "energy"
                 else data["spin_sum"][rows] / length)
            style.measured(axes, x, counts / counts.sum(), np.sqrt(counts) / counts.sum(),
                           color=colour, marker=marker, label=f"$L = {length}$")
        axes.set(yscale="log", xlabel=f"{AXIS_NAMES[name]} of a block", ylabel="probability")
    style.legend(panels[0])
    return figure
