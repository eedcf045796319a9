"""Runs Ecotone, and reads its results as labelled xarray and pandas objects.

A case is a shipped name, the path of a case file, or a dict with the keys of one.
"""

from ecotone._answers import (
    amplitude,
    check,
    dispersion,
    equilibria,
    export,
    fit,
    list_cases,
    lyapunov,
    measure,
    new,
    persistence,
    schema,
    section,
    sensitivity,
    show,
    verify,
)
from ecotone._errors import CaseWarning, Error, FileError, InputError, NumericalError
from ecotone._live.widget import explore
from ecotone._loading import load
from ecotone._model import Model
from ecotone._plotting import plot
from ecotone._program import version as _version
from ecotone._report import report
from ecotone._simulation import Simulation
from ecotone._solution import Solution
from ecotone._studies import continuation, ensemble, resume, run, sweep

__all__ = [
    "CaseWarning",
    "Error",
    "FileError",
    "InputError",
    "Model",
    "NumericalError",
    "Simulation",
    "Solution",
    "amplitude",
    "check",
    "continuation",
    "dispersion",
    "ensemble",
    "equilibria",
    "explore",
    "export",
    "fit",
    "list_cases",
    "load",
    "lyapunov",
    "measure",
    "new",
    "persistence",
    "plot",
    "report",
    "resume",
    "run",
    "schema",
    "section",
    "sensitivity",
    "show",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> str:
    if name == "__version__":
        return _version()
    raise AttributeError(f"module 'ecotone' has no attribute '{name}'")
