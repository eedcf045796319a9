"""The pictures that suit each kind of result."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ecotone._amplitude import draw_amplitudes
from ecotone._branches import draw_continuation
from ecotone._convergence import draw_convergence
from ecotone._diagram import draw_sweep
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
from ecotone._gallery import draw_patterns
from ecotone._look import look
from ecotone._measurement import draw_measurement
from ecotone._phase import draw_phase, draw_portraits
from ecotone._records import kind_of
from ecotone._results import Run, load_run
from ecotone._section import draw_return_map, draw_spectrum
from ecotone._snapshots import read_maps
from ecotone._style import lettered
from ecotone._sweeps import load_sweep
from ecotone._totals import draw_probes, draw_totals

Pictures = Iterator[tuple[str, Figure]]


def draw_all(run: Run, times: Sequence[float] | None = None) -> Pictures:
    """Those of a run. `ecotone run --force` knows them by these names."""
    snapshots = choose_snapshots(run, None if times is None else list(times))
    yield "totals", draw_totals(run)
    if len(look().chosen(run.variables)) > 1:
        yield "phase", draw_phase(run)
    for name, figure in (("spectrum", draw_spectrum(run)), ("return-map", draw_return_map(run))):
        if figure:
            yield name, figure
    if maps := read_maps(run.folder):
        yield "landscape", draw_landscape(run, maps)
    if run.probes:
        yield "probes", draw_probes(run)
    if snapshots and len(run.axes) == 2:
        yield "maps", draw_maps(run, snapshots)
    if snapshots and len(run.axes) == 1:
        yield "profiles", draw_profiles(run, snapshots)
        if len(run.snapshots) > 1:
            yield "space-time", draw_space_time(run)
        if len(run.snapshots) < FEW_SNAPSHOTS:
            look().note("For a finer space-time picture, set output.snapshot_every.")
    yield from draw_measurement(run)


def _draw_a_sweep(folder: Path) -> Pictures:
    sweep = load_sweep(folder)
    yield from draw_patterns(sweep) if sweep.has_fields else ()
    yield from draw_sweep(sweep)


def pictures_of(
    results: Sequence[Path | Run],
    times: Sequence[float] | None = None,
    after: float | None = None,
    before: float | None = None,
) -> Pictures:
    """Call it within `styled`."""

    def as_a_run(result: Path | Run) -> Run:
        return (result if isinstance(result, Run) else load_run(result)).between(after, before)

    kinds = ["run" if isinstance(result, Run) else kind_of(result) for result in results]
    folders = [result.folder if isinstance(result, Run) else result for result in results]
    if kinds == ["continue", "sweep"]:
        pictures = draw_continuation(folders[0], load_sweep(folders[1]))
    elif len(results) > 1:
        pictures = iter([("portraits", draw_portraits([as_a_run(result) for result in results]))])
    elif kinds == ["run"]:
        pictures = draw_all(as_a_run(results[0]), times)
    elif after or times or before is not None:
        raise InputError(
            f"--after, --before and --times are for a single run, which {folders[0]} is not"
        )
    elif kinds == ["amplitude"]:
        pictures = draw_amplitudes(folders[0])
    elif kinds == ["continue"]:
        pictures = draw_continuation(folders[0])
    else:
        draw = {"sweep": _draw_a_sweep, "dispersion": draw_dispersion, "verify": draw_convergence}
        pictures = draw[kinds[0]](folders[0])
    return ((name, lettered(figure)) for name, figure in pictures)
