"""Configs that programs write, and text that programs read."""

import collections
import csv
import dataclasses
import datetime
import decimal
import fractions
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.runs import config, error_of

import spinjam as package


@dataclasses.dataclass
class Measure:
    clusters: int = 3


def resolved(spinjam, text):
    return yaml.safe_load(spinjam("check", config(text)).stdout)


@pytest.mark.parametrize("flow", [False, True, None])
def test_what_python_dumps_is_read_as_python_means_it(spinjam, flow):
    rich = collections.OrderedDict({
        np.str_("model"): np.str_("cic"), "asymmetry": np.float32(0.1), "samples": np.int16(300),
        "seed": np.uint64(2**64 - 1), "first_sample": np.array(7),
        "until": fractions.Fraction(7, 2), "effort": decimal.Decimal("2.5"),
        "output": Path("/tmp/a b/c.h5"),
        "sweep": collections.defaultdict(
            list, sites=range(100, 1000, 200), p=np.arange(0.1, 0.5, 0.1),
            boundary=np.array(["open", "periodic"])),
        "measure": {"per_sample": np.bool_(True), "times": np.linspace(0, 3, 40).astype(">f8"),
                    "blocks": range(12, 0, -4), "number_variance": (np.int64(2), 4)},
        "slurm": {"time": datetime.timedelta(days=1, hours=2), "name": "1e5"},
    })
    plain = {
        "model": "cic", "asymmetry": 0.1, "samples": 300, "seed": 2**64 - 1, "first_sample": 7,
        "until": 3.5, "effort": 2.5, "output": "/tmp/a b/c.h5",
        "sweep": {"sites": [100, 300, 500, 700, 900], "p": np.arange(0.1, 0.5, 0.1).tolist(),
                  "boundary": ["open", "periodic"]},
        "measure": {"per_sample": True, "times": np.linspace(0, 3, 40).tolist(),
                    "blocks": [12, 8, 4], "number_variance": [2, 4]},
        "slurm": {"time": "26h", "name": "1e5"},
    }
    text = yaml.dump(rich, default_flow_style=flow, sort_keys=False)
    assert resolved(spinjam, text) == resolved(spinjam, json.dumps(plain))


def test_an_object_is_read_as_its_attributes(spinjam):
    text = yaml.dump({"model": "cic", "sites": 9, "measure": Measure(), "x-note": 1j})
    assert resolved(spinjam, text)["measure"]["clusters"] == 3


@pytest.mark.parametrize("value, tag", [
    ({0.1, 0.2}, "!!set"), (1j, "!!python/complex"), (b"1", "!!binary"),
    (np.ones((2, 2)), "_reconstruct"), (np.float16(1), "scalar"), (slice(1), "builtins.slice"),
])
def test_any_other_tag_is_refused_by_name(spinjam, value, tag):
    text = yaml.dump({"model": "cic", "sweep": {"p": value}, "sites": 9}, sort_keys=False)
    message = error_of(spinjam("check", config(text), expect=2))
    assert "a.yaml:3: sweep.p: the tag" in message and tag in message


def test_lines_keep_their_numbers_after_binary_data(spinjam):
    text = yaml.dump({"measure": {"times": np.arange(30.0)}, "model": "cic", "sites": 0})
    line = text.splitlines().index("sites: 0") + 1
    assert f"a.yaml:{line}: sites" in error_of(spinjam("check", config(text), expect=2))


@pytest.mark.parametrize("verb", [("check",), ("submit", "--dry-run")])
def test_a_time_that_pyyaml_has_turned_into_seconds_gets_a_warning(spinjam, verb):
    text = "model: cic\nsites: 9\nslurm:\n  time: {}\n"
    dumped = yaml.dump(yaml.safe_load(text.format("2:00:00")))
    warning = spinjam(*verb, config(dumped)).stderr
    assert "a.yaml:4: slurm.time: 7200 is read as minutes" in warning
    assert "5 days" in warning and "2:00:00" in warning and "7200s" in warning
    for time in ("2:00:00", "7200m", "7200s", 90):
        assert "Warning" not in spinjam(*verb, config(text.format(time))).stderr


class Yaml12(yaml.SafeLoader):
    """Tells numbers from texts as the core schema of YAML 1.2 does."""

    yaml_implicit_resolvers = {}


