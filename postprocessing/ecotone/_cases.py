"""Turns a case and its changes, as Python has them, into the program's arguments."""

import json
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._arrays import ArrayFiles
from ecotone._errors import InputError
from ecotone._program import call

Case = str | os.PathLike[str] | Mapping[str, Any]
Changes = Mapping[str, Any] | None
SECTIONS_WITH_FILES = ("maps", "series", "data")


def as_toml(value: Any) -> str:
    if hasattr(value, "__array__"):  # the arrays and numbers of NumPy, pandas and xarray
        value = np.asarray(value).tolist()
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real | Decimal):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{_key(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
        )
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    raise InputError(f"a case cannot hold {value!r}; give a number, a string, a list or a dict")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else as_toml(name)


def as_dict(keys: Any, what: str, example: str) -> dict[str, Any]:
    """A row of a table will do too."""
    if keys is not None and not hasattr(keys, "items"):
        raise InputError(f"{what} is {keys!r}; give a dict, such as {example}")
    return {} if keys is None else {str(key): value for key, value in keys.items()}


def _nested(case: Mapping[str, Any]) -> dict[str, Any]:
    """With "time.end" as the key `end` of the section `time`."""
    nested = {key: value for key, value in case.items() if "." not in key}
    for key, value in case.items():
        section, _, rest = key.partition(".")
        if rest:
            known = as_dict(nested.get(section), section, '{"end": 50}')
            nested[section] = _nested({**known, rest: value})
    return nested


def _anchored(case: Mapping[str, Any]) -> dict[str, Any]:
    """With its paths from the current folder, since the file will lie elsewhere."""

    def whole(path: Any) -> Any:
        is_path = isinstance(path, str | os.PathLike) and not str(path).startswith("ecotone:")
        return Path(path).expanduser().absolute() if is_path else path

    anchored = dict(case)
    if Path(str(case.get("extends", ""))).expanduser().is_file():
        anchored["extends"] = whole(case["extends"])
    for section in SECTIONS_WITH_FILES:
        if isinstance(case.get(section), Mapping):
            anchored[section] = {
                name: {k: whole(v) if k == "file" else v for k, v in item.items()}
                if isinstance(item, Mapping)
                else whole(item)
                for name, item in case[section].items()
            }
    return anchored


def case_text(case: Mapping[str, Any]) -> str:
    """A line for each key, so that a message can show the one that is wrong."""

    def lines(table: Mapping[str, Any]) -> str:
        return "".join(f"{_key(key)} = {as_toml(value)}\n" for key, value in table.items())

    sections = {key: value for key, value in case.items() if isinstance(value, Mapping)}
    text = lines({key: value for key, value in case.items() if key not in sections})
    return text + "".join(f"\n[{_key(name)}]\n{lines(table)}" for name, table in sections.items())


def flattened(changes: Mapping[str, Any]) -> dict[str, Any]:
    """With the keys of each section as "time.end" is."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        if isinstance(value, Mapping) and "." not in key:
            flat |= {f"{key}.{name}": item for name, item in value.items()}
        else:
            flat[key] = value
    return flat


def _assignments(changes: Mapping[str, Any]) -> Iterator[str]:
    return (f"--set={key}={as_toml(value)}" for key, value in flattened(changes).items())


def name_of(case: Case) -> str:
    return "case" if isinstance(case, Mapping) else Path(case).name.removesuffix(".toml")


def _require_the_same_place(files: ArrayFiles, arguments: list[str]) -> None:
    """A map is stretched over the domain, which would move one that lies elsewhere."""
    domain = call(["check", *arguments], warns=False)["axes"] if files.spans else []
    for key, name, first, last, spacing in files.spans:
        for axis in domain:
            gap = max(abs(first - axis["lower"]), abs(last - axis["upper"]))
            if axis["name"] == name and gap > 1.01 * spacing:
                raise InputError(
                    f"{key} has {name} from {first:g} to {last:g}, and the domain from "
                    f"{axis['lower']:g} to {axis['upper']:g}; make them agree, or give its .values "
                    "to stretch it"
                )


@contextmanager
def arguments_for(case: Case, changes: Changes) -> Iterator[list[str]]:
    changes = as_dict(changes, "set", '{"b": 0.2}')
    if isinstance(case, str) and "\n" in case:
        raise InputError(
            "a case is a name, a path or a dict; tomllib.loads makes a dict of its text"
        )
    with tempfile.TemporaryDirectory(prefix="ecotone-dict-") as folder:
        files = ArrayFiles(Path(folder))
        nested = _nested(changes)
        with_files = files.replace_in(nested)
        words = list(_assignments(with_files if files.count else changes))
        if isinstance(case, Mapping):
            file = Path(folder, "case.toml")
            text = case_text(_anchored(files.replace_in(_nested(case))))
            file.write_text(text, encoding="utf-8")
            words.append(str(file))
        elif isinstance(case, str) and not case.startswith("~"):
            words += ["--", case]
        else:
            words += ["--", str(Path(case).expanduser().absolute())]
        _require_the_same_place(files, words)
        yield words
