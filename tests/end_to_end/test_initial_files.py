"""Initial states from an earlier result, or from a user's dataset."""

import re

import h5py
import numpy as np
import pytest
from support.runs import (QUICK_EXIT, STOPPED, assert_same, config, error_of, flip_bit, offset_of,
                          read)

SITES = 1003
SAVED = "points/0/samples/configuration"
OWN = (f"model: glauber\nsites: {SITES}\nsamples: 6\nmeasure: {{configurations: true}}\n"
       "initial: {file: mine.h5, dataset: /states}\n")


def packed(states):
    return np.packbits(states, axis=-1, bitorder="little")


def store(data, **options):
    with h5py.File("mine.h5", "w") as file:
        file.create_dataset("states", data=data, **options)


def pairs_and_singles(rows, sites=SITES):
    """States with one possible fate, and that fate: lone pairs fill, and lone sites stay empty."""
    cells = np.random.default_rng(1).integers(3, size=(rows, sites // 3 + 1))
    before = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0]], np.uint8)[cells].reshape(rows, -1)
    after = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 0]], np.uint8)[cells].reshape(rows, -1)
    before[:, sites // 3 * 3:] = after[:, sites // 3 * 3:] = 0
    return before[:, :sites], packed(after[:, :sites])


@pytest.mark.parametrize("form, options", [
    (packed, {}), (np.uint8, {"compression": "gzip"}), (np.bool_, {}), (np.int64, {}),
    (np.float32, {}),
])
def test_each_form_gives_each_sample_its_row(spinjam, form, options):
    before, after = pairs_and_singles(6)
    store(form(before), **options)
    spinjam("run", config(OWN))
    assert np.array_equal(read("a.h5", SAVED), after)


@pytest.mark.parametrize("options", [{}, {"compression": "gzip", "maxshape": (None, SITES)}])
@pytest.mark.parametrize("libver", [("v110", "v110"), "latest"])
def test_a_file_of_the_latest_format_is_read(spinjam, options, libver):
    before, after = pairs_and_singles(6)
    with h5py.File("mine.h5", "w", libver=libver) as file:
        file.create_dataset("states", data=before.astype(bool), **options)
    process = spinjam("run", config(OWN), expect=None)
    own = re.search(r"too new for spinjam's HDF5 (\d+)\.(\d+)", process.stderr)
    if own and libver == "latest" and (int(own[1]), int(own[2])) < h5py.h5.get_libversion()[:2]:
        pytest.skip("h5py has a later HDF5 than spinjam")
    assert process.returncode == 0, process.stderr
    assert np.array_equal(read("a.h5", SAVED), after)


def test_a_format_from_the_future_is_named(spinjam):
    with h5py.File("mine.h5", "w", libver="earliest") as file:
        header = h5py.h5o.get_info(file.create_dataset("states", data=np.zeros(SITES)).id).addr
    flip_bit("mine.h5", header)  # Its first byte is its version.
    assert "without `libver`" in error_of(spinjam("run", config(OWN), expect=2))


def one_bit_of_a_byte():
    kind = h5py.h5t.STD_B8LE.copy()
    # h5py can set the precision only of integers, but HDF5 treats bit fields alike.
    as_integer = h5py.h5t.TypeIntegerID(kind.id)
    h5py.h5i.inc_ref(as_integer)
    as_integer.set_precision(1)
    return kind


def enum_of(dtype, **members):
    return h5py.h5t.py_create(h5py.enum_dtype(members, basetype=dtype), logical=True)


@pytest.mark.parametrize("kind, dtype", [
    (lambda: h5py.h5t.STD_B8LE, "u1"), (one_bit_of_a_byte, "u1"),
    (lambda: h5py.h5t.STD_B32BE, ">u4"), (lambda: h5py.h5t.STD_I8LE, "i1"),
    (lambda: enum_of("u1", FALSE=0, TRUE=1, NA=2), "u1"),
    (lambda: enum_of(">i4", false=0, true=1), ">i4"),
])
def test_booleans_are_read_as_bit_fields_enums_or_integers(spinjam, kind, dtype):
    before, after = pairs_and_singles(6)
    with h5py.File("mine.h5", "w", userblock_size=512) as file:
        space = h5py.h5s.create_simple(before.shape)
        h5py.h5d.create(file.id, b"states", kind(), space).write(
            space, space, np.ascontiguousarray(before, dtype), kind())
    spinjam("run", config(OWN))
    assert np.array_equal(read("a.h5", SAVED), after)


@pytest.mark.parametrize("form", [packed, np.uint8])
def test_each_rank_reads_its_slab(spinjam, form):
    before, after = pairs_and_singles(2, 3_000_017)
    store(form(before))
    spinjam("run", config(OWN), "--set", "sites=3_000_017", "--set", "samples=2",
            "--set", "slabs=3", ranks=3)
    assert np.array_equal(read("a.h5", SAVED), after)


@pytest.mark.parametrize("shape", [(-1,), (1, -1)])
def test_one_row_serves_all_samples(spinjam, shape):
    before, after = pairs_and_singles(1)
    store(before.reshape(shape))
    spinjam("run", config(OWN), "--set", "first_sample=100")
    assert np.array_equal(read("a.h5", SAVED), after.repeat(6, axis=0))


def test_rows_follow_first_sample_and_parts(spinjam):
    before, after = pairs_and_singles(9)
    store(before)
    spinjam("run", config(OWN), "--set", "first_sample=2", "--part", "2/2")
    assert np.array_equal(read("a.h5", SAVED), after[5:8])


def test_an_earlier_result_is_already_blocked(spinjam):
    earlier = config(OWN.replace("initial", "x-initial") + "first_sample: 4\n")
    spinjam("run", earlier, "-o", "old.h5")
    again = ("run", earlier, "--set", "initial={file: old.h5}", "--set", "seed=9")
    spinjam(*again, ranks=2)
    assert_same("old.h5", "a.h5", "points/0/samples")

    again += ("-o", "b.h5")
    assert "set `sites: 1003`" in error_of(spinjam(*again, "--set", "sites=1004", expect=2))
    assert "samples 4 to 9" in error_of(spinjam(*again, "--set", "first_sample=0", expect=2))
    flip_bit("old.h5", offset_of("old.h5", SAVED))
    assert "damaged" in error_of(spinjam(*again, expect=2))


def with_value(value, dtype):
    states = np.zeros((6, SITES), dtype)
    states[4, 700] = value
    return states


@pytest.mark.parametrize("data, words", [
    (np.zeros((6, 1000), np.uint8), "shape (6, 1000)"),
    (np.zeros((SITES, 6), np.uint8), "shape (1003, 6)"),
    (np.zeros((2, 3, SITES), np.uint8), "shape (2, 3, 1003)"),
    (np.zeros((0, SITES), np.uint8), "shape (0, 1003)"),
    (np.zeros((6, 126), np.float64), "uint8"),
    (1, "shape ()"),
    (np.zeros((5, SITES), np.uint8), "5 rows"),
    (np.full((6, 126), 255, np.uint8), "beyond its 1003 sites"),
    (np.full((6, SITES), b"o"), "does not hold numbers"),
    (with_value(2, np.uint8), "row 4, site 700 holds 2"),
    (with_value(-1, np.int8), "holds -1"),
    (with_value(0.5, np.float64), "holds 0.5"),
    (with_value(np.nan, np.float64), "holds nan"),
])
def test_a_wrong_shape_or_value_is_refused_by_name(spinjam, data, words):
    store(data)
    for verb in ("check", "run"):
        message = error_of(spinjam(verb, config(OWN), expect=2))
        assert "mine.h5: /states: " in message and words in message


def test_a_wrong_file_or_dataset_is_refused_by_name(spinjam):
    message = error_of(spinjam("run", config(OWN), expect=2))
    assert "a.yaml:" in message and "mine.h5: no such file" in message
    config("text", "mine.h5")
    assert "HDF5 file" in error_of(spinjam("run", "a.yaml", expect=2))
    store(np.zeros(SITES))
    assert "/other: no such dataset" in error_of(spinjam(
        "run", "a.yaml", "--set", "initial.dataset=other", ranks=2, env=QUICK_EXIT, expect=2))


def test_changed_states_are_refused_on_resume_and_merge(spinjam):
    before, _ = pairs_and_singles(6)
    store(before)
    tapped = config(OWN + "tapping: {flip_probability: 0.1, cycles: 5}\n")
    spinjam("run", tapped, "-o", "whole.h5")
    spinjam("run", tapped, "--set", "checkpoint.every=1e-9s", "--time-limit", 0, expect=STOPPED)
    store(before[::-1])
    assert "have changed" in error_of(spinjam("run", tapped, "--resume", expect=2))
    spinjam("run", tapped, "--set", "seed=2", "-o", "other.h5")
    assert "initial" in error_of(spinjam("merge", "whole.h5", "other.h5", "-o", "m.h5", expect=2))
    store(packed(before))
    spinjam("run", tapped, "--resume", ranks=2)
    assert_same("whole.h5", "a.h5")


# Sites that never change show which state a run began with.
STILL = ("model: {name: still, moves: [{from: o, to: x, rate: 1e-30}]}\nuntil: 1\n"
         "measure: {configurations: true}\n")
GRID = STILL + "lattice: square\ninitial: {file: mine.h5, dataset: /states}\n"


def run_grid(spinjam, length, width, samples=1, more="", **options):
    text = GRID + f"length: {length}\nwidth: {width}\nsamples: {samples}\n" + more
    return spinjam("run", config(text), "--overwrite", **options)


@pytest.mark.parametrize("shape, dtype", [
    ((13, 21), np.uint8), ((8, 16), np.bool_), ((8, 16), np.int8), ((1, 8, 16), np.uint8),
    ((3, 70, 11), ">u2"), ((3, 3, 3), np.float32), ((3, 1, 9), np.int64), ((40, 1), np.uint8),
])
def test_grids_are_read_with_or_without_an_axis_of_samples(spinjam, shape, dtype):
    grids = np.random.default_rng(1).integers(2, size=shape)
    store(grids.astype(dtype), compression="gzip")
    run_grid(spinjam, *shape[-2:], samples=3)
    rows = packed(grids.reshape(-1, shape[-2] * shape[-1]))
    assert np.array_equal(read("a.h5", SAVED), np.broadcast_to(rows, (3, rows.shape[1])))


def test_a_large_grid_is_cut_into_pieces_and_slabs(spinjam):
    grids = np.random.default_rng(1).integers(2, size=(2, 5003, 107)).astype(bool)
    results = []
    for name, data in (("flat.h5", grids.reshape(2, -1)), ("grid.h5", grids)):
        store(data)
        spinjam("run", config(GRID.replace(STILL, "model: {rods: 2}\n")
                              + "length: 5003\nwidth: 107\nsamples: 2\n"
                                "measure: {configurations: true}\n"), "-o", name,
                *(["--set", "slabs=2"] if data is grids else []),
                ranks=2 if data is grids else None)
        results.append(read(name, SAVED))
    assert np.array_equal(*results)


@pytest.mark.parametrize("data, length, width, words", [
    (np.ones((8, 16), np.uint8), 8, 16, "two readings"),
    (np.eye(8, 16, dtype=np.uint8), 16, 8, "two readings"),
    (np.ones((21, 13), bool), 13, 21, "needs (13, 21), (samples, 13, 21)"),
    (np.ones((2, 32, 8), bool), 16, 16, "shape (2, 32, 8)"),
    (np.ones((1, 1, 13, 21), bool), 13, 21, "shape (1, 1, 13, 21)"),
    (np.ones((0, 13, 21), bool), 13, 21, "shape (0, 13, 21)"),
    (np.full((13, 21), 255, np.uint8), 13, 21, "holds 255"),
])
def test_a_grid_of_another_shape_or_with_two_readings_is_refused(spinjam, data, length, width,
                                                                 words):
    store(data)
    assert words in error_of(run_grid(spinjam, length, width, expect=2))


def test_a_grid_must_fit_every_point(spinjam):
    store(np.ones((4, 16), bool))
    text = GRID + "sites: 64\nsweep: {width: [16, 4]}\n"
    assert "needs (16, 4)" in error_of(spinjam("check", config(text), expect=2))


def test_bytes_that_may_not_be_packed_draw_a_warning(spinjam):
    rows = packed(np.random.default_rng(1).integers(2, size=(8, 128)))
    store(rows)
    assert "read as packed bits" in run_grid(spinjam, 8, 16, samples=8).stderr
    assert np.array_equal(read("a.h5", SAVED), rows)
    store(np.ones(126, np.uint8))
    assert "read as packed bits" in spinjam("check", config(OWN)).stderr
    store(packed(pairs_and_singles(6)[0]))
    assert "Warning" not in spinjam("check", config(OWN)).stderr


def go_on(spinjam, system, **options):
    text = STILL + system + "\ninitial: {file: old.h5}\n"
    return spinjam("run", config(text), "--overwrite", **options)


def test_a_result_starts_only_a_system_of_its_shape(spinjam):
    own = "lattice: square\nlength: 128\nwidth: 32"
    spinjam("run", config(STILL + own), "-o", "old.h5")
    for other in ("lattice: square\nwidth: 64", "lattice: square\nlength: 32\nwidth: 128",
                  "sites: 4096", "lattice: square\nsites: 4096\nsweep: {width: [32, 64]}"):
        assert "`length: 128` and `width: 32`" in error_of(go_on(spinjam, other, expect=2))
    assert "Warning" not in go_on(spinjam, own).stderr
    for other, words in ((own.replace("square", "triangular"), "start a triangular lattice"),
                         (own + "\nboundary: periodic", "periodic ends"),
                         (own + "\nsides: periodic", "periodic sides")):
        assert words in go_on(spinjam, other).stderr
        assert_same("old.h5", "a.h5", "points/0/samples")


def test_a_chain_starts_a_ring_with_a_warning_but_no_lattice(spinjam):
    spinjam("run", config(STILL + "sites: 64"), "-o", "old.h5")
    assert "a chain with periodic ends" in go_on(spinjam, "sites: 64\nboundary: periodic").stderr
    assert "`lattice: chain`" in error_of(go_on(spinjam, "lattice: square\nwidth: 8", expect=2))


@pytest.mark.parametrize("more, warns", [
    ("", False), ("until: 2\n", True), ("tapping: {flip_probability: 0.1, cycles: 2}\n", True)])
def test_a_leg_from_a_file_of_ones_own_is_told_to_change_its_seed(spinjam, more, warns):
    store(pairs_and_singles(6)[0])
    for verb in (["check"], ["run", "--quiet"]):
        assert ("new `seed`" in spinjam(*verb, config(OWN + more)).stderr) == warns
