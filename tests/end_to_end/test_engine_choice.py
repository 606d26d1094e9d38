"""Which engine runs a config that names none, and what `check` advises."""

import json

import pytest
import yaml

from support.runs import attributes, config, read

TORUS = {"lattice": "square", "width": 512, "boundary": "periodic", "until": 200}
HOPS = {"moves": [{"from": "xo", "to": "ox"}], "orientations": "all"}


def checked(spinjam, settings):
    return spinjam("check", config(json.dumps(TORUS | settings)))


@pytest.mark.parametrize("settings, engine", [
    ({"model": "ising", "temperature": "critical"}, "attempts"),
    ({"model": "ising", "temperature": 0, "until": 1e5}, "events"),
    ({"model": "east", "temperature": 0.2, "initial": "equilibrium"}, "events"),
    ({"model": "contact", "parameters": {"infection": 3}}, "attempts"),
    ({"model": "contact", "parameters": {"infection": 3}, "initial": "seed", "until": 5}, "events"),
    ({"model": HOPS}, "events"),
    ({"model": HOPS, "measure": {"moves": True}}, "events"),
    ({"model": HOPS, "engine": "auto"}, "attempts"),
    ({"model": HOPS, "shared_clocks": 64}, "attempts"),
])
def test_the_resolved_config_names_the_engine(spinjam, settings, engine):
    assert yaml.safe_load(checked(spinjam, settings).stdout)["engine"] == engine


def test_each_point_of_a_sweep_has_its_own_engine_and_merges(spinjam):
    name = config(json.dumps(TORUS | {"model": "fredrickson-andersen", "width": 32,
                                      "initial": "equilibrium",
                                      "sweep": {"temperature": [0.2, 5]}}))
    spinjam("run", name)
    for temperature in (0.2, 5):
        spinjam("run", name, "--set", f"temperature={temperature}", "-o", f"{temperature}.h5")
    spinjam("merge", "0.2.h5", "5.h5", "-o", "both.h5")
    for path in ("a.h5", "both.h5"):
        assert [attributes(path, f"points/{i}")["engine"] for i in (0, 1)] == ["events", "attempts"]
        assert {"engine", "events", "attempts"} <= set(spinjam("show", path).stdout.split())
    for point in (0, 1):
        path = f"points/{point}/energy/mean"
        assert read("a.h5", path) == read("both.h5", path)


def test_a_temperature_acts_on_the_models_that_have_one(spinjam):
    sweep = {"model": ["ising", HOPS], "temperature": [1, 2]}
    assert len(yaml.safe_load(checked(spinjam, {"sweep": sweep}).stdout)["sweep"]["model"]) == 2


@pytest.mark.parametrize("system, is_warned", [
    ("sites: 1, samples: 1024", True),
    ("sites: 99, initial: seed, samples: 1024", True),
    ("sites: 1, samples: 8192", False),
    ("sites: 99, samples: 1024", False),
])
def test_few_skewed_bundles_get_a_warning(spinjam, system, is_warned):
    spinjam("run", config(f"""{{model: contact, parameters: {{infection: 2}}, until: 2,
                               shared_clocks: 64, {system}}}"""))
    warnings = attributes("a.h5", "points/0/energy").get("warnings", "")
    assert ("a few ticks" in warnings) == is_warned


def test_a_much_faster_way_is_advised(spinjam):
    assert "add engine: attempts" in checked(spinjam, {"model": HOPS}).stderr
    many = {"model": "ising", "temperature": 3, "width": 32, "samples": 10000}
    assert "add shared_clocks: 512" in checked(spinjam, many).stderr
    assert checked(spinjam, many | {"samples": 100}).stderr == ""
    assert checked(spinjam, many | {"shared_clocks": 512}).stderr == ""


@pytest.mark.parametrize("settings, advice", [
    ({"shared_clocks": 100}, "use 1, 64 or 512"),
    ({"shared_clocks": 64, "engine": "events"}, "only attempts"),
    ({"engine": "attempts", "width": 1e7, "length": 4}, "use engine: events"),
])
def test_what_attempts_cannot_do_is_refused(spinjam, settings, advice):
    name = config(json.dumps(TORUS | {"model": HOPS} | settings))
    assert advice in spinjam("check", name, expect=2).stderr
