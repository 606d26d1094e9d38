"""What `cmake --install`, the Debian package and pip deliver, used away from the build tree."""

import csv
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

MPIRUN = os.environ.get("SPINJAM_MPIRUN", "mpirun")
needs_dpkg = pytest.mark.skipif(
    not shutil.which("dpkg-shlibdeps") or "CONDA_PREFIX" in os.environ,
    reason="needs dpkg-dev, and a build on Debian's libraries")
needs_checkout = pytest.mark.skipif(not (Path(__file__).parents[2] / ".git").exists(),
                                    reason="needs a checkout")
FIRST_RUN = """
import spinjam
result = spinjam.run({"model": "glauber", "sites": 100, "samples": 1e4}, ranks=2, quiet=True)
result.points[0].plot("rate_function").figure.savefig("tail.png")
print(spinjam.__file__)
"""


@pytest.fixture(scope="module")
def call(mpi_environment):
    """Runs a command with nothing in its environment that leads back to the checkout."""
    environment = {k: v for k, v in mpi_environment.items()
                   if k not in ("PYTHONPATH", "SPINJAM", "SPINJAM_PYTHON")}

    def run(*words, **variables):
        done = subprocess.run(list(map(str, words)), env=environment | variables, text=True,
                              capture_output=True, timeout=1500)
        assert done.returncode == 0, f"{words}\n{done.stdout}{done.stderr}"
        return done.stdout

    return run


@pytest.fixture(scope="module")
def build_dir(binary):
    return Path(os.environ.get("SPINJAM_BUILD_DIR", binary.parents[1]))


@pytest.fixture(scope="module")
def prefix(call, build_dir, tmp_path_factory):
    """An installation that was moved after it was made."""
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", build_dir, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def run_show_and_plot(call, prefix):
    spinjam = prefix / "bin/spinjam"
    call(MPIRUN, "-n", 2, spinjam, "run",
         prefix / "share/spinjam/configs/quickstart.yaml", "--set", "sites=1e4", "-o", "result.h5")
    assert "energy" in call(spinjam, "show", "result.h5").lower()
    call(spinjam, "plot", "result.h5", "-o", "figures")
    assert list(Path("figures").rglob("*.png"))


def test_a_moved_installation_runs_shows_and_plots(call, prefix):
    run_show_and_plot(call, prefix)
    package = prefix / "share/spinjam/python"
    assert call(sys.executable, "-c", FIRST_RUN, PYTHONPATH=package).startswith(str(package))


def test_no_installed_file_leads_back_to_the_checkout(prefix, source_dir, build_dir):
    assert not [path for path in prefix.rglob("*") if path.is_symlink()]
    for path in [prefix / "bin/spinjam", *prefix.rglob("*.cmake"), *prefix.rglob("*.py")]:
        for folder in (source_dir / "tools", source_dir / "include", build_dir / "share"):
            assert bytes(folder) not in path.read_bytes(), path


def test_configs_and_job_scripts_are_installed_and_fit_the_schema(prefix, source_dir):
    share = prefix / "share/spinjam"
    assert sorted(os.listdir(share / "jobs")) == sorted(os.listdir(source_dir / "jobs"))
    schema = json.loads((share / "config.schema.json").read_text())
    jsonschema.validate(yaml.safe_load((share / "configs/quickstart.yaml").read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"model": "cic", "sites": 10, "sights": 10}, schema)


def test_the_example_builds_against_the_cmake_package(call, prefix):
    call("cmake", "-S", prefix / "share/spinjam/example", "-B", "example",
         f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "example")
    Path("a.yaml").write_text("model: glauber\nsites: 1e5\nsamples: 400\nsweep: {p: [0.5, 1]}\n")
    table = call(MPIRUN, "-n", 2, "example/quench", "a.yaml", 3e-5)
    assert table == call("example/quench", "a.yaml", 3e-5)
    rows = list(csv.DictReader(table.splitlines()))
    assert [row["p"] for row in rows] == ["0.5", "1"]
    for row in rows:
        p, energy, error = (float(row[name]) for name in ("p", "energy", "error"))
        # A pilot of 400 knows the error to 3.5%, so 20% is over 5 sigma, as is the second bound.
        # The open ends shift the energy by less than 2/N.
        assert error == pytest.approx(3e-5, rel=0.2)
        assert energy == pytest.approx(-1 + 2 * p * math.exp(-2 * p), abs=5 * error + 2e-5)


