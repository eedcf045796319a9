"""`ecotone.Model`: a case in this process's own memory."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ecotone._cases import Case, Changes, arguments_for
from ecotone._errors import InputError
from ecotone._library import Hosted
from ecotone._numbers import as_array, as_numbers
from ecotone._program import warning_of
from ecotone._results import axes_in
from ecotone._simulation import Simulation
from ecotone._snapshots import Array
from ecotone._solution import Layout, Solution

Values = Mapping[str, float] | None
_Purpose = tuple[str, tuple[str, ...], tuple[str, ...] | bool]
_MOST_PURPOSES = 16


def _warn_of(answer: dict[str, Any], depth: int) -> None:
    for finding in answer.get("findings", ()):
        if finding["kind"] == "warning":
            warnings.warn(warning_of(finding), stacklevel=depth + 1)


def _settings(keys: Iterable[str], numbers: Array) -> list[str]:
    return [f"{key}={number!r}" for key, number in zip(keys, numbers.tolist(), strict=True)]


class Model:
    """A case that is read and compiled once, and then solved in memory for many values.

    `case` and `set` are as for `run`. A case without cells gets a grid now, and keeps it. The error
    is measured now too, at the case's own values. Several threads may use one model at once, and
    `threads` limits those that each solution on a large grid takes.

    `variables` and `outputs` have names, `parameters` has values, and `error` is as a run's.
    """

    def __init__(self, case: Case, set: Changes = None, *, threads: int | None = None) -> None:
        if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= 1024):
            raise InputError(f"threads is {threads!r}; give a whole number from 1 to 1024")
        if not isinstance(case, str | os.PathLike | Mapping):
            raise InputError(f"the case is {case!r}; give a name, a path or a dict")
        with arguments_for(case, set) as arguments:
            changes = [word[6:] for word in arguments[:-1] if word.startswith("--set=")]
            words = b"\0".join(map(os.fsencode, [arguments[-1], *changes]))
            _warn_of(self._open(words, False, int(threads or 0)), 2)
        checked = self._hosted.ask(do="check", set=[])
        self.error: float | None = checked["error"]
        _warn_of(checked, 2)

    def _open(self, case: bytes, is_packed: bool, threads: int) -> dict[str, Any]:
        self._threads = threads
        self._hosted = Hosted.model(case, is_packed=is_packed, threads=threads)
        self._idle: dict[_Purpose, list[Hosted]] = {}
        record: dict[str, Any] = self._hosted.ask(do="describe")
        self.variables: list[str] = record["variables"]
        self.outputs: list[str] = record["outputs"]
        self.parameters: dict[str, float] = record["parameters"]
        centres = {axis.name: axis.centres for axis in reversed(axes_in(record))}
        self._layout = Layout(list(self.variables), list(self.outputs), centres)
        self._times = np.array(record["times"], dtype=np.float64)
        return record

    def __getstate__(self) -> tuple[bytes | None, int, float | None]:
        return self._hosted.text(b'{"do": "pack"}', None, None), self._threads, self.error

    def __setstate__(self, state: tuple[bytes, int, float | None]) -> None:
        case, threads, self.error = state
        self._open(case, True, threads)

    def _work(self, purpose: _Purpose, given: Array, filled: Array) -> dict[str, Any]:
        """Each solver serves one thread at a time, and is kept for the next call like this."""
        idle = self._idle.get(purpose)
        if idle is None:
            if len(self._idle) >= _MOST_PURPOSES:
                self._idle = {}
            idle = self._idle[purpose] = []
        try:
            solver = idle.pop()
        except IndexError:
            kind, keys, wanted = purpose
            solver = self._hosted.make(do=kind, given=keys, derivatives=wanted)
        try:
            told: dict[str, Any] = solver.ask(given, filled) or {}
        finally:
            idle.append(solver)
        if told:
            _warn_of(told, 3)
        return told

    def _check(self, keys: tuple[str, ...], numbers: Array) -> dict[str, Any]:
        return dict(self._hosted.ask(do="check", set=_settings(keys, numbers)))

    def solve(
        self, values: Values = None, times: ArrayLike | None = None, derivatives: Iterable[str] = ()
    ) -> Solution:
        """The solution from the start, with `values` for some keys, as in `{"initial.u": 30}`.

        `times` may come in any order. By default they are those of a run's totals, or with space
        of its snapshots. `derivatives` names the keys by which to differentiate.
        """
        keys, numbers = as_numbers(values)
        wanted = tuple(map(str, [derivatives] if isinstance(derivatives, str) else derivatives))
        t = self._times.copy() if times is None else np.atleast_1d(as_array(times, "times"))
        if t.ndim != 1:
            raise InputError(f"times has the shape {t.shape}; give a list of numbers")
        dates, order = (t, None) if (t[1:] > t[:-1]).all() else np.unique(t, return_inverse=True)
        try:
            blocks = np.empty((len(dates), 1 + len(wanted), self._layout.width))
        except MemoryError:
            raise InputError("those fields do not fit in the memory; give fewer times") from None
        told = self._work(("solver", keys, wanted), np.concatenate((numbers, dates)), blocks)
        check = partial(self._check, keys, numbers)
        return Solution(
            self._layout, t, blocks if order is None else blocks[order], wanted, told, check
        )

    def start(self, values: Values = None) -> Simulation:
        """A simulation at the case's start, with `values` for some keys."""
        hosted = self._hosted.make(do="simulation", set=_settings(*as_numbers(values)))
        return Simulation(hosted, self._layout.shape)

    @overload
    def log_likelihood(
        self, values: Values = None, *, gradient: Literal[False] = False
    ) -> float: ...

    @overload
    def log_likelihood(
        self, values: Values = None, *, gradient: Literal[True]
    ) -> tuple[float, dict[str, float]]: ...

    def log_likelihood(
        self, values: Values = None, *, gradient: bool = False
    ) -> float | tuple[float, dict[str, float]]:
        """That of the case's [data]. A table without a known `sd` takes its likeliest.

        With `gradient` it returns a pair: that number, and its derivative by each key of `values`.
        """
        keys, numbers = as_numbers(values)
        results = np.empty(1 + len(keys) * bool(gradient))
        self._work(("likelihood", keys, bool(gradient)), numbers, results)
        value, *slopes = results.tolist()
        return (value, dict(zip(keys, slopes, strict=True))) if gradient else float(value)
