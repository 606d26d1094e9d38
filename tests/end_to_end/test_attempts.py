"""The engine of attempts, with and without shared clocks, through the commands."""

import json
import os
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.memory import peak_memory, promised
from support.runs import (QUICK_EXIT, STOPPED, assert_same, attributes, config, read, signal_ranks,
                          wait_for)

EVERYTHING = {"relaxation": True, "moves": True, "jamming_time": True, "per_sample": True,
              "configurations": True, "correlations": 3, "clusters": 3, "blocks": [4, 8],
              "number_variance": [4], "times": [0.3, 1]}
COMMON = {"engine": "attempts", "boundary": "periodic", "until": 1.5, "measure": EVERYTHING}
FERROMAGNET = COMMON | {"model": "glauber", "temperature": 1.5, "diffusion": 0.5}
ISING = COMMON | {"model": "ising", "temperature": "critical", "lattice": "square"}
CONTACT = COMMON | {"model": "contact", "parameters": {"infection": 4}, "initial": "seed"}
EXCLUSION = COMMON | {"model": "exclusion", "initial": "oox", "sites": 90}


def written(settings, **changes):
    return config(json.dumps(settings | changes))


@pytest.mark.parametrize("settings, counts", [
    (FERROMAGNET | {"sites": 7 * 262144 + 77}, (2, 7)),
    (ISING | {"width": 1100, "length": 1400}, (3,)),
    (CONTACT | {"lattice": "triangular", "width": 1024, "length": 512, "boundary": "open"}, (2,)),
], ids=["ferromagnet", "ising", "seed"])
def test_any_slabs_give_the_same_points(spinjam, settings, counts):
    name = written(settings)
    spinjam("run", name)
    for ranks in counts:
        spinjam("run", name, "--set", f"slabs={ranks}", "-o", f"{ranks}.h5", ranks=ranks)
        assert_same("a.h5", f"{ranks}.h5")


@pytest.mark.parametrize("settings, ranks", [
    (EXCLUSION | {"samples": 300, "first_sample": 5}, 3),
    (FERROMAGNET | {"sites": 70, "samples": 2500, "first_sample": 30, "shared_clocks": 64}, 7),
    (ISING | {"width": 12, "samples": 1500, "first_sample": 0, "shared_clocks": 512}, 2),
], ids=["alone", "64", "512"])
def test_ranks_parts_and_any_cut_of_a_bundle_give_the_same_points(spinjam, settings, ranks):
    name = written(settings)
    spinjam("run", name)
    spinjam("run", name, "-o", "ranks.h5", ranks=ranks)
    assert_same("a.h5", "ranks.h5")

    for part in (1, 2):
        spinjam("run", name, "--part", f"{part}/2", "-o", f"{part}.h5")
    assert attributes("2.h5", "points/0")["first_sample"] % settings.get("shared_clocks", 1) == 0
    spinjam("merge", "1.h5", "2.h5", "-o", "parts.h5")
    assert_same("a.h5", "parts.h5")

    spinjam("run", name, "--set", "samples=100", "-o", "head.h5")
    spinjam("run", name, "--set", f"samples={settings['samples'] - 100}",
            "--set", f"first_sample={settings['first_sample'] + 100}", "-o", "rest.h5")
    spinjam("merge", "head.h5", "rest.h5", "-o", "cut.h5")
    assert_same("a.h5", "cut.h5")


@pytest.mark.parametrize("settings", [
    FERROMAGNET | {"sites": 300_000, "until": 60},
    ISING | {"width": 40, "samples": 200, "shared_clocks": 64, "until": 200},
    FERROMAGNET | {"sites": 500, "samples": 1100, "shared_clocks": 512, "until": 200},
], ids=["alone", "64", "512"])
def test_a_sample_that_is_killed_or_stopped_goes_on_with_other_ranks(spinjam, settings):
    times = [1, settings["until"] / 2]
    name = written(settings, measure=EVERYTHING | {"times": times}, checkpoint={"every": "0.02s"})
    spinjam("run", name, "--set", "checkpoint=never", "-o", "whole.h5")
    with spinjam.start("run", name, ranks=2, env=QUICK_EXIT) as process:
        wait_for("a.h5.checkpoint", process)
        signal_ranks(process, signal.SIGKILL)
        process.communicate(timeout=60)
    assert not Path("a.h5").exists()
    spinjam("run", name, "--resume", "--time-limit", "1ms", ranks=3, expect=STOPPED, env=QUICK_EXIT)
    spinjam("run", name, "--resume", "--set", "checkpoint=never")
    assert_same("whole.h5", "a.h5")


@pytest.mark.parametrize("clocks", [1, 64, 512])
def test_each_sample_starts_from_its_row_of_a_file(spinjam, clocks):
    states = np.random.default_rng(1).integers(2, size=(600, 90), dtype=np.uint8)
    with h5py.File("mine.h5", "w") as file:
        file["states"] = states
    name = written(EXCLUSION, initial={"file": "mine.h5", "dataset": "/states"}, samples=600,
                   shared_clocks=clocks)
    spinjam("run", name)
    assert (read("a.h5", "points/0/samples/empty_sites") == states.sum(axis=1)).all()
    spinjam("run", name, "-o", "2.h5", ranks=2)
    assert_same("a.h5", "2.h5")


def test_a_run_from_samples_that_shared_clocks_is_told_to_keep_them(spinjam):
    spinjam("run", written(EXCLUSION, samples=128, shared_clocks=64), "-o", "old.h5")
    for clocks in (1, 64):
        name = written(EXCLUSION, samples=128, shared_clocks=clocks, initial={"file": "old.h5"})
        assert ("keep `shared_clocks: 64`" in spinjam("check", name).stderr) == (clocks == 1)


