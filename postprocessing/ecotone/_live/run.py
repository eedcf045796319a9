"""The solution that is on show."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._errors import InputError
from ecotone._live.editing import Draft, findings_to_show, without_the_path, written
from ecotone._model import Model
from ecotone._simulation import Simulation
from ecotone._snapshots import Array

KEPT_ROWS = 4000
_ROWS_AT_ONCE = 1000
_NUDGE = 1e-3
Point = tuple[float, float]  # Each is a share of its side, from the lower left corner.


class _UncheckedModel(Model):
    """It issues no warnings, since the page shows them."""

    def __init__(self, file: str, threads: int) -> None:
        self._open(os.fsencode(file), False, threads)


class LiveRun(Simulation):
    """It has no end. `rows` has the latest times with their totals, of `row_count` in all."""

    def __init__(self, case: Draft, file: Path, threads: int) -> None:
        try:
            model = _UncheckedModel(written(case | {"accuracy": "unchecked"}, file), threads)
        except InputError as error:
            raise InputError(without_the_path(str(error), file)) from None
        started = model.start()
        super().__init__(started._hosted, started._shape)
        self._file = file
        self.ignored_findings: set[str] = set()
        self.record = self.describe()
        self.variables: list[str] = model.variables
        self.species = [name for name in model.variables if name in case["reaction"]]
        self.length: float = self.record["end"] - self.record["start"]
        self.rows = np.empty((0, 1 + len(self.variables)))
        self.row_count = 0
        self._fields: dict[str, Array] = {}
        self.advance(self.time, 0)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    def describe(self) -> dict[str, Any]:
        self.record = dict(self._ask(do="record"))
        self.record["findings"] = [
            own
            for own in findings_to_show(self.record, self._file)
            if own["code"] not in self.ignored_findings
        ]
        return self.record

    def field(self, name: str) -> Array:
        if name not in self._fields:
            self._fields[name] = np.empty(self._shape)
            self._ask(None, self._fields[name], do="read", name=name)
        return self._fields[name]

    def past(self, name: str, time: float) -> Array:
        field = np.empty(self._shape)
        self._ask(np.array([time]), field, do="past", name=name)
        return field

    def advance(self, goal: float, seconds: float) -> None:
        """Toward `goal`, for about so many seconds."""
        if goal > self.time >= self.record["end"]:
            self._ask(np.array([2 * self.record["end"] - self.record["start"]]), do="end")
            self.describe()
        self._fields = {}
        rows = np.empty((_ROWS_AT_ONCE + 1, self.rows.shape[1]))
        limits = np.array([min(goal, self.record["end"]), seconds])
        count = self._ask(limits, rows, do="trace", rows=_ROWS_AT_ONCE) or rows.size
        rows = rows[: count // rows.shape[1]]
        self.rows = np.concatenate((self.rows, rows))[-KEPT_ROWS:]
        self.row_count += len(rows)

    def replace(self, name: str, field: Array) -> None:
        self[name] = field
        self.advance(self.time, 0)

    def change(self, name: str, value: float) -> None:
        self.set({name: value})
        self.describe()
        self._fields = {}

    def nudge_if_uniform(self) -> bool:
        """A uniform state would stay so, even where it has become unstable."""

        def is_uniform(field: Array) -> bool:
            return bool(np.nanmax(field) - np.nanmin(field) <= _NUDGE / 10 * np.nanmax(abs(field)))

        if not self._shape or not all(is_uniform(self.field(name)) for name in self.species):
            return False
        chance = np.random.default_rng(self.row_count)
        for name in self.species:
            self.replace(name, self.field(name) * (1 + _NUDGE * chance.uniform(-1, 1, self._shape)))
        return True

    def paint(self, name: str, stroke: tuple[Point, Point], radius: float, level: float) -> None:
        """Raises a species to `level` along a stroke, or with 0 removes it. The edge is smooth.

        The radius is a share of the longer side.
        """
        axes = self.record["axes"]
        sides = [axis["upper"] - axis["lower"] for axis in axes]
        offsets, along = [], []
        for k, axis in enumerate(axes):
            shares = (np.arange(axis["cells"]) + 0.5) / axis["cells"]
            if self.record["periodic"][k]:
                shares -= np.round(shares - (stroke[0][k] + stroke[1][k]) / 2)
            offsets.append((sides[k] * (shares - stroke[0][k])).reshape((-1,) + (1,) * k))
            along.append(sides[k] * (stroke[1][k] - stroke[0][k]))
        pairs = list(zip(offsets, along, strict=True))
        square = sum(part**2 for part in along) or 1
        nearest = np.clip(sum(offset * part for offset, part in pairs) / square, 0, 1)
        distance = np.sqrt(sum((offset - nearest * part) ** 2 for offset, part in pairs))
        cell = max(side / axis["cells"] for side, axis in zip(sides, axes, strict=True))
        reach = max(radius * max(sides), 2 * cell)
        weight = np.sin(math.pi / 2 * np.clip(2 * (1 - distance / reach), 0, 1)) ** 2
        field = self.field(name)
        target = np.maximum(field, level) if level > 0 else level
        self.replace(name, field * (1 - weight) + target * weight)
