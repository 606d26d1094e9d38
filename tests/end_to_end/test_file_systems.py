"""Shared file systems with weak locks or none, hints for MPI-IO, and links to scratch space."""

import errno
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.runs import (QUICK_EXIT, STOPPED, WITHOUT_ROMIO, assert_same, attributes, config,
                          error_of, files, wait_for)
from support.sites import build_shim

SMALL = "model: glauber\nsites: 30001\nsamples: 7\nmeasure: {configurations: true}\n"
ENDLESS = ("--set", "tapping={flip_probability: 0.1, cycles: 1e5}", "--set", "sites=1e7",
           "--set", "samples=1")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """site(NODE="n1", ...) is the environment of a process on that site."""
    shim = build_shim(tmp_path_factory.mktemp("shim"))
    # A sanitized program would otherwise insist on being loaded first.
    options = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return lambda **traits: {"LD_PRELOAD": shim, "ASAN_OPTIONS": options, **QUICK_EXIT, **traits}


@pytest.fixture(autouse=True)
def small_config(work_in_tmp_path):
    config(SMALL)


@contextmanager
def endless_run(spinjam, env):
    with spinjam.start("run", "a.yaml", *ENDLESS, "-q", env=env) as process:
        try:
            wait_for("a.h5.partial", process)
            yield process
        finally:
            process.kill()


def backdate(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


@pytest.mark.parametrize("locks, second_node", [("FLOCK_NEVER_BLOCKS", "n2"), ("NO_LOCKS", "n1")])
def test_a_second_run_is_refused_where_flock_does_not_stop_it(spinjam, site, locks, second_node):
    with endless_run(spinjam, site(NODE="n1", **{locks: "1"})) as first:
        backdate("a.h5.lock", 3600)  # The clocks of the nodes disagree.
        second = spinjam("run", "a.yaml", "--overwrite", env=site(NODE=second_node, **{locks: "1"}),
                         expect=2)
        assert f"another run (process {first.pid} on n1)" in error_of(second)
        first.terminate()
        assert first.wait(60) == STOPPED
    assert files() == ["a.h5.checkpoint", "a.h5.partial", "a.h5.progress", "a.yaml"]


def test_a_dead_run_on_this_node_blocks_nothing_even_if_its_number_is_reused(spinjam, site):
    env = site(NO_LOCKS="1")
    with endless_run(spinjam, env) as first:
        wait_for("a.h5.progress", first)
    lock = Path("a.h5.lock")
    lock.write_text(lock.read_text().replace(f"process {first.pid} ", f"process {os.getpid()} "))
    spinjam("run", "a.yaml", env=env, timeout=15)
    assert files() == ["a.h5", "a.yaml"]


@pytest.mark.parametrize("age", [120, pytest.param(0, marks=pytest.mark.slow)])
def test_a_silent_run_on_another_node_loses_the_lock_and_harms_nothing(spinjam, site, age):
    with endless_run(spinjam, site(NODE="n1", FLOCK_NEVER_BLOCKS="1")) as first:
        wait_for("a.h5.progress", first)
        first.send_signal(signal.SIGSTOP)
        backdate("a.h5.lock", age)
        Path("a.h5.progress").unlink()
        with spinjam.start("run", "a.yaml", *ENDLESS, "--resume",
                           env=site(NODE="n2", FLOCK_NEVER_BLOCKS="1")) as second:
            try:
                wait_for("a.h5.progress", second)
                first.send_signal(signal.SIGCONT)
                assert "taken it over" in first.communicate(timeout=60)[1]
                assert first.returncode == 1
                assert " on n2" in Path("a.h5.lock").read_text()
            finally:
                second.terminate()
            assert second.wait(60) == STOPPED
    spinjam("run", "a.yaml", *ENDLESS, "--resume", "--time-limit", 0, expect=STOPPED)


@pytest.mark.parametrize("kind", [{}, {"ON_NFS": "1"}, {"ON_NFS": "1", **WITHOUT_ROMIO}])
def test_ranks_write_without_locks(spinjam, site, kind):
    spinjam("run", "a.yaml")
    # With collective buffering off, every rank writes its own columns of each row.
    env = site(NO_LOCKS="1", SPINJAM_IO_HINTS="romio_cb_write=disable", **kind)
    spinjam("run", "a.yaml", "-o", "b.h5", "--set", "slabs=3", ranks=3, env=env)
    assert_same("a.h5", "b.h5")


@pytest.mark.parametrize("number", [524, errno.EINVAL])
def test_a_result_is_read_whatever_error_flock_gives(spinjam, site, source_dir, number):
    """524 is the error of Cray's DVS."""
    env = site(FLOCK_ERRNO=str(number))
    spinjam("run", "a.yaml", env=env)
    program = "import spinjam; print([spinjam.open('a.h5').point() for _ in range(2)])"
    opened = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True,
                            env={**os.environ, **env, "PYTHONPATH": str(source_dir / "tools")})
    assert opened.stdout.count("model=glauber") == 2, opened.stderr
    if number == 524:
        assert "a-energy.png" in spinjam("plot", "a.h5", "--topic", "energy", env=env).stdout