def test_errors_are_those_of_the_scatter_among_bundles(spinjam):
    # Early on, what a sample has done depends mostly on its clocks.
    spinjam("run", written(ISING, width=16, p=0, until=1, temperature=10, samples=32 * 512,
                           shared_clocks=512))
    coverage = 1 - read("a.h5", "points/0/samples/empty_sites") / 256
    among_bundles = coverage.reshape(32, 512).mean(axis=1).std(ddof=1) / 32 ** 0.5
    if_independent = coverage.std(ddof=1) / coverage.size ** 0.5
    assert among_bundles > 5 * if_independent
    for name in ("coverage/error", "time_series/coverage_error"):
        assert np.ravel(read("a.h5", f"points/0/{name}"))[-1] == pytest.approx(among_bundles)

    energy = read("a.h5", "points/0/samples/energy")
    worth = 32 * energy.var(ddof=1) / energy.reshape(32, 512).mean(axis=1).var(ddof=1)
    assert read("a.h5", "points/0/energy/effective_samples") == pytest.approx(worth, rel=0.05)
    assert (read("a.h5", "points/0/time_series/effective_samples") < 32 * 512 / 25).all()
    assert "16384 samples are worth about" in " ".join(spinjam("show", "a.h5").stdout.split())
    # A value that no bundle saw may be far likelier than one that no independent sample saw.
    assert attributes("a.h5", "points/0/distribution")["unseen_log_probability_bound"] > -7


def test_one_bundle_has_no_error_until_another_seed_joins_it(spinjam):
    name = written(ISING, width=8, samples=64, shared_clocks=64)
    for seed in (1, 2):
        spinjam("run", name, "--set", f"seed={seed}", "-o", f"{seed}.h5")
    assert read("1.h5", "points/0/energy/error") == np.inf
    assert (read("1.h5", "points/0/distribution/log_probability_error") == np.inf).all()
    assert "lower shared_clocks" in " ".join(spinjam("show", "1.h5").stdout.split())
    spinjam("merge", "1.h5", "2.h5", "-o", "both.h5")
    assert read("both.h5", "points/0/energy/error") < np.inf
    assert "only 2 bundles" in attributes("both.h5", "points/0/energy")["warnings"]


def test_the_rate_function_of_a_sweep_allows_for_shared_clocks(spinjam):
    settings = FERROMAGNET | {"p": 1, "until": 0.5, "samples": 400 * 64, "measure": {},
                              "sweep": {"sites": [40, 80]}}
    errors = []
    for clocks in (1, 64):
        spinjam("run", written(settings, shared_clocks=clocks), "--overwrite")
        tilts = read("a.h5", "sweep/0/cumulant_generating_function/lambda")
        errors.append(read("a.h5", "sweep/0/cumulant_generating_function/error")[tilts > 0][0])
    assert 2 * errors[0] < errors[1] < np.inf


@pytest.mark.parametrize("settings", [
    ISING | {"width": 1500},
    ISING | {"width": 150, "samples": 600, "shared_clocks": 512},
    ISING | {"width": 12, "samples": 40_000, "shared_clocks": 512, "parameters": {"field": 0.1}},
    FERROMAGNET | {"sites": 2000, "samples": 2200, "shared_clocks": 64,
                   "measure": {"profile": True}},
    FERROMAGNET | {"sites": 200, "samples": 2200, "shared_clocks": 64,
                   "measure": {"correlations": 60, "times": [0.05 * i for i in range(30)]}},
], ids=["large", "bundle", "histograms", "profile", "bins"])
def test_check_gives_upper_bounds(spinjam, settings):
    name = written(settings)
    memory, size, checkpoint = promised(spinjam, name)
    peak = peak_memory(spinjam, "run", name, "--time-limit", "1ms", expect=(0, STOPPED))
    if Path("a.h5.checkpoint").exists():
        assert os.path.getsize("a.h5.checkpoint") <= checkpoint
        peak = max(peak, peak_memory(spinjam, "run", name, "--resume", "--set", "checkpoint=0.3s"))
    assert peak <= memory
    assert os.path.getsize("a.h5") <= size


@pytest.mark.parametrize("clocks", [1, 64, 512])
@pytest.mark.parametrize("settings", [
    FERROMAGNET | {"sites": 7, "boundary": "open"},
    ISING | {"width": 3, "parameters": {"field": 0.3}},
    CONTACT | {"sites": 9},
    EXCLUSION | {"sites": 8, "boundary": "open",
                 "parameters": {"injection": 0.3, "extraction": 0.8, "backward": 0.2}},
], ids=["ferromagnet", "ising", "contact", "exclusion"])
def test_small_systems_follow_the_master_equation(spinjam, settings, clocks):
    """With 31 degrees of freedom, each of 200 values is 6.5 errors off for 3 seeds in 10^7."""
    name = written(settings, samples=max(2e4, 256 * clocks), shared_clocks=clocks,
                   measure={"relaxation": True, "moves": True, "times": [0.3, 1.5]})
    spinjam("run", name)
    spinjam("theory", name, "-o", "exact.h5")
    for path in ("time_series/energy", "time_series/persistence", "time_series/autocorrelation",
                 "time_series/activity", "time_series/magnetization_squared", "moves/per_site"):
        error = read("a.h5", f"points/0/{path}_error")
        distance = abs(read("a.h5", f"points/0/{path}") - read("exact.h5", f"points/0/{path}"))
        assert (distance <= 6.5 * error + 1e-12).all(), path
        assert (error < 0.03).all(), path
