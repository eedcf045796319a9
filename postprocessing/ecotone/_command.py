"""ecotone-plot."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ecotone._branches import draw_continuation
from ecotone._convergence import draw_convergence
from ecotone._diagram import draw_sweep
from ecotone._dispersion import draw_dispersion
from ecotone._errors import InputError
from ecotone._fields import choose_snapshots, draw_maps, draw_profiles, draw_space_time
from ecotone._movie import write_movie
from ecotone._phase import draw_phase, draw_portraits
from ecotone._records import kind_of
from ecotone._results import Run, load_run
from ecotone._section import draw_return_map, draw_spectrum
from ecotone._style import use_style
from ecotone._sweeps import load_sweep
from ecotone._totals import draw_totals

_EXAMPLES = """examples:
  ecotone-plot results/spirals-2d
  ecotone-plot results/invasion-1d --times 250 750 1200 --format pdf
  ecotone-plot results/invasion-1d-absorbing --after 200
  ecotone-plot results/turing-spots-2d --movie
  ecotone-plot results/leslie-gower-sweep
  ecotone-plot results/plane results/regimes
  ecotone-plot results/b20 results/b23 --after 500 -o portraits"""


def draw_all(run: Run, times: list[float] | None = None) -> Iterator[tuple[str, Figure]]:
    """The pictures that suit a run. `ecotone run --force` knows them by these names."""
    snapshots = choose_snapshots(run, times)
    yield "totals", draw_totals(run)
    if len(run.variables) > 1:
        yield "phase", draw_phase(run)
    for name, figure in (("spectrum", draw_spectrum(run)), ("return-map", draw_return_map(run))):
        if figure:
            yield name, figure
    if snapshots and len(run.axes) == 2:
        yield "maps", draw_maps(run, snapshots)
    if snapshots and len(run.axes) == 1:
        yield "profiles", draw_profiles(run, snapshots)
        if len(run.snapshots) > 1:
            yield "space-time", draw_space_time(run)
        if len(run.snapshots) < 20:
            print("For a finer space-time picture, set output.snapshot_every.", file=sys.stderr)


def _parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ecotone-plot",
        description="Draw the pictures that suit a folder of Ecotone's results.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("folders", metavar="DIR", type=Path, nargs="+", help="results; several runs are compared")
    add("-o", "--output", metavar="DIR", type=Path, help="where the pictures go [DIR/plots]")
    add("--times", metavar="T", type=float, nargs="+", help="the snapshots to show [up to six]")
    add("--after", metavar="T", type=float, help="leave out what comes before T")
    add("--movie", action="store_true", help="also make a GIF of a 2D run")
    add("--format", choices=["png", "pdf", "svg"], default="png", help="[png]")
    add("--dpi", metavar="N", type=int, default=200, help="dots per inch, 30 to 1200 [200]")
    arguments = parser.parse_args(words)
    if not 30 <= arguments.dpi <= 1200:
        parser.error("--dpi must be from 30 to 1200")
    return arguments


def _sweep_pictures(folder: Path) -> Iterator[tuple[str, Figure]]:
    return draw_sweep(load_sweep(folder))


def _pictures(arguments: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    first, *others = arguments.folders
    if [kind_of(folder) for folder in arguments.folders] == ["continue", "sweep"]:
        yield from draw_continuation(first, load_sweep(others[0]))
    elif others:
        runs = [load_run(folder).after(arguments.after) for folder in arguments.folders]
        yield "portraits", draw_portraits(runs)
    elif kind_of(first) == "run":
        yield from draw_all(load_run(first).after(arguments.after), arguments.times)
    elif arguments.after or arguments.times:
        raise InputError(f"--after and --times are for a single run, which {first} is not")
    else:
        draw = {
            "sweep": _sweep_pictures,
            "continue": draw_continuation,
            "dispersion": draw_dispersion,
            "verify": draw_convergence,
        }
        yield from draw[kind_of(first)](first)


def main(words: list[str] | None = None) -> int:
    arguments = _parse(words)
    folder = arguments.output or arguments.folders[0] / "plots"
    use_style()
    try:
        for name, figure in _pictures(arguments):
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"{name}.{arguments.format}"
            figure.savefig(path, dpi=arguments.dpi, bbox_inches="tight")
            print(path)
        if arguments.movie:
            run = load_run(arguments.folders[0]).after(arguments.after)
            write_movie(run, folder / "movie.gif", arguments.dpi // 2)
            print(folder / "movie.gif")
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 4
    except KeyboardInterrupt:
        return 130
    return 0
