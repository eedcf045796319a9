"""The pictures that suit each kind of result."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ecotone._amplitude import draw_amplitudes
from ecotone._branches import draw_continuation
from ecotone._convergence import draw_convergence
from ecotone._diagram import draw_sweep, draw_table
from ecotone._dispersion import draw_dispersion
from ecotone._errors import InputError
from ecotone._fields import (
    FEW_SNAPSHOTS,
    choose_snapshots,
    draw_landscape,
    draw_maps,
    draw_profiles,
    draw_space_time,
)
from ecotone._fit import draw_fit
from ecotone._gallery import draw_patterns
from ecotone._look import look
from ecotone._measurement import draw_measurement
from ecotone._odds import draw_ensemble
from ecotone._persistence import draw_persistence
from ecotone._phase import draw_phase, draw_portraits
from ecotone._records import kind_of
from ecotone._results import Run, load_run
from ecotone._section import draw_return_map, draw_spectrum
from ecotone._sensitivity import draw_sensitivity
from ecotone._snapshots import read_maps
from ecotone._style import lettered
from ecotone._sweeps import load_sweep
from ecotone._totals import draw_outputs, draw_overlay, draw_probes, draw_totals

Pictures = Iterator[tuple[str, Figure]]


def draw_all(run: Run, times: Sequence[float] | None = None, only: Sequence[str] = ()) -> Pictures:
    """Those of a run. `ecotone run --force` knows them by these names."""
    snapshots = choose_snapshots(run, None if times is None else list(times))
    is_a_line, is_a_plane = (bool(snapshots) and len(run.axes) == count for count in (1, 2))
    has_a_plane_of_totals = len(look().chosen(run.variables)) > 1
    drawings: dict[str, Callable[[], Figure | None]] = {
        "totals": lambda: draw_totals(run),
        "outputs": lambda: draw_outputs(run) if run.outputs else None,
        "phase": lambda: draw_phase(run) if has_a_plane_of_totals else None,
        "spectrum": lambda: draw_spectrum(run),
        "return-map": lambda: draw_return_map(run),
        "landscape": lambda: (
            draw_landscape(run.title, run.axes, maps) if (maps := read_maps(run.folder)) else None
        ),
        "probes": lambda: draw_probes(run) if run.probes else None,
        "maps": lambda: draw_maps(run, snapshots) if is_a_plane else None,
        "profiles": lambda: draw_profiles(run, snapshots) if is_a_line else None,
        "space-time": lambda: _draw_space_time(run) if is_a_line else None,
    }
    for name, draw in drawings.items():
        if (not only or name in only) and (figure := draw()):
            yield name, figure
    yield from draw_measurement(run)


def _draw_space_time(run: Run) -> Figure | None:
    if len(run.snapshots) < FEW_SNAPSHOTS:
        look().note("For a finer space-time picture, set output.snapshot_every.")
    return draw_space_time(run) if len(run.snapshots) > 1 else None


def _draw_a_sweep(folder: Path) -> Pictures:
    sweep = load_sweep(folder)
    if sweep.is_a_table:
        yield "diagram", draw_table(sweep)
        return
    yield from draw_patterns(sweep) if sweep.has_fields else ()
    yield from draw_sweep(sweep)


def _draw_several(runs: list[Run]) -> Pictures:
    overlay = draw_overlay(runs)
    if not overlay or all(len(look().chosen(run.variables)) > 1 for run in runs):
        yield "portraits", draw_portraits(runs)
    if overlay:
        yield "overlay", overlay


def pictures_of(
    results: Sequence[Path | Run],
    times: Sequence[float] | None = None,
    after: float | None = None,
    before: float | None = None,
    only: Sequence[str] = (),
) -> Pictures:
    """Call it within `styled`. Unless `only` names some, they are all that suit the results."""
    drawn = []
    for name, figure in _pictures_of(results, times, after, before, only):
        if not only or name in only:
            drawn.append(name)
            yield name, lettered(figure)
    if lacking := [name for name in only if name not in drawn]:
        names = ", ".join(name for name, _ in _pictures_of(results, times, after, before, ()))
        raise InputError(f"these results have no picture '{lacking[0]}'; choose from {names}")


def _pictures_of(
    results: Sequence[Path | Run],
    times: Sequence[float] | None,
    after: float | None,
    before: float | None,
    only: Sequence[str],
) -> Pictures:
    def as_a_run(result: Path | Run) -> Run:
        return (result if isinstance(result, Run) else load_run(result)).between(after, before)

    kinds = ["run" if isinstance(result, Run) else kind_of(result) for result in results]
    folders = [result.folder if isinstance(result, Run) else result for result in results]
    if kinds == ["continue", "sweep"]:
        pictures = draw_continuation(folders[0], load_sweep(folders[1]))
    elif len(results) > 1:
        pictures = _draw_several([as_a_run(result) for result in results])
    elif kinds == ["run"]:
        pictures = draw_all(as_a_run(results[0]), times, only)
    elif kinds == ["ensemble"] and not after and before is None:
        pictures = draw_ensemble(folders[0], times)
    elif after or times or before is not None:
        raise InputError(
            f"--after, --before and --times are for a single run, which {folders[0]} is not"
        )
    else:
        draw: dict[str, Callable[[Path], Pictures]] = {
            "amplitude": draw_amplitudes,
            "continue": draw_continuation,
            "sweep": _draw_a_sweep,
            "dispersion": draw_dispersion,
            "verify": draw_convergence,
            "fit": draw_fit,
            "persistence": draw_persistence,
            "sensitivity": draw_sensitivity,
        }
        pictures = draw[kinds[0]](folders[0])
    return pictures
