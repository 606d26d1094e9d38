"""A rule's energy, the time series, moves and profiles, against naive counts of saved states.

The state at one of the times is the final state of the same samples in a run that ends then.
"""

import collections
import csv
import io
import random
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.runs import STOPPED, assert_same, config, error_of, read

STEPS = {"chain": [(1, 0)], "square": [(1, 0), (0, 1)], "triangular": [(1, 0), (0, 1), (1, -1)]}
FIXTURES = Path(__file__).parents[1] / "fixtures"


class States:
    """The saved states of a point, as spins by sample, x and y."""

    def __init__(self, point, beyond=0):
        attrs = point.attrs
        self.lattice = attrs.get("lattice", "chain")
        self.periodic = [attrs["boundary"] == "periodic", attrs.get("sides") == "periodic"]
        self.beyond = beyond
        bits = np.unpackbits(point["samples/configuration"], axis=1, bitorder="little")
        self.empty = bits[:, :attrs["sites"]].reshape(len(bits), -1, attrs.get("width", 1))
        self.spins = 1 - 2 * self.empty.astype(np.int8)

    def at(self, step, beyond=0):
        """The spins one step on, with `beyond` past an open edge."""
        spins = self.spins
        for axis, shift in enumerate(step, 1):
            spins = np.roll(spins, -shift, axis)
            if not self.periodic[axis - 1]:
                places = np.arange(spins.shape[axis]) + shift
                outside = (places < 0) | (places >= spins.shape[axis])
                spins[(slice(None),) * axis + (outside,)] = beyond
        return spins

    def unlike_bonds(self):
        return sum(((self.spins * self.at(step)) < 0).sum((1, 2)) for step in STEPS[self.lattice])

    def energy(self, coupling, field):
        bonds = sum((self.spins * self.at(step)).sum((1, 2)) for step in STEPS[self.lattice])
        return -(coupling * bonds + field * self.spins.sum((1, 2))) / self.spins[0].size

    def fits(self, before, after):
        """Where a move can be made, by the first site that it changes."""
        letters = [(x, y, old, new)
                   for y, rows in enumerate(zip(before.split("/"), after.split("/")))
                   for x, (old, new) in enumerate(zip(*rows)) if old != "."]
        x0, y0, _, _ = min(letter for letter in letters if letter[3] not in (".", letter[2]))
        return np.all([self.at((x - x0, y - y0), self.beyond if new in (".", old) else 0)
                       == (1 if old == "x" else -1) for x, y, old, new in letters], axis=0)


def check_final_state(point, coupling, field):
    states = States(point)
    energy = states.energy(coupling, field)
    assert point["energy/mean"][()] == pytest.approx(energy.mean(), abs=1e-12)
    assert point["samples/energy"][()] == pytest.approx(energy, abs=1e-12)
    counts = {"unlike_bonds": states.unlike_bonds()} if coupling else {}
    if field:
        counts["empty_sites"] = states.empty.sum((1, 2))
    expected = sorted(collections.Counter(zip(*counts.values())).items())
    for name, values in counts.items():
        assert list(point["samples"][name]) == list(values)
    for table in point["histograms/energy"], point["distribution"]:
        assert [name for name in ("unlike_bonds", "empty_sites") if name in table] == list(counts)
        assert list(zip(*(table[name] for name in counts))) == [row for row, _ in expected]
    shares = np.array([count for _, count in expected]) / len(energy)
    assert point["histograms/energy/count"][()] == pytest.approx(shares * len(energy))
    assert point["distribution/log_probability"][()] == pytest.approx(np.log(shares))
    assert shares @ point["distribution/energy"] == pytest.approx(energy.mean(), abs=1e-12)

    m = states.spins.mean((1, 2))
    assert point["magnetization/absolute"][()] == pytest.approx(abs(m).mean())
    if m.any():
        binder = 1 - (m**4).mean() / 3 / (m**2).mean()**2
        assert point["magnetization/binder"][()] == pytest.approx(binder)
    assert list(point["profile/x"]) == list(range(states.empty.shape[1]))
    assert np.allclose(point["profile/coverage"], 1 - states.empty.mean((0, 2)))


def check_times(file, energy, is_active):
    """Point i ends at time i of the last point. Each has as many spins as sites."""
    points = [file[f"points/{i}"] for i in range(len(file["points"]))]
    series = points[-1]["time_series"]
    for i, point in enumerate(points):
        m = point["samples/spin_sum"][()] / point.attrs["sites"]
        states = States(point)
        expected = {"energy": states.energy(*energy).mean(), "coverage": 1 - states.empty.mean(),
                    "magnetization": m.mean(), "magnetization_squared": (m**2).mean(),
                    "survival": is_active(point).any((1, 2)).mean()}
        assert {name: series[name][i] for name in expected} == pytest.approx(expected, abs=1e-12)


