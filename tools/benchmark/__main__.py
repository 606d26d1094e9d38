"""Measures spinjam, and prints the figures as Markdown."""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from . import dynamics, lattices, percolation, ranks, scaling, speed, spins, survey, wide_rules
from .bench import Bench, output_of, print_head, print_row, short, usable_cores

SECTIONS = {
    "speed": (speed.built_in_models, "whole runs on one core, against the baseline"),
    "rules": (speed.other_dynamics, "the same for rules in YAML and for tapping"),
    "mixtures": (wide_rules.mixtures_and_rods, "several rates, and long rods, on a chain"),
    "observables": (wide_rules.observables, "what measuring more than the energy costs"),
    "lattices": (lattices.particles, "adsorption on the square lattice"),
    "lattices-more": (lattices.other_lattices, "several rates, long rods, other widths"),
    "lattices-ranks": (lattices.ranks_and_memory, "two ranks, and memory at width 1e6"),
    "percolation": (percolation.cost, "a percolation sample, against a plain Newman-Ziff run"),
    "events": (dynamics.speed, "the event engine on one core, against a plain n-fold way"),
    "spins": (spins.against_hand_written, "named models on lattices, against hand-written code"),
    "spins-more": (spins.neighbours, "other sizes, lattices and models, on each engine"),
    "spins-typed": (spins.typed_rules, "many moves and wide moves, typed as patterns"),
    "kernels": (speed.kernels, "the kernel and the random numbers on each instruction set"),
    "ranks": (ranks.efficiency, "two ranks against two independent runs"),
    "survey": (survey.survey, "time, memory and signals of random configs; 2 s for each"),
    "size": (ranks.sizes, "time and memory up to 1e12 sites, tapping, a 625 MB configuration"),
    "huge": (ranks.huge_chain, "1e13 sites against the exact energy"),
    "scaling": (scaling.simulate, "up to 4096 simulated ranks, in 4 GB of memory"),
    "event-size": (dynamics.sizes, "the event engine's time and memory up to 1e9 sites"),
    "event-ranks": (dynamics.two_ranks, "its two ranks against two independent runs"),
    "event-scaling": (dynamics.simulate, "its weak scaling up to 1024 simulated ranks"),
    "spins-ranks": (spins.two_ranks, "attempts on two ranks, and their bytes per site"),
    "spins-scaling": (spins.simulate, "their weak scaling up to 1024 simulated ranks"),
}
USUAL = ["speed", "rules", "mixtures", "observables", "lattices", "percolation", "events",
         "spins", "kernels"]


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:16}{summary}" for name, (_, summary) in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="tools/benchmark/run", description=__doc__, epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", default=USUAL,
                        help=f"by default: {' '.join(USUAL)}")
    parser.add_argument("--seconds", type=float, default=0.8, help="of each timed run (0.8)")
    parser.add_argument("--repeats", type=int, default=3, help="of which the best counts (3)")
    parser.add_argument("--cpu-time", action="store_true",
                        help="time one-core runs by CPU time, for a busy machine")
    parser.add_argument("--beside", type=Path, metavar="SPINJAM",
                        help="another build, to time in turns with this one on one core")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 300), metavar=("FIRST", "END"),
                        help="of the configs of `survey` (0 300)")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="where `scaling` draws its plot")
    arguments = parser.parse_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"no section {name}; choose among {', '.join(SECTIONS)}")
    if not (0 < arguments.seconds <= 3600 and arguments.repeats > 0):
        parser.error("--seconds and --repeats must be positive, and --seconds at most 3600")
    if arguments.figure and not arguments.figure.parent.is_dir():
        parser.error(f"--figure: there is no folder {arguments.figure.parent}")
    if arguments.beside and not (arguments.beside.is_file()
                                 and os.access(arguments.beside, os.X_OK)):
        parser.error(f"--beside: {arguments.beside} is no program")
    return arguments


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = output_of(["spinjam", "--version"]).splitlines()[0]
    return f"{version}; {model[1] if model else 'unknown CPU'}, {len(usable_cores())} cores."


def print_comparisons(bench: Bench) -> None:
    print_head(f"Beside {bench.beside}; sites per second:", ["config", "this", "that", "ratio"])
    for label, rate, rival_rate in bench.comparisons:
        print_row(label, short(rate), short(rival_rate), f"{rate / rival_rate:.3f}")


def main() -> None:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="spinjam-benchmark-") as folder:
        bench = Bench(Path(folder), arguments.seconds, arguments.repeats, arguments.cpu_time,
                      arguments.figure, arguments.beside and arguments.beside.resolve(),
                      range(*arguments.seeds))
        print(describe_machine())
        for name in arguments.sections:
            SECTIONS[name][0](bench)
        if bench.comparisons:
            print_comparisons(bench)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"benchmark: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
