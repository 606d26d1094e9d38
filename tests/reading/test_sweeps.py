"""Parameters and swept keys in `show`, tables, Python and pictures."""

import csv
import json

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import spinjam as package
from support.runs import attributes, config

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def program(binary, mpi_environment, monkeypatch):
    for name, value in {**mpi_environment, "SPINJAM": str(binary)}.items():
        monkeypatch.setenv(name, value)
    yield
    pyplot.close("all")


def run(**config):
    return package.run(config, quiet=True)


def rows(spinjam, result, table):
    text = spinjam("show", result.path, "--table", table, "--format", "csv").stdout
    return list(csv.DictReader(text.splitlines()))


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def drawn(axes):
    """The x and y of each set of measured points."""
    return [container.lines[0].get_data() for container in axes.containers]


def test_a_parameter_is_in_titles_tables_and_legends(spinjam, result):
    with package.open(result("spins")) as opened:
        lines = opened.summary().splitlines()
        assert lines[0].startswith("6 points: ising, field = 0.1, p = 0.5, square lattice, ")
        assert "Binder cumulant" in lines and "T =" not in lines[0]
        point = opened.point(width=6, temperature=2 / np.log(1 + np.sqrt(2)), field=0.1)
        assert point is opened.points[4] and "field=0.1" in repr(point)
        assert point.summary().startswith("ising, T = 2.269185314, field = 0.1, ")
        assert list(opened.columns()["field"]) == [0.1] * 6
        assert [float(row["temperature"]) for row in rows(spinjam, opened, "energy")] == list(
            opened.columns("energy")["temperature"])
        assert legend(opened.plot("energies_in_time"))[1] == "$T$ = 2.269185, width = 5"


def test_binders_cumulant_and_any_scalar_are_drawn_against_any_key(spinjam, result):
    with package.open(result("spins")) as opened:
        values = opened.columns()
        axes = opened.plot("binder")
        assert legend(axes) == ["width = 5", "width = 6"] and "temperature" in axes.get_xlabel()
        assert np.array_equal([y for _, y in drawn(axes)],
                              values["magnetization/binder"].reshape(2, 3))
        axes = opened.plot("magnetization/mean:width")
        assert np.array_equal([y for _, y in drawn(axes)],
                              values["magnetization/mean"].reshape(2, 3).T)
    topics = "energy/mean:sites,magnetization/men,energy/mean:field,energy/mean/more"
    process = spinjam("plot", result("sizes"), "--topic", topics, expect=2)
    assert process.stdout.split()[::2] == ["plots/sizes-energy-mean-sites.png"]
    assert "energy/mean/more,energy/mean:field,magnetization/men: there is no" in process.stderr


def test_a_contact_process_is_drawn_as_a_density(result):
    with package.open(result("seed")) as opened:
        assert "from a seed" in opened.summary().splitlines()[0]
        assert set(opened.topics()) == {"overview", "coverages_in_time", "survival", "profile",
                                        "moves"}
        point = opened.point(infection=2)
        for topic, column in (("time_series", "coverage"), ("survival", "survival")):
            axes = point.plot(topic)
            assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
            assert np.array_equal(drawn(axes)[0][1], point[f"time_series/{column}"])
        assert legend(opened.plot("survival")) == ["infection = 2", "infection = 4"]
        assert legend(opened.plot("moves")) == ["recovery", "infection"]
        assert legend(opened.plot("energies_in_time"))  # only if asked for
        mesh = point.plot("space_time").collections[0]
        first = np.reshape(mesh.get_array(), (-1, 300))[0]
        assert first.sum() <= 3 and first[148:153].any()


def test_dotted_keys_and_each_points_own_taps_are_shown(spinjam):
    result = run(model="glauber", sites=50, tapping={"cycles": 4},
                 sweep={"tapping.flip_probability": [0.1, 0.3], "seed": [5, 6]})
    assert result.summary().splitlines()[0].endswith("open, 4 taps, 1 sample")
    point = result.point({"tapping.flip_probability": 0.3}, seed=5)
    assert point is result.points[2]
    assert "4 taps of probability 0.3, 1 sample, seed 5" in point.summary().splitlines()[0]
    assert [(row["tapping.flip_probability"], row["seed"]) for row in rows(
        spinjam, result, "energy")] == [("0.1", "5"), ("0.1", "6"), ("0.3", "5"), ("0.3", "6")]
    axes = result.plot("overview")
    assert axes.get_xlabel() == "tapping.flip_probability" and "seed = 6" in legend(axes)


