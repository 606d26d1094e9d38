"""The program's commands as functions. `run` and `theory` return the path of the result."""

from __future__ import annotations

import hashlib
import json
import numbers
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Union

from .._errors import ConfigError
from .config import as_json
from .process import call, decoded, encoded

FileName = Union[str, "os.PathLike[str]"]
Config = Union[Mapping[str, Any], FileName]

UNNAMED_RESULTS = "spinjam-results"
# The program's advice names its options. These are the same in Python.
IN_PYTHON = {
    "with -o": "with output=",
    "with --overwrite": "with overwrite=True",
    "go on with --resume": "go on with spinjam.run, without overwrite",
    "go on with `spinjam run --resume`": "go on with spinjam.run",
}


def _word(path: FileName) -> str:
    """A path for the command line, where it must not pass for an option."""
    text = os.path.expanduser(os.fsdecode(path))
    return "./" + text if text.startswith("-") else text


class ConfigFile:
    """A config as the program reads it. That of a dictionary is a temporary file."""

    def __init__(self, path: str, is_temporary: bool) -> None:
        self.path = path
        self.is_temporary = is_temporary

    def reword(self, message: str) -> str:
        """The program's message without the name of a file that the user has never seen."""
        if self.is_temporary:
            path = decoded(os.fsencode(self.path))
            message = re.sub(re.escape(path) + r"(:\d+)?", "config", message)
            message = message.replace(os.path.dirname(path) + "/", "")
        for option, argument in IN_PYTHON.items():
            message = message.replace(option, argument)
        return message

    def resolved(self, ranks: int) -> list[str]:
        """Its lines with every default filled in, as `spinjam check` prints them."""
        text = call("check", self.path, "--ranks", str(ranks), reword=self.reword)
        return [line for line in text.split("\n") if not line.startswith("#")]

    @contextmanager
    def beside(self, result: str) -> Iterator[ConfigFile]:
        """Where other nodes can read it. Each may have its own /tmp, but they share the result."""
        folder = None
        with suppress(OSError):  # The program then says why it cannot write there.
            if self.is_temporary:
                folder = tempfile.mkdtemp(prefix=".spinjam-",
                                          dir=os.path.dirname(os.path.realpath(result)))
        try:
            yield ConfigFile(shutil.copy(self.path, folder), True) if folder else self
        finally:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _file_of(config: Config) -> Iterator[ConfigFile]:
    if isinstance(config, (str, os.PathLike)):
        yield ConfigFile(_word(config), is_temporary=False)
    elif isinstance(config, Mapping):
        with tempfile.TemporaryDirectory(prefix="spinjam-") as folder:
            path = Path(folder, "config.yaml").absolute()
            path.write_bytes(as_json(config))
            yield ConfigFile(str(path), is_temporary=True)
    else:
        raise TypeError(f"config is a dictionary or a path, not a {type(config).__name__}")


def _default_output(config: Config, resolved: list[str]) -> str:
    """What the command would write, or for a dictionary that names nothing, a name of its own."""
    if not isinstance(config, Mapping) or config.get("output") is not None:
        line = next(line for line in resolved if line.startswith("output: "))
        return _word(os.fsdecode(encoded(json.loads(line.removeprefix("output: ")))))
    try:
        os.makedirs(UNNAMED_RESULTS, exist_ok=True)
    except OSError as error:
        raise ConfigError(f"{UNNAMED_RESULTS}: cannot make this folder ({error.strerror}); "
                          "choose another place with output=") from error
    digest = hashlib.sha256(encoded("\n".join(resolved))).hexdigest()
    return f"{UNNAMED_RESULTS}/{digest[:12]}.h5"


def run(config: Config, output: FileName | None, ranks: int, overwrite: bool, quiet: bool) -> str:
    if not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise ConfigError(f"ranks: is {ranks!r}; give a whole number from 1 up")
    with _file_of(config) as file:
        path = _default_output(config, file.resolved(ranks)) if output is None else _word(output)
        with file.beside(path) if ranks > 1 else nullcontext(file) as shared:
            call("run", shared.path, "-o", path, "--overwrite" if overwrite else "--resume",
                 ranks=int(ranks), quiet=quiet, reword=shared.reword)
    return path


def models() -> dict[str, str]:
    lines = (line.split(maxsplit=1) for line in call("models").splitlines())
    return {name: summary for name, summary in lines}


def theory(config: Config, output: FileName, overwrite: bool) -> str:
    with _file_of(config) as file:
        call("theory", file.path, "-o", _word(output), "--quiet", *["--overwrite"] * overwrite,
             reword=file.reword)
    return _word(output)