def promised_headers(source_dir):
    listed = (source_dir / "src/compat/released_headers.txt").read_text().splitlines()
    return [f"spinjam/{line}" for line in [*listed, "spinjam.hpp"] if not line.startswith("#")]


def compile_with(call, prefix, headers):
    Path("a.cpp").write_text("".join(f"#include <{header}>\n" for header in headers))
    compiler = os.environ.get("CXX", "c++")
    call(compiler, "-std=c++20", "-fsyntax-only", f"-I{prefix}/include", "a.cpp")


def test_the_promised_headers_are_installed_and_the_internal_ones_are_not(call, prefix, source_dir):
    assert len(promised_headers(source_dir)) == 56
    compile_with(call, prefix, promised_headers(source_dir))
    assert not (prefix / "include/spinjam/engines/engine.hpp").exists()


@pytest.mark.slow
def test_each_promised_header_compiles_alone(call, prefix, source_dir):
    for header in promised_headers(source_dir):
        compile_with(call, prefix, [header])


@needs_dpkg
def test_the_debian_package_is_complete(call, build_dir, tmp_path):
    call("cpack", "--config", build_dir / "CPackConfig.cmake", "-B", tmp_path / "package")
    package, = Path("package").glob("spinjam_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    for name in ("libopenmpi", "libhdf5-openmpi", "libyaml-cpp", "openmpi-bin", "python3-h5py"):
        assert name in depends

    call("dpkg-deb", "--extract", package, "root")
    run_show_and_plot(call, tmp_path / "root/usr")
    found = call("/usr/bin/python3", "-c", FIRST_RUN,
                 PYTHONPATH=f"{tmp_path}/root/usr/lib/python3/dist-packages")
    assert Path(found.strip()).resolve().is_relative_to(tmp_path / "root")


@needs_dpkg
@pytest.mark.slow
@needs_checkout
def test_a_fresh_clone_installs_and_then_is_not_needed(call, source_dir, tmp_path, monkeypatch):
    call("git", "clone", source_dir.as_uri(), "clone")
    head = call("git", "-C", "clone", "rev-parse", "--short=12", "HEAD").strip()
    call("cmake", "-S", "clone", "-B", "clone/build", "-DCMAKE_DISABLE_FIND_PACKAGE_GTest=ON")
    call("cmake", "--build", "clone/build", "--parallel", len(os.sched_getaffinity(0)))
    call("cmake", "--install", "clone/build", "--prefix", tmp_path / "prefix")
    call("cpack", "--config", "clone/build/CPackConfig.cmake", "-B", tmp_path / "package")
    shutil.rmtree("clone")
    call("dpkg-deb", "--extract", *Path("package").glob("spinjam_*.deb"), "root")
    for prefix in (tmp_path / "prefix", tmp_path / "root/usr"):
        monkeypatch.chdir(prefix)
        run_show_and_plot(call, prefix)
        assert head in call("bin/spinjam", "--version")


@pytest.mark.slow
@needs_checkout
def test_pip_installs_the_program_and_the_package_from_a_git_url(call, source_dir, tmp_path):
    pytest.importorskip("scikit_build_core", reason="needs scikit-build-core, as under --conda")
    call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    python = tmp_path / "venv/bin/python3"
    call(python, "-m", "pip", "install", "--no-build-isolation", "--no-index", "--no-cache-dir",
         f"git+{source_dir.as_uri()}")
    run_show_and_plot(call, tmp_path / "venv")
    assert call(python, "-c", FIRST_RUN).startswith(str(tmp_path / "venv"))


def test_the_wheel_has_the_version_of_the_program(call, binary, source_dir):
    version = call(binary, "--version").split()[1]
    assert f'version = "{version}"' in (source_dir / "pyproject.toml").read_text().splitlines()
