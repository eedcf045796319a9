"""Reads a sweep's folder."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ecotone._errors import InputError
from ecotone._records import Table, read_record, reading, title_of
from ecotone._snapshots import Array


@dataclass(frozen=True)
class Row:
    """One run."""

    values: list[float]
    goes_down: bool
    regime: str
    exponent: float
    error: float
    on: str
    statistics: Array  # for each variable: least, greatest and mean
    crossings: Array  # for each crossing, each variable
    pattern: str = ""  # These two come from --fields.
    fields: Path | None = None
    outputs: dict[str, float] = field(default_factory=dict)
    front_speed: float = math.nan


@dataclass(frozen=True)
class Sweep:
    title: str
    keys: list[str]
    values: list[list[float]]
    follows: bool
    variables: list[str]
    has_space: bool
    rows: list[Row]
    has_fields: bool = False
    is_a_table: bool = False


def load_sweep(folder: Path) -> Sweep:
    record = read_record(folder / "sweep.json")
    with reading(folder / "sweep.json"):
        keys = [variation["key"] for variation in record["vary"]]
        values = [variation["values"] for variation in record["vary"]]
        follows, variables = record["follow"], record["variables"]
        title, has_space = title_of(record), bool(record["axes"])
    is_a_table = record.get("table", False)
    label, count = len(keys) + (follows or is_a_table), len(variables)
    has_fields = record.get("fields", False)
    crossings = defaultdict(list)
    with reading(folder / "sections.csv"):
        for cells in Table(folder / "sections.csv").rows():
            crossings[tuple(cells[:label])].append([float(cell) for cell in cells[label + 1 :]])
    rows = []
    with reading(folder / "sweep.csv"):
        table = Table(folder / "sweep.csv")
        has_speeds = has_fields and table.header[-1].rstrip("_") == "front_speed"
        for cells in table.rows():
            front_speed = float(cells.pop() or "nan") if has_speeds else math.nan
            outputs = {
                name: float(cells.pop() or "nan") for name in record.get("outputs", [])[::-1]
            }
            numbers = np.array([float(c or "nan") for c in cells[label + 2 :][: 3 * count + 2]])
            rows.append(
                Row(
                    values=[float(cell) for cell in cells[: len(keys)]],
                    goes_down=cells[label - 1] == "down",
                    regime=cells[label],
                    exponent=numbers[0],
                    error=numbers[-1],
                    on=cells[label + 3 * count + 4],
                    statistics=numbers[1:-1].reshape(count, 3),
                    crossings=np.array(crossings[tuple(cells[:label])]).reshape(-1, count),
                    pattern=(cells[-5] or "failed") if has_fields else "",
                    fields=folder / "fields" / Path(cells[-1]).name
                    if has_fields and cells[-1]
                    else None,
                    outputs=dict(reversed(outputs.items())),
                    front_speed=front_speed,
                )
            )
    if not rows:
        raise InputError(f"the sweep in {folder} has finished no run yet")
    return Sweep(title, keys, values, follows, variables, has_space, rows, has_fields, is_a_table)