def run_to_each(spinjam, system, times, measure="", ranks=1):
    """Leaves the runs that end at each of the times as the points of a.h5."""
    spinjam("run", config(f"""{{{system}, sweep: {{until: {times}}},
        measure: {{configurations: true, per_sample: true, {measure}}}}}"""))
    spinjam("run", config(f"{{{system}, until: {times[-1]}, measure: {{times: {times}}}}}",
                          "b.yaml"), "--set", f"slabs={ranks}", ranks=ranks if ranks > 1 else None)
    with h5py.File("a.h5", "r+") as file, h5py.File("b.h5") as series:
        series.copy("points/0/time_series", file[f"points/{len(times) - 1}"])


def random_case(seed):
    """A system, and moves that soon run out. Odd seeds give rules for the kernels."""
    draw = random.Random(seed)
    lattice = ["chain", "square", "triangular"][seed % 3]
    shape = f"boundary: {draw.choice(['open', 'periodic'])}"
    if lattice == "chain":
        shape += f", sites: {draw.choice([4, 9, 70, 1100])}"
    else:
        shape += (f", lattice: {lattice}, sides: {draw.choice(['open', 'periodic'])}"
                  f", width: {draw.choice([3, 5, 17, 37])}, length: {draw.choice([4, 6, 130])}")
    moves = []
    for _ in range(draw.randint(1, 2)):
        rows, length = (1, 3) if lattice == "chain" else draw.choice([(2, 2), (3, 2), (2, 3)])
        before = [draw.choice("oo." if seed % 2 else "oox.") for _ in range(rows * length)]
        after = list(before)
        for site in draw.sample(range(len(before)), draw.randint(1, 2)):
            before[site], after[site] = "o", "x"
        moves.append(["/".join("".join(letters[y * length:][:length]) for y in range(rows))
                      for letters in (before, after)])
    beyond = draw.choice(["occupied", "empty", "absent"])
    energy = draw.choice([(1, 0), (1, 0.3), (-0.5, 1), (0, -2)])
    listed = ", ".join(f"{{from: '{before}', to: '{after}'}}" for before, after in moves)
    system = f"""model: {{name: drawn, moves: [{listed}], beyond_ends: {beyond},
        energy: {{coupling: {energy[0]}, field: {energy[1]}}}}}, {shape}, p: 0.7,
        engine: {["events", "attempts"][seed // 2 % 2]},
        samples: {draw.choice([3, 40])}, first_sample: {draw.choice([0, 490])}"""
    return system, moves, {"occupied": 1, "empty": -1, "absent": 0}[beyond], energy


@pytest.mark.parametrize("seed", range(18))
def test_random_rules_give_the_counts_of_their_states(spinjam, seed):
    system, moves, beyond, energy = random_case(seed)
    run_to_each(spinjam, system, [0.3, 2, 4.5, 7], "profile: true")
    with h5py.File("a.h5") as file:
        check_final_state(file["points/3"], *energy)
        check_times(file, energy, lambda point: np.any(
            [States(point, beyond).fits(*move) for move in moves], axis=0))


@pytest.mark.parametrize("system, ranks", [
    ("sites: 6, samples: 700", 1),
    ("sites: 61, samples: 100, first_sample: 500", 1),
    ("sites: 1500, samples: 30", 2),
    ("sites: 70001, samples: 3", 1),
])
@pytest.mark.parametrize("rule", ["", "{from: xox, to: xxx}"])
def test_the_spins_of_a_ferromagnetic_ring(spinjam, system, ranks, rule):
    moves = [("ooo", "xox"), ("ooo", "oxx")] + [("xox", "xxx")] * bool(rule)
    run_to_each(spinjam, f"""{system}, boundary: periodic, p: 0.9, model: {{name: bonds,
        sites_are: bonds, moves: [{{from: ooo, to: xox}}, {{from: ooo, to: oxx}}, {rule}]}}""",
                [0.2, 1, 4], ranks=ranks)
    with h5py.File("a.h5") as file:
        check_times(file, (0, 1), lambda point: np.any(
            [States(point).fits(*move) for move in moves], axis=0))


