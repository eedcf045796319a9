"""The commands that make a folder of results, as functions."""

from __future__ import annotations

import itertools
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ecotone._arrays import table_file
from ecotone._cases import Case, Changes, arguments_for, as_dict, name_of
from ecotone._errors import FileError, InputError
from ecotone._loading import folder_of, load, load_fields, load_table
from ecotone._program import call
from ecotone._records import read_record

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


def work_options(threads: int | None, progress: bool) -> list[str]:
    return [*([] if threads is None else [f"--threads={threads}"]), *([] if progress else ["-q"])]


def _study(
    words: list[str],
    case: Case,
    changes: Changes,
    output: Folder | None,
    force: bool,
    progress: bool = False,
) -> Path:
    ending = {"run": "", "sweep": "-sweep", "continue": "-branches", "ensemble": "-ensemble"}[
        words[0]
    ]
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


@contextmanager
def _place(output: Folder | None, keep: bool) -> Iterator[Folder | None]:
    if keep:
        yield output
    elif output is not None:
        raise InputError("keep=False leaves no folder; leave out either that or output=")
    else:
        with tempfile.TemporaryDirectory(prefix="ecotone-") as folder:
            yield folder


def _in_memory(result: Any, keep: bool) -> Any:
    if not keep:
        del result.attrs["folder"]
    return result.load() if not keep and hasattr(result, "data_vars") else result


def variations(vary: Values, separator: str) -> Iterator[str]:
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
    keep: bool = True,
    threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Runs a case, and returns its results as `load` does.

    `set` changes parameters and other keys, as in `{"b": 0.2, "time.end": 50}`. The results go to
    `output`, where `force` replaces earlier ones, or else to a new folder under `results`. With
    `keep=False` they are read into memory, and no folder stays.
    `threads` is by default one for each core, and `progress` prints how far the run has come.
    """
    words = ["run", *work_options(threads, progress)]
    with _place(output, keep) as place:
        fields = load_fields(_study(words, case, set, place, force, progress))
        return cast("xr.Dataset", _in_memory(fields, keep))


def sweep(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    table: Any = None,
    follow: bool = False,
    fields: bool = False,
    output: Folder | None = None,
    force: bool = False,
    keep: bool = True,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Runs a case for many values, and returns a row for each run, with its regime.

    `vary` gives one or two keys their values, as in `{"b": np.linspace(0.1, 0.3, 50)}` or
    `{"b": "0.1:0.3:50"}`; by default it is the case's `analysis.vary`. A `table`, which is a
    CSV file, a DataFrame or a dict of columns, has a run in each row instead. With `follow`, each
    run starts from the last one's end. With `fields`, its last fields are kept and measured.
    The other arguments are those of `run`.
    """
    words = ["sweep", *work_options(threads, progress), *(["--follow"] if follow else [])]
    words += variations(vary, ",")
    words += ["--fields"] if fields else []
    with _place(output, keep) as place, table_file(table) as file:
        words += [] if file is None else [f"--table={file}"]
        return _in_memory(load_table(_study(words, case, set, place, force, progress)), keep)


def ensemble(
    case: Case,
    set: Changes = None,
    *,
    runs: int | None = None,
    draw: Any = None,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Runs a case many times, and returns the odds and the last values of its "scenarios".

    `draw` is a saved fit, or its folder, whose estimates are drawn with their errors. `load` gives
    the result's members and maps, and `plot` its pictures. The other arguments are those of `run`.
    """
    words = ["ensemble", *work_options(threads, progress)]
    words += [] if runs is None else [f"--runs={runs}"]
    words += [] if draw is None else [f"--draw={folder_of(draw)}"]
    folder = _study(words, case, set, output, force, progress)
    return read_record(folder / "ensemble.json") | {"folder": str(folder.absolute())}


def resume(
    folder: Folder,
    *,
    until: float | None = None,
    runs: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Any:
    """Goes on with a run, a sweep, a fit or an ensemble, and returns as `load` does.

    A run can be extended `until` a later time, and an ensemble to so many `runs` in all.
    """
    later = [] if until is None else [f"--until={float(until)!r}"]
    later += [] if runs is None else [f"--runs={runs}"]
    words = ["resume", *work_options(threads, progress), *later, "--"]
    call([*words, str(folder_of(folder))], progress=progress)
    return load(folder_of(folder))


def continuation(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    spatial: bool = False,
    depth: int | None = None,
    output: Folder | None = None,
    force: bool = False,
    keep: bool = True,
    threads: int | None = None,
) -> pd.DataFrame:
    """Follows steady states and cycles in one key, as in `{"b": (0.1, 0.3)}`.

    Returns a row for each point of each branch; `bifurcation` names those that are one. With
    `spatial` it follows the steady states on the case's grid. With two keys the rows are those of
    the bifurcation curves in their plane. The rest is as for `run`.
    """
    words = ["continue", *work_options(threads, False), *(["--spatial"] if spatial else [])]
    words += [] if depth is None else [f"--depth={depth}"]
    words += variations(vary, ":")
    with _place(output, keep) as place:
        return _in_memory(load_table(_study(words, case, set, place, force)), keep)
