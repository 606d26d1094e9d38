"""Running, drawing and summarising from Python."""

import copy
import datetime
import fractions
import gc
import io
import math
import multiprocessing
import os
import pickle
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import matplotlib
import numpy as np
import pytest
import yaml
from matplotlib import pyplot
from matplotlib.figure import Figure

import spinjam as package
from spinjam._running import locate

SMALL = {"model": "glauber", "sites": 30, "samples": 500, "p": 0.5}
ENDLESS = {"model": "glauber", "sites": 1e6, "samples": 1e9}
PACKAGE = Path(package.__file__).parent
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def surroundings(monkeypatch, binary, mpi_environment, tmp_path):
    """Only those settings of MPI that make it start quickly: the package must see to the rest."""
    needed = re.compile("ALLOW_RUN|oversubscribe|yield|binding|SPINJAM_MPIRUN")
    for name in list(os.environ):
        if name not in mpi_environment or needed.search(name):
            monkeypatch.delenv(name)
    for name, value in mpi_environment.items():
        if not needed.search(name):
            monkeypatch.setenv(name, value)
    monkeypatch.setenv("SPINJAM", str(binary))
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    yield
    pyplot.close("all")


def python(program, folder=PACKAGE.parent, **options):
    """Starts another Python, which takes the package from this folder."""
    return subprocess.Popen([sys.executable, "-B", "-c", f"import spinjam\n{program}"], text=True,
                            env={**os.environ, "PYTHONPATH": str(folder)}, **options)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def flip_a_bit(path, place):
    with open(path, "r+b") as file:
        (byte,) = os.pread(file.fileno(), 1, place)
        os.pwrite(file.fileno(), bytes([byte ^ 1]), place)


def test_a_dictionary_gives_what_the_command_gives(spinjam):
    rich = {
        "model": np.str_("cic"), "asymmetry": np.float32(0.1), "samples": np.int16(300),
        "seed": np.uint64(2**64 - 1), "first_sample": np.array(7),
        "until": fractions.Fraction(7, 2), "checkpoint": datetime.timedelta(hours=1),
        "sweep": {"sites": range(10, 30, 10), "p": np.linspace(0.25, 0.5, 2)},
        "measure": {"per_sample": np.True_, "times": (1e-5, np.float64(2))},
        "output": Path("-a é.h5"),
    }
    Path("plain.yaml").write_text(
        "{model: cic, asymmetry: 0.1, samples: 300, seed: 18446744073709551615, first_sample: 7, "
        "until: 3.5, checkpoint: 1h, sweep: {sites: [10, 20], p: [0.25, 0.5]}, "
        "measure: {per_sample: true, times: [0.00001, 2]}}")
    first, second = package.run(rich), package.run(Path("plain.yaml"))
    assert (first.path.name, second.path.name) == ("-a é.h5", "plain.h5")
    assert yaml.safe_load(first.config) == yaml.safe_load(second.config) | {"output": "-a é.h5"}
    assert (spinjam("show", first.path, "--format", "json").stdout
            == spinjam("show", second.path, "--format", "json").stdout)
    assert not os.listdir("tmp")


def test_a_result_is_opened_again_and_never_replaced_unasked(capsys):
    first, again = package.run(SMALL), package.run(SMALL | {"sites": 3e1})
    assert "nothing to do" in capsys.readouterr().err
    assert first.path == again.path and first.run["id"] == again.run["id"]
    assert package.run(SMALL | {"seed": 2}, quiet=True).path != first.path
    assert capsys.readouterr() == ("", "")
    with pytest.raises(package.ConfigError, match="seed.*overwrite=True.*output="):
        package.run(SMALL | {"seed": 2}, first.path)
    assert package.run(SMALL | {"seed": 2}, first.path, overwrite=True).point().attrs["seed"] == 2
    assert first.point().attrs["seed"] == 1 and first["energy/mean"] == again["energy/mean"]


def test_more_ranks_than_cores_give_the_same_result():
    ranks = min(os.cpu_count() + 1, 9)
    several = package.run(SMALL, "several.h5", ranks)
    assert several.run["ranks"] == ranks
    assert several["energy/mean"] == package.run(SMALL)["energy/mean"]
    with pytest.raises(package.ConfigError, match=r"^config: p: [^\n]*from 0 to 1$"):
        package.run(SMALL | {"p": 2}, "bad.h5", ranks=2)


