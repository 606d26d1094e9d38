"""Writes a dictionary as a config. The program checks its keys."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import fractions
import itertools
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._errors import ConfigError
from .process import decoded, encoded

MOST_ITEMS = 100_000  # more than any key takes
PATH_KEYS = (".output", ".initial.file")


def _as_sent(path: Any, key: str) -> str:
    """The program takes a path byte for byte, so it must get those of the file system."""
    try:
        return decoded(os.fsencode(path))
    except UnicodeEncodeError as error:
        raise ConfigError(f"config: {key[1:]}: {error.encoding}, the encoding of file names here, "
                          f"cannot spell {path!a}; rename it, or set PYTHONUTF8=1") from None


def _simplified(value: Any, key: str) -> Any:
    """The value in the types of JSON. `key` is its dotted name."""
    if key.endswith(PATH_KEYS) and isinstance(value, (str, bytes, os.PathLike)):
        return _as_sent(value, key)
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, (np.float16, np.float32, np.longdouble)):
        return float(str(value))  # as it prints
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        return value.item()
    if value is None or isinstance(value, (bool, int, float, str)):
        return value
    if isinstance(value, (fractions.Fraction, decimal.Decimal)):
        return str(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(name): _simplified(member, f"{key}.{name}") for name, member in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, (set, frozenset, bytes, bytearray)):
        items = list(itertools.islice(value, MOST_ITEMS + 1))
        if len(items) > MOST_ITEMS:
            raise ConfigError(f"config: {key[1:]}: has over {MOST_ITEMS} values; give fewer")
        return [_simplified(item, key) for item in items]
    raise ConfigError(f"config: {key[1:]}: cannot be a {type(value).__name__}; give a number, a "
                      "text, a list or a dictionary")


def as_json(config: Mapping[str, Any]) -> bytes:
    """Keys keep their order, since that of a sweep numbers its points."""
    return encoded(json.dumps(_simplified(config, ""), ensure_ascii=False))
