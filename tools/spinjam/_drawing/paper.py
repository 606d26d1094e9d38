"""Draws the paper's figures and table from the results that tools/paper leaves in a folder."""

from __future__ import annotations

import math
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .._reading.point import Point
from .._reading.result import Result
from . import style
from .laws import TIME_BIN
from .style import COLOURS, THEORIES, Array, Axes

MODELS = {"cic": "CIC", "glauber": "Glauber", "kawasaki": "Kawasaki"}


class Run:
    """What one config of configs/paper measured, and its exact values."""

    def __init__(self, folder: Path, name: str) -> None:
        self.measured = Result(folder / f"{name}.h5")
        self.exact = Result(folder / f"{name}-exact.h5")

    def of(self, model: str) -> tuple[Point, Point]:
        return self.measured.point(model=model), self.exact.point(model=model)


def power_of_ten(count: int) -> str:
    """As mathematics, without the dollars."""
    exponent = int(math.log10(count))
    if exponent < 4:
        return str(count)
    factor = f"{count / 10 ** exponent:g}"
    return ("" if factor == "1" else factor + r"\times ") + f"10^{{{exponent}}}"


def final_energy(run: Run) -> Figure:
    figure, axes, below = style.with_residuals()
    for (model, name), colour, marker in zip(MODELS.items(), COLOURS, style.MARKERS):
        measured, exact = ([point for point in result.points if point.attrs["model"] == model]
                           for result in (run.measured, run.exact))
        start = np.array([2 * point.attrs["p"] - 1 for point in measured])
        mean = np.array([point["energy/mean"] for point in measured])
        error = np.array([point["energy/error"] for point in measured])
        truth = np.array([point["energy/mean"] for point in exact])
        axes.plot(start, truth, color=colour)
        style.measured(axes, start, mean, error, color=colour, marker=marker, label=name)
        style.sigmas(below, start, mean - truth, error, color=colour, marker=marker)
    sites = power_of_ten(measured[0].attrs["sites"])
    axes.legend(title=f"symbols: rings of ${sites}$ sites\nlines: exact", alignment="left",
                loc="upper left")
    axes.set(ylabel=r"final energy $E(\infty)$", ylim=(-1.04, 0))
    below.set_xlabel("initial energy $E(0)$")
    return figure


def jamming_time(run: Run) -> Figure:
    measured, exact = run.of("cic")
    sites, samples = measured.attrs["sites"], measured.attrs["samples"]
    shift = math.log(exact["jamming_time/alpha"] * sites)
    law = exact.table("jamming_time_distribution")
    chances = np.diff(law["cumulative"])
    histogram = measured.table("histograms/jamming_time")
    counts = np.bincount(np.rint(histogram["time"] / TIME_BIN).astype(int),
                         histogram["count"].astype(float), len(chances))[:len(chances)]
    edges = law["time"] - shift

    figure, axes, below = style.with_residuals()
    axes.stairs(counts / samples / TIME_BIN, edges, fill=True, facecolor=COLOURS[0] + "40",
                edgecolor=COLOURS[0], linewidth=0.8,
                label=f"${power_of_ten(samples)}$ CIC chains of {sites} spins")
    x = np.linspace(-3, 8, 400)
    axes.plot(x, np.exp(-x - np.exp(-x)), color="black", linewidth=1.5, label="Gumbel law")
    axes.set(xlim=(-3, 8), ylim=(0, 0.4), ylabel="probability density $f(X)$")
    axes.legend()
    # With fewer counts a bin is too far from Gaussian for a distance in sigma.
    full = (chances * samples > 10) & (edges[:-1] < 8)
    style.sigmas(below, (edges[:-1] + TIME_BIN / 2)[full], (counts - chances * samples)[full],
                 np.sqrt(chances * (1 - chances) * samples)[full], markersize=2.2)
    below.set_xlabel(r"$X = T - \ln\,(\alpha N)$")
    return figure


def _signed_curve(axes: Axes, n: Array, values: Array, marker: str, **line: object) -> None:
    axes.plot(n, style.sizes(values), **line)
    for rows, face in ((values > 0, line["color"]), (values < 0, "white")):
        axes.plot(n[rows], np.abs(values[rows]), linestyle="none", marker=marker, markersize=3.5,
                  color=line["color"], markerfacecolor=face)


def _correlations(run: Run, model: str, names: dict[str, str], last: int) -> tuple[Figure, Axes]:
    """Measured values on exact lines. Those below the noise show only in the lower panel."""
    measured, exact = (point.table("correlations") for point in run.of(model))
    n = measured["distance"][:last]
    figure, axes, below = style.with_residuals()
    for (column, name), colour, marker in zip(names.items(), COLOURS, "o^"):
        value, error = measured[column][:last], measured[f"{column}_error"][:last]
        truth = exact[column][:last]
        seen = np.abs(truth) > error
        axes.plot(n, style.sizes(truth), color=colour)
        style.signed(axes, n[seen], value[seen], error[seen], color=colour, marker=marker,
                     markersize=6, label=None)
        axes.plot([], [], color=colour, marker=marker, markersize=6, label=name)
        style.sigmas(below, n, value - truth, error, color=colour, marker=marker, markersize=4)
    noise = max(measured[f"{column}_error"][:last].max() for column in names)
    axes.axhspan(0, noise, color="0.92", zorder=0)
    axes.annotate("below the noise", (0.02, noise), (0, -13), xycoords=("axes fraction", "data"),
                  textcoords="offset points", color="0.4", fontsize=10)
    axes.set(ylim=(1e-7, 1), ylabel="size of the correlation")
    below.set(xlabel="distance $n$", xticks=n)
    return figure, axes


