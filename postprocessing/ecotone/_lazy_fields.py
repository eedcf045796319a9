"""A variable's snapshots as one array, of which xarray reads only the times that are used."""

from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from ecotone._errors import FileError
from ecotone._snapshots import Array, Snapshot


def _identity(snapshot: Snapshot) -> tuple[int, int] | None:
    if not snapshot.path.is_file():
        return None
    status = snapshot.path.stat()
    return status.st_mtime_ns, status.st_size


class _Series(BackendArray):
    def __init__(self, snapshots: list[Snapshot], variable: str) -> None:
        self.shape = (len(snapshots), *snapshots[0].shape)
        self.dtype = np.dtype(np.float64)
        self._snapshots, self._variable = snapshots, variable
        self._identities = [_identity(snapshot) for snapshot in snapshots]

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _field(self, index: int) -> Array:
        snapshot = self._snapshots[index]
        if _identity(snapshot) != self._identities[index]:
            raise FileError(f"{snapshot.path} has changed since it was loaded; load it again")
        return snapshot.field(self._variable)

    def _read(self, key: tuple[Any, ...]) -> Array:
        """Each part of `key` is a number, a slice or an array, and picks along its own axis."""
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        times, *cells = map(np.atleast_1d, picks)
        values = np.empty([len(along) for along in (times, *cells)])
        for place, index in enumerate(times):
            values[place] = self._field(index)[np.ix_(*cells)]
        return values.reshape([len(pick) for pick in picks if np.ndim(pick)])


def lazy_field(snapshots: list[Snapshot], variable: str) -> Any:
    """The first assignment reads it all, and changes only that copy."""
    lazy: Any = indexing.LazilyIndexedArray(_Series(snapshots, variable))
    cached: Any = indexing.MemoryCachedArray
    return cached(indexing.CopyOnWriteArray(lazy))
