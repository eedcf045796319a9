"""Pictures of a continuation."""

import math
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ecotone._errors import InputError
from ecotone._labels import Label, place_labels
from ecotone._look import look
from ecotone._plane import draw_plane
from ecotone._records import Table, read_record, reading, title_of
from ecotone._snapshots import Array
from ecotone._style import (
    colour_map,
    is_narrow,
    label,
    label_of,
    line_colour,
    new_figure,
    scale_axis,
)
from ecotone._sweeps import Sweep

Rows = list[list[str]]

_MARKERS = {
    "hopf": "o",
    "fold": "s",
    "branch-point": "D",
    "turing": "^",
    "wave": "v",
    "cusp": "*",
    "cycle-fold": "P",
    "period-doubling": "X",
    "torus": "h",
}


def points_to_show(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each has the `name` that people read, which older records lack."""
    return [
        {"name": "wave" if own["type"] == "turing" and own.get("frequency") else own["type"]} | own
        for own in points
        if not own.get("minor")
    ]


def _branches(path: Path) -> list[Rows]:
    rows = Table(path).rows() if path.is_file() else []
    return [list(branch) for _, branch in groupby(rows, lambda row: row[0])]


def _column(rows: Rows, index: int) -> Array:
    return np.array([float(row[index]) for row in rows])


def _plot_branch(axes: Axes, rows: Rows, column: int, colour: str) -> None:
    """Solid where stable. Next to a bifurcation, a stretch goes by its other end."""
    x, y = _column(rows, 1), _column(rows, column)

    def kind(step: int) -> tuple[bool, bool]:
        is_stable = any(row[2] == "1" and row[3] in ("", "turing") for row in rows[step : step + 2])
        return is_stable, x[step + 1] > x[step]

    # White gaps keep a branch dashed where its mirror image lies on top of it.
    for (is_stable, _), steps in groupby(range(len(rows) - 1), kind):
        first, *rest = steps
        part = slice(first, first + len(rest) + 2)
        if is_stable:
            axes.plot(x[part], y[part], color=colour, lw=1.5, zorder=3)
        else:
            axes.plot(x[part], y[part], "--", color=colour, gapcolor="white", lw=0.9)


def _mark(axes: Axes, points: list[Any], variable: str) -> list[Label]:
    labels = []
    for point in points:
        keys = ["max", "min"] if "period" in point and "max" in point else ["state"]
        heights = [point[key][variable] for key in keys]
        values = [point["value"]] * len(heights)
        marker = _MARKERS[point["name"]]
        axes.plot(values, heights, marker, color=line_colour(1), markersize=5, zorder=4)
        labels.append((f"{point['name']} {values[0]:.6g}", values[0], heights[0]))
    return labels


def _draw_diagram(folder: Path, record: dict[str, Any]) -> Figure:
    steady, cycles = _branches(folder / "branches.csv"), _branches(folder / "cycles.csv")
    if not steady and not cycles:
        raise InputError(f"the continuation in {folder} found no branch")
    variables = look().chosen(record["variables"], 6)
    points = points_to_show(record["bifurcations"])
    # Tables of format 1 have no column for the first cell.
    first_cell = 6 + 3 * len(record["variables"])
    has_first_cell = record["spatial"] and len(steady) > 1 and len(steady[0][0]) > first_cell
    count = len(variables) + bool(cycles or has_first_cell)
    labels = []
    figure = new_figure(title_of(record), 6.8, 1.3 + 2.1 * count)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    margin = 0.01 * (record["range"][1] - record["range"][0])
    panels[-1].set(
        xlabel=label(record["key"]), xlim=(record["range"][0] - margin, record["range"][1] + margin)
    )
    for axes, variable in zip(panels, variables, strict=False):
        index = record["variables"].index(variable)
        for rows in steady:
            _plot_branch(axes, rows, 8 + 3 * index if record["spatial"] else 6 + index, "black")
        for rows in cycles:
            least, greatest = 5 + 3 * index, 6 + 3 * index
            ends = _column(rows, 1), _column(rows, least), _column(rows, greatest)
            axes.fill_between(*ends, color=line_colour(0), alpha=0.1, linewidth=0)
            for column in (least, greatest):
                _plot_branch(axes, rows, column, line_colour(0))
        axes.margins(y=0.2 if axes is panels[0] else 0.08)
        low, high = axes.get_ylim()
        if high - low < 1e-7 * abs(high):  # A total that never changes would show its round-off.
            axes.set_ylim(low - 0.1 * abs(low), high + 0.1 * abs(high))
        labels.append(_mark(axes, points, variable))
        axes.set_ylabel(label_of(variable, is_total=record["spatial"]))
        scale_axis(axes, variable, is_total=record["spatial"])
    for rows in cycles:
        _plot_branch(panels[-1], rows, 4, line_colour(0))
        panels[-1].set_ylabel("period")
    for rows in steady if has_first_cell else []:
        _plot_branch(panels[-1], rows, first_cell, "black")
        panels[-1].set_ylabel(f"{record['variables'][0]} in the first cell")

    handles = [Line2D([], [], color="black", label="stable")]
    handles.append(Line2D([], [], color="black", linestyle="--", lw=0.9, label="unstable"))
    if cycles:
        handles.append(Line2D([], [], color=line_colour(0), label="extremes of a cycle"))
    for kind in dict.fromkeys(point["name"] for point in points):
        handles.append(
            Line2D([], [], color=line_colour(1), marker=_MARKERS[kind], lw=0, label=kind)
        )
    figure.legend(handles=handles, loc="outside lower center", ncols=2 if is_narrow() else 4)
    figure.align_ylabels()
    place_labels(panels[0], labels[0] if len(points) <= 8 else [], line_colour(1))
    return figure


def _shown_profiles(branch: Rows, record: dict[str, Any], most: int) -> list[Rows]:
    """The first few, and the last."""
    cells = math.prod(axis["cells"] for axis in record["axes"])
    profiles = [branch[first : first + cells] for first in range(0, len(branch), cells)]
    return profiles[: most - 1] + profiles[most - 1 :][-1:]


def _label(rows: Rows, key: str) -> str:
    _, value, _, kind = rows[0][:4]
    return f"{key} = {float(value):.5g} {kind}"


def _draw_map(axes: Axes, rows: Rows, scale: Normalize) -> None:
    x, y = np.unique(_column(rows, 4)), np.unique(_column(rows, 5))
    values = _column(rows, 6).reshape(len(y), len(x))
    axes.pcolormesh(x, y, values, cmap=colour_map(0), norm=scale, rasterized=True)
    aspect = np.ptp(y) / np.ptp(x) if min(len(x), len(y)) > 1 else 1
    axes.set_box_aspect(min(max(aspect, 1 / 4), 2))


def _draw_plane_profiles(folder: Path, record: dict[str, Any]) -> Figure:
    """A row of maps of the first variable for each of the first branches, on one colour scale."""
    branches = [
        _shown_profiles(branch, record, 4) for branch in _branches(folder / "profiles.csv")[:6]
    ]
    columns = max(map(len, branches))
    figure = new_figure(title_of(record), 1.4 + 2.4 * columns, 0.6 + 2.4 * len(branches))
    grid = figure.subplots(len(branches), columns, squeeze=False)
    for panels, profiles in zip(grid, branches, strict=True):
        values = np.concatenate([_column(rows, 6) for rows in profiles])
        least, greatest = min(np.nanmin(values), 0), np.nanmax(values)
        scale = Normalize(least, greatest if greatest > least else least + 1)
        for axes, rows in zip(panels, profiles, strict=False):
            _draw_map(axes, rows, scale)
            stability = "stable" if rows[0][2] == "1" else "unstable"
            axes.set(title=_label(rows, record["key"]) + ("" if rows[0][3] else f"({stability})"))
            axes.set_xlabel("x")
        for axes in panels[len(profiles) :]:
            axes.set_axis_off()
        panels[0].set_ylabel("y")
        name = f"{record['variables'][0]} on branch {profiles[0][0][0]}"
        figure.colorbar(ScalarMappable(scale, colour_map(0)), ax=list(panels), label=name)
    return figure


def _draw_profiles(folder: Path, record: dict[str, Any]) -> Figure:
    """The first variable on a line, at the ends and bifurcations of the first branches."""
    branches = _branches(folder / "profiles.csv")[:9]
    columns = min(len(branches), 3)
    lines = math.ceil(len(branches) / columns)
    figure = new_figure(title_of(record), 2.5 + 3.3 * columns, 0.7 + 2.8 * lines)
    for place, branch in enumerate(branches):
        axes = figure.add_subplot(lines, columns, place + 1, title=f"branch {branch[0][0]}")
        for index, rows in enumerate(_shown_profiles(branch, record, 5)):
            name = _label(rows, record["key"])
            style = "-" if rows[0][2] == "1" else "--"
            axes.plot(
                _column(rows, 4), _column(rows, 5), style, color=line_colour(index), label=name
            )
        axes.set(xlabel=label("x"), ylabel=label(record["variables"][0]))
        axes.legend(fontsize=7)
    return figure


def draw_continuation(folder: Path, sweep: Sweep | None = None) -> Iterator[tuple[str, Figure]]:
    record = read_record(folder / "continue.json")
    if sweep and "curves" not in record:
        raise InputError(f"{folder} has one parameter; continue in both of the sweep's")
    with reading(folder):
        if "curves" in record:
            figures = {"plane": draw_plane(folder, record, sweep)}
        else:
            figures = {"branches": _draw_diagram(folder, record)}
        if record.get("spatial"):
            draw = _draw_plane_profiles if len(record["axes"]) > 1 else _draw_profiles
            figures["profiles"] = draw(folder, record)
    yield from figures.items()
