"""`initial: seed` on the two kernels."""

import h5py
import numpy as np
import pytest
from support.runs import assert_same, config, read

SAVED = "points/0/samples/configuration"
KEEP = "measure: {configurations: true}\ninitial: seed\n"


def states(path, sites):
    return np.unpackbits(read(path, SAVED), axis=1, bitorder="little")[:, :sites]


@pytest.mark.parametrize("length, width, samples, ranks", [
    (1, 1, 2, None), (13, 1, 600, None), (64, 1, 3, None), (700_001, 1, 2, 3),
    (5, 3, 600, None), (37, 70, 3, None), (3001, 67, 2, 2),
])
def test_only_the_middle_site_starts_occupied(spinjam, length, width, samples, ranks):
    """At a rate of 1e-100 nothing happens, so the last state is the first."""
    size = f"sites: {length * width}" + (f"\nlattice: square\nwidth: {width}" if width > 1 else "")
    name = config(f"model: {{moves: [{{from: o, to: x, rate: 1e-100}}]}}\nuntil: 1\n{size}\n"
                  f"samples: {samples}\nslabs: {ranks or 1}\n" + KEEP)
    assert "kernel" in spinjam("check", name, "--ranks", ranks or 1).stdout
    spinjam("run", name, ranks=ranks)
    expected = np.ones((samples, length, width), np.uint8)
    expected[:, length // 2, width // 2] = 0
    assert np.array_equal(states("a.h5", length * width), expected.reshape(samples, -1))
    assert read("a.h5", "points/0/energy/mean") == pytest.approx(1 - 2 / (length * width))


def test_dimers_fill_in_around_a_seed(spinjam):
    """Of ooxoo, both pairs fill. Without the seed a site would stay empty."""
    spinjam("run", config("{model: {rods: 2}, sites: 5, samples: 2000, initial: seed}"))
    assert read("a.h5", "points/0/coverage/mean") == 1


@pytest.mark.parametrize("size", ["sites: 3001", "lattice: square\nwidth: 21"])
def test_a_seed_is_tapped_alike_on_any_ranks(spinjam, size):
    name = config(f"model: {{rods: 2}}\n{size}\nsamples: 3\n"
                  "tapping: {flip_probability: 0.1, cycles: 3}\n" + KEEP)
    spinjam("run", name)
    spinjam("run", name, "-o", "b.h5", ranks=2)
    assert_same("a.h5", "b.h5")


@pytest.mark.parametrize("size, table", [("sites: 301", "space_time/filled_at"),
                                         ("lattice: square\nwidth: 21", "patch/particle")])
def test_the_picture_replays_the_saved_sample(spinjam, size, table):
    spinjam("run", config(f"model: {{rods: 3}}\n{size}\n" + KEEP))
    assert "from a seed" in spinjam("show", "a.h5", "--brief").stdout
    spinjam("plot", "a.h5", "--tables", "tables.h5")
    with h5py.File("tables.h5") as tables:
        drawn = tables[f"points/0/{table}"][()]
    empty, given = (np.inf, -np.inf) if "sites" in size else (-1, -2)
    assert list(np.flatnonzero(drawn == given)) == [len(drawn) // 2]
    assert np.array_equal(drawn == empty, states("a.h5", len(drawn))[0])


def test_the_percolating_cluster_is_replayed_around_the_seed(spinjam):
    spinjam("run", config("{model: {rods: 1}, lattice: square, width: 21, initial: seed, "
                          "measure: {percolation: true}}"))
    spinjam("plot", "a.h5", "--tables", "tables.h5")
    with h5py.File("tables.h5") as tables:
        cluster = tables["points/0/cluster"]
        assert list(np.flatnonzero(cluster["state"][()] == 1)) == [21 * 21 // 2]
        assert cluster.attrs["coverage"] == pytest.approx(
            read("a.h5", "points/0/percolation/threshold"))
