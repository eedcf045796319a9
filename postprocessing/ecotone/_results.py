"""Reads a run's folder."""

import io
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecotone._errors import InputError
from ecotone._records import kind_of, read_record, reading, title_of, whole_lines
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

    def after(self, time: float | None) -> "Run":
        """The run without its transient."""
        if time is None:
            return self
        kept = self.times >= time
        if not kept.any():
            raise InputError(f"the run ends at t = {self.times[-1]:g}; lower --after")
        return replace(
            self,
            times=self.times[kept],
            totals={name: values[kept] for name, values in self.totals.items()},
            snapshots=[snapshot for snapshot in self.snapshots if snapshot.time >= time],
        )


def _read_totals(path: Path, variables: list[str]) -> Array:
    with reading(path):
        header, _, rows = whole_lines(path).partition("\n")
        if not rows.strip():
            raise InputError(f"{path} has no rows yet; try again once the run has made some")
        if header.split(",") != ["t", *variables]:
            raise ValueError("its header is not the run's")
        table = np.loadtxt(io.StringIO(rows), delimiter=",", ndmin=2)
        if table.shape[1] != len(variables) + 1:
            raise ValueError("its rows do not match its header")
    return table


def load_run(folder: Path) -> Run:
    """Raises InputError where `folder` holds no run, and FileError where the run cannot be read."""
    if kind_of(folder) != "run":
        raise InputError(f"{folder} holds no single run; draw it on its own")
    record = read_record(folder / "run.json")
    with reading(folder / "run.json"):
        variables = record["variables"]
        axes = [Axis(a["name"], a["lower"], a["upper"], a["cells"]) for a in record["axes"]]
        title, has_delays = title_of(record), bool(record["delays"])
    table = _read_totals(folder / "totals.csv", variables)
    totals = dict(zip(variables, table.T[1:], strict=True))
    snapshots = find_snapshots(folder, tuple(axis.cells for axis in reversed(axes)))
    return Run(
        folder, title, variables, axes, table[:, 0], totals, snapshots, has_delays, table[0, 0]
    )
