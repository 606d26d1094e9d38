"""`spinjam plot`, and the command that redraws the paper."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib.image
import numpy as np
import pytest


def pictures(folder):
    """The names of the pictures, each of which must have both formats and some ink."""
    names = {path.stem for path in Path(folder).glob("*.png")}
    for name in names:
        assert Path(folder, f"{name}.pdf").read_bytes().startswith(b"%PDF")
        pixels = matplotlib.image.imread(Path(folder, f"{name}.png"))
        assert np.mean(pixels[..., :3] < 0.9) > 0.01
    return names


def test_all_that_a_file_holds_is_drawn(spinjam, result):
    folder = "my $plots's"
    process = spinjam("plot", result("everything"), "-o", folder)
    topics = ("energy magnetization rate_function cumulant_generating_function blocks jamming_time "
              "magnetization_rate_function time_series correlations clusters correlations_in_time "
              "clusters_in_time space_time").split()
    assert pictures(folder) == {f"everything-{topic}" for topic in topics}
    assert sorted(process.stdout.splitlines()) == sorted(map(str, Path(folder).iterdir()))
    assert not process.stderr


def test_other_kinds_of_file_are_drawn_and_equal_names_kept_apart(spinjam, result):
    twin = shutil.copy(result("tapping"), "rare.h5")
    Path("numpy.py").write_text("raise SystemExit('the current folder is on the module path')")
    spinjam("plot", result("rare"), twin)
    assert {"rare-energy", "rare-rate_function", "rare-2-tapping"} <= pictures("plots")


def test_a_large_sweep_is_compared_and_one_point_can_be_chosen(spinjam):
    densities = [i / 16 for i in range(17)]
    Path("many.yaml").write_text(f"{{model: cic, sites: 1e5, sweep: {{p: {densities}}}}}")
    spinjam("run", "many.yaml")
    assert "--point" in spinjam("plot", "many.h5", "-o", "all").stderr
    assert pictures("all") == {"many-overview"}
    spinjam("plot", "many.h5", "--point", 3, "-o", "one")
    assert pictures("one") == {"many-point3-energy", "many-point3-magnetization"}


@pytest.mark.parametrize("settings", [
    "model: cic, asymmetry: 0.2, p: 0.8, first_sample: 700",
    "model: kawasaki, boundary: periodic, initial: oooooox, seed: 5",
])
def test_the_space_time_picture_replays_the_saved_sample(spinjam, settings):
    Path("short.yaml").write_text(f"{{{settings}, sites: 333, measure: "
                                  "{configurations: true, per_sample: true, jamming_time: true}}")
    spinjam("run", "short.yaml")
    spinjam("plot", "short.h5", "--tables", "tables.h5")
    assert "exists" in spinjam("plot", "short.h5", "--tables", "short.h5", expect=2).stderr
    with h5py.File("tables.h5") as tables, h5py.File("short.h5") as file:
        filled_at = tables["points/0/space_time/filled_at"][()]
        samples = file["points/0/samples"]
        saved = np.unpackbits(samples["configuration"][0], bitorder="little")[:333]
        assert np.array_equal(filled_at == np.inf, saved)
        assert filled_at[filled_at < np.inf].max() == pytest.approx(samples["jamming_time"][0])


@pytest.mark.parametrize("settings", ["model: voter, p: 0.3", "model: voter, initial: oox/xoo",
                                      "model: contact, parameters: {infection: 9}, initial: seed",
                                      "model: {moves: [{from: xo, to: ox}], orientations: all}"])
def test_the_last_snapshot_is_the_saved_sample(spinjam, settings):
    Path("a.yaml").write_text(f"{{{settings}, engine: events, lattice: square, length: 135, width: "
                              "140, until: 2, samples: 2, measure: {configurations: true}}")
    spinjam("run", "a.yaml")
    spinjam("plot", "a.h5", "--tables", "tables.h5")
    with h5py.File("tables.h5") as tables, h5py.File("a.h5") as file:
        snapshots = tables["points/0/snapshots"]
        saved = file["points/0/samples/configuration"][snapshots.attrs["sample"]]
        last = snapshots["empty"][-135 * 140:]
        assert np.array_equal(last, np.unpackbits(saved, bitorder="little")[:135 * 140])
        assert 0 < last.sum() < len(last) and "stand_in" not in snapshots


def test_a_python_without_the_modules_is_passed_over_or_explained(spinjam, result, tmp_path):
    Path("bare").mkdir()
    Path("bare/python3").symlink_to(shutil.which("false"))
    Path("scratch").mkdir()
    path = f"{tmp_path}/bare:{Path(sys.executable).parent}"
    spinjam("plot", result("tapping", "theory"),
            env={"PATH": path, "SPINJAM_PYTHON": "", "TMPDIR": str(tmp_path / "scratch")})
    assert "tapping-theory-correlations" in pictures("plots")
    assert not list(Path("scratch").iterdir())
    process = spinjam("plot", result("lone"), env={"SPINJAM_PYTHON": "bare/python3"}, expect=1)
    assert "python3-matplotlib" in process.stderr


def test_a_bad_file_is_refused_before_anything_is_drawn(spinjam, result, bad_file):
    assert bad_file.name in spinjam("plot", result("lone"), bad_file, expect=2).stderr
    assert not Path("plots").exists()


def test_a_folder_that_cannot_be_made_is_refused(spinjam, result):
    Path("taken").touch()
    assert "-o" in spinjam("plot", result("lone"), "-o", "taken", expect=2).stderr


def test_the_paper_is_redrawn(source_dir, binary, mpi_environment):
    small = ["--set", "sites=40", "--set", "samples=4000", "--set", "p=0.5"]
    environment = {"SPINJAM": str(binary), "SPINJAM_PYTHON": sys.executable, "RANKS": "1"}
    subprocess.run([source_dir / "tools/paper", "paper", *small], check=True, timeout=300,
                   env=mpi_environment | environment)
    assert pictures("paper") == {f"figure-{number}" for number in range(1, 9)}
    table = Path("paper/table-1.md").read_text(encoding="utf-8")
    for printed in ("−0.393469", "−0.632121", "−0.274087", "0.258456", "0.459839", "0.527638"):
        assert printed in table


def test_the_settings_of_a_notebook_or_a_job_change_nothing(spinjam, result, tmp_path):
    spinjam("plot", result("lone"), "-o", "plain")
    Path("matplotlibrc").write_text("text.usetex: True\nsavefig.bbox: tight\naxes.grid: True\n")
    Path("other/numpy").mkdir(parents=True)
    Path("other/numpy/__init__.py").write_text("raise ImportError('built for another Python')")
    process = spinjam("plot", result("lone"), "-o", "café", env={
        "MPLBACKEND": "inline", "PYTHONPATH": str(tmp_path / "other"), "PYTHONWARNINGS": "error",
        "PYTHONINSPECT": "1", "PYTHONIOENCODING": "ascii", "TMPDIR": str(tmp_path / "gone")})
    assert not process.stderr
    assert ({path.name: path.read_bytes() for path in Path("café").iterdir()}
            == {path.name: path.read_bytes() for path in Path("plain").iterdir()})


def test_a_setting_that_breaks_python_is_named(spinjam, result):
    Path("matplotlibrc").write_bytes(b"font.family: caf\xe9\n")
    process = spinjam("plot", result("lone"), env={"SPINJAM_PYTHON": sys.executable}, expect=1)
    assert "UnicodeDecodeError" in process.stderr and "./matplotlibrc" in process.stderr