def test_a_run_until_blocked_is_one_value_of_until():
    result = run(model="cic", sites=50, sweep={"until": ["blocked", 1]})
    assert "until" not in result.summary().splitlines()[0]
    assert ["0", "blocked"] in [line.split()[:2] for line in result.summary().splitlines()]
    assert result.point(until="blocked") is result.points[0]


def test_a_start_in_equilibrium_is_named():
    result = run(model="east", temperature=1, initial="equilibrium", sites=20, until=1)
    assert result.summary().startswith("east, T = 1, from equilibrium, p = 0.2689414214, ")


def test_rules_of_one_name_are_told_apart_in_any_file(spinjam):
    """Of 3 sites, dimers fill 2 and trimers all. A merge of single points lacks some of a sweep."""
    rules = [{"moves": [{"from": "o" * k, "to": "x" * k}]} for k in (2, 3)]
    shared = {"p": 1, "measure": {"times": [1, 2]}}
    whole = run(sites=3, sweep={"model": rules}, **shared)
    assert legend(whole.plot("coverages_in_time")) == ["rule 0", "rule 1"]
    assert [row["rule"] for row in rows(spinjam, whole, "energy")] == ["0", "1"]
    assert whole.point(rule=1)["coverage/mean"] == 1

    paths = [run(model=rule, sites=sites, **shared).path for rule, sites in zip(rules, (3, 4))]
    spinjam("merge", *paths, "-o", "corners.h5")
    with package.open("corners.h5") as corners:
        for point, exact in zip(corners.points, ("-0.33333", "-0.50000")):
            line = next(line for line in point.summary().splitlines() if "energy E" in line)
            assert line.count(exact) == 2  # as measured, and in theory


@pytest.mark.parametrize("name", ["time", "energy", "number", "self"])
def test_a_parameter_may_have_the_name_of_a_column(spinjam, name):
    result = run(model={"moves": [{"from": "oo", "to": "xx", "rate": name}]}, sites=40,
                 measure={"times": [0.5]}, sweep={name: [2, 3]})
    own = f"point_{name}" if name in ("time", "energy") else name
    text = spinjam("show", result.path, "--table", "time_series", "--format", "json").stdout
    for table in (json.loads(text), result.columns("time_series")):
        assert list(table[own]) == [2, 3] and list(table["time"]) == [0.5, 0.5]
    assert result.point(**{name: 3}) is result.points[1]
    assert list(drawn(result.plot(f"coverage/mean:{name}"))[0][0]) == [2, 3]


@pytest.mark.parametrize("key, values", [("model.moves.0.rate", [1, 2]), ("seed", [1, 2]),
                                         ("until", [1, 2]), ("start", [0.6, 0.7])])
def test_the_sizes_of_a_sweep_are_joined_only_where_all_else_agrees(key, values):
    result = run(model={"moves": [{"from": "oo", "to": "xx"}]}, samples=20000,
                 p="start" if key == "start" else 0.6, sweep={"sites": [8, 16], key: values})
    assert [(sweep.attrs["points"], sweep.attrs[key]) for sweep in result.sweeps] == [
        ("0 2", values[0]), ("1 3", values[1])]


def test_species_are_named_in_the_lattices_picture():
    moves = [{"name": "square", "from": "oo/oo", "to": "xx/xx"}, {"from": "oo", "to": "xx"}]
    result = run(model={"moves": moves, "orientations": "all"}, lattice="square", width=20, p=1)
    assert legend(result.plot("lattice")) == ["square", "oo -> xx", "empty"]


def test_the_signs_of_a_priori_correlations_are_marked():
    """They alternate, since no two neighbours of a blocked Glauber chain are both empty."""
    result = run(model="glauber", sites=100, measure={"correlations": 4})
    rings = [line for line in result.plot("correlations").lines
             if line.get_markerfacecolor() == "white" and line.get_color() == "#d55e00"]
    assert list(rings[0].get_xdata()) == [1, 3]


def test_the_named_models_are_listed():
    assert "heat-bath" in package.models()["ising"] and "cic" in package.models()


def test_a_series_of_sizes_has_the_parameters_of_its_points(spinjam):
    spinjam("run", config("{model: cic, samples: 5000, sweep: {sites: [16, 32], p: [0.3, 0.5]}}"))
    series = [attributes("a.h5", f"sweep/{i}") for i in (0, 1)]
    assert [(own["model"], own["p"]) for own in series] == [("cic", 0.3), ("cic", 0.5)]
    assert all("sites" not in own for own in series)
