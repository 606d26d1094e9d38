"""Starts the program, passes on what it says, and stops it with a checkpoint if need be."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from .._errors import ConfigError, ProgramError
from . import locate

BAD_INPUT = 2
# Every launcher passes this one on to its ranks. After SIGTERM, mpirun would kill them too soon.
WARNING = signal.SIGUSR1
POLL_SECONDS = 0.1
BAR = re.compile(r"\[[#.]+\] ")
ERROR, STOPPED = "spinjam: ", "Stopped at "

# For Open MPI 4, and with PRTE for 5. MPICH needs none of them.
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    # The runs of several notebooks would otherwise all be pinned to the first cores.
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
# What a launcher, or MPI_Init, leaves in the environment of a process and of all its children. A
# new launcher would take it for its own. The first matches only where there has been such a start.
SIGN_OF_MPI = re.compile(r"(PMIX?|OMPI_COMM_WORLD|MV2_COMM_WORLD)_RANK|PMI_ID|OMPI_APP_CTX_.*")
TRACE_OF_MPI = re.compile(
    r"PMIX_(?!MCA_|INSTALL_)|PMI_|ORTE_|PRTE_LAUNCHED|MPI_LOCAL|MV2_COMM_WORLD_|"
    r"OMPI_(?!MCA_|ALLOW_|HOME|ROOT)|OMPI_MCA_(ess$|ess_base_|pmix$|orte_|num_procs|initial_wdir)")


def decoded(data: bytes) -> str:
    """The program's text is UTF-8, but for the bytes of a path, which `encoded` gives back."""
    return data.decode(errors="surrogateescape")


def encoded(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


class Screen:
    """Shows the program's messages, and redraws its bar in place where the user can see that."""

    def __init__(self, quiet: bool) -> None:
        is_notebook = hasattr(sys.stdout, "pub_thread")  # the stream of a Jupyter kernel
        self._stream = None if quiet else sys.stdout if is_notebook else sys.stderr
        self.has_bar = self._stream is not None and (
            is_notebook or (self._stream.isatty() and os.environ.get("TERM") != "dumb"))
        self._bar_length = 0

    def show(self, line: str) -> None:
        if BAR.match(line):
            self._write("\r" + line.ljust(self._bar_length))
            self._bar_length = len(line)
        else:
            self.wipe()
            self._write(line + "\n")

    def wipe(self) -> None:
        if self._bar_length:
            self._write("\r" + " " * self._bar_length + "\r")
            self._bar_length = 0

    def _write(self, text: str) -> None:
        if self._stream is not None:
            self._stream.write(text.encode(errors="replace").decode())
            self._stream.flush()


class Messages:
    """What the program has written to its stderr, which is a file so that it never has to wait."""

    def __init__(self, file: IO[bytes], screen: Screen, reword: Callable[[str], str]) -> None:
        self._file = file
        self._screen = screen
        self._reword = reword
        self._position = 0
        self._lines: list[str] = []
        self.last_word = ""
        """Its error, or where it has stopped. A launcher's remarks after that are not shown."""

    def follow(self) -> None:
        size = os.fstat(self._file.fileno()).st_size
        data = os.pread(self._file.fileno(), size - self._position, self._position)
        whole_lines = data[:data.rfind(b"\n") + 1]
        self._position += len(whole_lines)
        for line in map(self._reword, decoded(whole_lines).splitlines()):
            if line.startswith((ERROR, STOPPED)):
                self.last_word = self.last_word or line.removeprefix(ERROR)
            elif not self.last_word and "Forwarding signal" not in line:
                self._screen.show(line)
                if not BAR.match(line):
                    self._lines.append(line)

    def failure(self, name: str, code: int) -> ProgramError:
        if self.last_word:
            return (ConfigError if code == BAD_INPUT else ProgramError)(self.last_word)
        ending = f"exit code {code}" if code > 0 else f"signal {-code} ({signal.strsignal(-code)})"
        return ProgramError("\n".join([f"{name} has ended with {ending}", *self._lines[-30:]]))


def _command(arguments: Sequence[str], ranks: int) -> tuple[list[str], dict[str, str]]:
    """The words, and the environment."""
    binary = locate.program()
    if ranks == 1:  # This Python may itself be one task of a launcher.
        return [binary, *arguments], {**os.environ, "SPINJAM_ALONE": "1"}
    is_crowded = ranks > len(os.sched_getaffinity(0))
    patient = {"OMPI_MCA_mpi_yield_when_idle": "1"} if is_crowded else {}
    has_traces = any(map(SIGN_OF_MPI.fullmatch, os.environ))
    inherited = {name: value for name, value in os.environ.items()
                 if not (has_traces and TRACE_OF_MPI.match(name))}
    return ([*locate.launcher(binary), "-n", str(ranks), binary, *arguments],
            {**MPI_SETTINGS, **patient, **inherited, "SPINJAM_ALONE": "0"})


@contextmanager
def _never_orphaned(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """If this Python dies, as when a notebook is restarted, a pipe closes and the run is warned."""
    script = f"read -r _ || kill -s {WARNING.name.removeprefix('SIG')} {process.pid}"
    with subprocess.Popen(["/bin/sh", "-c", script], stdin=subprocess.PIPE, start_new_session=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as watcher:
        try:
            yield
        finally:
            watcher.communicate(b"\n")


def _has_ended(process: subprocess.Popen[bytes], seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _stop(process: subprocess.Popen[bytes], ranks: int) -> None:
    """Waits for the checkpoint. A second interrupt ends the run without one."""
    try:
        process.send_signal(WARNING)
        while not _has_ended(process, 1):
            process.send_signal(WARNING)  # A launcher drops it until it has started its ranks.
    except BaseException:
        process.send_signal(signal.SIGKILL if ranks == 1 else signal.SIGTERM)
        process.wait()
        raise


def call(*arguments: str, ranks: int = 1, quiet: bool = True,
         reword: Callable[[str], str] = str) -> str:
    """Returns the program's stdout. Each of its messages passes through `reword`."""
    screen = Screen(quiet)
    words, environment = _command(arguments, ranks)
    environment["SPINJAM_PROGRESS"] = "bars" if screen.has_bar else ""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        messages = Messages(stderr, screen, reword)
        try:
            # In a session of its own, Ctrl-C reaches only this Python, and not mpirun.
            process = subprocess.Popen(words, env=environment, stdin=subprocess.DEVNULL,
                                       stdout=stdout, stderr=stderr, start_new_session=True)
        except OSError as error:
            raise ProgramError(f"{words[0]} cannot be started: {error.strerror}") from error
        try:
            with _never_orphaned(process):
                while not _has_ended(process, POLL_SECONDS):
                    messages.follow()
        except BaseException:
            _stop(process, ranks)
            messages.follow()
            if messages.last_word:
                screen.show(messages.last_word)
            raise
        else:
            messages.follow()
        finally:
            screen.wipe()
        if process.returncode != 0:
            raise messages.failure(words[0], process.returncode)
        stdout.seek(0)
        return decoded(stdout.read())
