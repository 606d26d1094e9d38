"""The HDF5 file behind a result."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._errors import ResultError

FORMAT_VERSION = 2
CACHE_BYTES = 1 << 19


def plain(value: Any) -> Any:
    """Text and single numbers as Python's own types."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "S":  # a column of text
        return np.array([plain(row) for row in value], dtype=object)
    if isinstance(value, np.generic):
        value = value.item()
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else value


def attributes_of(group: h5py.Group) -> dict[str, Any]:
    return {name: plain(value) for name, value in group.attrs.items()}


class Source:
    """A file that has been checked to be a result of a known format.

    A copy, or a pickle, holds its name, and opens it anew when it is first read. Of a temporary
    file it holds the bytes.
    """

    def __init__(self, path: str) -> None:
        self._file = file = _open_hdf5(path)
        self.path = os.path.abspath(path)
        self.is_open = True
        self._identity = _identity_of(path)
        self._is_temporary = False
        if plain(file.attrs.get("format")) != "spinjam":
            problem = "is not a spinjam result"
        elif file.attrs.get("format_version", 0) > FORMAT_VERSION:
            problem = "was written by a later release of spinjam; use that release's package"
        else:
            return
        self.close()
        raise ResultError(f"{path}: {problem}")

    def __getstate__(self) -> tuple[dict[str, Any], bytes | None]:
        return ({**vars(self), "_file": None},
                Path(self.unchanged_path()).read_bytes() if self._is_temporary else None)

    def __setstate__(self, state: tuple[dict[str, Any], bytes | None]) -> None:
        attributes, data = state
        vars(self).update(attributes)
        if data is not None:
            with temporary_path() as self.path:
                Path(self.path).write_bytes(data)
            self._identity = _identity_of(self.path)
            self.delete_when_unused()

    @property
    def file(self) -> h5py.File:
        if not self.is_open:
            raise ValueError("the result is closed; read from it inside the `with` block")
        if self._file is None:
            self._file = _open_hdf5(self.unchanged_path())
        return self._file

    def close(self) -> None:
        self.is_open = False
        if self._file is not None:
            self._file.close()

    def unchanged_path(self) -> str:
        """For reading the file anew. Raises ResultError if its name now stands for another."""
        if _identity_of(self.path) != self._identity:
            raise ResultError(f"{self.path}: has been altered or removed since it was opened")
        return self.path

    def delete_when_unused(self) -> None:
        """For a file from `temporary_path`: it lasts as long as its result or any of its points."""
        self._is_temporary = True
        weakref.finalize(self, _remove, vars(self), os.getpid())

    @contextmanager
    def even_if_closed(self) -> Iterator[h5py.File]:
        """The file, opened again for the while if need be."""
        if self.is_open:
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


def _remove(source: dict[str, Any], owner: int) -> None:
    if os.getpid() == owner:  # and not a process that was forked from it
        if source["_file"] is not None:
            source["_file"].close()  # NFS keeps an open file, and so its folder.
        shutil.rmtree(os.path.dirname(source["path"]), ignore_errors=True)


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
            if error.errno == errno.EAGAIN:  # Some other program is writing it.
                raise
            # Each kind of cluster mount that has no locks says so with an error of its own.
            file = h5py.File(path, "r", locking=False)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "is not an HDF5 file, or is cut short"
        raise ResultError(f"{path}: {cause}") from error
    # HDF5's cache of headers would grow to hundreds of megabytes in a pass over a large sweep.
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = CACHE_BYTES
    file.id.set_mdc_config(cache)
    return file
