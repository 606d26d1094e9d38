"""`spinjam merge`, against single runs of the same work."""

import os
import random
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.runs import (assert_same, attributes, config, error_of, files, flip_bit, offset_of,
                          read)

MEASURE = ("measure: {per_sample: true, configurations: true, jamming_time: true, times: [1], "
           "correlations: 3, clusters: 3, blocks: [4, 8]}\n")
PLAIN = "model: glauber\nsites: 203\nsamples: 10\n" + MEASURE


@pytest.fixture
def run(spinjam):
    """run("b.h5", seed=2) runs a.yaml with those keys."""
    def run_with(name, *arguments, **keys):
        settings = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
        spinjam("run", "a.yaml", "-o", name, *arguments, *settings)
        return name

    config(PLAIN)
    return run_with


@pytest.mark.parametrize("edges", [(0, 3, 4, 10), (5, 20, 700, 1500)])
def test_sample_ranges_give_the_single_run(spinjam, run, edges):
    ranges = [run(f"{first}.h5", first_sample=first, samples=end - first)
              for first, end in zip(edges, edges[1:])]
    run("whole.h5", first_sample=edges[0], samples=edges[-1] - edges[0])
    spinjam("merge", *reversed(ranges), "-o", "at-once.h5")
    assert_same("whole.h5", "at-once.h5")
    assert read("at-once.h5", "config") == read("whole.h5", "config")

    assert "missing between" in spinjam("merge", ranges[0], ranges[2], "-o", "ends.h5").stderr
    spinjam("merge", "ends.h5", ranges[1], "-o", "ends.h5", "--overwrite")
    assert_same("whole.h5", "ends.h5")


@pytest.mark.parametrize("parts, text", [
    (4, "model: cic\nsamples: 5001\nsweep: {p: [0.6, 1], sites: [12, 24]}\n" + MEASURE),
    (3, "sites: 1e4\nsweep: {model: [cic, kawasaki], asymmetry: [0.1, 0.5]}\n" + MEASURE),
    (3, PLAIN + "first_sample: 7\ntapping: {flip_probability: 0.2, cycles: 12}\n"),
    (2, "model: cic\nsites: 20\nmethod: rare-events\nreplicas: 5\n"),
    (2, "model: contact\nsamples: 2001\nuntil: 1\nsweep: {infection: [1, 4], sites: [6, 12]}\n"),
], ids=["sizes", "models", "tapping", "rare events", "parameters"])
def test_all_parts_give_the_single_run(spinjam, run, parts, text):
    config(text)
    names = [run(f"{part}.h5", "--part", f"{part}/{parts}") for part in range(1, parts + 1)]
    assert "energy" in spinjam("show", names[-1]).stdout.lower()
    random.Random(1).shuffle(names)
    spinjam("merge", *names, "-o", "merged.h5")
    assert_same(run("whole.h5"), "merged.h5")
    if "sites: [" in text:
        assert_same("whole.h5", "merged.h5", "sweep")
    assert "nothing to do" in spinjam("run", "a.yaml", "-o", "merged.h5", "--resume").stderr


def test_missing_parts_are_named(spinjam, run):
    one, two, three, four = (run(f"{part}.h5", "--part", f"{part}/4") for part in range(1, 5))
    assert "parts 2, 4 of 4 are missing" in error_of(
        spinjam("merge", one, three, "-o", "m.h5", expect=2))
    assert "5.h5, 6.h5: no such file" in error_of(
        spinjam("merge", one, "5.h5", "6.h5", "-o", "m.h5", expect=2))
    assert "m.h5" not in files()

    assert "2, 4 of 4" in spinjam("merge", one, three, "-o", "odd.h5", "--allow-missing").stderr
    assert attributes("odd.h5", "points/0")["samples"] == 5
    assert "part 4 of 4 is missing" in error_of(
        spinjam("merge", "odd.h5", two, "-o", "m.h5", expect=2))
    spinjam("merge", four, "odd.h5", two, "-o", "m.h5")
    assert_same(run("whole.h5"), "m.h5")


def test_separate_points_become_a_sweep(spinjam, run):
    rule = "{name: trimers, moves: [{from: ooo, to: xxx}]}"
    names = [run("1.h5", model="cic", asymmetry=0.2, sweep="{p: [0.3, 0.9]}"),
             run("2.h5", p=0.3), run("3.h5", p=0.9),
             run("4.h5", model=rule, sweep="{p: [0.9, 0.3]}")]
    spinjam("merge", *names, "-o", "merged.h5")
    run("whole.h5", asymmetry=0.2, sweep=f"{{model: [cic, glauber, {rule}], p: [0.3, 0.9]}}")
    assert_same("whole.h5", "merged.h5")

    spinjam("merge", "3.h5", run("5.h5", model="cic", sites=64), "-o", "corners.h5")
    assert [attributes("corners.h5", f"points/{i}")["sites"] for i in (0, 1)] == [203, 64]
    assert len(spinjam("show", "corners.h5", "--table", "energy", "--format", "csv")
               .stdout.splitlines()) == 3


