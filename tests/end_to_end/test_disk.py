"""A full disk, on a small file system of the test's own, and a very large file."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.runs import (QUICK_EXIT, STOPPED, WITHOUT_ROMIO, assert_same, config, error_of, files,
                          signal_ranks, wait_for)

TAPPED = ("model: glauber\nsites: 2e6\ntapping: {flip_probability: 0.1, cycles: 20}\n"
          "measure: {configurations: true}\n")
# The portable kernel gives the same bits, and is slow enough to be caught at work.
SLOWLY = ("--instruction-set", "EMU128")


@pytest.fixture
def disk(tmp_path):
    """4 MB, mounted in a namespace that ends with the test."""
    if not (shutil.which("unshare") and shutil.which("fallocate")):
        pytest.skip("needs unshare and fallocate, of util-linux")
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = 'mount -t tmpfs -o size=4m tmpfs "$0" && echo mounted && read -r line'
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    with subprocess.Popen(["unshare", "--mount", *as_root, "sh", "-c", mount, folder], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("mounting a tmpfs under `unshare --mount` is not permitted here")
        yield Path(f"/proc/{holder.pid}/root{folder}")


def fill(disk, spare):
    with open(disk / "filler", "wb", buffering=0) as filler:
        with suppress(OSError):
            while True:
                filler.write(bytes(4096))
        filler.truncate(filler.tell() - spare)


def test_what_cannot_fit_is_refused_at_the_start(spinjam, disk):
    message = error_of(spinjam("run", config(TAPPED), "--set", "sites=1e8", "-o", disk / "a.h5",
                               expect=2))
    assert "disk space" in message
    assert files(disk) == []


@pytest.mark.parametrize("ranks, writing, spare", [
    (None, "checkpoint", 0), (3, "checkpoint", 100_000), (3, "result", 0), (None, "result", 16_384),
])
def test_a_full_disk_is_told_and_the_last_checkpoint_resumes(spinjam, disk, ranks, writing, spare):
    spinjam("run", config(TAPPED), "-o", "whole.h5")
    command = ("run", "a.yaml", "-o", disk / "a.h5", "--resume")
    spinjam(*command, "--time-limit", 0, "--set", "checkpoint.every=0.001s", expect=STOPPED)
    with spinjam.start(*command, *SLOWLY, ranks=ranks, env=QUICK_EXIT) as process:
        assert "Resuming" in process.stderr.readline()
        signal_ranks(process, signal.SIGSTOP)
        fill(disk, spare)
        if writing == "checkpoint":
            signal_ranks(process, signal.SIGUSR1)
        signal_ranks(process, signal.SIGCONT)
        log = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "No space left" in error_of(subprocess.CompletedProcess([], 1, "", log))
    assert files(disk) == ["a.h5.checkpoint", "a.h5.partial", "a.h5.progress", "filler"]

    (disk / "filler").unlink()
    spinjam(*command)
    assert_same("whole.h5", disk / "a.h5")


@pytest.mark.parametrize("mpi_io", [{}, WITHOUT_ROMIO])
def test_a_parallel_write_that_fails_ends_all_ranks(spinjam, disk, mpi_io):
    many = config("model: cic\nsites: 64\nsamples: 3e5\nmeasure: {configurations: true}\n"
                  "tapping: {flip_probability: 0.1, cycles: 200}\n")
    with spinjam.start("run", many, "-o", disk / "a.h5", "--quiet", *SLOWLY, ranks=3,
                       env=QUICK_EXIT | mpi_io) as process:
        wait_for(disk / "a.h5.progress", process)
        signal_ranks(process, signal.SIGSTOP)
        # Not every file system reserves room, so take back what this one has reserved.
        subprocess.run(["fallocate", "--punch-hole", "--offset=64KiB", "--length=2MiB",
                        disk / "a.h5.partial"], check=True)
        fill(disk, 0)
        signal_ranks(process, signal.SIGCONT)
        log = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "a.h5.partial" in log
    assert "a.h5" not in files(disk)


def test_a_merge_onto_a_full_disk_leaves_nothing(spinjam, disk):
    spinjam("run", config(TAPPED), "--set", "tapping=null")
    fill(disk, 100_000)
    assert "No space left" in error_of(spinjam("merge", "a.h5", "-o", disk / "m.h5", expect=1))
    assert files(disk) == ["filler"]


@pytest.mark.slow
def test_a_configuration_of_over_2_gb_a_rank(spinjam):
    sites = 2**35 + 2**30 + 3
    spinjam("run", config(f"model: glauber\nsites: {sites}\nslabs: 2\n"
                          "measure: {per_sample: true, configurations: true}\n"),
            ranks=2, timeout=900)
    ones = np.array([bin(pair).count("1") for pair in range(2**16)], np.uint8)
    with h5py.File("a.h5") as file:
        saved = file["points/0/samples/configuration"]
        assert saved.shape == (1, sites // 8 + 1)
        empty = int(ones[saved[0, -1]])
        for start in range(0, sites // 8, 2**24):
            words = saved[0, start:min(start + 2**24, sites // 8)].view(np.uint64)
            assert not (words & (words >> np.uint64(1))).any(), "a pair of empty sites can move"
            empty += int(ones[words.view(np.uint16)].sum(dtype=np.int64))
        assert empty == file["points/0/samples/empty_sites"][0]
    Path("a.h5").unlink()
