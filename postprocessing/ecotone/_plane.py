"""The picture of a continuation in two parameters."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ecotone._diagram import shade_regimes
from ecotone._errors import InputError
from ecotone._gallery import shade_patterns
from ecotone._labels import Label, place_labels
from ecotone._records import Table, title_of
from ecotone._style import is_narrow, label, new_figure
from ecotone._sweeps import Sweep

REGIONS = {
    "stable": ("stable", "#E4F3EC"),
    "turing": ("Turing", "#FBE3C4"),
    "wave": ("wave", "#F6CFC8"),
    "hopf": ("Hopf", "#CFE4F5"),
    "both": ("Turing and Hopf", "#E6D3EA"),
    "unstable": ("unstable", "#F7F3C9"),
    "no-coexistence": ("no coexistence", "#E2E2E2"),
}
_LEAST_NAMED_SHARE = 0.012
_CURVES: dict[str, tuple[str, Literal["-", "--", "-."]]] = {
    "fold": ("black", "-"),
    "branch-point": ("black", "--"),
    "hopf": ("#0050A0", "-"),
    "turing": ("#B84A00", "-"),
    "wave": ("#B84A00", "-."),
}
_POINTS = {
    "cusp": "^",
    "bogdanov-takens": "s",
    "bautin": "D",
    "zero-hopf": "v",
    "hopf-hopf": "P",
    "turing-hopf": "o",
}
_MODE_COLOUR = "#6A3D9A"


def _innermost(is_inside: NDArray[np.bool_]) -> tuple[int, int]:
    """The cell that is left last as the region is peeled."""
    while True:
        wide = np.pad(is_inside, 1)
        peeled = is_inside & wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
        if not peeled.any():
            row, column = np.argwhere(is_inside)[is_inside.sum() // 2]
            return row, column
        is_inside = peeled


def _shade_regions(axes: Axes, folder: Path) -> tuple[list[Artist], list[Label]]:
    rows = Table(folder / "regions.csv").rows()
    if not rows:
        return [], []
    side = math.isqrt(len(rows))
    x, y = [float(row[0]) for row in rows[:side]], [float(row[1]) for row in rows[::side]]
    codes = np.reshape([list(REGIONS).index(row[-1]) for row in rows], (side, side))
    colours = ListedColormap([colour for _, colour in REGIONS.values()])
    axes.pcolormesh(x, y, codes, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5, rasterized=True)
    handles: list[Artist] = []
    names = []
    for code, (name, colour) in enumerate(REGIONS.values()):
        if (codes == code).any():
            handles.append(Patch(color=colour, label=name))
        if (codes == code).mean() > _LEAST_NAMED_SHARE:
            row, column = _innermost(codes == code)
            names.append((name, x[column], y[row]))
    return handles, names


def half_waves_in_words(counts: list[float]) -> str:
    return " by ".join(f"{count:g}" for count in counts)


def _plot_modes(axes: Axes, record: dict[str, Any]) -> tuple[list[Artist], list[Label]]:
    """The regions are those of an endless domain, while these curves are the case's own."""
    names = []
    for curve in record.get("mode_curves", []):
        axes.plot(*np.transpose(curve["points"]), color=_MODE_COLOUR, lw=0.8)
        x, y = curve["points"][3 * len(curve["points"]) // 4]
        names.append((half_waves_in_words(curve["half_waves"]), x, y))
    handles: list[Artist] = []
    if names:
        handles.append(
            Line2D([], [], color=_MODE_COLOUR, lw=0.8, label="half waves in this domain")
        )
    for point in record.get("mode_crossings", []):
        if point["first"]:
            [marker] = axes.plot(
                *point["values"].values(), "X", color=_MODE_COLOUR, label="two at once"
            )
            handles[1:] = [marker]
    return handles, names


def draw_plane(folder: Path, record: dict[str, Any], sweep: Sweep | None = None) -> Figure:
    """The curves over their regions, or over the regimes or the patterns of a sweep."""
    figure = new_figure(title_of(record), 6.8, 6)
    axes = figure.subplots()
    first, second = record["vary"]
    keys = [first["key"], second["key"]]
    names: list[Label] = []
    if sweep is None:
        handles, names = _shade_regions(axes, folder)
    elif sorted(sweep.keys) == sorted(keys):
        shade = shade_patterns if sweep.has_fields else shade_regimes
        handles = [*shade(axes, sweep, sweep.rows, keys, alpha=0.35)]
    else:
        raise InputError(
            f"the sweep varies {' and '.join(sweep.keys)}; sweep {' and '.join(keys)}, "
            "as the plane does"
        )
    for curve in record["curves"]:
        colour, style = _CURVES[curve["type"]]
        axes.plot(*np.transpose(curve["points"]), style, color=colour, lw=1.3)
    for kind in dict.fromkeys(curve["type"] for curve in record["curves"]):
        colour, style = _CURVES[kind]
        handles.append(Line2D([], [], color=colour, linestyle=style, label=kind))
    mode_handles, mode_names = _plot_modes(axes, record)
    handles += mode_handles
    points = [
        (point["type"], point["values"][keys[0]], point["values"][keys[1]])
        for point in record["bifurcations"]
    ]
    for kind, x, y in points:
        axes.plot(x, y, _POINTS[kind], color="black", markerfacecolor="white", clip_on=False)
    for kind in dict.fromkeys(kind for kind, _, _ in points):
        handles.append(
            Line2D([], [], color="black", marker=_POINTS[kind], mfc="white", lw=0, label=kind)
        )
    axes.set(
        xlabel=label(keys[0]), ylabel=label(keys[1]), xlim=first["range"], ylim=second["range"]
    )
    figure.legend(handles=handles, loc="outside lower center", ncols=3 if is_narrow() else 4)
    place_labels(axes, names, "0.25", points_at=False)
    place_labels(axes, points if len(points) <= 12 else [], "black")
    place_labels(axes, mode_names, _MODE_COLOUR)
    return figure
