"""Result folders as xarray and pandas objects. Those are slow to import, and so come late."""

from __future__ import annotations

import os
from collections.abc import Container, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecotone._ensembles import load_ensemble
from ecotone._errors import InputError
from ecotone._records import Table, kind_of, read_record, reading
from ecotone._results import load_run

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped]
    import xarray as xr

_ANSWERS = ("verify", "amplitude", "fit", "sensitivity", "persistence")
_MODE_KEYS = ("mode_onsets", "mode_curves", "mode_crossings")
_FIRST_TABLES = {"sweep": "sweep", "continue": "branches", "dispersion": "dispersion"}


def load(folder: str | os.PathLike[str], table: str | None = None) -> Any:
    """Reads a folder that Ecotone made, even while it is being written.

    A run gives an `xarray.Dataset`. It has each variable over `t`, `y` and `x`, read from the
    snapshots only when used, and its total, such as `u_total`, over `t_total`. Without space it has
    each variable over `t`.

    An ensemble gives a `Dataset` too. It has each total, output and probe over `scenario`, `member`
    and `t`; each drawn key, and each outcome's first time, which is infinite if it never came; and
    the maps over `t_map`.

    A sweep, a continuation or a dispersion curve gives a `pandas.DataFrame`. So does `table`, which
    names one of the folder's CSV files, such as "sections" or "events".

    Each result's `attrs` have its `folder`, its `status` and, where there are any, the `message` of
    a failure, the `event` that ended it, `warnings`, and the measured `error` with `error_of`. So
    are the parameters, each by its name. A saved `verify`, `amplitude`, `fit`, `sensitivity` or
    `persistence` gives its answer again.
    """
    path = Path(folder).expanduser()
    if table is None and kind_of(path) in _ANSWERS:
        return {**read_record(path / f"{kind_of(path)}.json"), "folder": str(path.absolute())}
    if table is None and kind_of(path) == "ensemble":
        return _load_members(path)
    return (
        load_fields(path) if table is None and kind_of(path) == "run" else load_table(path, table)
    )


def folder_of(result: Any) -> Path:
    """`result` is a folder, or what a function of this package returned."""
    if isinstance(result, str | os.PathLike):
        return Path(result).expanduser()
    facts = getattr(result, "attrs", result)
    if not isinstance(facts, dict) or "folder" not in facts:
        raise InputError("that result has no folder; make it with output=, and without keep=False")
    return Path(facts["folder"])


def unused_name(name: str, taken: Container[str]) -> str:
    """The user's names win."""
    return unused_name(name + "_", taken) if name in taken else name


def _attributes(folder: Path, record: dict[str, Any]) -> dict[str, Any]:
    keys = ("title", "status", "message", "event", "warnings", "crs")
    told = {key: record[key] for key in keys if record.get(key)}
    varied = {record.get("key"), *(variation["key"] for variation in record.get("vary", []))}
    parameters = {
        unused_name(name, {*keys, "folder", "bifurcations", *_MODE_KEYS}): value
        for name, value in record.get("parameters", {}).items()
        if name not in varied and value is not None
    }
    if error := record.get("error"):
        told[unused_name("error", parameters)] = error["estimate"]
        told[unused_name("error_of", parameters)] = error["of"]
    return {"folder": str(folder.absolute()), **told, **parameters}


def load_fields(folder: Path) -> xr.Dataset:
    import xarray as xr

    from ecotone._lazy_fields import lazy_field

    run = load_run(folder.absolute())
    attributes = _attributes(folder, read_record(folder / "run.json"))
    if not run.axes:
        totals = {name: ("t", values) for name, values in run.totals.items()}
        outputs = {name: ("t", values, {"output": 1}) for name, values in run.outputs.items()}
        return xr.Dataset({**totals, **outputs}, {"t": run.times}, attributes)
    fine_time = unused_name("t_total", {*run.variables, *run.outputs})
    axes = {axis.name: axis.centres for axis in reversed(run.axes)}
    times = np.array([snapshot.time for snapshot in run.snapshots])
    variables = {}
    for name in run.variables if run.snapshots else ():
        variables[name] = xr.Variable(("t", *axes), lazy_field(run.snapshots, name))
    for name, values in run.outputs.items():
        variables[name] = xr.Variable(fine_time, values, {"output": 1})
    for name, values in run.totals.items():
        label = unused_name(f"{name}_total", {*run.variables, *variables, fine_time})
        variables[label] = xr.Variable(fine_time, values)
    coordinates: dict[str, Any] = {"t": times, **axes, fine_time: run.times}
    probe = unused_name("probe", variables)
    for name in run.variables if run.probes else ():
        at_probes = np.array([series[name] for series in run.probes.values()])
        variables[unused_name(f"{name}_probes", variables)] = xr.Variable(
            (probe, fine_time), at_probes
        )
        coordinates[probe] = list(run.probes)
    return xr.Dataset(variables, coordinates, attributes)


