"""What `Model.solve` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ecotone._errors import InputError
from ecotone._loading import unused_name
from ecotone._snapshots import Array

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Layout:
    """Where a block of numbers has each field, each total and each output."""

    variables: list[str]
    outputs: list[str]
    centres: dict[str, Array]  # y before x
    shape: tuple[int, ...] = field(init=False)
    places: dict[str, int | slice] = field(init=False)
    totals: dict[str, int] = field(init=False)
    width: int = field(init=False)

    def __post_init__(self) -> None:
        self.shape = tuple(map(len, self.centres.values()))
        cells, count = int(np.prod(self.shape)), len(self.variables)
        first_total = count * cells if self.shape else 0
        self.totals = {
            name: first_total + i for i, name in enumerate(self.variables + self.outputs)
        }
        self.width = first_total + len(self.totals)
        fields = {name: slice(i * cells, (i + 1) * cells) for i, name in enumerate(self.variables)}
        self.places = {**self.totals, **(fields if self.shape else {})}


class Solution:
    """A model's variables and outputs at some times, as NumPy arrays with the time first.

    `t` has the times, and `x` and `y` the centres of the cells. `solution["u"]` is a variable's
    field, which is NaN outside the habitat, or an output. After an `event` that ends the run,
    all is NaN.
    """

    def __init__(
        self,
        layout: Layout,
        t: Array,
        blocks: Array,
        derivatives: tuple[str, ...],
        told: dict[str, Any],
        check: Callable[[], dict[str, Any]],
    ) -> None:
        self.t = t
        self._layout = layout
        self._blocks = blocks
        self._derivatives = derivatives
        self._told = told
        self._check = check

    def _centres(self) -> dict[str, Array]:
        moved = self._told.get("centres", {})
        return {name: np.array(moved.get(name, own)) for name, own in self._layout.centres.items()}

    @property
    def x(self) -> Array | None:
        return self._centres().get("x")

    @property
    def y(self) -> Array | None:
        return self._centres().get("y")

    @property
    def event(self) -> str | None:
        return self._told.get("event")

    @cached_property
    def _checked(self) -> dict[str, Any]:
        return self._check()

    @property
    def error(self) -> float | None:
        """As a run measures it, with these values. That takes some more solutions, once."""
        return self._checked["error"]  # type: ignore[no-any-return]

    @property
    def warnings(self) -> list[str]:
        """Why the solution may be wrong. It measures the `error`."""
        return [*self._told.get("warnings", []), *self._checked["warnings"]]

    def _take(self, name: str, column: int, total: bool) -> Array:
        place = (self._layout.totals if total else self._layout.places).get(name)
        if place is None:
            names = ", ".join(self._layout.places)
            raise InputError(f"there is no '{name}'; add it to [outputs], or choose from {names}")
        numbers = self._blocks[:, column, place]
        return numbers if numbers.ndim == 1 else numbers.reshape(len(self.t), *self._layout.shape)

    def __getitem__(self, name: str) -> Array:
        return self._take(name, 0, False)

    def __contains__(self, name: object) -> bool:
        return name in self._layout.places

    def total(self, name: str) -> Array:
        """A variable's integral over the habitat. Without space it is the variable itself."""
        return self._take(name, 0, True)

    def derivative(self, name: str, key: str, *, total: bool = False) -> Array:
        """That of a field or an output, or of a `total`, by one of the keys in `derivatives`."""
        if key not in self._derivatives:
            raise InputError(f"there is no derivative by {key}; solve with derivatives=['{key}']")
        if obstacle := self._told.get("obstacles", {}).get(name):
            raise InputError(obstacle)
        return self._take(name, 1 + self._derivatives.index(key), total)

    def to_xarray(self) -> xr.Dataset:
        """With space, a total is named as `u_total`. A derivative is named as `u_derivative`."""
        import xarray as xr

        layout = self._layout
        arrays: dict[str, Any] = {}
        by = unused_name("by", layout.places)
        parts = [(name, name, False) for name in layout.places]
        parts += [(f"{name}_total", name, True) for name in layout.variables if layout.shape]
        for wanted, name, total in parts:
            label = unused_name(wanted, layout.places) if total else wanted
            columns = [self._take(name, k, total) for k in range(1 + len(self._derivatives))]
            dimensions = ("t", *layout.centres)[: columns[0].ndim]
            arrays[label] = dimensions, columns[0]
            if self._derivatives:
                slopes = (by, *dimensions), np.array(columns[1:])
                arrays[unused_name(f"{label}_derivative", layout.places)] = slopes
        coordinates: dict[str, Any] = {"t": self.t, **self._centres()}
        if self._derivatives:
            coordinates[by] = list(self._derivatives)
        return xr.Dataset(arrays, coordinates, {"event": self.event} if self.event else {})
