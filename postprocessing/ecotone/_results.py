"""Reads a run's folder."""

import io
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecotone._snapshots import Array, Snapshot, find_snapshots

NEWEST_FORMAT = 1


class BadRequest(Exception):
    """The user asked for what is not there. Exit status 2."""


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
    status: str
    variables: list[str]
    axes: list[Axis]
    times: Array
    totals: dict[str, Array]
    snapshots: list[Snapshot]
    has_delays: bool

    def after(self, time: float) -> "Run":
        """The run without its transient."""
        kept = self.times >= time
        if not kept.any():
            raise BadRequest(f"the run ends at t = {self.times[-1]:g}; lower --after")
        return replace(
            self,
            times=self.times[kept],
            totals={name: values[kept] for name, values in self.totals.items()},
            snapshots=[snapshot for snapshot in self.snapshots if snapshot.time >= time],
        )


def _read_totals(path: Path, variables: list[str]) -> Array:
    text = path.read_text(encoding="utf-8-sig")
    # A run that is still going may be in the middle of its last row.
    header, _, rows = text[: text.rfind("\n") + 1].partition("\n")
    if not rows.strip():
        raise BadRequest(f"{path} has no rows yet; try again once the run has made some")
    try:
        if header.split(",") != ["t", *variables]:
            raise ValueError("its header is not the run's")
        table = np.loadtxt(io.StringIO(rows), delimiter=",", ndmin=2)
        if table.shape[1] != len(variables) + 1:
            raise ValueError("its rows do not match its header")
    except ValueError as error:
        raise OSError(f"{path} is not as Ecotone wrote it ({error}); run the case again") from error
    return table


def load_run(folder: Path) -> Run:
    """Raises BadRequest where `folder` holds no run, and OSError where the run cannot be read."""
    path = folder / "run.json"
    if not path.is_file():
        inside = sorted(str(record.parent) for record in folder.glob("*/run.json"))
        remedy = f"did you mean {inside[0]}?" if inside else "name a folder that 'ecotone run' made"
        raise BadRequest(f"{folder} holds no run (it has no run.json); {remedy}")
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] > NEWEST_FORMAT:
            raise OSError(f"{path} has format {record['format']}, which needs a newer Ecotone")
        variables = record["variables"]
        axes = [Axis(a["name"], a["lower"], a["upper"], a["cells"]) for a in record["axes"]]
        title, status, has_delays = record["title"], record["status"], bool(record["delays"])
    except (ValueError, KeyError, TypeError) as error:
        raise OSError(f"{path} is not as Ecotone wrote it; run the case again") from error
    table = _read_totals(folder / "totals.csv", variables)
    totals = dict(zip(variables, table.T[1:], strict=True))
    snapshots = find_snapshots(folder, tuple(axis.cells for axis in reversed(axes)))
    return Run(folder, title, status, variables, axes, table[:, 0], totals, snapshots, has_delays)
