"""What all pictures share."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, TypeVar

import numpy as np
from matplotlib import colormaps, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.text import Text

from ecotone._errors import InputError
from ecotone._lettering import fonts_for, without_controls
from ecotone._look import Look, look, looking
from ecotone._results import Run
from ecotone._snapshots import Array

Item = TypeVar("Item")

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_LINE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_COLOUR_MAPS = ["viridis", "magma", "cividis", "plasma"]  # all perceptually uniform
_DECADES = 12  # A logarithmic scale spans no more unless it is told to.
_NARROW = 4.5  # inches

Extension = Literal["neither", "min", "max", "both"]


@contextmanager
def styled(chosen: Look) -> Iterator[None]:
    """The caller's own settings of Matplotlib come back afterwards."""
    if chosen.colour_map and chosen.colour_map not in colormaps:
        raise InputError(
            f"Matplotlib has no colour map '{chosen.colour_map}'; try viridis, Greys or RdBu_r"
        )
    size = 9 if chosen.inches is None else 7 if chosen.inches < _NARROW else 8
    with rc_context(), looking(chosen), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettered` sees to those.
        rcParams["font.size"] = rcParams["axes.titlesize"] = size
        rcParams["figure.titlesize"] = size + 1
        rcParams["lines.linewidth"] = 1.1
        rcParams["legend.frameon"] = False
        rcParams["axes.formatter.useoffset"] = False
        rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        rcParams["agg.path.chunksize"] = 10000
        yield


def is_narrow() -> bool:
    """The picture is to fit one column of a journal."""
    return (look().inches or _NARROW) < _NARROW


def line_colour(index: int) -> str:
    return _LINE_COLOURS[index % len(_LINE_COLOURS)]


def colour_map(index: int) -> str:
    return look().colour_map or _COLOUR_MAPS[index % len(_COLOUR_MAPS)]


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many of them, with the first and the last."""
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(len(items), most))]


def label(name: str) -> str:
    """Of a variable, an axis, a parameter, or the time."""
    return look().labels.get(name, "time t" if name == "t" else name)


def total_label(run: Run, variable: str) -> str:
    return label_of(variable, is_total=bool(run.axes))


def label_of(variable: str, *, is_total: bool) -> str:
    """A density's units are not its total's, so that has a label of its own."""
    return label(f"total {variable}" if is_total else variable)


def scale_axis(axes: Axes, variable: str, *, is_total: bool = False) -> None:
    """Gives the vertical axis the user's scale. Limits are for densities, not their totals."""
    if look().is_logarithmic(variable):
        heights = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
        least, greatest = _positive_range(variable, [heights])
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(least / 1.5, 1.5 * greatest)
    if variable in look().limits and not is_total:
        axes.set_ylim(*look().limits[variable])


def _positive_range(variable: str, fields: Sequence[Array]) -> tuple[float, float]:
    positive = np.concatenate([field[field > 0] for field in fields])
    if not positive.size:
        raise InputError(f"{variable} is never above 0 here, so it has no logarithmic scale")
    return max(positive.min(), positive.max() * 10.0**-_DECADES), positive.max()


def colour_scale(
    variable: str, ranges: Sequence[Array], *, favours_the_last: bool = True
) -> tuple[Normalize, Extension]:
    """For fields in the order of time, or their `extremes`. Also which of its ends they pass.

    Earlier fields may widen the last one's range only twofold, so that a start cannot wash it out.
    """
    spans = np.array([(np.nanmin(values), np.nanmax(values)) for values in ranges])
    least, greatest = spans.min(), spans.max()
    low, high = spans[-1]
    if look().is_logarithmic(variable):
        low, high = _positive_range(variable, ranges)
    elif favours_the_last and high - low > max(1e-3 * abs(high), 1e-6 * (greatest - least)):
        widest = 2 * (high - low)
        for earlier_low, earlier_high in spans[::-1]:
            if max(high, earlier_high) - min(low, earlier_low) <= widest:
                low, high = min(low, earlier_low), max(high, earlier_high)
    else:
        low, high = least, greatest
    wanted_low, wanted_high = look().limits.get(variable, (None, None))
    low = low if wanted_low is None else wanted_low
    high = high if wanted_high is None else wanted_high
    if low > high or (look().is_logarithmic(variable) and low <= 0):
        raise InputError(f"{variable} cannot be drawn from {low:g} to {high:g}; change its limits")
    extensions: list[Extension] = ["neither", "min", "max", "both"]
    extension = extensions[int(least < low) + 2 * int(greatest > high)]
    if look().is_logarithmic(variable):
        return LogNorm(low, high, clip=True), extension
    return Normalize(low, high), extension


def extremes(field: Array) -> Array:
    """All that `colour_scale` needs of it."""
    least_positive = np.min(field, where=field > 0, initial=np.nanmax(field))
    return np.array([np.nanmin(field), least_positive, np.nanmax(field)])


def new_figure(
    title: str,
    width: float,
    height: float,
    layout: Literal["constrained", "compressed"] = "constrained",
) -> Figure:
    """A titled figure, with its size in inches unless the user has chosen a width."""
    if inches := look().inches:
        # Lettering shrinks less than the panels, and so needs some more height.
        shrinkage = inches / width
        width, height = inches, height * shrinkage + max(0.7 * (1 - shrinkage), 0)
    figure = Figure(figsize=(width, height), layout=layout)
    title = without_controls(title if (wanted := look().title) is None else wanted)
    families, lacking = fonts_for(title)
    if lacking:
        look().note("No font here has the title's letters; install one, or give --title.")
    elif title.strip():
        lines = textwrap.fill(title, int((15 if inches else 12) * width), max_lines=3)
        figure.suptitle(lines, parse_math=False, family=families)
    return figure


def lettered(figure: Figure) -> Figure:
    """Gives each text the fonts that it needs. A letter that none has is shown by its number."""
    for text in figure.findobj(Text):
        words = text.get_text()
        if words.isascii() and words.isprintable():
            continue
        families, lacking = fonts_for(words := without_controls(words))
        for letter in lacking:
            words = words.replace(letter, f"<{ord(letter):X}>")
            look().note("No font here has some letters of a name; install one, or give --label.")
        text.set(text=words, family=families)
    return figure
