"""`ecotone.plot`. Matplotlib is slow to import, and so comes late."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecotone._errors import CaseWarning, InputError
from ecotone._loading import folder_of, unused_name
from ecotone._look import Look
from ecotone._results import Axis, Run, load_run
from ecotone._snapshots import Array, Snapshot

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class _HeldSnapshot(Snapshot):
    fields: xr.Dataset
    index: int

    def field(self, variable: str) -> Array:
        return np.asarray(self.fields[variable].isel(t=self.index), dtype=np.float64)


def _axis_through(name: str, centres: Array) -> Axis:
    half = (centres[-1] - centres[0]) / (2 * len(centres) - 2) if len(centres) > 1 else 0.5
    return Axis(name, centres[0] - half, centres[-1] + half, len(centres))


def _run_in(fields: xr.Dataset) -> Run:
    """As it is now, with any changes made in memory."""
    folder = Path(fields.attrs.get("folder", os.devnull))
    stored = load_run(folder) if (folder / "run.json").is_file() else None
    names = [name for name in "xy" if name in fields.dims]
    outputs = {
        str(name): np.asarray(own) for name, own in fields.items() if own.attrs.get("output")
    }
    variables = [
        str(name)
        for name in fields
        if fields[name].dims == ("t", *names[::-1]) and name not in outputs
    ]
    taken = {*variables, *outputs}
    series = {name: unused_name(f"{name}_total", taken) if names else name for name in variables}
    if not variables or any(total not in fields for total in series.values()):
        if stored and not stored.snapshots:
            return stored
        raise InputError(
            "this Dataset lacks a run's times or totals; choose with species= and times="
        )
    times = np.asarray(fields[fields[series[variables[0]]].dims[0]])
    along = unused_name("probe", taken)
    at_probes = {name: unused_name(f"{name}_probes", taken) for name in variables}
    probes = {
        str(probe): {name: np.asarray(fields[own][place]) for name, own in at_probes.items()}
        for place, probe in enumerate(fields[along].values if along in fields.dims else ())
    }
    return Run(
        folder=folder,
        title=fields.attrs.get("title", ""),
        variables=variables,
        axes=[_axis_through(name, fields[name].values) for name in names],
        times=times,
        totals={name: np.asarray(fields[total]) for name, total in series.items()},
        snapshots=[
            _HeldSnapshot(folder, time, (), fields, index)
            for index, time in enumerate(fields["t"].values if names else ())
        ],
        has_delays=bool(stored and stored.has_delays),
        start=times[0],
        probes=probes,
        outputs=outputs,
    )


def _is_a_run_in_memory(result: Any) -> bool:
    if not hasattr(result, "data_vars"):
        return False
    return not Path(result.attrs.get("folder", os.devnull), "ensemble.json").is_file()


def plot(
    *results: Any,
    times: Sequence[float] | None = None,
    after: float | None = None,
    before: float | None = None,
    width: str | float | None = None,
    title: str | None = None,
    labels: Mapping[str, str] | None = None,
    species: Sequence[str] | str = (),
    cmap: str | None = None,
    limits: Mapping[str, tuple[float | None, float | None]] | None = None,
    log: Collection[str] | bool = False,
    only: Sequence[str] | str = (),
) -> dict[str, Figure]:
    """The Matplotlib figures that `ecotone-plot` would save, by their names. It writes nothing.

    Each result is a folder, or what a function of this package returned. The options are those of
    the command; `title=""` leaves the title out.
    """
    from ecotone._pictures import pictures_of
    from ecotone._style import styled

    if not results:
        raise InputError("there is nothing to draw; give a result or its folder")
    look = Look(
        width=width,
        title=title,
        labels=labels or {},
        species=[species] if isinstance(species, str) else species,
        colour_map=cmap,
        limits=limits or {},
        log=[log] if isinstance(log, str) else log,
    )
    sources = [
        _run_in(result) if _is_a_run_in_memory(result) else folder_of(result) for result in results
    ]
    with styled(look):
        names = [only] if isinstance(only, str) else only
        figures = dict(pictures_of(sources, times, after, before, names))
    for note in look.notes:
        warnings.warn(CaseWarning(note, "picture-limited"), stacklevel=2)
    return figures