for kind, pattern in (("bool", "true|false"), ("int", "[-+]?[0-9]+"),
                      ("float", r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")):
    Yaml12.add_implicit_resolver(f"tag:yaml.org,2002:{kind}", re.compile(f"({pattern})$"), None)


@pytest.mark.parametrize("name", ["no", "1e5", "1:30", "~", "a\x85b\u2028c\x9f"])
def test_every_reader_of_yaml_gets_the_same_types(spinjam, name):
    settings = {
        "model": {"name": name, "moves": [{"from": "o", "to": "x", "rate": 1e-7}]}, "p": 0.00001,
        "sites": 9, "until": 1e22, "measure": {"times": [3e-9, 1e20]}, "slurm": {"name": name},
    }
    for more in ({}, {"sweep": {"p": [2e-5, 1], "model": [settings["model"]]}}):
        text = spinjam("check", config(json.dumps(settings | more))).stdout
        found = yaml.safe_load(text)
        assert found == yaml.load(text, Yaml12) == resolved(spinjam, text)
        rule = found["sweep"]["model"][0] if more else found["model"]
        assert (rule["name"], rule["moves"][0]["rate"]) == (name, 1e-7)
        assert found["sweep"]["p"] == [2e-5, 1] if more else found["p"] == 1e-5
        assert (found["until"], found["measure"]["times"]) == (1e22, [3e-9, 1e20])


def ranges_in(schema, path=()):
    """The dotted key and the schema of each range of numbers, outside sweeps."""
    if "maximum" in schema:
        yield ".".join(path), schema
    for form in schema.get("anyOf", ()):
        yield from ranges_in(form, path)
    for name, member in schema.get("properties", {}).items():
        if name != "sweep":
            yield from ranges_in(member, (*path, name))


def test_each_key_has_one_range_in_the_schema_and_in_every_message(spinjam):
    def number(text):
        return {"2^64 - 1": 2**64 - 1, "1e15 - 1": 10**15 - 1}.get(text) or float(text)

    def message(key, value):
        needs = {
            ("model.moves", "model.energy", "model.equilibrium", "model.critical"):
                ["model={moves: {from: o, to: x}}"],
            "model.": ["model={}"],
            "tapping.": ["tapping={flip_probability: 1, cycles: 2}"],
            "effort": ["method=rare-events"], "replicas": ["method=rare-events"],
        }.items()
        first = next((sets for start, sets in needs if key.startswith(start)), [])
        if key in ("width", "length"):
            first = ["model={rods: 1}", "lattice=square", "sites=null", "width=1", "length=1"]
        arguments = [word for own in (*first, f"{key}={value}") for word in ("--set", own)]
        return spinjam("check", "a.yaml", *arguments, expect=None).stderr

    config("model: glauber\nsites: 9\n")
    ranges = dict(ranges_in(json.loads(spinjam("schema").stdout)))
    assert {"effort", "seed", "model.moves.rate", "tapping.cycles"} <= set(ranges)
    for key, own in ranges.items():
        least, most = own["minimum"], own["maximum"]
        if key.startswith("measure.times"):
            continue  # from 0 up
        above = int(most) + 1 if own["type"] == "integer" else math.nextafter(most, math.inf)
        told = re.search(r"out of range.* from (\S+) to (\S+( - 1)?)", message(key, above))
        assert told and (number(told[1]), number(told[2])) == (least, most), key
        for value in (least, most):
            assert not re.search(r"out of range|from \S+ to \d", message(key, value)), key


def test_a_point_is_found_despite_rounding_and_a_miss_lists_the_values(spinjam):
    sweep = {"p": np.arange(0.1, 0.5, 0.1), "sites": [10**9, 10**9 + 1]}
    spinjam("theory", config(yaml.dump({"model": "cic", "until": 1, "sweep": sweep})), "-q",
            "-o", "a.h5")
    with package.open("a.h5") as result:
        for p in (0.3, np.float32(0.3), 0.1 + 0.2):
            assert result.point(p=p, sites=1e9) is result.points[4]
        with pytest.raises(KeyError, match=r"have p = 0.1, 0.2, 0.30000000000000004, 0.4"):
            result.point(p=0.3001)
        with pytest.raises(KeyError, match="have no size, only .*sites"):
            result.point(size=3)
        with pytest.raises(KeyError, match=r"2 of 8 .* by sites \(1000000000, 1000000001\)"):
            result.point(p=0.3)


def test_names_stay_text_in_tables(spinjam):
    formulas = ["=1+1", "+a", "-2", "@SUM(A1)", " =a"]
    names = [*formulas, "_b", 'a,"b";c', "007", "null", "σ"]
    rules = [{"name": name, "moves": [{"from": "o", "to": "x"}]} for name in names]
    spinjam("run", config(json.dumps({"sites": 9, "sweep": {"model": rules}})))
    table = ("show", "a.h5", "--table", "energy", "--format")
    text = spinjam(*table, "csv").stdout
    assert [row["model"] for row in csv.DictReader(io.StringIO(text))] == [
        "'" + name if name in formulas else name for name in names]
    assert '"007"' in text
    assert json.loads(spinjam(*table, "json").stdout)["model"] == names
    assert len({len(line) for line in spinjam(*table, "text").stdout.splitlines()}) == 1


def test_names_stay_text_in_legends():
    from spinjam._drawing import style
    names = ["_b", "$a$", r"$\nonsense", "__"]
    figure, (axes,) = style.side_by_side()
    for name in names:
        axes.plot([], [], label=style.literal(name))
    style.legend(axes)
    figure.savefig(io.BytesIO())
    assert [text.get_text().replace(r"\$", "$") for text in axes.get_legend().get_texts()] == names
