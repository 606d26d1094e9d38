"""Times several programs in turns, on one core."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from .bench import (Bench, Command, Config, Work, cpu_seconds_so_far, output_of, pinned, sites_of,
                    summary_of)


class Entrant(Protocol):
    def job(self, bench: Bench, size: int) -> tuple[Command, int]:
        """A command that does about `size` units of work, and how many it does exactly."""


@dataclass
class Subject:
    """A whole `spinjam run`. Its unit of work is a site relaxed."""

    work: Work
    model: str | Config
    options: tuple[str, ...] = ()
    compared: bool = True
    """Whether to time the program of `--beside` too."""
    program: str = "spinjam"

    def config(self, size: int) -> Config:
        return {"model": self.model, **self.work(size)}

    def job(self, bench: Bench, size: int) -> tuple[Command, int]:
        config = self.config(size)
        return [self.program, *bench.spinjam_run(config, *self.options)[1:]], sites_of(config)


@dataclass
class Baseline:
    """A model of baseline.cpp."""

    model: str

    def job(self, bench: Bench, size: int) -> tuple[Command, int]:
        return ["benchmark_baseline", self.model, str(size)], size


@dataclass
class Conventional:
    """A case of conventional.cpp."""

    case: str

    def job(self, bench: Bench, size: int) -> tuple[Command, int]:
        return ["benchmark_conventional", self.case, str(size)], size


def plain_loop_seconds(config: Config, most: float) -> float:
    """The CPU time of plain_loop.cpp. If that is over `most`, it follows from its progress."""
    start = cpu_seconds_so_far()
    run = json.loads(output_of(pinned(["benchmark_plain_loop", repr(most), json.dumps(config)])))
    return float((cpu_seconds_so_far() - start) / run["done"])


def rival_of(bench: Bench, entrant: Entrant) -> Subject | None:
    """The same run by the program of `--beside`, if that accepts the config."""
    if not (bench.beside and isinstance(entrant, Subject) and entrant.compared):
        return None
    check = [str(bench.beside), "check", str(bench.config_file(entrant.config(1_000_000)))]
    if subprocess.run(check, capture_output=True, check=False).returncode != 0:
        return None
    return replace(entrant, program=str(bench.beside))


def best_rates(bench: Bench, entrants: Sequence[Entrant]) -> list[float]:
    """Work per second. The entrants take turns, so that a slow spell of the machine hits all."""
    def size_of(entrant: Entrant) -> int:
        return bench.sites_for(bench.seconds, lambda size: entrant.job(bench, size)[0])

    def rate_of(entrant: Entrant, size: int) -> float:
        command, work = entrant.job(bench, size)
        return work / bench.time_on_one_core(command)

    rivals = [rival_of(bench, entrant) for entrant in entrants]
    sizes = [size_of(entrant) for entrant in entrants]
    rival_sizes = [size_of(rival) if rival else 0 for rival in rivals]
    rates, rival_rates = [0.0] * len(entrants), [0.0] * len(entrants)
    for _ in range(bench.repeats):
        for i, (entrant, rival) in enumerate(zip(entrants, rivals)):
            rates[i] = max(rates[i], rate_of(entrant, sizes[i]))
            if rival:  # on the very same config, unless that would take far longer
                size = sizes[i] if sizes[i] < 2 * rival_sizes[i] else rival_sizes[i]
                rival_rates[i] = max(rival_rates[i], rate_of(rival, size))
    for rival, size, rate, rival_rate in zip(rivals, sizes, rates, rival_rates):
        if rival:
            label = " ".join([summary_of(rival.config(size)), *rival.options])
            bench.comparisons.append((label, rate, rival_rate))
    return rates
