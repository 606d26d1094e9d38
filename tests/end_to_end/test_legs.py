"""A run that goes on from the saved states of another never draws the same numbers again."""

import shutil

import numpy as np
import pytest
from support.runs import STOPPED, assert_same, config, error_of, flip_bit, offset_of, read

SAVED = "points/0/samples/configuration"
TAPPED = ("model: glauber\nsites: 3000\nsamples: 4\nmeasure: {configurations: true}\n"
          "tapping: {flip_probability: 0.2, cycles: 30}\n")


def leg(spinjam, output, start, *settings, **options):
    words = [word for setting in settings for word in ("--set", setting)]
    spinjam("run", config(TAPPED), "-o", output, "--set", f"initial={start}", *words, **options)


def correlation(first, second):
    sites = [np.unpackbits(read(name, SAVED)) for name in (first, second)]
    return np.corrcoef(*sites)[0, 1]


@pytest.mark.parametrize("start", ["random", "oox", "{file: quench.h5}"])
@pytest.mark.parametrize("tap", ["flip", "exchange"])
def test_three_legs_equal_one_long_run(spinjam, start, tap):
    tap = f"tapping.tap={tap}"
    leg(spinjam, "quench.h5", "random", "tapping=null")
    leg(spinjam, "long.h5", start, tap, "tapping.cycles=90")
    leg(spinjam, "1.h5", start, tap)
    leg(spinjam, "2.h5", "{file: 1.h5}", tap, ranks=2 if start == "random" else None)
    leg(spinjam, "3.h5", "{file: 2.h5}", tap)
    assert np.array_equal(read("3.h5", SAVED), read("long.h5", SAVED))
    for column in ("points/0/tapping/cycle", "points/0/tapping/energy"):
        assert np.array_equal(read("3.h5", column), read("long.h5", column)[60:])


def test_a_schedule_that_comes_back_to_its_taps_does_not_replay_them(spinjam):
    leg(spinjam, "0.h5", "random", "tapping=null")
    leg(spinjam, "1.h5", "{file: 0.h5}")
    leg(spinjam, "2.h5", "{file: 1.h5}", "tapping.flip_probability=0.3")
    leg(spinjam, "3.h5", "{file: 2.h5}", "seed=2")
    leg(spinjam, "4.h5", "{file: 3.h5}")
    # 12000 all but independent sites: 0.06 is 6 sigma. Replayed taps give 0.8.
    assert abs(correlation("1.h5", "4.h5")) < 0.06


def test_a_leg_resumes_and_its_parts_merge(spinjam):
    leg(spinjam, "1.h5", "random")
    leg(spinjam, "whole.h5", "{file: 1.h5}")
    common = ("run", "a.yaml", "--set", "initial={file: 1.h5}")
    spinjam(*common, "-o", "p1.h5", "--part", "1/2", "--time-limit", "0",
            "--set", "checkpoint.every=1e-9s", expect=STOPPED)
    spinjam(*common, "-o", "p1.h5", "--part", "1/2", "--resume")
    spinjam(*common, "-o", "p2.h5", "--part", "2/2")
    spinjam("merge", "p1.h5", "p2.h5", "-o", "merged.h5")
    assert_same("whole.h5", "merged.h5")


def test_a_leg_of_format_1_is_not_replayed(spinjam, source_dir):
    shutil.copy(source_dir / "tests/fixtures/format-1-leg/result.h5", "old.h5")
    leg(spinjam, "next.h5", "{file: old.h5}")
    assert read("next.h5", "points/0/tapping/cycle")[0] == 30
    assert abs(correlation("old.h5", "next.h5")) < 0.06


def states(path, point):
    return read(path, f"points/{point}/samples/configuration")


def sweep(spinjam, output, axes, start="random", *more, text=TAPPED, **options):
    return spinjam("run", config(text), "-o", output, "--set", f"sweep={axes}",
                   "--set", f"initial={start}", *more, **options)


FROM_1 = "{file: 1.h5}"
RULES = ("{moves: [{from: oo, to: xx}]}", "{moves: [{from: ooo, to: xxx}]}")


@pytest.mark.parametrize("axes, later, order", [
    ("{p: [0.2, 0.5, 0.8]}", None, [0, 1, 2]),
    ("{p: [0.2, 0.5, 0.8]}", "{p: [0.8, 0.5]}", [2, 1]),
    ("{p: [0.2, 0.5, 0.8]}", "null", [1]),
    ("{model: [cic, glauber], sites: [100, 203]}", "{sites: [203, 100], model: [glauber, cic]}",
     [3, 1, 2, 0]),
    ("{boundary: [open, periodic]}", "{boundary: [periodic]}", [1]),
    ("{model: [%s, %s]}" % RULES, "{model: [%s, %s]}" % RULES[::-1], [1, 0]),
])
def test_each_point_of_a_sweep_goes_on_from_its_own_state(spinjam, axes, later, order):
    sweep(spinjam, "long.h5", axes, "random", "--set", "tapping.cycles=60")
    sweep(spinjam, "1.h5", axes)
    process = sweep(spinjam, "2.h5", later or axes, FROM_1, ranks=2 if len(order) == 4 else None)
    assert "Warning" not in process.stderr
    assert ("starts from /points/1" in process.stderr) == (order == [1])
    for point, own in enumerate(order):
        assert np.array_equal(states("2.h5", point), states("long.h5", own))


