"""ecotone-plot."""

import argparse
import io
import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from ecotone._errors import InputError
from ecotone._files import print_names_as_they_are, write_whole
from ecotone._look import Look
from ecotone._movie import movie_of, require_frames
from ecotone._pictures import pictures_of
from ecotone._records import kind_of
from ecotone._rendering import Rendering, rendered
from ecotone._results import Run, load_run
from ecotone._style import styled

_EXAMPLES = """examples:
  ecotone-plot results/spirals-2d
  ecotone-plot results/spirals-2d --only maps
  ecotone-plot results/invasion-1d --times 250 750 1200 --format pdf
  ecotone-plot results/invasion-1d-absorbing --after 200
  ecotone-plot results/turing-spots-2d --movie
  ecotone-plot results/spirals-2d --width single --no-title --species u --label 'x=x (km)'
  ecotone-plot results/leslie-gower-sweep
  ecotone-plot results/plane results/regimes
  ecotone-plot results/b20 results/b23 --after 500 -o portraits"""


def _label(text: str) -> tuple[str, str]:
    name, equals, words = text.partition("=")
    try:
        if words.count("$") % 2 == 0:
            MathTextParser("path").parse(words if "$" in words else "x")
    except ValueError:
        raise argparse.ArgumentTypeError(f"the formula in '{words}' cannot be typeset") from None
    if not equals:
        raise argparse.ArgumentTypeError("write NAME=TEXT, as in 't=time (years)'")
    return name.strip(), words


def _limits(text: str) -> tuple[str, tuple[float | None, float | None]]:
    name, _, ends = text.partition("=")
    try:
        low, high = (float(end) if end.strip() else None for end in ends.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError("write NAME=LOW:HIGH, as in u=0:1 or u=0:") from None
    return name.strip(), (low, high)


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
    add("--only", metavar="NAME", nargs="+", default=[], help="these pictures, as maps or totals")
    add("--times", metavar="T", type=float, nargs="+", help="the snapshots to show [up to six]")
    add("--after", metavar="T", type=float, help="leave out what comes before T")
    add("--before", metavar="T", type=float, help="leave out what comes after T")
    add("--movie", action="store_true", help="also make a GIF of a 2D run")
    add("--format", choices=["png", "pdf", "svg"], default="png", help="[png]")
    add("--dpi", metavar="N", type=int, default=200, help="dots per inch, 30 to 1200 [200]")
    # Each of these began one option alone, and scripts may rely on that.
    add("--t", "--ti", dest="times", type=float, nargs="+", help=argparse.SUPPRESS)
    add("--o", dest="output", type=Path, help=argparse.SUPPRESS)
    add = parser.add_argument_group("for a journal").add_argument
    add("--width", metavar="W", help="single (85 mm), double (175 mm), or millimetres")
    add("--title", metavar="TEXT", help="in place of the case's")
    add("--no-title", dest="title", action="store_const", const="", help="leave the title out")
    add("--species", metavar="NAME", nargs="+", default=[], help="the variables to draw")
    add("--cmap", metavar="NAME", help="one of Matplotlib's colour maps")
    add("--log", metavar="NAME", nargs="*", help="a logarithmic scale for these, or for all")
    for flag, form, read, purpose in (
        ("--label", "NAME=TEXT", _label, "for a variable, 'total u', t, x, y or a parameter"),
        ("--limits", "NAME=LOW:HIGH", _limits, "of a variable's axis or colours"),
    ):
        add(flag, metavar=form, type=read, action="append", default=[], help=purpose)
    arguments = parser.parse_args(words)
    if not 30 <= arguments.dpi <= 1200:
        parser.error("--dpi must be from 30 to 1200")
    return arguments


def _announce(picture: Path) -> None:
    try:
        print(picture, flush=True)
    except BrokenPipeError:  # The reader has left, as `head` does, and the drawing goes on.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run_to_film(arguments: argparse.Namespace) -> Run:
    first = arguments.folders[0]
    if kind_of(first) != "run":
        raise InputError(f"--movie needs a single run, which {first} is not; leave it out")
    run = load_run(first).between(arguments.after, arguments.before)
    require_frames(run)
    return run


def _contents_of(figure: Figure, arguments: argparse.Namespace) -> bytes:
    file = io.BytesIO()
    # Trimming would change a width that was asked for.
    box = None if arguments.width else "tight"
    figure.savefig(file, format=arguments.format, dpi=arguments.dpi, bbox_inches=box)
    return file.getvalue()


def _files_for(arguments: argparse.Namespace) -> Iterator[tuple[str, Rendering]]:
    film = (
        _run_to_film(arguments) if arguments.movie or "movie" in "".join(arguments.only) else None
    )
    named = [name.removesuffix(".gif") for word in arguments.only for name in word.split(",")]
    only = [name for name in named if name != "movie"]
    pictures = pictures_of(
        arguments.folders, arguments.times, arguments.after, arguments.before, only
    )
    for name, figure in pictures if only or not named else ():
        yield f"{name}.{arguments.format}", partial(_contents_of, figure, arguments)
    if film:
        yield "movie.gif", partial(bytes, movie_of(film, arguments.dpi // 2))


def _draw(arguments: argparse.Namespace) -> None:
    """After a wrong option nothing is written. After any other failure, what was drawn is."""
    folder = arguments.output or arguments.folders[0] / "plots"
    files: list[tuple[str, Rendering]] = []
    try:
        files.extend(_files_for(arguments))
    except InputError:
        files.clear()
        raise
    finally:
        contents = rendered([render for _, render in files])
        for (name, _), content in zip(files, contents, strict=True):
            folder.mkdir(parents=True, exist_ok=True)
            write_whole(folder / name, content)
            _announce(folder / name)


def main(words: list[str] | None = None) -> int:
    print_names_as_they_are()
    arguments = _parse(words)
    look = Look(
        width=arguments.width,
        title=arguments.title,
        labels=dict(arguments.label),
        species=[name for word in arguments.species for name in word.split(",")],
        colour_map=arguments.cmap,
        limits=dict(arguments.limits),
        log=arguments.log or arguments.log is not None,
    )
    try:
        with styled(look):
            _draw(arguments)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 4
    except KeyboardInterrupt:
        return 130
    for note in look.notes:
        print(note, file=sys.stderr)
    return 0