def test_ranks_read_a_dictionary_without_this_nodes_temporary_folder(monkeypatch, binary):
    script = f'mv tmp hidden; {shlex.join(locate.launcher(str(binary)))} "$@"; mv hidden tmp'
    monkeypatch.setenv("SPINJAM_MPIRUN", shlex.join(["sh", "-c", script, "launcher"]))
    assert package.run(SMALL, "a.h5", ranks=2).run["ranks"] == 2
    assert sorted(os.listdir()) == ["a.h5", "tmp"]
    monkeypatch.delenv("SPINJAM_MPIRUN")
    with pytest.raises(package.ConfigError, match="no folder gone"):
        package.run(SMALL, "gone/a.h5", ranks=2)


@pytest.mark.parametrize("is_launched", [False, True])
def test_ranks_start_from_a_child_of_a_program_that_uses_mpi(binary, mpi_environment, is_launched):
    libraries = subprocess.run(["ldd", binary], capture_output=True, text=True).stdout
    library = re.search(r"libmpi(?:ch)?\.so\S* => (\S+)", libraries)[1]
    child = f"import spinjam; spinjam.run({SMALL}, 'a.h5', ranks=2)"
    parent = ("import ctypes, subprocess, sys\n"
              f"mpi = ctypes.CDLL({library!r}, ctypes.RTLD_GLOBAL); mpi.MPI_Init(None, None)\n"
              f"subprocess.run([sys.executable, '-B', '-c', {child!r}]); mpi.MPI_Finalize()")
    launcher = [*locate.launcher(str(binary)), "-n", "1"] if is_launched else []
    subprocess.run([*launcher, sys.executable, "-c", parent], check=True, timeout=60,
                   env={**mpi_environment, "PYTHONPATH": str(PACKAGE.parent)})
    assert package.open("a.h5").run["ranks"] == 2


def test_paths_are_in_the_encoding_of_the_file_system(monkeypatch, tmp_path):
    made = shutil.which("localedef") and subprocess.run(
        ["localedef", "-i", "C", "-f", "ISO-8859-1", tmp_path / "latin"], capture_output=True)
    if not made or not Path("latin/LC_CTYPE").exists():
        pytest.skip("needs localedef and its sources, to make a locale that is not UTF-8")
    for name, value in {"LOCPATH": str(tmp_path), "LC_ALL": "latin", "PYTHONUTF8": "0"}.items():
        monkeypatch.setenv(name, value)
    rule = {"name": "σ", "moves": [{"from": "oo", "to": "xx"}]}
    first = SMALL | {"output": "é.h5", "measure": {"configurations": True}}
    second = SMALL | {"model": rule, "initial": {"file": "é.h5"}}
    program = (f"import pathlib; assert spinjam.run({first!a}).path.name == '\\xe9.h5'\n"
               f"assert spinjam.run({second!a}).point().attrs['model'] == '\\u03c3'\n"
               f"spinjam.run({second!a} | dict(output=pathlib.Path('\\xe8.h5'))).summary()\n"
               f"spinjam.run({SMALL} | dict(output='\\u03c3.h5'))")
    told = python(program, stderr=subprocess.PIPE, encoding="latin-1").communicate(timeout=60)[1]
    assert re.search("ConfigError: config: output: .*cannot spell", told), told
    assert {b"\xe9.h5", b"\xe8.h5"} <= set(os.listdir(b"."))


