"""Runs spinjam, and reads and draws its results.

    import spinjam

    result = spinjam.run({"model": "glauber", "sites": 1e6, "measure": {"correlations": 8}})
    energy, error = result["energy/mean"], result["energy/error"]
    result.plot("correlations")

`spinjam.open` reads a result that was made earlier. The manual is docs/python.md.
"""

from ._errors import ConfigError, ProgramError, ResultError
from ._interface import Point, Result, models, open, run, theory

__all__ = ["ConfigError", "Point", "ProgramError", "Result", "ResultError", "models", "open",
           "run", "theory"]
