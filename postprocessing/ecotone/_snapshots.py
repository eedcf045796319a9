"""Reads snapshots, from HDF5 or else from VTK files."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import h5py  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray

from ecotone._errors import FileError

Array = NDArray[np.float64]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, ValueError, ElementTree.ParseError) as error:
        raise FileError(f"{path} cannot be read ({error}); run the case again") from error


def _read_vti(path: Path, variable: str, count: int) -> Array:
    """Ecotone's .vti files hold raw float64 arrays, each after an 8-byte length."""
    with path.open("rb") as file:
        head = file.read(1 << 20)
    start = head.index(b"_", head.index(b"<AppendedData")) + 1
    cells = head[head.index(b"<CellData") : start].decode()
    offsets = dict(re.findall(r' Name="([^"]*)"[^>]* offset="(\d+)', cells))
    return np.fromfile(path, "<f8", count, offset=start + int(offsets[variable]) + 8)


@dataclass(frozen=True)
class Snapshot:
    path: Path
    time: float
    shape: tuple[int, ...]

    def field(self, variable: str) -> Array:
        with _reading(self.path):
            if self.path.suffix == ".vti":
                return _read_vti(self.path, variable, math.prod(self.shape)).reshape(self.shape)
            with h5py.File(self.path, locking=False) as file:
                return np.asarray(file[variable], dtype=np.float64)


def read_rates(folder: Path) -> list[Array] | None:
    """x, y, dx/dt and dy/dt over the plane of a local model's two species, where a run has them."""
    path = folder / "rates.h5"
    if not path.is_file():
        return None
    with _reading(path), h5py.File(path, locking=False) as file:
        return [np.asarray(file[name], dtype=np.float64) for name in ("x", "y", "dx_dt", "dy_dt")]


def find_snapshots(folder: Path, shape: tuple[int, ...]) -> list[Snapshot]:
    snapshots = []
    for path in sorted(folder.glob("snapshots/" + "[0-9]" * 6 + ".h5")):
        with _reading(path), h5py.File(path, locking=False) as file:
            snapshots.append(Snapshot(path, float(file.attrs["t"]), shape))
    index = folder / "fields.pvd"
    if snapshots or not index.is_file():
        return snapshots
    with _reading(index):
        return [
            Snapshot(folder / entry.attrib["file"], float(entry.attrib["timestep"]), shape)
            for entry in ElementTree.parse(index).iter("DataSet")
        ]


def read_axes(path: Path) -> tuple[list[Array], float]:
    """The cells' centres along x, and along y if there is one, and the time."""
    with _reading(path), h5py.File(path, locking=False) as file:
        dimensions = max(dataset.ndim for dataset in file.values())
        return [np.asarray(file[name]) for name in "xy"[:dimensions]], float(file.attrs["t"])


def read_maps(folder: Path) -> dict[str, Array]:
    """A run's maps on its grid, where it has any."""
    path = folder / "maps.h5"
    if not path.is_file():
        return {}
    with _reading(path), h5py.File(path, locking=False) as file:
        return {name: np.asarray(file[name]) for name in file if name not in ("x", "y")}
