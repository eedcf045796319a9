"""Reads an ensemble's folder."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._errors import InputError
from ecotone._records import Table, read_record, reading, title_of
from ecotone._results import Axis, axes_in, shape_of
from ecotone._snapshots import Array, Snapshot, find_snapshots

Curves = dict[str, dict[str, dict[str, Array]]]  # by name, by scenario, and by heading


@dataclass(frozen=True)
class Ensemble:
    folder: Path
    record: dict[str, Any]
    title: str
    scenarios: list[str]
    axes: list[Axis]
    courses: Curves
    outcomes: Curves
    snapshots: list[Snapshot]

    @property
    def mapped_outcomes(self) -> list[str]:
        outcomes = self.record["scenarios"]["base"]["outcomes"]
        return [name for name, own in outcomes.items() if own.get("is_mapped")]

    def maps_of(self, name: str, scenario: str) -> list[str]:
        """A variable's mean and deviation, or an outcome's probability and time."""
        names = [*self.record["variables"], *self.mapped_outcomes]
        first = 2 * (self.scenarios.index(scenario) * len(names) + names.index(name))
        return list(self.record["maps"][first : first + 2])

    def members(self) -> dict[str, Array]:
        """Each course by scenario, member and time; the other numbers by scenario and member."""
        layout, runs = self.record["layout"], self.record["runs"]
        singles = ["", "", *layout["keys"], *layout["outcomes"]]
        count = len(singles) + len(layout["quantities"]) * layout["rows"]
        with reading(self.folder / "members.f64"):
            numbers = np.fromfile(self.folder / "members.f64", "<f8")
            blocks = numbers.reshape(-1, len(self.scenarios), count, layout["block"])
        columns = blocks.transpose(2, 1, 0, 3).reshape(count, len(self.scenarios), -1)[..., :runs]
        found = dict(zip(layout["keys"], columns[2:], strict=False))
        for name, times in zip(layout["outcomes"], columns[2 + len(found) :], strict=False):
            found[name] = self.record["start"] + times
        courses = np.split(columns[len(singles) :], len(layout["quantities"]))
        for name, course in zip(layout["quantities"], courses, strict=True):
            found[name] = np.moveaxis(course, 0, -1)
        return found


def _read_curves(path: Path) -> Curves:
    rows = defaultdict(list)
    curves: Curves = defaultdict(dict)
    with reading(path):
        table = Table(path)
        for scenario, name, *cells in table.rows():
            rows[name, scenario].append([float(cell or "nan") for cell in cells])
        for (name, scenario), numbers in rows.items():
            curves[name][scenario] = dict(zip(table.header[2:], np.array(numbers).T, strict=True))
    return dict(curves)


def load_ensemble(folder: Path) -> Ensemble:
    record = read_record(folder / "ensemble.json")
    with reading(folder / "ensemble.json"):
        status, scenarios = record["status"], record["layout"]["variants"]
        axes = axes_in(record)
    if status != "finished":
        raise InputError(
            f"the ensemble in {folder} has not finished; wait for it, or resume it. "
            "Its members.csv has the runs so far"
        )
    return Ensemble(
        folder,
        record,
        title_of(record),
        scenarios,
        axes,
        _read_curves(folder / "courses.csv"),
        _read_curves(folder / "outcomes.csv"),
        find_snapshots(folder, shape_of(axes)),
    )