@pytest.mark.parametrize("shape", [
    "sites: 5",
    "lattice: triangular, width: 3, length: 4, sides: periodic",
    "lattice: square, width: 19, length: 3, boundary: periodic, sides: open",
])
@pytest.mark.parametrize("engine", ["events", "attempts"])
def test_survival_follows_rates_that_count_neighbours(spinjam, shape, engine):
    run_to_each(spinjam, f"""{shape}, samples: 200, engine: {engine},
        model: {{name: majority, beyond_ends: absent, energy: {{coupling: 1, field: 0}},
        moves: [{{from: o, to: x, rate: '2*n > z'}}, {{from: x, to: o, rate: '2*n < z'}}]}}""",
                [0.1, 1, 5])

    def is_outvoted(point):
        states = States(point)
        return states.spins * sum(states.at(step) + states.at((-step[0], -step[1]))
                                  for step in STEPS[states.lattice]) < 0

    with h5py.File("a.h5") as file:
        check_times(file, (1, 0), is_outvoted)
        assert np.ptp(file["points/2/time_series/survival"]) > 0.2


@pytest.mark.parametrize("engine", ["events", "attempts"])
def test_survival_knows_the_moves_at_the_ends(spinjam, engine):
    run_to_each(spinjam, f"engine: {engine}, " + """sites: 4, samples: 300,
        model: {name: ends, moves: [
        {from: ox, to: xx, at: left}, {from: xo, to: xx, at: right}]}""", [0.1, 1])

    def at_an_end(point):
        spins = States(point).spins
        return (spins[:, [0, -1]] < 0) & (spins[:, [1, -2]] > 0)

    with h5py.File("a.h5") as file:
        check_times(file, (0, 1), at_an_end)


def test_a_quench_survives_until_its_last_move(spinjam):
    times = [0, 1, 3, 5, 7, 9]
    spinjam("run", config(f"""{{model: glauber, samples: 600, sweep: {{sites: [9, 300, 2100]}},
        measure: {{times: {times}, jamming_time: true, per_sample: true}}}}"""))
    for i in range(3):
        last = read("a.h5", f"points/{i}/samples/jamming_time")
        assert read("a.h5", f"points/{i}/time_series/survival") == pytest.approx(
            [(last > time).mean() for time in times])


# Each move leaves a run of its own length, with an empty site at both ends.
SPECIES = """{from: oooo, to: oxxo, name: two}, {from: ooooo, to: oxxxo, rate: 3, name: three},
             {from: oooo, to: ooxo, rate: 0.5}, {from: ooo, to: oxo, rate: 0, name: never},
             {from: oooo, to: oxxo, rate: 0.2, name: two}"""


@pytest.mark.parametrize("shape", ["sites: 40, samples: 600", "sites: 70000, samples: 2",
                                   "lattice: square, width: 21, length: 150, samples: 3"])
@pytest.mark.parametrize("more", ["", ", {from: xxxx, to: oxxx, name: never}"])
def test_moves_are_counted_by_name(spinjam, shape, more):
    spinjam("run", config(f"""{{model: {{name: species, moves: [{SPECIES}{more}]}}, p: 1, {shape},
        until: 0.7, measure: {{moves: true, configurations: true}}}}"""))
    with h5py.File("a.h5") as file:
        table = file["points/0/moves"]
        assert list(table["name"].asstr()) == ["two", "three", "oooo -> ooxo", "never"]
        states = States(file["points/0"], beyond=1)
        runs = [states.fits(f"o{'x' * n}o", f"o{'o' * n}o").mean() for n in (2, 3, 1, 4)]
        assert table["per_site"][()] == pytest.approx(runs, abs=1e-12)
        assert np.isfinite(table["per_site_error"]).all()
    text = spinjam("show", "a.h5", "--table", "moves", "--format", "csv").stdout
    rows = csv.DictReader(io.StringIO(text))
    assert [row["name"] for row in rows] == ["two", "three", "oooo -> ooxo", "never"]
    assert "oooo -> ooxo" in spinjam("show", "a.h5").stdout


@pytest.mark.parametrize("system", [
    "model: kawasaki, sites: 3000001, boundary: periodic",
    """model: {name: a, energy: {coupling: 1, field: 0.5}, moves: [{from: oo, to: xx}]},
       sites: 900001""",
    """model: {name: a, energy: {coupling: -1}, moves: [{from: oo/.o, to: xx/.x}]},
       lattice: triangular, width: 20, length: 9001""",
    "model: ising, temperature: 1, lattice: square, width: 130, length: 800, boundary: periodic",
])
def test_slabs_checkpoints_and_merges_change_nothing(spinjam, system):
    config(f"""{{{system}, samples: 2, until: 1.5,
                measure: {{times: [0.5, 1], moves: true, per_sample: true}}}}""")
    spinjam("run", "a.yaml")
    spinjam("run", "a.yaml", "-o", "b.h5", "--time-limit", 0, "--set", "checkpoint.every=1e-9s",
            expect=STOPPED)
    spinjam("run", "a.yaml", "-o", "b.h5", "--resume", "--set", "slabs=3", ranks=3)
    assert_same("a.h5", "b.h5")
    for first in (0, 1):
        spinjam("run", "a.yaml", "-o", f"{first}.h5", "--set", "samples=1",
                "--set", f"first_sample={first}")
    spinjam("merge", "0.h5", "1.h5", "-o", "c.h5")
    assert_same("a.h5", "c.h5")


