"""Spins on lattices: attempts, shared clocks, and the choice between attempts and events."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Callable
from typing import Any

import spinjam

from . import ranks
from .bench import (Bench, Command, Config, output_of, print_head, print_row, short, sites_of,
                    usable_cores)
from .dynamics import SIMULATED_RANKS
from .timing import plain_loop_seconds

CRITICAL = 2 / math.log(1 + math.sqrt(2))

Job = Callable[[Config], Command]
"""Makes the command by which some program runs a config."""


def square(model: str | Config, side: int, until: float, **keys: Any) -> Config:
    return {"model": model, "lattice": "square", "width": side, "boundary": "periodic",
            "until": until, **keys}


def ising(side: int, until: float, temperature: float | str = "critical", **keys: Any) -> Config:
    return square("ising", side, until, temperature=temperature, **keys)


def chain(model: str, until: float, **keys: Any) -> Config:
    return {"model": model, "sites": 65536, "boundary": "periodic", "until": until, **keys}


def facilitated(side: int, until: float) -> Config:
    """A share 0.15 of the sites is empty."""
    return square("fredrickson-andersen", side, until, temperature=1 / math.log(0.85 / 0.15),
                  parameters={"facilitation": 2}, initial="equilibrium")


def contact(side: int, until: float) -> Config:
    return square("contact", side, until, parameters={"infection": 1.6488})


MAIN_ROWS = [
    ("Ising at T_c", ising(1024, 500)),
    ("Ising at T_c", ising(4096, 20)),
    ("Ising with exchanges, T = 1.5", square("ising-exchange", 1024, 200, temperature=1.5)),
    ("Ising at T = 0", ising(1024, 2000, 0)),
    ("Fredrickson-Andersen, 2 neighbours, c = 0.15", facilitated(1024, 500)),
    ("critical contact process", contact(1024, 300)),
    ("Ising at T_c, 8192 samples, `shared_clocks: 512`",
     ising(64, 1000, samples=8192, shared_clocks=512)),
    ("the same, 2048 samples", ising(512, 50, samples=2048, shared_clocks=512)),
]
NEIGHBOURS = {
    "Ising at T_c, side 64": ising(64, 100),
    "Ising at T_c": ising(256, 100),
    "Ising at T_c, side 1000": ising(1000, 20),
    "Ising, T = 1.5": ising(256, 100, 1.5),
    "Ising, T = 3": ising(256, 100, 3),
    "Ising, T = 10": ising(256, 100, 10),
    "Ising at T_c, triangular": ising(256, 100, lattice="triangular"),
    "Ising at T_c, open edges": ising(256, 100, boundary="open"),
    "Ising chain, T = 1": chain("ising", 100, temperature=1),
    "Metropolis at T_c": square("ising-metropolis", 256, 100, temperature="critical"),
    "voter": square("voter", 256, 100),
    "Kob-Andersen, coverage 0.8": square("kob-andersen", 256, 100, p=0.2),
    "exclusion on a ring": chain("exclusion", 100),
    "East, T = 0.4": square("east", 256, 1000, temperature=0.4, initial="equilibrium"),
    "Ising at T_c, side 64, `shared_clocks: 64`": ising(64, 100, shared_clocks=64),
}


def work_of(config: Config) -> float:
    """Sites times time."""
    return float(sites_of(config) * config["until"])


def by_hand(config: Config) -> Command:
    """For spins.cpp. Empty if that has no such model."""
    if config.get("lattice") != "square" or config["boundary"] != "periodic":
        return []
    parameter = config.get("temperature", config.get("parameters", {}).get("infection"))
    model = {"ising": "coarsening" if parameter == 0 else "ising", "ising-exchange": "exchange",
             "fredrickson-andersen": "facilitated", "contact": "contact"}.get(config["model"])
    numbers = (CRITICAL if parameter == "critical" else parameter, config["width"],
               config["until"], config.get("samples", 1))
    return ["benchmark_spins", model, *map(str, numbers)] if model else []


def for_hand(config: Config) -> Config:
    """The nearest config that spins.cpp can run. Its samples share no clocks."""
    return {**config, "width": 2 ** round(math.log2(config["width"])), "shared_clocks": 1}


def speeds_of(bench: Bench, runs: list[tuple[Job, Config]]) -> list[float]:
    """The best sites times time per second. The runs take turns, and one that names no `samples`
    gets so many that it takes about the usual time."""
    def seconds_of(job: Job, config: Config) -> float:
        return bench.time_on_one_core(job(config))

    configs, best = [], []
    for job, given in runs:
        config = {"samples": given.get("shared_clocks", 1), **given}
        while (seconds := seconds_of(job, config)) < bench.seconds / 2 and "samples" not in given:
            config["samples"] *= round(bench.seconds / seconds)
        configs.append(config)
        best.append(seconds)
    for _ in range(bench.repeats - 1):
        best = [min(seconds, seconds_of(job, config))
                for seconds, (job, _), config in zip(best, runs, configs)]
    return [work_of(config) / seconds for config, seconds in zip(configs, best)]


def measured_by_both(bench: Bench, config: Config, hand_written: str) -> str:
    """The two programs must simulate the same thing."""
    with spinjam.open(bench.result()) as result:
        energy = float(result["energy/mean"])
    own = energy if config["model"].startswith("ising") else (1 - energy) / 2
    return f"{own:.3f}, {float(hand_written):.3f}"


def against_hand_written(bench: Bench) -> None:
    print_head("Whole runs on one core, on a periodic square lattice; sites x time per second:",
               ["model", "side", "until", "engine", "spinjam", "hand-written", "ratio",
                "final energy or coverage of each"])
    answer = bench.folder / "answer"

    def by_hand_to_file(config: Config) -> Command:
        return ["sh", "-c", 'exec "$@" > "$0"', str(answer), *by_hand(config)]

    for label, config in MAIN_ROWS:
        samples = config.get("samples", 1)
        own, unit = speeds_of(bench, [
            (bench.spinjam_run, {**config, "samples": samples}),
            (by_hand_to_file, {**config, "samples": math.ceil(samples / 128)})])
        print_row(label, config["width"], config["until"], bench.engine_of(config), short(own),
                  short(unit), f"**{own / unit:.3g}**",
                  measured_by_both(bench, config, answer.read_text()))


def neighbours(bench: Bench) -> None:
    print_head("Short runs on one core, of 65536 sites unless a side is given; sites x time per "
               "second:", ["model", "`auto` picks", "`auto`", "`events`", "`attempts`",
                           "`auto` / faster", "/ plain loop", "/ hand-written"])
    for label, config in NEIGHBOURS.items():
        engines = ["auto", "attempts", *([] if "shared_clocks" in config else ["events"])]
        runs: dict[str, tuple[Job, Config]] = {
            engine: (bench.spinjam_run, {**config, "engine": engine}) for engine in engines}
        if by_hand(config):
            runs["hand"] = (by_hand, for_hand(config))
        speeds = dict(zip(runs, speeds_of(bench, list(runs.values()))))
        many = {**config, "samples": 10**6}
        plain = work_of(many) / plain_loop_seconds(many, bench.seconds)
        auto = speeds["auto"]
        print_row(label, bench.engine_of(config), short(auto),
                  short(speeds["events"]) if "events" in speeds else "", short(speeds["attempts"]),
                  f"{auto / max(speeds[engine] for engine in engines[1:]):.2f}",
                  f"{auto / plain:.3g}", f"{auto / speeds['hand']:.3g}" if "hand" in speeds else "")


def typed_ising() -> Config:
    """Heat bath at T_c, with a move for each state of a site and its four neighbours."""
    moves = []
    for site, *around in itertools.product("ox", repeat=5):
        rise = 4 * (around.count(site) - 2)
        moves.append({"from": ".{}./{}{site}{}/.{}.".format(*around, site=site),
                      "to": ".../.{}./...".format("x" if site == "o" else "o"),
                      "rate": 1 / (1 + math.exp(rise / CRITICAL))})
    return {"moves": moves}


def reversible_blocks(side: int) -> Config:
    empty, full = ("/".join([site * side] * side) for site in "ox")
    return {"moves": [{"from": empty, "to": full}, {"from": full, "to": empty}]}


def typed_rules(bench: Bench) -> None:
    rows = {"Ising at T_c as 32 moves, side 256": square(typed_ising(), 256, 20),
            "the same, with `engine: attempts`": square(typed_ising(), 256, 20, engine="attempts"),
            **{f"reversible 16 x 16 blocks, side {side}":
               square(reversible_blocks(16), side, 2, p=1) for side in (128, 256)}}
    print_head("Rules of plain patterns, which stay on the event engine unless told otherwise:",
               ["rule", "sites x time per second", "ms per sample"])

    def by_rival(config: Config) -> Command:
        return [str(bench.beside), *bench.spinjam_run(config)[1:]]

    for label, config in rows.items():
        jobs: list[Job] = [bench.spinjam_run]
        # Release 1.1 has no `engine`, and would take minutes for the wider lattice of blocks.
        if bench.beside and "engine" not in config and label != list(rows)[-1]:
            jobs.append(by_rival)
        own, *rivals = speeds_of(bench, [(job, config) for job in jobs])
        print_row(label, short(own), f"{1e3 * work_of(config) / own:.3g}")
        bench.comparisons += [(label, own, rival) for rival in rivals]


def long_lattice(sites: int, width: int = 4096, until: float = 20) -> Config:
    """Its length is a whole number of columns of cells."""
    return ising(width, until, length=256 * max(sites // width // 256, 1), engine="attempts")


def two_ranks(bench: Bench) -> None:
    if len(usable_cores()) >= 2:
        print_head("Attempts on two slabs, against two simultaneous one-rank runs:",
                   ["work", "ratio", f"with start-up, in runs of {2 * bench.seconds:g} s"])
        print_row("Ising at T_c, width 4096", *ranks.compare(bench, long_lattice)[2:])
    print_head("One Ising lattice on one rank:", ["side", "MB", "bytes per site"])
    for side in (8192, 16384):
        memory = bench.peak_memory(bench.spinjam_run(ising(side, 1, engine="attempts")))
        print_row(side, f"{memory / 1e6:.0f}", f"{memory / side**2:.2f}")


def simulate(bench: Bench) -> None:
    slab = ising(1024, 8, length=256, engine="attempts")
    attempt_seconds = 1 / speeds_of(bench, [(bench.spinjam_run, {**slab, "until": 200})])[0]
    print_head(f"Simulated weak scaling of one Ising lattice at T_c, with 256 x 1024 sites per "
               f"rank, until t = 8, at {attempt_seconds * 1e9:.1f} ns an attempt:",
               ["ranks", "ms", "efficiency", "rounds per rank", "most messages on a rank"])
    for count in SIMULATED_RANKS:
        config = json.dumps({**slab, "length": count * slab["length"]})
        command = ["benchmark_cluster", str(count), repr(attempt_seconds), config]
        run = json.loads(output_of(command))
        print_row(count, f"{run['seconds'] * 1e3:.2f}",
                  f"{run['attempts'] / count * attempt_seconds / run['seconds']:.1%}",
                  f"{run['rounds'] / count:.0f}", run["messages"])
