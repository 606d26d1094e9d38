"""What the tests of a run's files share: reading results with h5py, and handling live runs."""

import os
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

STOPPED = 75
# After a failure mpirun would otherwise wait two seconds for its ranks to end.
QUICK_EXIT = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}
# Open MPI then writes files as it does where ROMIO has not been built.
WITHOUT_ROMIO = {"OMPI_MCA_io": "ompio"}


def config(text, name="a.yaml"):
    Path(name).write_text(text)
    return name


def contents(path, group="points"):
    """Every dataset and attribute under a group, in a form that compares bit for bit."""
    def frozen(value):
        array = np.asarray(value)
        return value if isinstance(value, str) else (array.dtype.str, array.shape, array.tobytes())

    def note(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = frozen(item[()])
        found.update({f"{name}@{key}": frozen(value) for key, value in item.attrs.items()})

    found = {}
    with h5py.File(path) as file:
        file[group].visititems(note)
    assert found
    return found


def assert_same(first, second, group="points"):
    a, b = contents(first, group), contents(second, group)
    assert sorted(name for name in a.keys() | b.keys() if a.get(name) != b.get(name)) == []


def read(path, name):
    with h5py.File(path) as file:
        return file[name][()]


def attributes(path, name):
    with h5py.File(path) as file:
        return dict(file[name].attrs)


def files(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def error_of(process):
    """The one message of a failed command. mpirun adds lines of its own."""
    lines = [line for line in process.stderr.splitlines() if line.startswith("spinjam: ")]
    assert len(lines) == 1, process.stderr
    assert "HDF5-DIAG" not in process.stderr
    return lines[0]


def flip_bit(path, offset):
    with open(path, "r+b") as file:
        file.seek(offset)
        byte = file.read(1)[0]
        file.seek(offset)
        file.write(bytes([byte ^ 4]))


def offset_of(path, name):
    with h5py.File(path) as file:
        return file[name].id.get_offset()


def wait_for(path, process):
    deadline = time.monotonic() + 60
    while not Path(path).exists():
        assert process.poll() is None, process.communicate()[1]
        assert time.monotonic() < deadline, f"{path} has not appeared"
        time.sleep(0.002)


def leaves_under(pid):
    children = []
    with suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            children += (thread / "children").read_text().split()
    return [leaf for child in children for leaf in leaves_under(int(child))] or [pid]


def ranks_of(process):
    """The process ids of a launcher's ranks, which may be its grandchildren, or of a bare run."""
    return leaves_under(process.pid)


def signal_ranks(process, number):
    for rank in ranks_of(process):
        with suppress(ProcessLookupError):
            os.kill(rank, number)