def test_results_and_points_can_be_copied_and_pickled():
    sweep = package.run(SMALL | {"sweep": {"p": [0.25, 1]}})
    for copied in (copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        with copied(sweep) as again:
            assert repr(again) == repr(sweep) and again.path == sweep.path
        assert copied(sweep.points[1])["energy/mean"] == sweep.points[1]["energy/mean"]
        assert "closed" in repr(copied(again)) and copied(again.points[1]).attrs["p"] == 1
        exact = copied(package.theory(SMALL).point())
        gc.collect()  # The file of the original is gone.
        assert exact["energy/mean"] < 0 and "energy E" in exact.summary()
    del exact
    gc.collect()
    assert not os.listdir("tmp")

    pickled = pickle.dumps(sweep.points[0])
    package.run(SMALL, sweep.path, overwrite=True)
    late = pickle.loads(pickled)  # A pool would hang if this raised.
    with pytest.raises(package.ResultError, match="altered or removed"):
        late["energy/mean"]


def test_the_workers_of_a_pool_return_results():
    configs = [SMALL | {"p": p} for p in (0.25, 1)]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        measured, exact = pool.map(package.run, configs), pool.map(package.theory, configs)
    for own, results in zip(configs, zip(measured, exact)):
        assert [result["energy/mean"] for result in results] == [
            make(own)["energy/mean"] for make in (package.run, package.theory)]


@pytest.mark.parametrize("change, message", [
    ({"sampels": 3}, r"^config: sampels: unknown key; did you mean samples"),
    ({"p": math.nan}, "^config: p: "),
    ({"sweep": {"p": np.ones((2, 2))}}, "^config: sweep.p"),
    ({"sweep": {"p": {0.1, 0.2}}}, "^config: sweep.p: cannot be a set"),
    ({"sweep": {"sites": range(10**15)}}, "^config: sweep.sites: has over"),
    ({"initial": {"file": "none.h5"}}, "^config: initial.file: none.h5: no such file"),
])
def test_a_bad_config_raises_the_message_and_leaves_nothing(change, message, capsys):
    with pytest.raises(package.ConfigError, match=message):
        package.run(SMALL | change)
    assert os.listdir() == ["tmp"] and not os.listdir("tmp") and capsys.readouterr() == ("", "")


def test_other_mistakes_are_explained(monkeypatch):
    with pytest.raises(package.ConfigError, match="none.yaml: no such file"):
        package.theory("none.yaml")
    with pytest.raises(package.ConfigError, match="ranks: is 0"):
        package.run(SMALL, ranks=0)
    monkeypatch.setenv("SPINJAM_MPIRUN", "sh -c 'echo no slots >&2; exit 3'")
    with pytest.raises(package.ProgramError, match="exit code 3\nno slots"):
        package.run(SMALL, ranks=2, quiet=True)
    monkeypatch.setenv("SPINJAM", "nowhere")
    with pytest.raises(package.ProgramError, match="SPINJAM=nowhere"):
        package.run(SMALL)


@pytest.mark.parametrize("ranks, sign", [(1, signal.SIGINT), (2, signal.SIGINT),
                                         (1, signal.SIGKILL)])
def test_an_interrupt_or_the_end_of_python_leaves_a_checkpoint(ranks, sign):
    """The signal goes to the whole group, as from a terminal or from Jupyter."""
    program = ("import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
               f"spinjam.run({ENDLESS}, 'a.h5', {ranks})")
    with python(program, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            wait_for(lambda: process.poll() is not None or Path("a.h5.progress").exists())
        finally:
            os.killpg(process.pid, sign)
        told = process.communicate(timeout=60)[1]
    if sign == signal.SIGINT:
        assert "with the checkpoint a.h5.checkpoint" in told and "KeyboardInterrupt" in told
    else:
        wait_for(lambda: not Path("a.h5.lock").exists())
    assert Path("a.h5.checkpoint").exists() and not Path("a.h5.lock").exists()


@pytest.mark.parametrize("place", ["terminal", "notebook"])
def test_a_bar_is_redrawn_and_an_interrupted_run_goes_on(monkeypatch, place):
    class Stream(io.StringIO):
        def isatty(self):
            return place == "terminal"

        def write(self, text):
            super().write(text)
            if text.startswith("\r[") and self.getvalue().count("\r[") % 2 == 0:
                raise KeyboardInterrupt

    stream = Stream()
    if place == "notebook":
        stream.pub_thread = None
    monkeypatch.setattr(sys, "stdout" if place == "notebook" else "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            package.run(ENDLESS)
    assert re.match(r"(\r\[\.{20}\] +0.0%[^\r\n]*){2}\r", stream.getvalue())
    assert "Stopped at" in stream.getvalue() and "Resuming at" in stream.getvalue()


@pytest.mark.parametrize("home, link, folder", [
    ("share/spinjam/python", None, "bin"),
    ("lib/python3/dist-packages", "share/spinjam/python", "bin"),
    ("lib/python3.12/site-packages", None, "bin"),
    ("build/share/spinjam/python", "tools", "build/bin"),
    ("tools", None, "build-conda/bin"),
    ("elsewhere", None, "path"),
])
def test_the_program_is_found_in_each_layout(monkeypatch, tmp_path, home, link, folder):
    for place in (folder, "path"):
        Path(place).mkdir(parents=True, exist_ok=True)
        Path(place, "spinjam").touch(0o755)
    Path(link or home, "spinjam").mkdir(parents=True)
    if link:
        Path(home).mkdir(parents=True)
        Path(home, "spinjam").symlink_to(tmp_path / link / "spinjam")
    monkeypatch.setattr(locate, "__file__", str(tmp_path / home / "spinjam/_running/locate.py"))
    monkeypatch.setattr(locate.sysconfig, "get_path", lambda name: "scripts")
    monkeypatch.delenv("SPINJAM")
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    assert locate.program() == str(tmp_path / folder / "spinjam")


def test_the_mpirun_is_that_of_the_program_whatever_the_path(monkeypatch, binary, tmp_path):
    Path("mpirun").touch(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    (found,) = locate.launcher(str(binary))
    assert Path(found).parent != tmp_path and os.access(found, os.X_OK)


def test_installed_as_by_pip_each_half_finds_the_other(spinjam, monkeypatch, binary, tmp_path):
    modules = tmp_path / "env/lib/python3.12/site-packages"
    shutil.copytree(PACKAGE, modules / "spinjam")
    Path("env/bin").mkdir()
    installed = type(spinjam)(shutil.copy(binary, tmp_path / "env/bin"), spinjam.environment)
    monkeypatch.delenv("SPINJAM")
    assert python("spinjam.run({'model': 'cic', 'sites': 1e5}, 'a.h5')", modules).wait(60) == 0
    told = installed("plot", "a.h5", env={"SPINJAM_PYTHON": sys.executable, "PYTHONPATH": ""},
                     expect=None)
    assert told.returncode == 0 or "install spinjam whole" in told.stderr  # unless pip has run
    Path("env/bin/python3").write_text(
        f'#!/bin/sh\ntouch used; PYTHONPATH={modules} exec {sys.executable} "$@"\n')
    Path("env/bin/python3").chmod(0o755)
    installed("plot", "a.h5", env={"SPINJAM_PYTHON": ""})
    assert Path("used").exists() and Path("plots/a-energy.png").exists()


def test_theory_lasts_as_long_as_its_points():
    point = package.theory({"model": "glauber", "sites": 1e9, "p": 1}).point()
    gc.collect()
    assert point["coverage/mean"] == pytest.approx(1 - math.exp(-2), abs=1e-8)
    assert "energy E" in point.summary()
    del point
    gc.collect()
    assert os.listdir() == ["tmp"] and not os.listdir("tmp")
    assert package.theory(SMALL, "exact.h5").attrs["kind"] == "theory"
    with pytest.raises(package.ConfigError, match="already exists.*overwrite=True"):
        package.theory(SMALL, "exact.h5")
    assert package.theory(SMALL | {"p": 1}, "exact.h5", overwrite=True).point().attrs["p"] == 1


def test_a_plot_has_the_measured_and_the_exact_values(result):
    settings = dict(matplotlib.rcParams)
    with package.open(result("everything")) as opened:
        axes = opened.plot("time_series")
        measured = opened["time_series/energy"]
    with package.open(result("everything", "theory")) as theory:
        exact = theory["time_series/energy"]
    assert axes.figure is pyplot.gcf() and dict(matplotlib.rcParams) == settings
    assert np.array_equal(axes.containers[0][0].get_ydata(), measured)
    (line,) = [line for line in axes.lines if line.get_label() == "exact"]
    assert np.array_equal(line.get_ydata(), exact)


def test_every_topic_can_be_drawn_on_given_axes(result):
    with package.open(result("everything")) as opened:
        topics = opened.topics()
        assert {"energy", "rate_function", "clusters", "space_time"} <= set(topics)
        for topic in topics:
            axes = Figure().subplots()
            assert opened.point().plot(topic, axes) is axes
            assert axes.has_data() and axes.get_xlabel() and axes.get_legend(), topic
        both = Figure().subplots(2)
        assert opened.plot("correlations", both) is both[0] and "spin" in both[1].get_ylabel()
        with pytest.raises(KeyError, match="did you mean clusters"):
            opened.plot("cluster")
        with pytest.raises(KeyError, match="no picture of tapping.*'energy'"):
            opened.plot("tapping")
    assert not pyplot.get_fignums()


def test_a_lattice_can_be_drawn_on_given_axes():
    sweep = package.run({"model": {"rods": 2}, "lattice": "square", "samples": 100,
                         "measure": {"percolation": True}, "sweep": {"width": [8, 12, 16, 24]}})
    for point, topic in ((sweep.points[0], "lattice"), (sweep.points[0], "percolating_cluster"),
                         (sweep.points[1], "percolation_curve"),
                         (sweep.sweeps[0], "percolation_scaling")):
        axes = Figure().subplots()
        assert point.plot(topic, axes) is axes and axes.has_data() and axes.get_legend()


def test_the_points_of_a_sweep_can_share_axes(result):
    axes = Figure().subplots()
    with package.open(result("sweep")) as opened:
        for point in opened.points[3:5]:
            point.plot("energy", axes)
        assert len(opened.plot("overview").containers) == 2
        with pytest.raises(KeyError, match="overview.*choose one of its points"):
            opened.plot("energy")
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert sorted(labels) == ["exact", "model = kawasaki, p = 0.3", "model = kawasaki, p = 0.6"]
    marks = [own[0] for own in axes.containers if own.get_label() in labels]
    assert marks[0].get_color() != marks[1].get_color()
    x = np.concatenate([line.get_xdata() for line in marks])
    assert axes.get_xlim()[0] < x.min() and x.max() < axes.get_xlim()[1]
    with package.open(result("sizes")) as opened:
        assert "rate function" in opened.sweeps[0].plot("rate_function").get_ylabel()


def test_a_sweep_is_one_table(result, monkeypatch):
    with package.open(result("sweep")) as opened:
        table = opened.columns()
        assert list(table["model"]) == ["cic"] * 3 + ["kawasaki"] * 3
        assert list(table["energy/error"]) == [point["energy/error"] for point in opened.points]
        assert np.array_equal(table["asymmetry"], [0.5] * 3 + [np.nan] * 3, equal_nan=True)
        law = opened.columns("distribution")
        rows = (law["model"] == "kawasaki") & (law["p"] == 0.6)
        assert set(law["point"][rows]) == {4}
        for name, column in opened.points[4].table("distribution").items():
            assert np.array_equal(law[name][rows], column)
        with pytest.raises(KeyError, match="did you mean distribution"):
            opened.columns("distributions")
        monkeypatch.setitem(sys.modules, "pandas", None)
        with pytest.raises(ImportError, match=r"columns\(\)"):
            opened.to_pandas()


def test_pandas_gets_the_same_table(result):
    pytest.importorskip("pandas")
    with package.open(result("sweep")) as opened:
        frame = opened.to_pandas().set_index(["model", "p"])
        assert frame.loc[("kawasaki", 0.6), "energy/mean"] == opened.points[4]["energy/mean"]


def test_verify_finds_one_changed_bit_even_in_a_large_array():
    large = package.run({"model": "cic", "sites": 6e8, "p": 0, "measure": {"configurations": True}})
    assert large.verify() is True
    with h5py.File(large.path) as file:
        last = file["points/0/samples/configuration"].id.get_offset() + int(6e8) // 8 - 1
    large.close()
    for place in (500, last):  # before the data, and in an array that `show` leaves unread
        flip_a_bit(large.path, place)
        with package.open(large.path) as opened:
            with pytest.raises(package.ResultError, match="checksum is wrong"):
                opened.verify()
        flip_a_bit(large.path, place)
    large.path.unlink()


def test_summaries_are_readable_and_need_no_program(spinjam, result, monkeypatch):
    rule = {"name": "<b>$a$", "moves": [{"from": "oo", "to": "xx"}]}
    odd = package.run({"model": rule, "sites": 9, "method": "rare-events", "replicas": 1})
    sweep, single = package.open(result("sweep")), package.open(result("everything"))
    assert sweep.points[2].summary() == spinjam("show", sweep.path, "--point", 2).stdout
    monkeypatch.setenv("SPINJAM", "nowhere")
    mean, error = map(float, re.search(r"energy/mean +(\S+) \+/- (\S+)", repr(single)).groups())
    assert error == pytest.approx(single["energy/error"], rel=0.05)
    assert abs(mean - single["energy/mean"]) < error / 10 and "correlations" in repr(single)
    assert re.search(r"\n +4 +kawasaki +0.6 +-0\.\d+ \+/- ", repr(sweep))
    assert sweep._repr_html_().count("<tr>") == 7
    page = odd.point()._repr_html_()
    assert "&lt;b&gt;" in page and "$a$" not in page and "raise replicas" in page
    single.close()
    assert "closed" in repr(single) and "closed" in single.point()._repr_html_()


def test_the_examples_of_the_manual_run(source_dir, capsys):
    text = (source_dir / "docs/python.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert Path("tail.png").exists() and "4 points with model = glauber" in capsys.readouterr().out
    assert len(pyplot.gca().containers) == 4