def _guide(axes: Axes, last: int, logs: list[float], label: str) -> None:
    axes.plot(range(1, last + 1), np.exp(logs), color="0.3", linestyle="--", linewidth=0.9,
              label=label)


def cic_correlations(run: Run) -> Figure:
    last = 11
    figure, axes = _correlations(run, "cic", {"energy": "CIC: measured, on exact line"}, last)
    for group, theory, marker in (("apriori/restricted", "restricted", "s"),
                                  ("apriori", "apriori", "^")):
        table = run.of("cic")[1].table(f"{group}/correlations")
        _signed_curve(axes, table["distance"][:last], table["energy"][:last], marker,
                      **THEORIES[theory])
    axes.set_ylabel(r"connected spin correlation $|C_n^{\mathrm{conn}}|$")
    axes.legend(loc="upper right")
    return figure


def _ferromagnet(run: Run, model: str, last: int) -> tuple[Figure, Axes]:
    names = {"energy": r"energy, $|\Gamma_n^{\mathrm{conn}}|$", "spin": "spin, $|C_n|$"}
    return _correlations(run, model, names, last)


def glauber_correlations(run: Run) -> Figure:
    last = 11
    figure, axes = _ferromagnet(run, "glauber", last)
    _guide(axes, last, [-2.5 - math.lgamma(n + 2) for n in range(1, last + 1)],
           r"$\propto 1/(n+1)!$")
    axes.legend(title="Glauber: measured, on exact lines", alignment="right")
    return figure


def kawasaki_correlations(run: Run) -> Figure:
    last = 14
    figure, axes = _ferromagnet(run, "kawasaki", last)
    _guide(axes, last, [0.4 - n * math.log(2) - math.lgamma(n / 2 + 1) for n in range(1, last + 1)],
           r"$\propto 2^{-n}/(n/2)!$")
    axes.legend(title="Kawasaki: measured, on exact lines", alignment="right")
    return figure


def entropy(run: Run, model: str) -> Figure:
    """The paper draws the CIC's against its magnetization, M = -E."""
    measured, exact = run.of(model)
    sign, symbol = (-1, "M") if model == "cic" else (1, "E")
    data = measured.table("rate_function")
    errors = np.hypot(data["error"], data["finite_size_error"])
    rows = style.spread(data["energy"], 31)
    sites = measured.attrs["sites"]

    figure, axes, below = style.with_residuals()
    style.measured(axes, sign * data["energy"][rows], data["value"][rows], errors[rows],
                   label=f"{MODELS[model]}: measured by rare events")
    for group, theory in (("rate_function", "exact"), ("apriori/rate_function", "apriori")):
        axes.plot(sign * exact[f"{group}/energy"], exact[f"{group}/value"], **THEORIES[theory])
    axes.set_ylabel(rf"dynamical entropy $\Sigma({symbol})$")
    axes.legend(loc="upper center")

    law, truth = measured.table("distribution"), exact.table("distribution")
    k, own, theirs = np.intersect1d(law["empty_sites"], truth["empty_sites"], return_indices=True)
    x, error = sign * (2 * k / sites - 1), law["log_probability_error"][own]
    below.fill_between(x, -2 * error, 2 * error, color="0.9", linewidth=0, zorder=0)
    below.plot(x, law["log_probability"][own] - truth["log_probability"][theirs], ".",
               color=COLOURS[0], markersize=2.5)
    reach = max(np.abs(below.get_ylim()))
    below.set(xlabel=f"{'magnetization' if model == 'cic' else 'energy'} ${symbol}$",
              ylabel=r"$\ln P - \ln P_{\mathrm{exact}}$", ylim=(-reach, reach))
    below.ticklabel_format(axis="y", style="plain")
    return figure


def _with_error(value: float, error: float) -> str:
    """As in 0.25846(37), where the brackets hold the error of the last two digits."""
    if not 0 < error < 1:
        return f"{value:.6f} ± {error:g}"
    decimals = 1 - math.floor(math.log10(error))
    return f"{value:.{decimals}f}({error * 10 ** decimals:.0f})"


def table(run: Run) -> str:
    lines = ["| model | E measured | exact | a priori | N Var E measured | exact | a priori |",
             "|---" * 7 + "|"]
    for model, name in MODELS.items():
        measured, exact = run.of(model)
        cells = [name]
        for value, error in (("mean", "error"), ("scaled_variance", "scaled_variance_error")):
            cells += [_with_error(measured[f"energy/{value}"], measured[f"energy/{error}"]),
                      f"{exact[f'energy/{value}']:.6f}", f"{exact[f'apriori/energy/{value}']:.6f}"]
        lines.append(f"| {' | '.join(cells)} |".replace("-", "−"))
    return "\n".join(lines) + "\n"


def main(folder: Path) -> None:
    style.use()
    correlations, rates = Run(folder, "correlations"), Run(folder, "rate-functions")
    figures = (
        final_energy(Run(folder, "final-energy")), jamming_time(Run(folder, "jamming-time")),
        cic_correlations(correlations), entropy(rates, "cic"),
        glauber_correlations(correlations), entropy(rates, "glauber"),
        kawasaki_correlations(correlations), entropy(rates, "kawasaki"),
    )
    for number, figure in enumerate(figures, 1):
        figure.align_ylabels()
        style.save(figure, str(folder / f"figure-{number}"))
    text = table(Run(folder, "table"))
    (folder / "table-1.md").write_text(text, encoding="utf-8")
    print(folder / "table-1.md", text, sep="\n\n", end="")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
