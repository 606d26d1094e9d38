"""Scaling on a cluster that SimGrid simulates; simulated_transport.hpp has the method."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from spinjam._drawing import style

from .bench import Bench, output_of, pinned, print_head, print_row, short

RANKS = (1, 4, 16, 64, 256, 1024, 4096)
WEAK_SITES = 10**9
STRONG_SITES = 10**11


@dataclass
class Outcome:
    seconds: float
    tile_seconds: float
    other_seconds: float
    messages: int
    largest_message: int
    energy: float


def run_cluster(ranks: int, sites: int, tile_seconds: float) -> Outcome:
    config = json.dumps({"model": "glauber", "sites": sites})
    command = ["benchmark_cluster", str(ranks), repr(tile_seconds), config]
    return Outcome(**json.loads(output_of(pinned(command))))


def simulate(bench: Bench) -> None:
    # The fastest tiles leave the least work behind which messages could hide.
    tile = min(run_cluster(1, 10 * WEAK_SITES, 0).tile_seconds for _ in range(bench.repeats))
    print_head(f"Simulated scaling of one Glauber chain at {tile * 1e6:.1f} µs a tile. Weak: "
               f"{short(WEAK_SITES)} sites per rank. Strong: {short(STRONG_SITES)} in all.",
               ["ranks", "weak: ms", "efficiency", "strong: ms", "efficiency",
                "weak: most messages on a rank", "largest, bytes"])
    weak: list[Outcome] = []
    strong: list[Outcome] = []
    for ranks in RANKS:
        weak.append(run_cluster(ranks, ranks * WEAK_SITES, tile))
        strong.append(run_cluster(ranks, STRONG_SITES, tile))
        if strong[-1].energy != strong[0].energy:
            sys.exit(f"benchmark: the energy on {ranks} ranks differs from that on one")
        print_row(ranks, f"{weak[-1].seconds * 1e3:.2f}",
                  f"{weak[0].seconds / weak[-1].seconds:.1%}", f"{strong[-1].seconds * 1e3:.2f}",
                  f"{strong[0].seconds / strong[-1].seconds / ranks:.1%}",
                  weak[-1].messages, weak[-1].largest_message)
    if bench.figure:
        draw([run.seconds for run in weak], [run.seconds for run in strong], bench.figure)


def draw(weak: list[float], strong: list[float], path: Path) -> None:
    style.use()
    figure, (left, right) = style.side_by_side(2)
    ideal = {"label": "ideal", "color": "black", "linestyle": "--", "linewidth": 0.9}
    simulated = {"label": "simulated", "color": style.COLOURS[0], "marker": "o"}
    efficiencies = [100 * weak[0] / seconds for seconds in weak]
    left.plot(RANKS, [100] * len(RANKS), **ideal)
    left.plot(RANKS, efficiencies, **simulated)
    left.set(title=f"Weak scaling: $10^{{{len(str(WEAK_SITES)) - 1}}}$ sites per rank",
             ylabel="efficiency (%)", ylim=(min(90, min(efficiencies) - 2), 101))
    right.plot(RANKS, [strong[0] / ranks for ranks in RANKS], **ideal)
    right.plot(RANKS, strong, **simulated)
    right.set(title=f"Strong scaling: $10^{{{len(str(STRONG_SITES)) - 1}}}$ sites in all",
              ylabel="time (s)", yscale="log")
    for axes in (left, right):
        axes.set(xscale="log", xlabel="ranks, simulated with SimGrid")
        axes.set_xticks(RANKS, [str(ranks) for ranks in RANKS])
        axes.set_xticks([], minor=True)
        axes.legend(loc="lower left")
    figure.savefig(path)
