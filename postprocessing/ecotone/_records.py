"""Reads the JSON file by which each kind of result folder is known."""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ecotone._errors import FileError, InputError

NEWEST_FORMAT = 3
KINDS = ("run", "sweep", "continue", "dispersion", "verify", "amplitude")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a damaged file causes into a FileError that names it."""
    try:
        yield
    except FileNotFoundError as error:
        raise FileError(f"{path} is missing; put it back, or make it again") from error
    except (ValueError, LookupError, TypeError) as error:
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


def whole_lines(path: Path) -> str:
    """A file that is still being written may be in the middle of its last line."""
    text = path.read_text(encoding="utf-8-sig")
    return text[: text.rfind("\n") + 1]


def rows_of(path: Path) -> list[list[str]]:
    """Without the header. Columns go by place, since a parameter may be called `period`."""
    return list(csv.reader(io.StringIO(whole_lines(path))))[1:]


def kind_of(folder: Path) -> str:
    for kind in KINDS:
        if (folder / f"{kind}.json").is_file():
            return kind
    if not folder.is_dir():
        raise InputError(f"{folder} holds no run, since there is no such folder; check the path")
    inside = sorted(str(path.parent) for kind in KINDS for path in folder.glob(f"*/{kind}.json"))
    remedy = f"did you mean {inside[0]}?" if inside else "name a folder that ecotone made"
    raise InputError(f"{folder} holds no run (it has no run.json); {remedy}")
