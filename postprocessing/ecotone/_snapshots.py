"""Reads snapshots, from HDF5 or else from VTK files."""

import base64
import math
import mmap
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
    """Each array of Ecotone's is float64, after its length in 8 bytes.

    It stands within its tag, in base64. Formats 1 and 2 have it raw, after the last tag.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:

        def after(mark: bytes, start: int) -> int:
            if (place := text.find(mark, start)) < 0:
                raise ValueError(f"it lacks {mark.decode().strip()}")
            return place + len(mark)

        name = after(f' Name="{variable}"'.encode(), after(b"<CellData", 0))
        inside = after(b">", name)
        if offset := re.search(rb' offset="(\d+)', text[name:inside]):
            first = after(b"_", after(b"<AppendedData", inside)) + int(offset[1])
            array = text[first : first + 8 * (count + 1)]
        else:
            array = base64.b64decode(text[inside : after(b"<", inside) - 1])
    return np.frombuffer(array, "<f8", count, offset=8).copy()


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


def read_axes(path: Path) -> list[Array]:
    """The cells' centres along x, and along y if there is one."""
    with _reading(path), h5py.File(path, locking=False) as file:
        dimensions = max(dataset.ndim for dataset in file.values())
        return [np.asarray(file[name]) for name in "xy"[:dimensions]]


def read_maps(folder: Path) -> dict[str, Array]:
    """A run's maps on its grid, where it has any."""
    path = folder / "maps.h5"
    if not path.is_file():
        return {}
    with _reading(path), h5py.File(path, locking=False) as file:
        return {name: np.asarray(file[name]) for name in file if name not in ("x", "y")}
