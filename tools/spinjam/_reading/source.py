"""The HDF5 file behind a result."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from .._errors import ResultError

FORMAT_VERSION = 2
CLOSED = "the result is closed; read from it inside the `with` block"
CACHE_BYTES = 1 << 19


def plain(value: Any) -> Any:
    """Text and single numbers as Python's own types."""
    if isinstance(value, np.generic):
        value = value.item()
    return value.decode() if isinstance(value, bytes) else value


def attributes_of(group: h5py.Group) -> dict[str, Any]:
    return {name: plain(value) for name, value in group.attrs.items()}


class Source:
    """An open file that has been checked to be a result of a known format."""

    def __init__(self, path: str) -> None:
        self.file = _open_hdf5(path)
        self.path = os.path.abspath(path)
        self._identity = _identity_of(path)
        if plain(self.file.attrs.get("format")) != "spinjam":
            problem = "is not a spinjam result"
        elif self.file.attrs.get("format_version", 0) > FORMAT_VERSION:
            problem = "was written by a later release of spinjam; use that release's package"
        else:
            return
        self.file.close()
        raise ResultError(f"{path}: {problem}")

    def unchanged_path(self) -> str:
        """For reading the file anew. Raises ResultError if its name now stands for another."""
        if _identity_of(self.path) != self._identity:
            raise ResultError(f"{self.path}: has been altered or removed since it was opened")
        return self.path

    def delete_when_unused(self) -> None:
        """For a file from `temporary_path`: it lasts as long as its result or any of its points."""
        weakref.finalize(self, _remove, self.file, os.path.dirname(self.path), os.getpid())

    @contextmanager
    def even_if_closed(self) -> Iterator[h5py.File]:
        """The file, opened again for the while if need be."""
        if self.file:
            yield self.file
        else:
            with _open_hdf5(self.unchanged_path()) as file:
                yield file


@contextmanager
def temporary_path() -> Iterator[str]:
    """A name in a new folder, which is deleted if the block fails."""
    folder = tempfile.mkdtemp(prefix="spinjam-")
    try:
        yield os.path.join(folder, "temporary.h5")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _remove(file: h5py.File, folder: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a process that was forked from it
        file.close()
        shutil.rmtree(folder, ignore_errors=True)


def _identity_of(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _open_hdf5(path: str) -> h5py.File:
    try:
        try:
            file = h5py.File(path, "r")
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
            file = h5py.File(path, "r", locking=False)  # a cluster's mount may have no locks
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "is not an HDF5 file, or is cut short"
        raise ResultError(f"{path}: {cause}") from error
    # HDF5's cache of headers would grow to hundreds of megabytes in a pass over a large sweep.
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = CACHE_BYTES
    file.id.set_mdc_config(cache)
    return file
