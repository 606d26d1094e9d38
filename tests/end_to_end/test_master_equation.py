"""`run` and `theory` against the master equation of support/master.py, on small systems.

Each comparison of a run has a false-alarm rate of 1e-11: rigorously, by Bernstein's inequality
with the exact variance, or for counts of moves and Binder's cumulant by the normal law. There are
fewer than 1e6 of them, so correct code fails this file for less than one seed in 1e5.
"""

import json
import math
import random

import h5py
import numpy as np
import pytest
from support import master
from support.runs import config

SAMPLES = 20_000
TIMES = [0.1, 0.5, 1.5]
LOG_ODDS = math.log(2 / 1e-11)
NORMAL_ERRORS = 6.9
ROUNDING = 1e-10

SYSTEMS = [{"sites": 8, "boundary": boundary} for boundary in ("open", "periodic")] + [
    {"lattice": lattice, "length": length, "width": width, "boundary": boundary, "sides": sides}
    for lattice in ("square", "triangular")
    for length, width, boundary, sides in ((3, 3, "periodic", "periodic"), (3, 3, "open", "open"),
                                           (4, 2, "periodic", "open"), (3, 3, "open", "periodic"))]

# For each named model, parameters that are used in turn.
NAMED = {
    "ising": [{"temperature": 2.3}, {"temperature": 1.5, "field": -0.4}, {"temperature": 0}],
    "ising-metropolis": [{"temperature": 3, "field": 0.7}, {"temperature": 0}, {"temperature": 2}],
    "ising-exchange": [{"temperature": 2}, {"temperature": 0}, {"temperature": 5}],
    "fredrickson-andersen": [{"temperature": 1}, {"temperature": 2, "facilitation": 2}],
    "east": [{"temperature": 0.7}],
    "kob-andersen": [{"most": 0}, {"most": 1}, {}],
    "contact": [{"infection": 2.5}],
    "voter": [{}],
    "exclusion": [{"backward": 0.3, "sideways": 0.6, "injection": 0.7, "extraction": 0.4},
                  {"forward": 1.5, "sideways": 0.2}, {"injection": 0.3, "extraction": 2}],
}


def cases(values, is_quick):
    return [pytest.param(*value, marks=[] if is_quick(*value) else [pytest.mark.slow])
            for value in values]


def assert_mean(name, measured, law, values):
    mean = law @ values
    variance, reach = max(law @ (values - mean) ** 2, 0), np.ptp(values)
    bound = math.sqrt(2 * LOG_ODDS * variance / SAMPLES) + 2 * LOG_ODDS * reach / (3 * SAMPLES)
    assert abs(measured - mean) <= bound + ROUNDING, f"{name}: {measured}, not {mean}"


def assert_counts(name, counts, law):
    law = np.maximum(law, 0)
    bound = np.sqrt(2 * LOG_ODDS * SAMPLES * law) + 2 * LOG_ODDS / 3 * (law > 0)
    assert counts.sum() == SAMPLES and (abs(counts - SAMPLES * law) <= bound).all(), name


def compare_means(run, exact, system, jumps, energy, laws):
    spins = system.spin_sum() / len(system.sites)
    series = {"energy": energy, "coverage": (1 + spins) / 2, "magnetization": spins,
              "magnetization_squared": spins ** 2,
              "survival": 1.0 * (sum((jump.rates for jump in jumps), 0 * spins) > 0)}
    means = [(f"time_series/{name}", row, law, values)
             for name, values in series.items() for row, law in enumerate(laws)]
    law = laws[-1]
    means.append(("magnetization/absolute", (), law, abs(spins)))
    for x in range(system.length):
        slice_spin = np.mean([system.spin((x, y)) for y in range(system.width)], axis=0)
        means.append(("profile/coverage", x, law, (1 + slice_spin) / 2))
    for name in ("energy", "coverage", "magnetization"):
        means.append((f"{name}/mean", (), law, series[name]))
        variance = law @ series[name] ** 2 - (law @ series[name]) ** 2
        assert exact[f"{name}/scaled_variance"][()] == pytest.approx(
            len(system.sites) * variance, abs=10 * ROUNDING)
    for path, row, law_then, values in means:
        assert exact[path][row] == pytest.approx(law_then @ values, abs=ROUNDING), path
        assert_mean(path, run[path][row], law_then, values)

    binder = 1 - law @ spins ** 4 / (3 * (law @ spins ** 2) ** 2)
    assert exact["magnetization/binder"][()] == pytest.approx(binder, abs=1e-8)
    assert abs(run["magnetization/binder"][()] - binder) <= (
        NORMAL_ERRORS * run["magnetization/binder_error"][()] + 1e-8)


