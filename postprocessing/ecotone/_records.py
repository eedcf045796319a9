"""Reads a result folder's tables, and the JSON file by which its kind is known."""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecotone._errors import FileError, InputError

NEWEST_FORMAT = 3
KINDS = (
    "run",
    "sweep",
    "continue",
    "dispersion",
    "verify",
    "amplitude",
    "fit",
    "sensitivity",
    "ensemble",
    "persistence",
)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a damaged file causes into a FileError that names it."""
    try:
        yield
    except FileNotFoundError as error:
        raise FileError(f"{path} is missing; put it back, or make it again") from error
    except (ValueError, LookupError, TypeError, csv.Error) as error:
        raise FileError(f"{path} is not as Ecotone wrote it ({error}); make it again") from error


def read_record(path: Path) -> dict[str, Any]:
    with reading(path):
        record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] > NEWEST_FORMAT:
            raise FileError(f"{path} has format {record['format']}, which needs a newer Ecotone")
    return record


def title_of(record: dict[str, Any]) -> str:
    status = record["status"]
    return str(record["title"]) + ("" if status == "finished" else f" ({status})")


class Table:
    """A CSV file of Ecotone's, without a last line that is still being written."""

    def __init__(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8-sig")
        header, _, self._body = text[: text.rfind("\n") + 1].partition("\n")
        self.header = header.strip().split(",") if header else []

    def rows(self) -> list[list[str]]:
        """Columns go by place, since a parameter may be called `period`."""
        return [row for row in csv.reader(io.StringIO(self._body)) if row]

    def numbers(self) -> NDArray[np.float64]:
        """The rows of a table without words, in a fraction of the time and memory."""
        if not self._body.strip():
            return np.empty((0, len(self.header)))
        numbers = np.loadtxt(io.StringIO(self._body), delimiter=",", ndmin=2)
        if numbers.shape[1] != len(self.header):
            raise ValueError("its rows do not match its header")
        return numbers


def kind_of(folder: Path) -> str:
    for kind in KINDS:
        if (folder / f"{kind}.json").is_file():
            return kind
    if not folder.is_dir():
        raise InputError(f"{folder} holds no run, since there is no such folder; check the path")
    inside = sorted(str(path.parent) for kind in KINDS for path in folder.glob(f"*/{kind}.json"))
    remedy = f"did you mean {inside[0]}?" if inside else "name a folder that ecotone made"
    raise InputError(f"{folder} holds no run (it has no run.json); {remedy}")
