"""Numbers as users give them, made fit for the library."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecotone._cases import as_dict, flattened
from ecotone._errors import InputError
from ecotone._snapshots import Array


def as_array(numbers: Any, what: str) -> Array:
    try:
        array = np.asarray(numbers)
        if array.dtype.kind not in "cmMSU":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} is {numbers!r:.60}; give real numbers")


def as_numbers(values: Mapping[str, Any] | None) -> tuple[tuple[str, ...], Array]:
    """The keys, and a number for each."""
    if type(values) is dict and all(isinstance(value, float) for value in values.values()):
        return tuple(map(str, values)), np.array(list(values.values()), dtype=np.float64)
    flat = flattened(as_dict(values, "values", '{"a": 0.6}'))
    numbers = [as_array(value, key) for key, value in flat.items() if not isinstance(value, str)]
    for key, value in flat.items():
        if isinstance(value, str) or value is None or np.ndim(value) != 0:
            raise InputError(f"{key} takes one number here; give anything else to Model(case, set)")
    return tuple(flat), np.array(numbers, dtype=np.float64)
