"""Temperature, diffusion and cooperative moves, through the commands that a user types."""

import json
import os
import signal
import time
from pathlib import Path

import pytest
from support.memory import peak_memory, promised
from support.runs import (QUICK_EXIT, STOPPED, assert_same, config, error_of, files, read,
                          signal_ranks, wait_for)

EVERYTHING = {"relaxation": True, "per_sample": True, "configurations": True, "jamming_time": True,
              "correlations": 5, "clusters": 5, "blocks": [4, 8], "number_variance": [4]}
COARSENING = {"model": "glauber", "temperature": 1.5, "diffusion": 0.5, "sites": 150_000,
              "boundary": "periodic", "until": 4, "measure": EVERYTHING | {"times": [0.5, 4]}}
EAST = {"model": "cic", "asymmetry": 0, "temperature": 1, "sites": 8, "samples": 4000, "until": 10,
        "measure": {"relaxation": True, "times": {"from": 0.1, "to": 10, "per_decade": 2}}}
HOPS = {"moves": [{"from": "xo", "to": "ox"}], "orientations": "all"}
GROWTH = {"moves": [{"from": "xo", "to": "xx"}]}


def written(settings, **changes):
    return config(json.dumps(settings | changes))


def test_any_ranks_give_the_same_points(spinjam):
    name = written(COARSENING)
    spinjam("run", name)
    for ranks in (2, 3, 7):
        spinjam("run", name, "--set", f"slabs={ranks}", "-o", f"{ranks}.h5", ranks=ranks)
        assert_same("a.h5", f"{ranks}.h5")


def test_a_sample_that_is_killed_goes_on_with_other_ranks(spinjam):
    name = written(COARSENING, until=400, checkpoint={"every": "0.02s"})
    spinjam("run", name, "--set", "checkpoint=never", "-o", "whole.h5")
    with spinjam.start("run", name, ranks=2, env=QUICK_EXIT) as process:
        wait_for("a.h5.checkpoint", process)
        signal_ranks(process, signal.SIGKILL)
        process.communicate(timeout=60)
    assert not Path("a.h5").exists()
    spinjam("run", name, "--resume", "--time-limit", "0.1s", ranks=3, expect=STOPPED,
            env=QUICK_EXIT)
    spinjam("run", name, "--resume", "--set", "checkpoint=never")
    assert_same("whole.h5", "a.h5")


def test_parts_merge_into_the_whole_sweep(spinjam):
    name = written(EAST, samples=200, sweep={"temperature": [0, 1, 2]})
    spinjam("run", name)
    for part in (0, 1):
        spinjam("run", name, "--set", "samples=100", "--set", f"first_sample={100 * part}",
                "-o", f"{part}.h5")
    spinjam("merge", "0.h5", "1.h5", "-o", "merged.h5")
    assert_same("a.h5", "merged.h5")


def test_a_run_goes_on_from_saved_states_with_fresh_random_numbers(spinjam):
    settings = {"model": HOPS, "lattice": "square", "width": 20, "samples": 3, "until": 1,
                "measure": {"configurations": True, "per_sample": True}}
    spinjam("run", written(settings), "-o", "first.h5")
    spinjam("run", written(settings, initial={"file": "first.h5"}))
    for name, is_same in (("empty_sites", True), ("configuration", False)):
        first, second = (read(path, f"points/0/samples/{name}") for path in ("first.h5", "a.h5"))
        assert (first == second).all() == is_same


def test_show_theory_and_plot(spinjam):
    name = written(EAST)
    spinjam("run", name)
    text = spinjam("show", "a.h5").stdout
    for words in ("Final state", "Persistence", "Autocorrelation", "equilibrium",
                  "Histogram of the activity", "Rate function of the activity"):
        assert words in text
    spinjam("theory", name, "-o", "exact.h5")
    measured, error, exact = (read(path, f"points/0/time_series/persistence{end}")
                              for path, end in (("a.h5", ""), ("a.h5", "_error"), ("exact.h5", "")))
    assert (abs(measured - exact) < 5 * error).all()  # a false alarm for 3 seeds in 10^6
    topics = ["activity", "activity_rate_function", "relaxation", "space_time"]
    spinjam("plot", "a.h5", "--topic", ",".join(topics))
    assert {f"a-{topic}.png" for topic in topics} == {path.name for path in Path().rglob("*.png")}


