"""Finds the program that belongs to this package, and the mpirun that belongs to the program."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._errors import ProgramError


def _first_executable(paths: Iterable[Path]) -> str | None:
    return next((str(path) for path in paths if os.path.isfile(path) and os.access(path, os.X_OK)),
                None)


def _program_folders(package: Path) -> Iterator[Path]:
    """Where the program is if the package is at this place, in each way of installing them."""
    home = package.parent
    if home.match("share/spinjam/python"):  # a build tree, a CMake prefix or the .deb
        yield home.parents[2] / "bin"
    elif home.match("lib*/python3*/*-packages"):  # pip
        yield home.parents[2] / "bin"
    elif home.name == "tools":  # a checkout
        yield from (home.parent / build / "bin" for build in ("build", "build-conda"))
    elif any(home.glob("spinjam-*.dist-info")):  # pip install --target
        yield home / "bin"


def program() -> str:
    """The one in SPINJAM, or that was installed with this package, or else the first on PATH."""
    if chosen := os.environ.get("SPINJAM"):
        if found := shutil.which(chosen):
            return os.path.abspath(found)
        raise ProgramError(f"SPINJAM={chosen} is not a program; name the file bin/spinjam, or "
                           "unset the variable")
    # A build tree links to the package in its checkout, and so does the .deb to its own.
    package = Path(os.path.abspath(__file__)).parents[1]
    folders = [*_program_folders(package), *_program_folders(package.resolve()),
               Path(sysconfig.get_path("scripts"))]
    found = _first_executable(folder / "spinjam" for folder in folders) or shutil.which("spinjam")
    if not found:
        raise ProgramError(f"the program spinjam is not in {', '.join(map(str, folders))} or on "
                           "the PATH; build or install it, or name it in SPINJAM")
    return os.path.abspath(found)


def _launchers_of(binary: str) -> Iterator[Path]:
    """Where the MPI library that the program loads may have its launcher."""
    try:
        libraries = subprocess.run(["ldd", binary], capture_output=True, text=True,
                                   errors="surrogateescape").stdout
    except OSError:
        return
    if found := re.search(r"\blibmpi(?:ch)?\.so\.(\d+) => (/.*) \(", libraries):
        # Debian keeps both in one folder. MPICH and all that derive from it have the version 12.
        own = "mpirun.mpich" if found[1] == "12" else "mpirun.openmpi"
        for prefix in list(Path(found[2]).resolve().parents)[1:3]:
            yield from (prefix / "bin" / name for name in (own, "mpirun", "mpiexec"))


def launcher(binary: str) -> list[str]:
    """The command in SPINJAM_MPIRUN, or the mpirun of the program's MPI, or else that on PATH."""
    if chosen := shlex.split(os.environ.get("SPINJAM_MPIRUN", "")):
        return chosen
    found = (_first_executable(_launchers_of(binary)) or shutil.which("mpirun")
             or shutil.which("mpiexec"))
    if not found:
        raise ProgramError("several ranks need mpirun, which is not on the PATH; load the MPI "
                           "that spinjam was built with, or name a launcher in SPINJAM_MPIRUN")
    return [found]
