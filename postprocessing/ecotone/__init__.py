"""Runs Ecotone, and reads its results as labelled xarray and pandas objects.

A case is a shipped name, the path of a case file, or a dict with the keys of one.
"""

from ecotone._errors import CaseWarning, Error, FileError, InputError, NumericalError
from ecotone._loading import load
from ecotone._studies import continuation, equilibria, resume, run, sweep, verify

__all__ = [
    "CaseWarning",
    "Error",
    "FileError",
    "InputError",
    "NumericalError",
    "continuation",
    "equilibria",
    "load",
    "resume",
    "run",
    "sweep",
    "verify",
]
