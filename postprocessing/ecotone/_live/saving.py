"""A case that goes on from the present state."""

import itertools
import os
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np

from ecotone._cases import case_text
from ecotone._errors import InputError
from ecotone._live.editing import Draft, with_cells
from ecotone._live.run import LiveRun
from ecotone._snapshots import Array

_PIECES_OF_THE_PAST = 16, 32, 64, 128
_ERROR_OF_THE_PAST = 1e-3


def _events_after(case: Draft, now: float) -> dict[str, Any]:
    """Those of this very moment are over, and the others keep their times."""
    events = {}
    for name, given in case.get("events", {}).items():
        event = dict(given)
        if "every" in event:
            every, start = event["every"], case["time"].get("start", 0)
            first = event.get("first", f"{start} + ({every})")
            passed = f"max(0, floor(({now!r} - ({first}))/({every}) + 1e-9) + 1)"
            event["first"] = f"{first} + ({every})*{passed}"
        if "at" in event:
            times = event["at"] if isinstance(event["at"], list) else [event["at"]]
            event["at"] = [time for time in times if isinstance(time, str) or time > now]
        if event.get("at", True):
            events[name] = event
    return events


def _past_of(run: LiveRun, name: str, delay: float) -> tuple[list[float], list[Array], float]:
    """Times, fields, and the error of straight lines between them, over the species' size."""
    for pieces in _PIECES_OF_THE_PAST:
        times = np.linspace(run.time - delay, run.time, pieces + 1).tolist()
        fields = [run.past(name, time) for time in times[:-1]] + [run.field(name)]
        bends = (a - 2 * b + c for a, b, c in zip(fields, fields[1:], fields[2:], strict=False))
        size = max(np.nanmax(abs(field)) for field in fields) or 1
        if (error := max(np.nanmax(abs(bend)) for bend in bends) / 8 / size) < _ERROR_OF_THE_PAST:
            break
    return times, fields, error


def continued(case: Draft, run: LiveRun, state: Path, named: str) -> tuple[Draft, str]:
    """The case, and a caution if it needs one. With space it writes the fields to `state`."""
    now, maps, fields, caution = run.time, dict(case.get("maps", {})), {}, ""

    def formula_for(name: str, field: Array) -> str | float:
        if not run.shape:
            return float(field) if name in run.variables else f"({float(field)!r})"
        key = next(own for k in itertools.count(1) if (own := f"saved{k}_{name}") not in maps)
        fields[key] = np.atleast_2d(np.nan_to_num(field))
        maps[key] = {"file": named, "dataset": key, "first_row": "south"}
        return key

    initial = {name: formula_for(name, run.field(name)) for name in run.variables}
    history = {}
    for name, delay in run.describe()["delayed"].items():
        if delay > 0:
            times, past, error = _past_of(run, name, delay)
            history[name] = " + ".join(
                f"{formula_for(f'{name}_past', field)}"
                f"*max(0, 1 - abs(t - {time:.15g})/{times[1] - times[0]:.15g})"
                for time, field in zip(times, past, strict=True)
            )
            if error > _ERROR_OF_THE_PAST:
                caution = (
                    f" The past of {name}, which its delay needs, is kept only to {error:.1%}."
                )
    if fields:
        with h5py.File(state, "w", locking=False) as file:
            for key, field in fields.items():
                file.create_dataset(key, data=field, track_times=False)
    # A series may reach no further than the end that it has been tried with.
    end = run.record["end"] if "series" in case and run.record["end"] > now else now + run.length
    going_on = {key: value for key, value in case.items() if key not in ("data", "fit")} | {
        "maps": maps,
        "initial": initial,
        "history": history,
        "events": _events_after(case, now),
        "time": case["time"] | {"start": now, "end": end},
    }
    for section, key in ("output", "snapshot_times"), ("analysis", "transient"):
        going_on[section] = {k: value for k, value in case.get(section, {}).items() if k != key}
    return {key: value for key, value in going_on.items() if value != {}}, caution


def _two_new_files(stem: Path) -> tuple[Path, Path]:
    for count in itertools.count(1):
        case, state = (Path(f"{stem}-{count}.{ending}") for ending in ("toml", "h5"))
        if os.path.lexists(case) or os.path.lexists(state):
            continue
        case.touch(exist_ok=False)
        state.touch(exist_ok=False)
        break
    return case, state


def save(case: Draft, run: LiveRun, stem: Path, scratch: Path) -> str:
    """Writes STEM-1.toml or the next that is free, and says so."""
    file, state = _two_new_files(stem)
    try:
        going_on, caution = continued(case, run, state, str(state))
        try:
            with_cells(going_on, scratch)
        except InputError as error:
            caution += f" First mend this: {str(error).splitlines()[0]}"
        for own in going_on.get("maps", {}).values():
            if isinstance(own, dict) and own["file"] == str(state):
                own["file"] = state.name
        file.write_text(case_text(going_on), encoding="utf-8")
    except BaseException:
        file.unlink()
        state.unlink()
        raise
    if not run.shape:
        state.unlink()
    return f"Saved at t = {run.time:.6g}. Go on with: ecotone run {file}{caution and '.'}{caution}"