def compare_laws(run, exact, system, law, coupling, field):
    packed = run["samples/configuration"][()].astype(int)
    states = packed @ 256 ** np.arange(packed.shape[1])
    assert_counts("states", np.bincount(states, minlength=len(law)), law)

    counts = {"unlike_bonds": system.unlike_bonds(), "spin_sum": system.spin_sum(),
              "empty_sites": (len(system.sites) - system.spin_sum()) // 2}
    keys = ["unlike_bonds"] * (coupling != 0) + ["empty_sites"] * (field != 0 or coupling == 0)
    for histogram, table, names in (("energy", "distribution", keys),
                                    ("magnetization", "magnetization_distribution", ["spin_sum"])):
        def rows(group):
            """For each row of a table, which states belong to it."""
            return np.all([group[name][()][:, None] == counts[name] for name in names], axis=0)

        probabilities = np.exp(exact[table]["log_probability"][()])
        assert probabilities == pytest.approx(rows(exact[table]) @ law, abs=ROUNDING)
        assert probabilities.sum() == pytest.approx(1, abs=ROUNDING)
        seen = run["histograms"][histogram]
        assert (seen["count"][()] == rows(seen)[:, states].sum(axis=1)).all()


def compare_moves(run, exact, system, jumps, integral):
    names = list(run["moves/name"].asstr()[()])
    assert names == list(exact["moves/name"].asstr()[()])
    sites = len(system.sites)
    for name in {jump.name for jump in jumps}:
        rows = slice(None) if name is None else names.index(name)
        mean = sum(integral @ jump.rates for jump in jumps if jump.name == name) / sites
        assert np.sum(exact["moves/per_site"][rows]) == pytest.approx(mean, abs=ROUNDING), name
        # The second term is for moves so rare that the normal law does not hold.
        bound = NORMAL_ERRORS * np.sum(run["moves/per_site_error"][rows]) + LOG_ODDS / SAMPLES
        assert abs(np.sum(run["moves/per_site"][rows]) - mean) <= bound, name


def compare(spinjam, settings, system, jumps, p, coupling, field):
    measure = {"times": TIMES, "moves": True, "profile": True, "configurations": True}
    text = json.dumps(settings | {"until": TIMES[-1], "samples": SAMPLES, "measure": measure})
    print(text)
    spinjam("run", config(text))
    spinjam("theory", "a.yaml", "-q", "-o", "exact.h5")
    start = system.start(settings.get("initial"), p)
    laws, integrals = zip(*master.solve(system, jumps, start, TIMES))
    with h5py.File("a.h5") as measured, h5py.File("exact.h5") as computed:
        run, exact = measured["points/0"], computed["points/0"]
        energy = system.energy(coupling, field) / len(system.sites)
        compare_means(run, exact, system, jumps, energy, laws)
        compare_laws(run, exact, system, laws[-1], coupling, field)
        compare_moves(run, exact, system, jumps, integrals[-1])


@pytest.mark.parametrize("model, number", cases(
    [(model, number) for model in NAMED for number in range(len(SYSTEMS))],
    lambda model, number: number == (7 * list(NAMED).index(model) + 3) % len(SYSTEMS)))
def test_a_named_model(spinjam, model, number):
    parameters = dict(NAMED[model][number % len(NAMED[model])])
    settings = {"model": model, "seed": number} | SYSTEMS[number]
    if settings["boundary"] == "periodic":
        parameters = {key: value for key, value in parameters.items()
                      if key not in ("injection", "extraction")}
    if model == "contact" and number % 2:
        settings["initial"] = "seed"
    system = master.System(settings, "absent")
    jumps = master.named_jumps(system, model, **parameters)
    if "temperature" in parameters:
        settings["temperature"] = parameters.pop("temperature")
    is_ferromagnet = model.startswith("ising") or model == "voter"
    energy = (1, parameters.get("field", 0)) if is_ferromagnet else (0, 1)
    compare(spinjam, settings | {"parameters": parameters}, system, jumps,
            0 if model == "contact" else 0.5, *energy)


# Each is a formula, and the same in Python. {a} and {b} are any values, {r} and {s} are rates.
VALUES = [("{a} + {b}",) * 2, ("{a} - {b}",) * 2, ("{a} * {b} / 3",) * 2, ("-{a}",) * 2,
          ("tanh({a})", "np.tanh({a})"), ("min({a}, {b})", "np.minimum({a}, {b})")]
RATES = [
    ("heat_bath({a}, warmth)", "heat_bath({a}, warmth)"),
    ("metropolis({a}, warmth)", "metropolis({a}, warmth)"),
    ("exp(-abs({a}) / 3)", "np.exp(-abs({a}) / 3)"),
    ("log(1 + {a}^2) / 3", "np.log(1 + {a} ** 2) / 3"),
    ("sqrt({r})", "np.sqrt({r})"),
    ("max({r}, {s})", "np.maximum({r}, {s})"),
    ("{r} * warmth", "{r} * warmth"),
    ("{n} > 0 ? {n}/{z} : 1/3", "np.where({n} > 0, {n} / np.maximum({z}, 1), 1 / 3)"),
    ("2*{n} >= {z} ? {r} : 0", "np.where(2 * {n} >= {z}, {r}, 0)"),
    ("{n} == 1 || {z} < 2 ? {r} : {s}", "np.where(({n} == 1) | ({z} < 2), {r}, {s})"),
    ("{n} != {z} && n <= 2 ? {r} : 0.2", "np.where(({n} != {z}) & (n <= 2), {r}, 0.2)"),
]


def random_formula(rng, counts, forms=RATES, depth=2):
    """`counts` has the pairs of names that the move has: "nz", and perhaps "mw"."""
    if depth == 0:
        plain = str(round(rng.uniform(0.2, 2), 2))
        return (plain if forms is RATES else rng.choice([plain, "bias", *"".join(counts)]),) * 2
    parts = {key: random_formula(rng, counts, RATES if key in "rs" else VALUES, depth - 1)
             for key in "abrs"}
    n, z = rng.choice(counts)
    return tuple(form.format(n=n, z=z, **{key: f"({part[i]})" for key, part in parts.items()})
                 for i, form in enumerate(rng.choice(forms)))


def random_move(rng, shape, has_ends):
    """A move within a box of that shape, and its rate in Python."""
    places = range(shape[0] * shape[1])

    def pattern(letter_at):
        text = "".join(map(letter_at, places))
        return "/".join(text[i:i + shape[0]] for i in places[::shape[0]])

    changed = rng.sample(places, min(rng.choice([1, 1, 2, 2, 2, 3]), len(places)))
    before = [rng.choice("ox" if i in changed else "ox...") for i in places]
    move = {"from": pattern(before.__getitem__),
            "to": pattern(lambda i: "xo"["ox".index(before[i])] if i in changed else "."),
            "name": rng.choice(["one", "two", "three"])}
    others = [i for i in places if before[i] == "."]
    if others and rng.random() < 0.4:
        named = rng.sample(others, min(2, len(others)))
        move["unless"] = [pattern(lambda i: rng.choice("ox") if i in named else ".")]
    if has_ends and rng.random() < 0.25:
        move["at"] = rng.choice(["left", "right"])
    counts = ["nz", "mw"][:len(changed)]
    move["rate"], python = random_formula(rng, counts, depth=0 if len(changed) > 2 else 2)
    return move, python


@pytest.mark.parametrize("seed", cases([(seed,) for seed in range(100)],
                                       lambda seed: seed % 37 == 0))
def test_a_random_rule(spinjam, seed):
    rng = random.Random(seed)
    settings = {"seed": seed} | SYSTEMS[seed % len(SYSTEMS)]
    beyond = ["absent", "empty", "occupied"][seed % 3]
    system = master.System(settings, beyond)
    is_turned = rng.random() < 0.5
    # These fit a periodic side of 3 in every orientation, with the neighbours that they count.
    shapes = [(1, 1), (2, 1), (1, 2), (2, 2)]
    if system.width == 1:
        shapes = [(1, 1), (2, 1), (3, 1), (4, 1)]
    elif is_turned and len(system.steps) == 6 and any(system.wraps):
        shapes.pop()
    moves, texts = zip(*(random_move(rng, rng.choice(shapes), not system.wraps[0])
                         for _ in range(rng.randint(2, 4))))
    values = {"warmth": round(rng.uniform(0.5, 2), 2), "bias": round(rng.uniform(-2, 2), 2)}
    scope = vars(master) | values
    rates = [eval(f"lambda n, z, m, w: {text}", scope) for text in texts]
    energy = {"coupling": rng.choice([0, 1, -0.5]), "field": rng.choice([0, 1, -0.3])}
    rule = {"moves": moves, "beyond_ends": beyond, "energy": energy,
            "orientations": "all" if is_turned else "as-written"}
    p = round(rng.uniform(0.2, 0.8), 2)
    settings |= {"initial": "seed"} if rng.random() < 0.15 else {"p": p}
    settings |= {"model": rule, "parameters": {name: value for name, value in values.items()
                                               if name in "".join(texts)}}
    compare(spinjam, settings, system, master.typed_jumps(system, rule, rates), p, **energy)