def test_mpi_is_told_of_the_threads_in_the_background(spinjam, site):
    funneled = 1  # MPI_THREAD_FUNNELED, in Open MPI as in MPICH
    printed = spinjam("check", "a.yaml", ranks=2, env=site(TELL_THREAD_LEVEL="1")).stdout
    assert printed.count(f"thread level {funneled}") == 2


def test_output_that_is_lost_only_on_closing_fails_too(spinjam, site):
    process = spinjam("check", "a.yaml", env=site(STDOUT_OVER_QUOTA="1"), expect=1)
    assert "stdout" in error_of(process) and "quota" in error_of(process)


def test_hints_reach_mpi_io_when_the_file_is_made_and_when_it_is_written(spinjam):
    site_hints = config("cb_buffer_size 654321\nind_rd_buffer_size 777777\n", "hints")
    env = {"SPINJAM_IO_HINTS": "striping_unit=65536, cb_buffer_size=123456",
           "ROMIO_HINTS": site_hints, "ROMIO_PRINT_HINTS": "1"}
    printed = spinjam("run", "a.yaml", "-o", "at 12:30.h5", ranks=2, env=env).stdout
    assert printed.count("123456") >= 2 and "65536" in printed
    assert "777777" in printed and "654321" not in printed
    assert re.search(r"romio_ds_write +value = disable", printed)
    assert files() == ["a.yaml", "at 12:30.h5", "hints"]
    message = error_of(spinjam("run", "a.yaml", env={"SPINJAM_IO_HINTS": "stripes"}, expect=2))
    assert "SPINJAM_IO_HINTS" in message and "KEY=VALUE" in message


def test_hints_reach_an_open_mpi_without_romio(spinjam, open_mpi):
    env = {"SPINJAM_IO_HINTS": "cb_buffer_size=123456", **WITHOUT_ROMIO,
           "OMPI_MCA_io_ompio_verbose_info_parsing": "1"}
    printed = spinjam("run", "a.yaml", ranks=2, env=env).stdout
    assert re.search(r"\.spinjam-.* cb_buffer_size value 123456", printed)
    assert re.search(r"a.h5.partial .* cb_buffer_size value 123456", printed)
    assert files() == ["a.h5", "a.yaml"]


@pytest.mark.parametrize("command", ["run a.yaml", "run a.yaml --overwrite", "run a.yaml --resume",
                                     "theory a.yaml --set sites=20", "merge a.h5"])
def test_a_link_to_a_file_yet_to_be_made_is_followed(spinjam, command):
    spinjam("run", "a.yaml")
    for folder in ("home", "scratch"):
        Path(folder).mkdir()
    Path("home/second.h5").symlink_to("../scratch/r.h5")
    Path("link.h5").symlink_to("home/second.h5")
    spinjam(*command.split(), "-o", "link.h5")
    assert Path("link.h5").is_symlink() and Path("home/second.h5").is_symlink()
    assert files("scratch") == ["r.h5"]
    assert attributes("link.h5", "points/0")["model"] == "glauber"


def test_a_checkpoint_lies_where_the_link_points(spinjam):
    Path("scratch").mkdir()
    Path("a.h5").symlink_to("scratch/r.h5")
    spinjam("run", "a.yaml", *ENDLESS, "--time-limit", 0, expect=STOPPED)
    assert "r.h5.checkpoint" in files("scratch")
    assert "not finished" in error_of(spinjam("show", "a.h5", expect=2))


@pytest.mark.parametrize("target, words", [("a.h5", "loop"), ("gone/r.h5", "no folder gone")])
def test_a_link_that_leads_nowhere_is_refused_and_kept(spinjam, target, words):
    Path("a.h5").symlink_to(target)
    assert words in error_of(spinjam("run", "a.yaml", "--overwrite", expect=2))
    assert os.readlink("a.h5") == target
