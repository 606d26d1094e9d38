"""The memory and the file size that `check` gives are upper bounds, and refusals name the cause."""

import json
import os
import random
import re
from pathlib import Path

import pytest
from support.memory import capped, peak_memory, promised
from support.runs import QUICK_EXIT, STOPPED, config, error_of

CAP = 2e9


def random_rule(draw):
    moves = []
    for _ in range(draw.randint(1, 3)):
        length = draw.choice([1, 2, 3, 5])
        moves.append({"from": "o" * length, "to": "x" * length, "rate": draw.choice([1, 1, 0.01])})
    return {"moves": moves}


def random_chain(draw):
    sites = int(10 ** draw.uniform(0.5, 6.5))
    return {"model": draw.choice(["cic", "glauber", "kawasaki", random_rule(draw)]), "sites": sites}


def random_lattice(draw):
    width, length = (int(10 ** draw.uniform(1, 3.3)) for _ in range(2))
    two_rates = {"orientations": "all",
                 "moves": [{"from": "oo", "to": "xx"}, {"from": "o", "to": "x", "rate": 0.1}]}
    model = draw.choice([{"rods": 2}, {"rods": 8}, {"blockade": 2}, two_rates])
    return {"model": model, "lattice": draw.choice(["square", "triangular"]), "width": width,
            "length": length}


def random_reversible(draw):
    if draw.random() < 0.6:
        system = random_chain(draw) | {"model": draw.choice(["cic", "glauber"]), "temperature": 2}
    else:
        hops = {"orientations": "all", "moves": [{"from": "xo", "to": "ox"}]}
        system = random_lattice(draw) | {"model": hops}
    return system | {"until": 0.3}


def random_rare_events(draw):
    return {"model": draw.choice(["cic", "glauber", "kawasaki", {"rods": 3}]),
            "sites": draw.randint(10, 60), "p": draw.choice([0.5, 1]), "method": "rare-events",
            "replicas": draw.randint(2, 6), "effort": draw.choice([0.1, 1, 3])}