def _load_members(folder: Path) -> xr.Dataset:
    import xarray as xr

    from ecotone._lazy_fields import lazy_field

    ensemble = load_ensemble(folder.absolute())
    members = ensemble.members()
    scenario, member, t_map = (unused_name(one, members) for one in ("scenario", "member", "t_map"))
    variables = {
        name: xr.Variable((scenario, member, "t")[: values.ndim], values)
        for name, values in members.items()
    }
    coordinates: dict[str, Any] = {
        scenario: ensemble.scenarios,
        member: np.arange(1, ensemble.record["runs"] + 1),
        "t": next(iter(ensemble.courses.values()))["base"]["t"],
    }
    if ensemble.snapshots:
        axes = {axis.name: axis.centres for axis in reversed(ensemble.axes)}
        coordinates |= {t_map: [snapshot.time for snapshot in ensemble.snapshots], **axes}
        for name in ensemble.record["maps"]:
            field = xr.Variable((t_map, *axes), lazy_field(ensemble.snapshots, name))
            variables[unused_name(name, variables)] = field
    return xr.Dataset(variables, coordinates, _attributes(folder, ensemble.record))


def _headings(header: list[str], table: str, record: dict[str, Any]) -> list[str]:
    """A parameter may be called `period`, or a species `growth`, like a column of Ecotone's."""
    if "layout" in record:  # an ensemble's
        return header
    if "key" in record:
        users = {1: record["key"]}
    else:
        users = dict(enumerate(variation["key"] for variation in record.get("vary", [])))
    if table in (
        "totals",
        "sections",
        "branches",
        "profiles",
        "curves",
    ):  # which end with the variables
        places = {name: place for place, name in enumerate(header)}
        users |= {places[name]: name for name in record["variables"]}
    if table in ("totals", "sweep"):  # which end with the outputs
        outputs = list(record.get("outputs", ()))
        has_speeds = record.get("fields") and header[-1].rstrip("_") == "front_speed"
        users |= dict(enumerate(outputs, len(header) - len(outputs) - bool(has_speeds)))
    taken = {*users.values(), *record["variables"]}
    return [users.get(place) or unused_name(name, taken) for place, name in enumerate(header)]


def _column(cells: Sequence[str]) -> Any:
    """Numbers if every cell has one, and otherwise words. An empty cell is NaN."""
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return [cell or np.nan for cell in cells]


def _read_table(path: Path, record: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    with reading(path):
        table = Table(path)
        names = _headings(table.header, path.stem, record)
        columns = zip_longest(names, *table.rows(), fillvalue="")
        return pd.DataFrame({name: _column(cells) for name, *cells in columns})


def _branches_and_cycles(folder: Path, record: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    kinds = {"steady": folder / "branches.csv", "cycle": folder / "cycles.csv"}
    tables = {kind: _read_table(path, record) for kind, path in kinds.items() if path.is_file()}
    table = pd.concat(tables.values(), ignore_index=True)
    labels = [kind for kind, rows in tables.items() for _ in range(len(rows))]
    table.insert(1, unused_name("kind", table.columns), labels)
    branch, _, _, stable = table.columns[:4]  # by place, since the varied key may have any name
    table[branch], table[stable] = table[branch].astype(int), table[stable] == 1
    return table


def load_table(folder: Path, name: str | None = None) -> pd.DataFrame:
    kind = kind_of(folder)
    record = read_record(folder / f"{kind}.json")
    names = sorted(path.stem for path in folder.glob("*.csv"))
    wanted = name or ("curves" if "curves" in record else _FIRST_TABLES.get(kind, "totals"))
    if wanted not in names:
        raise InputError(f"{folder} has no table '{wanted}'; it has {', '.join(names) or 'none'}")
    if kind == "continue" and name is None:
        is_a_plane = wanted == "curves"
        table = (
            _read_table(folder / "curves.csv", record)
            if is_a_plane
            else _branches_and_cycles(folder, record)
        )
        table.attrs["bifurcations"] = record["bifurcations"]
        for key in _MODE_KEYS[1:] if is_a_plane else _MODE_KEYS[:1]:
            table.attrs[key] = record.get(key, [])
    else:
        table = _read_table(folder / f"{wanted}.csv", record)
    table.attrs.update(_attributes(folder, record))
    return table


def load_equilibria(answer: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    rows = []
    for equilibrium in answer["equilibria"]:
        facts = {key: equilibrium[key] for key in ("type", "stable", "stability")}
        facts["dimension"] = equilibrium.get("dimension", 0)
        facts["eigenvalues"] = np.array([complex(*root) for root in equilibrium["eigenvalues"]])
        state = equilibrium["state"]
        rows.append({**state, **{unused_name(key, state): value for key, value in facts.items()}})
    empty = ["type", "stable", "stability", "dimension", "eigenvalues"]
    return pd.DataFrame(rows, columns=None if rows else empty)
