"""A case as the page edits it: a dict with all that it extends written out."""

import math
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ecotone._cases import SECTIONS_WITH_FILES, case_text
from ecotone._errors import InputError
from ecotone._program import call

Draft = dict[str, Any]
MOST_CELLS = 2048**2
_PROSE = ("title", "description", "source")
_FIRST_CELLS = {1: 400, 2: 160}  # along the longer side, for a case that has none
_FOR_THE_START = {"initial", "history", "equilibrium"}
_NOT_SOLVED = {"outputs", "probes", "analysis", "data", "fit", "uncertain", "scenarios", "outcomes"}


def leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each number and text, with the keys that lead to it. A key with dots counts as several."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from leaves(item, (*path, *key.split(".")))
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, path)
    else:
        yield path, value


def _files_in(case: Draft) -> set[str]:
    return {
        value
        for path, value in leaves(case)
        if isinstance(value, str)
        and ({"file", "extends"} & set(path[-1:]) or set(SECTIONS_WITH_FILES) & set(path[-2:-1]))
    }


def text_to_edit(case: Draft) -> str:
    return case_text({key: value for key, value in case.items() if key not in _PROSE}).lstrip()


def edited(text: str, original: Draft) -> Draft:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        case = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = "".join(text.split("\n")[int(line[1]) - 1 : int(line[1])]) if line else ""
        raise InputError(
            f"{error}\n    {shown}\nWrite each line as name = value, and a formula in quotes."
        ) from None
    if strange := _files_in(case) - _files_in(original):
        raise InputError(
            f"the page cannot name a file or a case that the original did not, such as "
            f"'{min(strange)}'; add it to the case file, which is read again when you save it"
        )
    return {key: original[key] for key in _PROSE if key in original} | case


def with_changes(case: Draft, changes: Mapping[str, Any]) -> Draft:
    """Each key is as for --set: "parameters.b", or "domain.cells"."""
    changed = dict(case)
    for key, value in changes.items():
        section, dot, rest = key.partition(".")
        changed[section] = with_changes(changed.get(section, {}), {rest: value}) if dot else value
    return changed


def written(case: Draft, file: Path) -> str:
    file.write_text(case_text(case), encoding="utf-8", errors="replace")
    return str(file)


def without_the_path(message: str, file: Path) -> str:
    return re.sub(re.escape(str(file)) + r"(:\d+)*:? ?", "", message)


def findings_to_show(answer: Mapping[str, Any], file: Path) -> list[dict[str, Any]]:
    return [own | {"text": without_the_path(own["text"], file)} for own in answer["findings"]]


def with_cells(case: Draft, file: Path) -> Draft:
    """The case, checked. Choosing its cells would take several runs, so a guess stands in."""
    try:
        axes = call(["check", written(case, file)], warns=False)["axes"]
    except InputError as error:
        raise InputError(without_the_path(str(error), file)) from None
    if any(axis["cells"] is None for axis in axes):
        sides = [axis["upper"] - axis["lower"] for axis in axes]
        cells = [max(8, round(_FIRST_CELLS[len(axes)] * side / max(sides))) for side in sides]
        return with_changes(case, {"domain.cells": cells})
    if (count := math.prod(axis["cells"] for axis in axes)) > MOST_CELLS:
        raise InputError(
            f"the live view takes up to {MOST_CELLS} cells, and the case has {count}; lower "
            "domain.cells, or use 'ecotone run'"
        )
    return case


def names_in_the_run(case: Draft) -> set[str]:
    """All that the equations use once they have started, directly or through other names."""
    meanings = {**case.get("parameters", {}), **case.get("definitions", {})}
    left_out = {*_PROSE, *_FOR_THE_START, *_NOT_SOLVED, "parameters", "definitions"}
    waiting = [value for key, value in case.items() if key not in left_out]
    names: set[str] = set()
    while waiting:
        text = " ".join(str(value) for _, value in leaves(waiting.pop()))
        found = set(re.findall(r"[^\W\d]\w*", text)) - names
        names |= found
        waiting += [meanings[name] for name in found if name in meanings]
    return names


def have_the_same_start(case: Draft, other: Draft) -> bool:
    """So that one can go on from the other's present state."""

    def start_of(own: Draft) -> list[Any]:
        fixed = ("initial", "history", "domain", "seed", "signed")
        names = [sorted(own.get(section, ())) for section in ("reaction", "constraints")]
        return [*(own.get(key) for key in fixed), *names, own.get("time", {}).get("start")]

    return start_of(case) == start_of(other)