@pytest.mark.parametrize("fixture", ["format-1-chain", "format-2-events"])
def test_samples_of_a_release_leave_out_what_they_lack(spinjam, fixture):
    shutil.copytree(FIXTURES / fixture, ".", dirs_exist_ok=True)
    spinjam("run", "config.yaml", "-o", "new.h5", "--set", "seed=77")
    spinjam("merge", "result.h5", "new.h5", "-o", "both.h5")
    with h5py.File("new.h5") as new, h5py.File("both.h5") as both:
        for name in "survival", "magnetization_squared":
            assert name in new["points/0/time_series"]
            assert name not in both["points/0/time_series"]
        assert "coverage" in both["points/0/time_series"]
        assert "binder" in both["points/0/magnetization"]


@pytest.mark.parametrize("coupling, field", [(1, 0), (-2, 0), (1, 0.4), (0, -3)])
def test_the_rate_function_is_that_of_the_energy(spinjam, coupling, field):
    """At time 0 the spins are independent, so a transfer matrix gives the tilted energy."""
    system = f"""until: 0, model: {{name: a, moves: [{{from: o, to: x}}],
        energy: {{coupling: {coupling}, field: {field}}}}}"""
    spinjam("run", config(f"{{{system}, samples: 20000, sweep: {{sites: [24, 48]}}}}"))
    spinjam("run", config(f"{{{system}, sites: 1e6, measure: {{blocks: [16, 32]}}}}", "b.yaml"))
    beta = np.linspace(-2, 2, 4001)[:, None, None]
    s = np.array([1, -1])
    weights = np.exp(beta * (coupling * np.outer(s, s) + field * np.add.outer(s, s) / 2)) / 2
    log_z = np.log(np.linalg.eigvalsh(weights)[:, -1])
    with h5py.File("a.h5") as file, h5py.File("b.h5") as blocks:
        for group in file["sweep/0"], file["points/1"], blocks["points/0"]:
            table = group["rate_function"]
            energy, value = table["energy"][()], table["value"][()]
            exact = (-beta[:, 0] * energy - log_z[:, None]).max(axis=0)
            # Five errors leave a chance below 1e-4 of a false alarm in all rows together.
            allowed = 5 * table["error"][()] + table["finite_size_error"][()] + 1e-6
            assert exact.max() > 0.03 and energy.min() < 0 < energy.max()
            assert (abs(value - exact) < allowed).all()


@pytest.mark.parametrize("shape", ["sites: 2100", "lattice: triangular, width: 21, length: 9"])
@pytest.mark.parametrize("move", ["{from: oo, to: xx}", "{from: ox, to: xo}"])
def test_blocks_have_the_bonds_that_start_in_them(spinjam, shape, move):
    spinjam("run", config(f"""{{model: {{name: a, moves: [{move}],
        energy: {{coupling: -1, field: 1}}}}, {shape}, boundary: periodic, until: 1,
        measure: {{blocks: [4], configurations: true}}}}"""))
    with h5py.File("a.h5") as file:
        states = States(file["points/0"])
        own = (states.spins * (sum(map(states.at, STEPS[states.lattice])) - 1))[0]
        wide = min(4, own.shape[1])
        energies = [own[x:x + 4, y:y + wide].mean() for x in range(0, len(own) - 3, 4)
                    for y in range(0, own.shape[1] - wide + 1, wide)]
        table = file["points/0/blocks/energy"]
        assert dict(zip(table["energy"], table["count"])) == collections.Counter(energies)


@pytest.mark.parametrize("more, place", [
    ("method: rare-events", "method"),
    ("tapping: {flip_probability: 0.1, cycles: 3}", "tapping"),
])
def test_what_cannot_follow_the_energy_is_refused(spinjam, more, place):
    process = spinjam("check", config(f"""{{sites: 50, {more},
        model: {{name: a, moves: [{{from: oo, to: xx}}], energy: {{coupling: 1}}}}}}"""), expect=2)
    assert place in error_of(process) and "energy" in error_of(process)
