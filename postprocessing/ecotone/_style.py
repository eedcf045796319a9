"""What all pictures share."""

import textwrap
from typing import Literal

from matplotlib import rcParams
from matplotlib.figure import Figure

from ecotone._results import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_COLOUR_MAPS = ["viridis", "magma", "cividis", "plasma"]  # all perceptually uniform


def use_style() -> None:
    rcParams["font.size"] = 9
    rcParams["axes.titlesize"] = 9
    rcParams["figure.titlesize"] = 10
    rcParams["lines.linewidth"] = 1.1
    rcParams["legend.frameon"] = False
    rcParams["axes.formatter.useoffset"] = False
    rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
    rcParams["agg.path.chunksize"] = 10000


def line_colour(index: int) -> str:
    return _LINE_COLOURS[index % len(_LINE_COLOURS)]


def colour_map(index: int) -> str:
    return _COLOUR_MAPS[index % len(_COLOUR_MAPS)]


def total_label(run: Run, variable: str) -> str:
    return f"total {variable}" if run.axes else variable


def new_figure(
    title: str,
    width: float,
    height: float,
    layout: Literal["constrained", "compressed"] = "constrained",
) -> Figure:
    """A titled figure, with its size in inches."""
    figure = Figure(figsize=(width, height), layout=layout)
    figure.suptitle(textwrap.fill(title, int(12 * width), max_lines=3), parse_math=False)
    return figure