def random_config(seed):
    """It takes a fraction of a second, but may take some hundreds of megabytes."""
    draw = random.Random(seed)
    if seed % 10 == 9:
        return random_rare_events(draw)
    settings = (random_chain, random_lattice, random_reversible)[seed % 10 % 3](draw)
    length = settings.get("length") or settings["sites"]
    sites = length * settings.get("width", 1)
    stays_blocked = "until" not in settings
    settings |= {"p": draw.choice([0.01, 0.5, 1]), "boundary": draw.choice(["open", "periodic"]),
                 "samples": max(1, int(10 ** draw.uniform(4, 6.7 if stays_blocked else 6) / sites))}
    options = {
        "per_sample": True, "configurations": True, "jamming_time": stays_blocked,
        "times": [0.01 * i for i in range(draw.choice([1, 5, 30]))],
        "correlations": draw.choice([4, 60, 300]), "clusters": draw.choice([4, 60, 300]),
        "blocks": [min(length, settings.get("width", length), 2 ** draw.randint(1, 8))
                   for _ in range(3)],
        "number_variance": [min(length, 2 ** draw.randint(1, 8)) for _ in range(3)],
    }
    measure = {key: value for key, value in options.items() if draw.random() < 0.35}
    kind = draw.random()
    if kind < 0.2 and stays_blocked:
        settings["samples"] = min(settings["samples"], 100)
        cycles = max(2, min(3000, int(1e7 / sites / settings["samples"])))
        settings["tapping"] = {"flip_probability": 0.1, "cycles": cycles}
    elif kind < 0.45:
        settings["samples"] = max(1, settings["samples"] // 10)
        size = "length" if "lattice" in settings else "sites"
        settings["sweep"] = {"p": [0.2, 0.4, 0.6], size: [length, length + 1, length + 2]}
    elif kind < 0.75 and "lattice" in settings and stays_blocked:
        measure["percolation"] = True
    elif kind < 0.75 and "times" in measure:
        measure["relaxation"] = True
    return settings | {"measure": measure}


def check_bounds(spinjam, settings, ranks):
    """Stops the run at once, and resumes it with checkpoints, which takes the most memory."""
    name = config(json.dumps(settings))
    memory, size, checkpoint = promised(spinjam, name, "--ranks", ranks or 1)
    options = {"ranks": ranks, "preexec_fn": capped(CAP), "env": QUICK_EXIT}
    peak = peak_memory(spinjam, "run", name, "--time-limit", "1ms", expect=(0, STOPPED), **options)
    if Path("a.h5.checkpoint").exists():
        assert os.path.getsize("a.h5.checkpoint") <= checkpoint
        peak = max(peak, peak_memory(spinjam, "run", name, "--resume", "--set", "checkpoint=0.3s",
                                     **options))
    assert peak <= memory
    assert os.path.getsize("a.h5") <= size
    return memory / peak


# The last four have long tables, ever larger checkpoints, fine rate functions and large blocks.
QUICK_SEEDS = (*range(20), 55, 56, 89, 144)


@pytest.mark.parametrize("seed", [
    pytest.param(seed, marks=() if seed in QUICK_SEEDS else pytest.mark.slow)
    for seed in range(200)])
def test_check_gives_upper_bounds(spinjam, seed):
    check_bounds(spinjam, random_config(seed), ranks=2 if seed % 7 == 5 else None)


@pytest.mark.parametrize("settings", [
    {"model": "cic", "sites": 10},
    {"model": "cic", "sites": 2000, "measure": {"correlations": 1000, "times": list(range(50))}},
])
def test_the_bound_on_memory_is_close(spinjam, settings):
    assert check_bounds(spinjam, settings, None) < 1.5


@pytest.mark.parametrize("key, settings", [
    ("sites", {"sites": 1e12, "tapping": {"flip_probability": 0.1, "cycles": 2}}),
    ("tapping.cycles", {"tapping": {"flip_probability": 0.1, "cycles": 1e7}}),
    ("measure.correlations",
     {"measure": {"correlations": 1000, "clusters": 2}, "sweep": {"sites": range(2000, 3000)}}),
    ("measure.times", {"measure": {"correlations": 500, "clusters": 500, "times": range(1000)}}),
    ("sweep", {"samples": 1e6, "initial": "oox", "sweep": {"sites": range(100000, 110000)}}),
])
def test_a_refusal_names_the_key_that_causes_the_need(spinjam, key, settings):
    name = config(json.dumps({"model": "glauber", "sites": 2000} | settings, default=list))
    for verb in ("check", "run"):
        message = error_of(spinjam(verb, name, preexec_fn=capped(CAP), expect=2))
        assert f"a.yaml:1: {key}: the run needs" in message


@pytest.mark.parametrize("key, settings", [
    ("sites", {"model": "cic", "sites": 1e11, "temperature": 1, "until": 1}),
    ("length", {"model": {"rods": 2}, "lattice": "square", "width": 1e8, "length": 1000,
                "tapping": {"flip_probability": 0.1, "cycles": 2}}),
    ("measure.percolation", {"model": {"rods": 2}, "lattice": "square", "width": 2e4,
                             "measure": {"percolation": True}}),
])
def test_every_engine_names_the_key_that_causes_the_need(spinjam, key, settings):
    process = spinjam("check", config(json.dumps(settings)), preexec_fn=capped(CAP), expect=2)
    assert re.search(rf"a.yaml:1: {key}: .*[\d.]+ [GT]B", error_of(process))


def test_a_rule_of_many_rates_runs_or_is_blamed(spinjam):
    moves = [{"from": "o" * k, "to": "x" * k, "rate": 1 / k} for k in range(2, 34)]
    name = config(json.dumps({"model": {"moves": moves}, "sites": 1}))
    process = spinjam("run", name, preexec_fn=capped(CAP), expect=None)
    assert process.returncode == 0 or "a.yaml:1: model: the run needs" in error_of(process)


@pytest.mark.parametrize("p", [0.5, 1])
def test_a_priori_values_that_need_too_much_are_given_up(spinjam, p):
    draw = random.Random(1)

    def pattern():
        marked = draw.sample([site for site in range(65) if site != 32], 12)
        return "".join("x" if site in marked else "." for site in range(65))

    moves = [{"from": "." * 32 + "o" + "." * 32, "to": "." * 32 + "x" + "." * 32,
              "unless": [pattern() for _ in range(256)]} for _ in range(8)]
    name = config(json.dumps({"model": {"moves": moves}, "sites": 100, "p": p}))
    assert peak_memory(spinjam, "theory", name, "-o", "a.h5", preexec_fn=capped(CAP)) < 150e6
    assert "a priori ensemble is left out" in spinjam("show", "a.h5").stdout
