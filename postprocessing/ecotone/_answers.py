"""The commands that give an answer, as functions. A dict has the keys of the command's --json."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotone._arrays import table_file
from ecotone._cases import Case, Changes, arguments_for, as_dict
from ecotone._loading import folder_of, load_equilibria
from ecotone._program import call
from ecotone._studies import Folder, Values, variations, work_options

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped]

Answer = dict[str, Any]


def _options(**values: Any) -> list[str]:
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def _answer(
    words: list[str],
    case: Case,
    changes: Changes,
    output: Folder | None = None,
    force: bool = False,
    progress: bool = False,
) -> Answer:
    saved = {} if output is None else {"folder": str(Path(output).expanduser().absolute())}
    words += _options(output=saved.get("folder")) + (["--force"] if force and saved else [])
    with arguments_for(case, changes) as arguments:
        return call([*words, *arguments], progress=progress) | saved


def check(case: Case, set: Changes = None) -> Answer:
    """What a run would need. A faulty case raises an `InputError` that lists every problem."""
    return _answer(["check"], case, set)


def show(case: Case, set: Changes = None) -> Answer:
    """The case as a dict, with `extends`, changes and defaults written out. It can be run."""
    return _answer(["show"], case, set)


def list_cases() -> Answer:
    """The names and the titles of the shipped "cases" and "models"."""
    return call(["list"])


def schema() -> Answer:
    """The JSON Schema of case files."""
    return call(["schema"])


def new(name: str | os.PathLike[str], source: Case | None = None, set: Changes = None) -> Answer:
    """Writes a commented NAME.toml to start from, or one from the case `source`."""
    with arguments_for(source or "", set) as arguments:
        changes = [word for word in arguments if word.startswith("--set=")]
        origin = _options(**{"from": arguments[-1] or None})
        return call(["new", *changes, *origin, "--", os.fspath(name)])


def verify(
    case: Case,
    set: Changes = None,
    *,
    accuracy: float | None = None,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Answer:
    """Runs a case again with finer steps and grids, and returns its errors and a verdict.

    `accuracy` is a fraction of each variable's range, by default the case's own. The answer's
    "advice" can be passed as `set`. The study is saved only if there is an `output`. The rest is as
    for `run`.
    """
    wanted = _options(accuracy=None if accuracy is None else float(accuracy))
    words = ["verify", *work_options(threads, progress), *wanted]
    return _answer(words, case, set, output, force, progress)


def equilibria(case: Case, set: Changes = None) -> pd.DataFrame:
    """A row for each equilibrium of the local model: its state, type, stability and eigenvalues."""
    return load_equilibria(_answer(["equilibria"], case, set))


def dispersion(
    case: Case, set: Changes = None, *, output: Folder | None = None, force: bool = False
) -> Answer:
    """The Turing verdict, the fastest wave and the unstable band. `output` saves the curve."""
    return _answer(["dispersion"], case, set, output, force)


def amplitude(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    on: str | None = None,
    output: Folder | None = None,
    force: bool = False,
) -> Answer:
    """The amplitude equations at each of the Turing "onsets" in a range, as in `{"b": (5, 9)}`."""
    words = ["amplitude", *variations(vary, ":"), *_options(on=on)]
    return _answer(words, case, set, output, force)


def persistence(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    of: Sequence[str] | str = (),
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Answer:
    """The rate of "growth" of the species `of` when they are rare, and whether it "persists".

    By default all species are rare together. A range, as in `{"L": (1, 5)}`, adds the "thresholds",
    and two ranges add their "curves". With an `output`, `plot` and `export` take the answer.
    """
    names = [of] if isinstance(of, str) else of
    words = ["persistence", *variations(vary, ":"), *(f"--of={name}" for name in names)]
    return _answer([*words, *work_options(threads, progress)], case, set, output, force, progress)


def lyapunov(
    case: Case,
    set: Changes = None,
    *,
    count: int = 1,
    after: float | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Answer:
    """The leading Lyapunov "exponents" and their "errors", from the time `after` on."""
    words = ["lyapunov", *work_options(threads, progress), *_options(count=count, after=after)]
    return _answer(words, case, set, progress=progress)


def fit(
    case: Case,
    set: Changes = None,
    *,
    data: Any = None,
    free: Iterable[str] | Mapping[str, Iterable[float]] | None = None,
    error: str | None = None,
    starts: int | None = None,
    profile: bool = False,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Answer:
    """Estimates parameters from data, and returns the "estimates" with their intervals.

    `data` is a CSV file, a DataFrame or a dict of columns. `free` lists the keys to be estimated,
    or gives each its bounds, as in `{"a": (0.1, 2)}`. By default these are the case's own, as are
    `error` and `starts`. The fit is saved only if there is an `output`, which `plot` needs.
    """
    words = ["fit", *work_options(threads, progress), *_options(error=error, starts=starts)]
    words += ["--profile"] if profile else []
    changes = as_dict(set, "set", '{"b": 0.2}')
    if isinstance(free, Mapping):
        changes["fit.free"] = [{key: () if own is None else own} for key, own in free.items()]
    elif free is not None:
        words += _options(free=free if isinstance(free, str) else ",".join(free))
    with table_file(data) as file:
        words += _options(data=file)
        return _answer(words, case, changes, output, force, progress)


def sensitivity(
    case: Case,
    of: str,
    set: Changes = None,
    *,
    by: Iterable[str] | None = None,
    sobol: bool = False,
    runs: int | None = None,
    output: Folder | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Answer:
    """The "value", "derivatives" and "elasticities" of the expression `of`, at the end of the run.

    They are `by` those keys, or by every parameter and initial value. `output` saves their course.
    With `sobol`, so many `runs` share its variance among the keys of [uncertain].
    """
    keys = by if by is None or isinstance(by, str) else ",".join(by)
    words = ["sensitivity", *work_options(threads, progress), *_options(of=of, by=keys, runs=runs)]
    words += ["--sobol"] if sobol else []
    return _answer(words, case, set, output, force, progress)


def section(
    run: Any,
    *,
    on: str | None = None,
    level: float | str | None = None,
    after: float | None = None,
    lyapunov: bool = False,
) -> Answer:
    """The Poincaré section and the regime of a run, or of its folder, as it is stored."""
    words = ["section", "-q", *_options(on=on, level=level, after=after)]
    folder = str(folder_of(run).absolute())
    return call([*words, *(["--lyapunov"] if lyapunov else []), "--", folder]) | {"folder": folder}


def export(
    run: Any,
    to: Folder,
    *,
    time: float | None = None,
    time_unit: str | None = None,
    force: bool = False,
) -> Answer:
    """Writes a run or an ensemble's maps to a .nc file, or one of their times to a .tif file.

    `time_unit` says what t counts, as in "days since 2020-01-01".
    """
    words = [
        "export",
        *_options(to=Path(to).expanduser(), time=time),
        *_options(**{"time-unit": time_unit}),
    ]
    return call([*words, *(["--force"] if force else []), "--", str(folder_of(run))])


def measure(run: Any, *, on: str | None = None, threads: int | None = None) -> Answer:
    """The pattern and the front of a run, or of its folder, as it is stored."""
    words = ["measure", *work_options(threads, False), *_options(on=on)]
    folder = str(folder_of(run).absolute())
    return call([*words, "--", folder]) | {"folder": folder}
