"""The Python package that reads results."""

import ast
import graphlib
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import h5py
import numpy as np
import pytest

import spinjam as package


def test_arrays_and_scalars_come_by_name(result):
    with package.open(result("everything")) as opened, h5py.File(result("everything")) as file:
        point = opened.point()
        assert (point.attrs["model"], point.attrs["sites"]) == ("glauber", 48)
        assert opened.attrs["kind"] == "simulation" and "model: glauber" in opened.config
        assert "correlations/spin" in point.names()
        for name in point.names():
            assert np.array_equal(opened[name], file["points/0"][name][()])
            assert point.description(name) and not name.startswith("tally")
        assert type(opened["energy/mean"]) is float
        assert set(opened.table("samples")) == {"empty_sites", "spin_sum", "jamming_time"}
        with pytest.raises(KeyError, match="did you mean correlations/spin"):
            opened["correlation/spin"]
    with pytest.raises(ValueError, match="closed"):
        point["energy/mean"]


def test_configurations_are_blocked_and_match_their_counts(result):
    random = np.random.default_rng(1)
    with package.open(result("everything")) as opened:
        for sample in random.integers(20000, size=30):
            sites = opened.point().configuration(sample)
            assert len(sites) == 48 and not np.any(sites[1:] & sites[:-1])
            assert sites.sum() == opened["samples/empty_sites"][sample]
            start, stop = random.integers(-60, 60, size=2)
            assert np.array_equal(opened.point().configuration(sample, start, stop),
                                  sites[start:stop])


def test_a_point_of_a_sweep_is_chosen_by_its_attributes(result):
    with package.open(result("sweep")) as opened:
        assert opened.point(model="kawasaki", p=0.6) is opened.points[4]
        with pytest.raises(KeyError, match="6 of 6 points"):
            opened["energy/mean"]
    with package.open(result("sizes")) as opened:
        assert len(opened.sweeps[0]["rate_function/value"]) > 0


def test_a_bad_file_is_refused_by_name(bad_file):
    with pytest.raises(package.ResultError, match=bad_file.name):
        package.open(bad_file)


def test_a_later_format_is_refused(result):
    with h5py.File(shutil.copy(result("lone"), "later.h5"), "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(package.ResultError, match="later release"):
        package.open("later.h5")


def test_reading_needs_no_matplotlib(source_dir):
    program = "import spinjam, sys; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-B", "-c", program], cwd=source_dir / "tools", check=True)


def test_imports_point_one_way(source_dir):
    """Imports inside functions and under TYPE_CHECKING count too."""
    may_use = {"_errors": set(), "_running": {"_errors"}, "_reading": {"_errors"},
               "_drawing": {"_errors", "_reading"},
               "_interface": {"_errors", "_running", "_reading", "_drawing"},
               "__init__": {"_errors", "_interface"}}
    tools = source_dir / "tools"
    files = {".".join(path.relative_to(tools).with_suffix("").parts): path
             for path in (tools / "spinjam").rglob("*.py")}
    uses = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            for alias in node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else ():
                origin = alias.name if isinstance(node, ast.Import) else resolve_name(
                    "." * node.level + (node.module or ""), module.rpartition(".")[0])
                names = (f"{origin}.{alias.name}", origin, f"{origin}.__init__")
                uses[module].update([name for name in names if name in files][:1])
        part = module.split(".")[1]
        assert {name.split(".")[1] for name in uses[module]} <= {part, *may_use[part]}, module
    assert "spinjam._drawing.notebook" in uses["spinjam._interface"]
    graphlib.TopologicalSorter(uses).prepare()  # raises for a circle