@pytest.mark.parametrize("text, key, values", [
    ("model: contact\nuntil: 2\n", "parameters.infection", [2, 3.5]),
    ("model: ising\nuntil: 2\n", "temperature", [0.5, 3]),
    ("model: cic\n", "until", [0.5, "blocked"]),
    ("model: glauber\ntapping: {cycles: 4}\n", "tapping.flip_probability", [0.1, 0.3]),
    ("model: glauber\ntapping: {flip_probability: 0.1}\n", "tapping.cycles", [4, 10]),
])
def test_runs_that_differ_in_any_number_become_a_sweep(spinjam, run, text, key, values):
    config(text + "sites: 70\nsamples: 10\nmeasure: {per_sample: true, correlations: 2}\n")
    swept = key.removeprefix("parameters.")
    run("whole.h5", sweep=f"{{{swept}: [{values[0]}, {values[1]}]}}")
    # The first value comes in two parts, which are merged on their own or with the rest.
    parts = [run(f"{part}.h5", "--part", f"{part}/2", **{key: values[0]}) for part in (1, 2)]
    second = run("second.h5", **{key: values[1]})
    spinjam("merge", *parts, "-o", "first.h5")
    for number, names in enumerate((["first.h5", second], [*parts, second])):
        spinjam("merge", *names, "-o", f"merged-{number}.h5")
        assert_same("whole.h5", f"merged-{number}.h5")
    table = spinjam("show", "merged-0.h5", "--table", "energy", "--format", "csv").stdout
    assert swept in table.splitlines()[0].split(",")


def test_seeds_are_pooled(spinjam, run):
    names = [run(f"{seed}.h5", seed=seed) for seed in (3, 5, 8)]
    spinjam("merge", names[2], names[0], "-o", "two.h5")
    spinjam("merge", names[1], "two.h5", "-o", "all.h5")
    for column in ("configuration", "jamming_time", "empty_sites"):
        path = f"points/0/samples/{column}"
        pooled = np.concatenate([read(name, path) for name in names])
        assert np.array_equal(read("all.h5", path), pooled)
    assert read("all.h5", "points/0/energy/mean") == pytest.approx(2 * pooled.mean() / 203 - 1)
    point = attributes("all.h5", "points/0")
    assert (point["samples"], point["seeds"]) == (30, "3 5 8")
    assert "overlap" in error_of(spinjam("merge", "all.h5", names[1], "-o", "m.h5", expect=2))


@pytest.mark.parametrize("keys, words", [
    ({}, "overlap: both hold samples 0 to 9"),
    ({"first_sample": 8}, "overlap: both hold samples 8 to 9"),
    ({"sweep": "{p: [0.1, 0.5]}"}, "overlap"),
    ({"seed": 2, "measure.clusters": 4}, "measure.clusters: 3 versus 4"),
    ({"seed": 2, "initial": "oox"}, "initial"),
    ({"seed": 2, "tapping": "{flip_probability: 0.1, cycles: 2}"}, "tapping"),
])
def test_overlaps_and_misfits_are_refused_by_name(spinjam, run, keys, words):
    message = error_of(spinjam("merge", run("x.h5"), run("y.h5", **keys), "-o", "m.h5", expect=2))
    assert "x.h5 and y.h5" in message and words in message
    assert files() == ["a.yaml", "x.h5", "y.h5"]


def test_theory_is_not_merged_and_nothing_is_replaced_unasked(spinjam, run):
    spinjam("theory", "a.yaml", "-o", "t.h5")
    assert "t.h5: holds theory" in error_of(
        spinjam("merge", run("x.h5"), "t.h5", "-o", "m.h5", expect=2))
    assert "--overwrite" in error_of(spinjam("merge", "x.h5", "-o", "t.h5", expect=2))


def edit_with_h5py(path):
    with h5py.File(path, "r+") as file:
        file["points/0/histograms/energy/count"][0] += 1


@pytest.mark.parametrize("damage", [
    lambda path: os.truncate(path, os.path.getsize(path) // 2),
    lambda path: flip_bit(path, 520),
    lambda path: flip_bit(path, offset_of(path, "points/0/samples/configuration")),
    lambda path: h5py.File(path, "w").close(),
    lambda path: Path(path).write_bytes(random.Random(1).randbytes(5000)),
    edit_with_h5py,
])
def test_every_reader_refuses_a_damaged_result(spinjam, run, damage):
    shutil.copy(run("good.h5"), "bad.h5")
    damage("bad.h5")
    for command in ("show bad.h5", "plot bad.h5", "merge good.h5 bad.h5 -o m.h5",
                    "run a.yaml -o bad.h5 --resume"):
        assert "bad.h5: " in error_of(spinjam(*command.split(), expect=2))
    assert files() == ["a.yaml", "bad.h5", "good.h5"]


def test_a_large_array_is_checked_as_it_is_copied(spinjam, run):
    run("big.h5", sites="3e8", samples=2, measure="{configurations: true}")
    name = "points/0/samples/configuration"
    spinjam("merge", "big.h5", "-o", "copy.h5")
    assert np.array_equal(read("big.h5", name), read("copy.h5", name))
    flip_bit("big.h5", offset_of("big.h5", name) + 70_000_000)
    assert name in error_of(spinjam("merge", "big.h5", "-o", "m.h5", expect=2))
    assert files() == ["a.yaml", "big.h5", "copy.h5"]
