"""Starts and times whole processes, and prints tables."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Command = list[str]
Config = dict[str, Any]
Work = Callable[[int], Config]
"""Makes a config that relaxes about so many sites."""


def usable_cores() -> list[int]:
    """One CPU of each physical core that this process may use."""
    cores: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
    return list(cores.values())


def pinned(command: Command, place: int = 0) -> Command:
    """Places count down from the last core, since the first serves most interrupts."""
    cores = usable_cores()
    return ["taskset", "-c", str(cores[-1 - place % len(cores)]), *command]


def on_two_ranks(command: Command) -> Command:
    return ["mpirun", "-n", "1", *pinned(command, 0), ":", "-n", "1", *pinned(command, 1)]


def output_of(command: Command) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def wall_seconds(*commands: Command) -> float:
    """Starts all at once, and waits for the last."""
    start = time.perf_counter()
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    for process in processes:
        process.wait()
    seconds = time.perf_counter() - start
    for process in processes:
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, process.args)
    return seconds


def cpu_seconds_so_far() -> float:
    """Of all processes that have been started and have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(command: Command) -> float:
    before = cpu_seconds_so_far()
    wall_seconds(command)
    return cpu_seconds_so_far() - before


def sites_of(config: Config) -> int:
    """All that a config relaxes: each cycle of tapping counts anew."""
    quenches = 1 + config.get("tapping", {}).get("cycles", 0)
    sites = config.get("sites") or config["width"] * config.get("length", config["width"])
    return int(sites * config.get("samples", 1) * quenches)


def summary_of(config: Config) -> str:
    """A config on one short line, for a table."""
    def text_of(value: Any) -> str:
        if isinstance(value, dict) and "moves" in value:
            return "{" + ", ".join(map(move_text, value["moves"])) + "}"
        if isinstance(value, dict):
            return "{" + summary_of(value) + "}"
        if isinstance(value, list):
            return f"{len(value)} values" if len(value) > 4 else str(value)
        return f"{value:.3g}" if type(value) in (int, float) else str(value)

    def move_text(move: Config) -> str:
        size = len(move["from"])
        is_rod = (move["from"], move["to"]) == ("o" * size, "x" * size)
        text = f"{size}-mer" if is_rod else f"{move['from']} → {move['to']}"
        return text + (f" at {move['rate']:.2g}" if move.get("rate", 1) != 1 else "")

    return ", ".join(f"{key} {text_of(value)}" for key, value in config.items())


@dataclass
class Bench:
    folder: Path
    seconds: float
    repeats: int
    cpu_time: bool
    figure: Path | None
    beside: Path | None = None
    """Another build of spinjam, to be timed on the same configs."""
    seeds: range = range(0)
    """Of the survey."""
    comparisons: list[tuple[str, float, float]] = field(default_factory=list)
    """For each such config, the speed of this build and of that one."""

    def result(self, name: str = "run") -> Path:
        return self.folder / f"{name}.h5"

    def config_file(self, config: Config, name: str = "run") -> Path:
        path = self.folder / f"{name}.yaml"
        path.write_text(json.dumps(config))
        return path

    def spinjam_run(self, config: Config, *options: str, name: str = "run") -> Command:
        """A command that can be run once, and leaves `result(name)`."""
        self.result(name).unlink(missing_ok=True)
        return ["spinjam", "run", str(self.config_file(config, name)),
                "-o", str(self.result(name)), "--quiet", *options]

    def checked(self, config: Config, topic: str) -> str:
        """The line of `spinjam check` on that topic."""
        command = ["spinjam", "check", str(self.config_file(config)),
                   "-o", str(self.result("checked"))]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        return next(line for line in report.splitlines() if line.startswith(f"# {topic}:"))

    def engine_of(self, config: Config) -> str:
        """As the key `engine` would name it, or else "kernel"."""
        path = self.checked(config, "path")
        if "event engine" in path:
            return "events"
        return "attempts" if "attempts" in path else "kernel"

    def time_on_one_core(self, command: Command) -> float:
        return cpu_seconds(pinned(command)) if self.cpu_time else wall_seconds(pinned(command))

    def watched(self, command: Command) -> Command:
        """GNU time reads the peak memory; a child of Python would inherit Python's."""
        (self.folder / "peaks").unlink(missing_ok=True)
        return ["time", "--quiet", "--append", f"--output={self.folder / 'peaks'}", "--format=%M",
                *command]

    def watched_memory(self) -> int:
        """The most bytes that any process of the last watched command had."""
        return 1024 * max(map(int, (self.folder / "peaks").read_text().split()))

    def peak_memory(self, command: Command) -> int:
        wall_seconds(self.watched(command))
        return self.watched_memory()

    def sites_for(self, seconds: float, command_for: Callable[[int], Command]) -> int:
        """How many sites take about that long, judged by ever longer trials."""
        sites = 4_000_000
        start_up = self.time_on_one_core(command_for(sites // 4))
        while (taken := self.time_on_one_core(command_for(sites)) - start_up) < seconds / 15:
            sites *= 4
        return max(int(sites * seconds / taken), 1_000_000)


def short(number: float) -> str:
    """As in 2.5e10."""
    mantissa, exponent = f"{number:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(title: str, columns: Sequence[str]) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|", flush=True)
