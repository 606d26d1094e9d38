"""Looks for cliffs: random configs that take far more time or memory than they should."""

from __future__ import annotations

import math
import re
import signal
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

from .bench import Bench, Config, cpu_seconds_so_far, print_head, print_row, summary_of
from .random_configs import enlarged, modelled_seconds, random_config
from .timing import plain_loop_seconds

SECONDS = 0.3
"""That each config should take."""
PATIENCE = 10
"""Seconds after which a run is stopped, and after which one that ignores a signal is killed."""
STOPPED = 75
UNITS = {"bytes": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12}


@dataclass
class Finding:
    seed: int
    family: str
    config: Config
    slowness: float
    """CPU time, over that of the model."""
    headroom: float
    """The memory that `check` gives, over the peak that the run takes."""
    delay: float
    """Seconds from a signal to the end of a larger run, with its checkpoint."""
    lead: float
    """Its speed without observables, over that of the plain loop. Infinite if that has none."""
    regret: float
    """The time on the engine that `auto` picks, over that on the faster one."""


def promised_memory(bench: Bench, config: Config) -> float:
    line = bench.checked(config, "memory")
    sizes = re.findall(rf"([\d.]+) ({'|'.join(UNITS)})\b", line)
    return sum(float(number) * UNITS[unit] for number, unit in sizes)


def whole_seconds(bench: Bench, config: Config, patience: float = PATIENCE) -> float:
    """Of CPU time. For a run that is stopped, they follow from its progress."""
    command = bench.spinjam_run(config, "--overwrite", "--time-limit", f"{patience:.1f}s")
    start = cpu_seconds_so_far()
    run = subprocess.run(bench.watched(command), capture_output=True, text=True, check=False)
    seconds = cpu_seconds_so_far() - start
    if run.returncode == STOPPED and (done := re.search(r"Stopped at ([\d.]+)%", run.stderr)):
        return 100 * seconds / max(float(done[1]), 0.1)
    run.check_returncode()
    return seconds


def signal_delay(bench: Bench, config: Config) -> float:
    command = bench.spinjam_run(config, "--overwrite")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        time.sleep(SECONDS)
        run.send_signal(signal.SIGTERM)
        start = time.perf_counter()
        try:
            if run.wait(PATIENCE) not in (0, STOPPED, -signal.SIGTERM):
                raise subprocess.CalledProcessError(run.returncode, command)
        except subprocess.TimeoutExpired:
            run.kill()
    return time.perf_counter() - start


def against_other_ways(bench: Bench, config: Config) -> tuple[float, float]:
    """The `lead` and the `regret` of a Finding."""
    if "tapping" in config or "method" in config:
        return math.inf, 1
    bare: Config = {**config, "measure": {}}
    start = time.perf_counter()
    own = whole_seconds(bench, bare)
    patience = 1 + 2 * (time.perf_counter() - start)
    lead = plain_loop_seconds(bare, min(own, SECONDS)) / own
    engine = bench.engine_of(bare)
    if engine == "kernel" or "shared_clocks" in config:
        return lead, 1
    other = "events" if engine == "attempts" else "attempts"
    seconds = {engine: own, other: whole_seconds(bench, {**bare, "engine": other}, patience)}
    return lead, seconds[bench.engine_of({**bare, "engine": "auto"})] / min(seconds.values())


def examine(bench: Bench, seed: int) -> Finding:
    family, config = random_config(seed, SECONDS)
    try:
        slowness = whole_seconds(bench, config) / modelled_seconds(config)
        headroom = promised_memory(bench, config) / bench.watched_memory()
        return Finding(seed, family, config, slowness, headroom,
                       signal_delay(bench, enlarged(config)), *against_other_ways(bench, config))
    except subprocess.CalledProcessError as error:
        raise SystemExit(f"benchmark: seed {seed}, {config}: {error} {error.stderr or ''}")


def print_worst(title: str, findings: list[Finding], badness: Callable[[Finding], float],
                count: int) -> None:
    print_head(title, ["config", "seed", "time / model", "check / peak memory", "signal, s",
                       "speed / plain loop", "auto / faster engine"])
    for found in sorted(findings, key=badness, reverse=True)[:count]:
        print_row(summary_of(found.config), found.seed, f"{found.slowness:.1f}",
                  f"{found.headroom:.2f}", f"{found.delay:.2f}", f"{found.lead:.3g}",
                  f"{found.regret:.2f}")


def survey(bench: Bench) -> None:
    findings = [examine(bench, seed) for seed in bench.seeds]
    print_head("Random configs on one core:",
               ["family", "configs", "time / model, median", "at most", "check / peak memory",
                "longest wait after a signal, s", "speed / plain loop, at least",
                "auto / faster engine, at most"])
    for family in sorted({found.family for found in findings}):
        own = [found for found in findings if found.family == family]
        slowness = [found.slowness for found in own]
        headroom = [found.headroom for found in own]
        print_row(family, len(own), f"{statistics.median(slowness):.1f}", f"{max(slowness):.1f}",
                  f"{min(headroom):.2f} to {max(headroom):.2f}",
                  f"{max(found.delay for found in own):.2f}",
                  f"{min(found.lead for found in own):.3g}",
                  f"{max(found.regret for found in own):.2f}")
    print_worst("The slowest:", findings, lambda found: found.slowness, 8)
    print_worst("The slowest beside the plain loop:", findings, lambda found: -found.lead, 5)
    print_worst("The worst choices of `auto`:", findings, lambda found: found.regret, 5)
    print_worst("Farthest from the middle of the range 1 to 1.5 in memory:", findings,
                lambda found: abs(found.headroom - 1.25), 5)
    print_worst("The slowest to obey a signal, once enlarged:", findings,
                lambda found: found.delay, 3)