@pytest.mark.parametrize("system, axes", [
    ("model: glauber\nsites: 300\nuntil: 5\n", "{temperature: [0.5, 4], diffusion: [0, 1]}"),
    ("model: {rods: 2}\nlattice: square\nsites: 256\n", "{width: [8, 16, 32]}"),
])
def test_a_sweep_goes_on_as_its_points_would_alone(spinjam, system, axes):
    text = system + "samples: 2\nmeasure: {configurations: true}\n"
    sweep(spinjam, "1.h5", axes, text=text)
    sweep(spinjam, "2.h5", axes, FROM_1, text=text)
    third = "{temperature: [4], diffusion: [0]}" if "until" in text else "{width: [32]}"
    sweep(spinjam, "3.h5", third, "{file: 1.h5, dataset: /points/2/samples/configuration}",
          text=text)
    assert np.array_equal(states("2.h5", 2), states("3.h5", 0))


BLOCKED = TAPPED[:TAPPED.index("tapping")]  # A blocked state stays as it is.
CIC = BLOCKED.replace("glauber", "cic")


def test_a_point_without_a_state_of_its_own_says_which_it_takes(spinjam):
    sweep(spinjam, "1.h5", "{p: [0.2, 0.8], sites: [100, 200]}", text=BLOCKED)
    said = sweep(spinjam, "2.h5", "{p: [0.8, 0.3], sites: [200]}", FROM_1, text=BLOCKED).stderr
    assert said.count("Warning") == 1
    assert "point 1 (p = 0.3, sites = 200), which starts from /points/1 (p = 0.2," in said
    assert np.array_equal(states("2.h5", 0), states("1.h5", 3))
    assert np.array_equal(states("2.h5", 1), states("1.h5", 1))
    flip_bit("1.h5", offset_of("1.h5", "points/3/samples/configuration"))
    assert "damaged" in error_of(sweep(spinjam, "3.h5", "{sites: [200]}", FROM_1, text=BLOCKED,
                                       expect=2))


def test_a_file_of_one_point_or_of_a_part_serves_all(spinjam):
    axes = "{asymmetry: [0.2, 0.8]}"
    sweep(spinjam, "1.h5", "null", text=CIC)
    said = sweep(spinjam, "2.h5", axes, FROM_1, text=CIC).stderr
    assert "every point starts from /points/0" in said and "Warning" not in said
    assert np.array_equal(states("2.h5", 1), states("1.h5", 0))
    assert "no sweep over p" in error_of(sweep(spinjam, "3.h5", "{p: [0, 1]}", FROM_1, expect=2))
    sweep(spinjam, "part.h5", axes, "random", "--part", "2/2", "--set", "samples=1", text=CIC)
    said = sweep(spinjam, "3.h5", axes, "{file: part.h5}", text=CIC).stderr
    assert "point 0 (asymmetry = 0.2), which starts from /points/0 (asymmetry = 0.8)" in said


@pytest.mark.parametrize("point", [0, 1])
def test_a_named_dataset_serves_all_points(spinjam, point):
    sweep(spinjam, "1.h5", "{asymmetry: [0.2, 0.8]}", text=CIC)
    start = f"{{file: 1.h5, dataset: /points/{point}/samples/configuration}}"
    assert "Warning" not in sweep(spinjam, "2.h5", "{asymmetry: [0.2, 0.8]}", start,
                                  text=CIC).stderr
    spinjam("run", config(read("2.h5", "config").decode(), "resolved.yaml"), "-o", "3.h5")
    for path in ("2.h5", "3.h5"):
        assert all(np.array_equal(states(path, i), states("1.h5", point)) for i in (0, 1))


def test_matched_points_resume_and_merge_but_not_with_those_of_one_dataset(spinjam):
    axes = "{p: [0.2, 0.8]}"
    named = "{file: 1.h5, dataset: /points/0/samples/configuration}"
    sweep(spinjam, "1.h5", axes)
    sweep(spinjam, "whole.h5", axes, FROM_1)
    sweep(spinjam, "low.h5", "{p: [0.2]}", FROM_1)
    sweep(spinjam, "low.h5", "{p: [0.2]}", named, "--resume")  # These states are the same.
    sweep(spinjam, "high.h5", "{p: [0.8]}", FROM_1, "--time-limit", "0",
          "--set", "checkpoint.every=1e-9s", expect=STOPPED)
    assert "each point's own" in error_of(
        sweep(spinjam, "high.h5", "{p: [0.8]}", named, "--resume", expect=2))
    sweep(spinjam, "high.h5", "{p: [0.8]}", FROM_1, "--resume")
    spinjam("merge", "low.h5", "high.h5", "-o", "merged.h5")
    assert_same("whole.h5", "merged.h5")

    sweep(spinjam, "named.h5", "{p: [0.8]}", named, "--set", "seed=2")
    sweep(spinjam, "1.h5", "{p: [0.2, 0.7]}", "random", "--overwrite")
    sweep(spinjam, "changed.h5", "{p: [0.7]}", FROM_1)
    for others, words in ((["merged.h5", "named.h5"], "each point's own"),
                          (["low.h5", "high.h5", "named.h5"], "each point's own"),
                          (["high.h5", "changed.h5"], "have changed")):
        assert words in error_of(spinjam("merge", *others, "-o", "m.h5", expect=2))


@pytest.mark.parametrize("version, cycle", [(1, 0), (2, 4)])
def test_a_sweep_goes_on_from_a_released_result(spinjam, source_dir, version, cycle):
    folder = source_dir / f"tests/fixtures/format-{version}"
    shutil.copy(folder / "result.h5", "1.h5")
    text = (folder / "config.yaml").read_text()
    sweep(spinjam, "2.h5", "{p: [1, 0.5]}", FROM_1, text=text)
    sweep(spinjam, "3.h5", "{p: [1, 0.5]}", FROM_1, "--set", "tapping=null", text=text)
    for point in (0, 1):
        assert read("2.h5", f"points/{point}/tapping/cycle")[0] == cycle
        assert np.array_equal(states("3.h5", point), states("1.h5", 1 - point))
