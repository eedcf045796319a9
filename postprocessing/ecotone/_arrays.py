"""Arrays in a case become the files that the program reads as maps and series."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped]
import numpy as np

from ecotone._errors import InputError

# An array under these keys stands for a field.
_FIELD_SECTIONS = ("initial", "history", "diffusion")
_AXIS_NAMES = (("y", "lat", "latitude", "northing"), ("x", "lon", "longitude", "easting"))


def _is_array(value: Any) -> bool:
    return hasattr(value, "__array__") and np.ndim(value) > 0


def _numbers_in(key: str, array: Any) -> Any:
    try:
        return np.ma.filled(np.ma.asarray(array).astype(np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{key} holds something other than numbers; convert it") from None


def _elapsed(times: Any) -> Any:
    """Dates become days from the first, and durations days."""
    if hasattr(times, "to_timestamp"):
        times = times.to_timestamp()
    if getattr(times, "tz", None) is not None:
        times = times.tz_convert(None)
    times = np.asarray(times)
    if np.issubdtype(times.dtype, np.datetime64):
        times = times - times[0]
    return times / np.timedelta64(1, "D") if np.issubdtype(times.dtype, np.timedelta64) else times


def table_text(columns: Any) -> str:
    """A DataFrame or a dict of columns, as CSV. An index with a name is a column too."""
    import pandas as pd  # type: ignore[import-untyped]

    try:
        table = pd.DataFrame(columns)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data are no table ({error}); give a file or a DataFrame") from None
    is_labelled = any(table.index.names) or isinstance(table.index, pd.DatetimeIndex)
    return str(
        table.to_csv(index=is_labelled, index_label=[name or "t" for name in table.index.names])
    )


@contextmanager
def table_file(table: Any) -> Iterator[Path | None]:
    """A file's own path, or that of a temporary one with a table that is in memory."""
    if table is None or isinstance(table, str | os.PathLike):
        yield None if table is None else Path(table).expanduser()
        return
    with tempfile.TemporaryDirectory(prefix="ecotone-") as folder:
        Path(folder, "table.csv").write_text(table_text(table), encoding="utf-8")
        yield Path(folder, "table.csv")


class ArrayFiles:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.count = 0
        self.spans: list[tuple[str, str, float, float, float]] = []  # key, axis, ends, spacing

    def replace_in(self, case: Mapping[str, Any]) -> dict[str, Any]:
        """`case` is nested by sections. The result has files in place of its arrays."""
        case = {
            key: dict(item) if isinstance(item, Mapping) else item for key, item in case.items()
        }
        sections = {key: item for key, item in case.items() if isinstance(item, dict)}
        for section, table in sections.items():
            for name, value in table.items():
                is_field = section in _FIELD_SECTIONS or (section, name) == ("domain", "habitat")
                if is_field and _is_array(value):
                    table[name] = f"{section}_{name}_array"
                    case.setdefault("maps", {})[table[name]] = value
        for section, write in (("maps", self._map), ("series", self._series), ("data", self._data)):
            for name, value in case[section].items() if isinstance(case.get(section), dict) else ():
                options = dict(value) if isinstance(value, Mapping) else {"file": value}
                if _is_array(options.get("file")) or isinstance(options.get("file"), tuple):
                    self.count += 1
                    is_stack = section == "maps" and "times" in options
                    written = (self._stack if is_stack else write)(
                        f"{section}.{name}", options["file"]
                    )
                    case[section][name] = options | written
        return case

    def _data(self, _key: str, table: Any) -> dict[str, Any]:
        path = self._folder / f"array-{self.count}.csv"
        path.write_text(table_text(table), encoding="utf-8")
        return {"file": str(path)}

    def _upright(self, key: str, array: Any, layers: int = 0) -> Any:
        """A DataArray with y and then x, each rising, after so many dimensions of layers."""
        array = array.squeeze(drop=True)
        found = [
            (names[0], dimension)
            for names in _AXIS_NAMES
            for dimension in array.dims
            if str(dimension).lower() in names
        ]
        if len(found) != array.ndim - layers and array.ndim > 1:
            raise InputError(
                f"{key} has the dimensions {array.dims}; give it y and x alone, or with a time "
                'write {"file": array, "times": ...}'
            )
        for axis, dimension in found:
            if dimension not in array.coords:
                continue
            array = array.sortby(dimension)
            centres = np.asarray(array[dimension], dtype=float)
            steps = np.diff(centres)
            if np.ptp(steps) > 1e-3 * steps.mean():
                raise InputError(f"{key} is unevenly spaced in {dimension}; use its interp first")
            self.spans.append((key, axis, centres[0], centres[-1], steps.mean()))
        return array.transpose(..., *(dimension for _, dimension in found))

    def _map(self, key: str, array: Any) -> dict[str, Any]:
        array = self._upright(key, array) if hasattr(array, "dims") else array
        values = _numbers_in(key, array)
        if values.ndim > 2 or not values.size:
            raise InputError(f"{key} has the shape {values.shape}; give it (ny, nx), or (nx,)")
        path = self._folder / f"array-{self.count}.h5"
        with h5py.File(path, "w", locking=False) as file:
            file.create_dataset("values", data=np.atleast_2d(values), track_times=False)
        return {"file": str(path), "dataset": "values", "first_row": "south"}

    def _stack(self, key: str, array: Any) -> dict[str, Any]:
        """HDF5 with named dimensions is NetCDF."""
        is_labelled = hasattr(array, "dims")
        array = self._upright(key, array, layers=1) if is_labelled else array
        values = _numbers_in(key, array)
        if values.ndim not in (2, 3) or not values.size:
            raise InputError(f"{key} has the shape {values.shape}; give it (layers, ny, nx)")
        times = np.asarray(array[array.dims[0]]) if is_labelled else np.arange(len(values))
        path = self._folder / f"array-{self.count}.nc"
        with h5py.File(path, "w", locking=False) as file:
            stack = file.create_dataset("values", data=values, track_times=False)
            time = file.create_dataset(
                "t", data=_numbers_in(key, _elapsed(times)), track_times=False
            )
            time.make_scale()
            stack.dims[0].attach_scale(time)
            for axis, name in enumerate("yx"[3 - values.ndim :], 1):
                # The NetCDF library takes a scale of this name for a dimension without coordinates.
                scale = file.create_dataset(name, (values.shape[axis],), "f4", track_times=False)
                scale.make_scale("This is a netCDF dimension but not a netCDF variable.")
                stack.dims[axis].attach_scale(scale)
        return {"file": str(path), "dataset": "values", "first_row": "south"}

    def _series(self, key: str, series: Any) -> dict[str, Any]:
        series = series.to_series() if hasattr(series, "dims") and series.ndim == 1 else series
        if isinstance(series, tuple):
            columns = list(series)
        elif np.ndim(series) == 1 and hasattr(series, "index"):
            columns = [series.index, series]
        else:
            columns = list(np.asarray(series).T) if np.ndim(series) == 2 else []
        if len(columns) != 2 or np.shape(columns[0]) != np.shape(columns[1]):
            raise InputError(f"{key} needs times; give (times, values), or a Series or a DataArray")
        times = _elapsed(columns[0])
        try:
            table = np.column_stack([times, np.ma.filled(columns[1], np.nan)]).astype(np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{key} holds something other than numbers; convert it") from None
        path = self._folder / f"array-{self.count}.csv"
        np.savetxt(path, table, "%.17g", ",", header="t,value", comments="")
        return {"file": str(path), "time": "t", "column": "value", "missing": "none"}
