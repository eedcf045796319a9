"""The program's commands, as functions."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotone._cases import Case, Changes, arguments_for, as_dict, name_of
from ecotone._errors import FileError, InputError
from ecotone._loading import load, load_equilibria, load_fields, load_table
from ecotone._program import call

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped]
    import xarray as xr

Folder = str | os.PathLike[str]
Values = Mapping[str, Iterable[float] | str] | None


def _new_folder(name: str) -> Path:
    """Never an earlier result's, whose snapshots may yet be read."""
    try:
        Path("results").mkdir(exist_ok=True)
        for count in itertools.count(1):
            folder = Path("results", name if count == 1 else f"{name}-{count}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    except OSError as error:
        message = f"Cannot make {error.filename}: {error.strerror}. Give an output."
        raise FileError(message) from error
    return folder


def _work_options(threads: int | None, progress: bool) -> list[str]:
    return [*([] if threads is None else [f"--threads={threads}"]), *([] if progress else ["-q"])]


def _study(
    words: list[str],
    case: Case,
    changes: Changes,
    output: Folder | None,
    force: bool,
    progress: bool = False,
) -> Path:
    ending = {"run": "", "sweep": "-sweep", "continue": "-branches"}[words[0]]
    if output == "":
        raise InputError("output is empty; name a folder, or leave it out")
    with arguments_for(case, changes) as arguments:
        folder = (
            _new_folder(name_of(case) + ending) if output is None else Path(output).expanduser()
        )
        options = [f"--output={folder}", *(["--force"] if force else [])]
        try:
            call([*words, *options, *arguments], progress=progress)
        except KeyboardInterrupt as stop:
            if words[0] != "continue" and any(folder.glob("*.json")):
                stop.args = (f"ecotone.resume({str(folder)!r}) goes on from here",)
            raise
        finally:
            if output is None:
                with suppress(OSError):
                    folder.rmdir()  # if it stayed empty
    return folder


def _variations(vary: Values, separator: str) -> Iterator[str]:
    """Lists have commas between their numbers, and ranges a colon."""
    for key, values in as_dict(vary, "vary", '{"b": [0.1, 0.3]}').items():
        numbers = [values] if isinstance(values, str) else []
        if not numbers:
            with suppress(TypeError, ValueError):
                numbers = [repr(float(value)) for value in values]
            if not numbers or (separator == ":" and len(numbers) != 2):
                wanted = "a list of numbers" if separator == "," else "the two ends of its range"
                raise InputError(f"cannot vary '{key}' over {values!r}; give {wanted}")
        yield f"--vary={key}={separator.join(numbers)}"


def run(
    case: Case,
    set: Changes = None,
    *,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Runs a case, and returns its results as `load` does.

    `set` changes parameters and other keys, as in `{"b": 0.2, "time.end": 50}`. The results go to
    `output`, where `force` replaces earlier ones, or else to a new folder under `results`.
    `threads` is by default one for each core, and `progress` prints how far the run has come.
    """
    words = ["run", *_work_options(threads, progress)]
    return load_fields(_study(words, case, set, output, force, progress))


def sweep(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    follow: bool = False,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Runs a case for many values, and returns a row for each run, with its regime.

    `vary` gives one or two keys their values, as in `{"b": np.linspace(0.1, 0.3, 50)}` or
    `{"b": "0.1:0.3:50"}`; by default it is the case's `analysis.vary`. With `follow`, each run
    starts from the last one's end. The other arguments are those of `run`.
    """
    words = ["sweep", *_work_options(threads, progress), *(["--follow"] if follow else [])]
    words += _variations(vary, ",")
    return load_table(_study(words, case, set, output, force, progress))


def resume(
    folder: Folder,
    *,
    until: float | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """Goes on with a run or a sweep, or extends a run `until` a later time. Returns as `load`."""
    later = [] if until is None else [f"--until={float(until)!r}"]
    words = ["resume", *_work_options(threads, progress), *later, "--"]
    words.append(str(Path(folder).expanduser()))
    call(words, progress=progress)
    return load(folder)


def verify(
    case: Case,
    set: Changes = None,
    *,
    accuracy: float = 0.01,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Runs a case again with finer steps and grids, and returns its errors and a verdict.

    `accuracy` is a fraction of each variable's range. The answer's "advice" can be passed as `set`.
    The study is saved only if there is an `output`. The rest is as for `run`.
    """
    words = ["verify", *_work_options(threads, progress), f"--accuracy={float(accuracy)!r}"]
    if output is not None:
        words += [f"--output={Path(output).expanduser()}", *(["--force"] if force else [])]
    with arguments_for(case, set) as arguments:
        return call([*words, *arguments], progress=progress)


def equilibria(case: Case, set: Changes = None) -> pd.DataFrame:
    """A row for each equilibrium of the local model: its state, type, stability and eigenvalues."""
    with arguments_for(case, set) as arguments:
        return load_equilibria(call(["equilibria", *arguments]))


def continuation(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    spatial: bool = False,
    depth: int | None = None,
    output: Folder | None = None,
    force: bool = False,
) -> pd.DataFrame:
    """Follows steady states and cycles in one key, as in `{"b": (0.1, 0.3)}`.

    Returns a row for each point of each branch; `bifurcation` names those that are one. With
    `spatial` it follows the steady states on the case's grid. With two keys the rows are those of
    the bifurcation curves in their plane. The rest is as for `run`.
    """
    words = ["continue", *(["--spatial"] if spatial else [])]
    words += [] if depth is None else [f"--depth={depth}"]
    words += _variations(vary, ":")
    return load_table(_study(words, case, set, output, force))
