"""Reads a run's folder."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._errors import InputError
from ecotone._records import Table, kind_of, read_record, reading, title_of
from ecotone._snapshots import Array, Snapshot, find_snapshots


@dataclass(frozen=True)
class Axis:
    name: str
    lower: float
    upper: float
    cells: int

    @property
    def faces(self) -> Array:
        return np.linspace(self.lower, self.upper, self.cells + 1, dtype=np.float64)

    @property
    def centres(self) -> Array:
        return (self.faces[1:] + self.faces[:-1]) / 2


@dataclass(frozen=True)
class Run:
    folder: Path
    title: str
    variables: list[str]
    axes: list[Axis]
    times: Array
    totals: dict[str, Array]
    snapshots: list[Snapshot]
    has_delays: bool
    start: float
    probes: dict[str, dict[str, Array]] = field(default_factory=dict)  # at the totals' times
    outputs: dict[str, Array] = field(default_factory=dict)  # at the same

    def between(self, after: float | None, before: float | None = None) -> "Run":
        """The run without its transient, or without its end."""
        first, last = -np.inf if after is None else after, np.inf if before is None else before
        kept = (self.times >= first) & (self.times <= last)
        if first > self.times[-1]:
            raise InputError(f"the run ends at t = {self.times[-1]:g}; lower --after")
        if not kept.any():
            raise InputError(
                f"the run has no totals from t = {first:g} to {last:g}; raise --before"
            )

        def within(series: dict[str, Array]) -> dict[str, Array]:
            return {name: values[kept] for name, values in series.items()}

        return replace(
            self,
            times=self.times[kept],
            totals=within(self.totals),
            outputs=within(self.outputs),
            snapshots=[snapshot for snapshot in self.snapshots if first <= snapshot.time <= last],
            probes={name: within(series) for name, series in self.probes.items()},
        )


def _read_totals(path: Path, variables: list[str]) -> Array:
    with reading(path):
        table = Table(path)
        if table.header and table.header != ["t", *variables]:
            raise ValueError("its header is not the run's")
        numbers = table.numbers()
    if len(numbers) == 0:
        raise InputError(f"{path} has no rows yet; try again once the run has made some")
    return numbers


def _read_probes(path: Path, count: int) -> dict[str, dict[str, Array]]:
    """With `count` rows. The file of a run that is going on may lag behind its totals."""
    if not path.is_file():
        return {}
    probes: dict[str, dict[str, Array]] = {}
    with reading(path):
        table = Table(path)
        known = table.numbers()[:count]
        numbers = np.pad(known, ((0, count - len(known)), (0, 0)), constant_values=np.nan)
        for heading, values in zip(table.header[1:], numbers.T[1:], strict=True):
            probe, variable = heading.split(".")
            probes.setdefault(probe, {})[variable] = values
    return probes


def axes_in(record: dict[str, Any]) -> list[Axis]:
    return [Axis(own["name"], own["lower"], own["upper"], own["cells"]) for own in record["axes"]]


def shape_of(axes: list[Axis]) -> tuple[int, ...]:
    """That of a field, whose rows run along x."""
    return tuple(axis.cells for axis in reversed(axes))


def load_run(folder: Path) -> Run:
    """Raises InputError where `folder` holds no run, and FileError where the run cannot be read."""
    if kind_of(folder) != "run":
        raise InputError(f"{folder} holds no single run; draw it on its own")
    record = read_record(folder / "run.json")
    with reading(folder / "run.json"):
        variables = record["variables"]
        axes = axes_in(record)
        title, has_delays = title_of(record), bool(record["delays"])
    names = [*variables, *record.get("outputs", ())]
    table = _read_totals(folder / "totals.csv", names)
    outputs = dict(zip(names, table.T[1:], strict=True))
    totals = {name: outputs.pop(name) for name in variables}
    snapshots = find_snapshots(folder, shape_of(axes))
    times, probes = table[:, 0], _read_probes(folder / "probes.csv", len(table))
    return Run(
        folder,
        title,
        variables,
        axes,
        times,
        totals,
        snapshots,
        has_delays,
        times[0],
        probes,
        outputs,
    )