@pytest.mark.parametrize("settings, words", [
    (EAST, "the event engine, because a move can empty a site"),
    ({"model": GROWTH, "sites": 9}, "the event engine, because filling a site can make a move"),
    (EAST | {"temperature": 0}, "the bit-parallel kernel, because a blocked move stays blocked"),
])
def test_check_says_which_engine_runs_and_why(spinjam, settings, words):
    assert words in " ".join(spinjam("check", written(settings)).stdout.replace("#", "").split())


@pytest.mark.parametrize("key, words, settings", [
    ("until", "might never end", {"model": HOPS}),
    ("until", "cannot count to", {"model": HOPS, "until": 1e30}),
    ("until", "cannot resolve", {"model": HOPS, "until": 1e-20}),
    ("measure.times", "cannot resolve", {"model": HOPS, "until": 1, "measure": {"times": [1e-12]}}),
    ("model", "too far apart",
     {"model": {"moves": [*GROWTH["moves"], {"from": "o", "to": "x", "rate": 1e-40}]}}),
    ("tapping", "leave tapping out",
     {"model": GROWTH, "tapping": {"flip_probability": 0.1, "cycles": 2}}),
    ("method", "empt", {"model": HOPS, "until": 1, "method": "rare-events"}),
    ("measure.relaxation", "odd number of bonds",
     {"model": GROWTH | {"sites_are": "bonds"}, "measure": {"relaxation": True}}),
])
def test_what_cannot_work_is_refused_before_any_work(spinjam, key, words, settings):
    message = error_of(spinjam("run", written(settings, sites=100), expect=2))
    assert f" {key}: " in message and words in message
    assert files() == ["a.yaml"]


def test_a_frozen_system_ends_however_late_until_is(spinjam):
    name = written({"model": "kawasaki", "diffusion": 1, "sites": 100_000, "until": 1e23,
                    "initial": "xxo", "measure": {"times": [1, 1e20], "relaxation": True}})
    spinjam("run", name, ranks=2)
    assert list(read("a.h5", "points/0/time_series/persistence")) == [1, 1]


def test_a_signal_stops_a_sample_that_would_never_end(spinjam):
    with spinjam.start("run", written(EAST, sites=1e6, samples=1, until=1e20)) as process:
        wait_for("a.h5.partial", process)
        time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=60)
    assert process.returncode == STOPPED and Path("a.h5.checkpoint").exists()


@pytest.mark.parametrize("settings", [
    {"model": "cic", "temperature": 1, "sites": 1e8, "p": 0.001, "until": 1},
    COARSENING | {"sites": 5e7, "p": 0.001},
    {"model": HOPS, "lattice": "triangular", "width": 2500, "until": 0.02,
     "measure": {"relaxation": True, "blocks": [8]}},
    EAST | {"sites": 20_000, "samples": 600, "p": 0.001},
])
def test_check_bounds_the_memory_closely(spinjam, settings):
    name = written(settings)
    memory, size, checkpoint = promised(spinjam, name)
    peak = peak_memory(spinjam, "run", name, "--time-limit", "1ms", "--set",
                       "checkpoint.every=1e-9s", expect=(STOPPED,))
    assert os.path.getsize("a.h5.checkpoint") <= checkpoint
    peak = max(peak, peak_memory(spinjam, "run", name, "--resume"))
    assert peak <= memory <= 1.5 * peak
    assert os.path.getsize("a.h5") <= size


def test_show_gives_no_sigma_against_an_equilibrium_that_is_not_reached(spinjam):
    # The second start is in equilibrium. Three sigma there are a false alarm for 1 seed in 200.
    for p, is_away in ((0.9, True), (0.1192, False)):
        spinjam("run", written(EAST, sites=40_000, samples=4, p=p, until=1, measure={}),
                "--overwrite")
        text = spinjam("show", "a.h5").stdout
        sigma = next(line for line in text.splitlines() if "energy E" in line).split()[-1]
        assert ("Away: the run has not reached" in text) == is_away
        assert sigma == "away" if is_away else abs(float(sigma)) <= 3
