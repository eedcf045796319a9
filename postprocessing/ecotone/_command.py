"""ecotone-plot."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ecotone._fields import choose_snapshots, draw_maps, draw_profiles, draw_space_time
from ecotone._phase import draw_phase
from ecotone._results import BadRequest, Run, load_run
from ecotone._style import use_style
from ecotone._totals import draw_totals

_EXAMPLES = """examples:
  ecotone-plot results/spirals-2d
  ecotone-plot results/invasion-1d --times 250 750 1200 --format pdf
  ecotone-plot results/invasion-1d-absorbing --after 200"""


def draw_all(run: Run, times: list[float] | None = None) -> Iterator[tuple[str, Figure]]:
    """The pictures that suit a run. `ecotone run --force` knows them by these names."""
    use_style()
    snapshots = choose_snapshots(run, times)
    yield "totals", draw_totals(run)
    if len(run.variables) > 1:
        yield "phase", draw_phase(run)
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
    add("folder", metavar="DIR", type=Path, help="a folder that 'ecotone run' made")
    add("-o", "--output", metavar="DIR", type=Path, help="where the pictures go [DIR/plots]")
    add("--times", metavar="T", type=float, nargs="+", help="the snapshots to show [up to six]")
    add("--after", metavar="T", type=float, default=0, help="leave out what comes before T")
    add("--format", choices=["png", "pdf", "svg"], default="png", help="[png]")
    add("--dpi", metavar="N", type=int, default=200, help="dots per inch, 30 to 1200 [200]")
    arguments = parser.parse_args(words)
    if not 30 <= arguments.dpi <= 1200:
        parser.error("--dpi must be from 30 to 1200")
    return arguments


def main(words: list[str] | None = None) -> int:
    arguments = _parse(words)
    try:
        run = load_run(arguments.folder).after(arguments.after)
        folder = arguments.output or run.folder / "plots"
        for name, figure in draw_all(run, arguments.times):
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"{name}.{arguments.format}"
            figure.savefig(path, dpi=arguments.dpi, bbox_inches="tight")
            print(path)
    except (BadRequest, OSError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, BadRequest) else 4
    except KeyboardInterrupt:
        return 130
    return 0
