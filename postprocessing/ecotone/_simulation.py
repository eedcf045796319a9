"""What `Model.start` returns."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecotone._errors import InputError
from ecotone._library import Hosted
from ecotone._numbers import as_array, as_numbers
from ecotone._snapshots import Array


class Simulation:
    """A solution that goes forward on request, and can be changed on its way.

    `simulation["u"]` is a variable's field. Assign to it, or change it in place before the next
    `advance_to`. After that the array is a copy, and stays as it is.
    """

    def __init__(self, hosted: Hosted, shape: tuple[int, ...]) -> None:
        self._hosted = hosted
        self._shape = shape
        self._lent: dict[str, tuple[Array, Array]] = {}  # each with a copy as it was given out
        self._lock = threading.RLock()

    def _ask(self, given: Array | None = None, filled: Array | None = None, **request: Any) -> Any:
        with self._lock:
            return self._hosted.ask(given, filled, **request)

    def _take_back(self) -> None:
        with self._lock:
            while self._lent:
                name, (field, original) = self._lent.popitem()
                if not np.array_equal(field, original, equal_nan=True):
                    self._ask(field, do="write", name=name)

    @property
    def time(self) -> float:
        return float(self._ask(do="time"))

    @property
    def warnings(self) -> list[str]:
        """Why the solution so far may be wrong. It runs the case again, to measure the error."""
        return list(self._ask(do="warnings"))

    def advance_to(self, time: float) -> None:
        """To exactly that time, unless an event ends the run. After Ctrl-C it can go on."""
        self._take_back()
        self._ask(as_numbers({"the time": time})[1], do="advance")

    def set(self, values: Mapping[str, float]) -> None:
        """Changes parameters from now on."""
        self._take_back()
        for name, value in zip(*as_numbers(values), strict=True):
            self._ask(np.array([value]), do="parameter", name=name)

    def __getitem__(self, name: str) -> Array:
        with self._lock:
            for other, (field, original) in list(self._lent.items()):
                # An algebraic variable follows the others.
                if other != name and not np.array_equal(field, original, equal_nan=True):
                    self._ask(field, do="write", name=other)
                    original[...] = field
            if name not in self._lent:
                field = np.empty(self._shape)
                if self._ask(None, field, do="read", name=str(name)) is not None:
                    raise InputError("those values change the cells; make another Model with them")
                self._lent[name] = field, field.copy()
            return self._lent[name][0]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        given = as_array(values, name)
        try:
            field = np.array(np.broadcast_to(given, self._shape), order="C")
        except ValueError:
            raise InputError(
                f"{name} was given the shape {given.shape}; give it {self._shape}, or one number"
            ) from None
        with self._lock:
            self._lent.pop(name, None)
            self._take_back()
            self._ask(field, do="write", name=str(name))

    def __reduce__(self) -> str:
        raise InputError("a simulation under way cannot be pickled; pickle its Model")
