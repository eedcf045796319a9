"""Pictures of a sweep that kept its last fields."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ecotone._diagram import directions, shade_kinds
from ecotone._look import look
from ecotone._snapshots import Array, Snapshot, read_axes
from ecotone._style import (
    colour_map,
    colour_scale,
    evenly,
    is_narrow,
    label,
    line_colour,
    new_figure,
    scale_axis,
)
from ecotone._sweeps import Row, Sweep

_PATTERN_COLOURS = {
    "uniform": "#E2E2E2",
    "spots": "#009E73",
    "stripes": "#E69F00",
    "holes": "#0072B2",
    "mixed": "#F0E442",
    "waves": "#56B4E9",
    "irregular": "#D55E00",
    "undecided": "#777777",
    "failed": "#CC79A7",
}


def shade_patterns(
    axes: Axes, sweep: Sweep, rows: list[Row], keys: list[str], alpha: float = 1
) -> list[Patch]:
    kinds = [(row, row.pattern) for row in rows]
    return shade_kinds(axes, sweep, kinds, keys, _PATTERN_COLOURS, alpha)


def _draw_kinds(sweep: Sweep) -> Figure:
    ways = directions(sweep)
    figure = new_figure(sweep.title, 1.4 + 4.4 * len(ways), 5)
    handles = {}
    for axes, (name, rows) in zip(
        figure.subplots(1, len(ways), squeeze=False)[0], ways, strict=True
    ):
        for patch in shade_patterns(axes, sweep, rows, sweep.keys):
            handles[patch.get_label()] = patch
        axes.set(xlabel=label(sweep.keys[0]), ylabel=label(sweep.keys[1]), title=name)
    figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=4)
    return figure


def _evenly(values: list[float], most: int) -> list[float]:
    if len(values) > most:
        look().note("The gallery shows some of the runs, evenly chosen.")
    return evenly(sorted(values), most)


def _table_of(sweep: Sweep) -> list[list[Row | None]]:
    """A second key rises upward. A single key is wrapped into lines."""
    most_columns = 3 if is_narrow() else 6 if look().inches else 8
    runs = {(*row.values, row.goes_down): row for row in sweep.rows}
    ways = [False, True] if sweep.follows else [False]
    if len(sweep.keys) == 2:
        across, up = _evenly(sweep.values[0], most_columns), _evenly(sweep.values[1], 8)
        return [[runs.get((x, y, way)) for x in across] for y in up[::-1] for way in ways]
    values = _evenly(sweep.values[0], 48 // len(ways))
    lines = math.ceil(len(values) / min(most_columns, 6))
    columns = math.ceil(len(values) / lines)
    values += [math.nan] * (lines * columns - len(values))
    return [
        [runs.get((value, way)) for value in values[line * columns :][:columns]]
        for way in ways
        for line in range(lines)
    ]


def _caption(sweep: Sweep, row: Row) -> str:
    """A table has its values at its edges."""
    way = (" ↓" if row.goes_down else " ↑") if sweep.follows else ""
    if len(sweep.keys) == 2:
        return row.pattern + way
    return f"{sweep.keys[0]} = {row.values[0]:.4g}{way}\n{row.pattern}"


def _label_the_table(
    figure: Figure, grid: Any, table: list[list[Row | None]], keys: list[str]
) -> None:
    for line, rows in enumerate(table):
        for column, row in enumerate(rows):
            if row:
                grid[-1, column].set_xlabel(f"{row.values[0]:.4g}")
                grid[line, 0].set_ylabel(f"{row.values[1]:.4g}")
    figure.supxlabel(label(keys[0]), fontsize="medium")
    figure.supylabel(label(keys[1]), fontsize="medium")


def _draw_panel(axes: Axes, centres: list[Array], field: Array, scale: Normalize) -> None:
    if len(centres) == 1:
        axes.plot(centres[0], field, color=line_colour(0), lw=0.8)
        axes.margins(x=0)
        return
    x, y = (np.ptp(along) * len(along) / max(len(along) - 1, 1) or 1 for along in centres)
    axes.imshow(field, origin="lower", aspect="auto", cmap=colour_map(0), norm=scale)
    axes.set(xticks=[], yticks=[], box_aspect=min(max(y / x, 1 / 4), 2))


def _draw_gallery(sweep: Sweep) -> Figure | None:
    """The first chosen variable, on one scale."""
    variable = look().chosen(sweep.variables)[0]
    table = _table_of(sweep)
    files = {row.fields for line in table for row in line if row and row.fields}
    if not files:
        return None
    fields = {file: Snapshot(file, 0, ()).field(variable) for file in files}
    scale, extension = colour_scale(variable, list(fields.values()), favours_the_last=False)
    is_a_line = next(iter(fields.values())).ndim == 1
    lines, columns = len(table), len(table[0])
    figure = new_figure(sweep.title, 1.2 + 1.65 * columns, 0.6 + 1.9 * lines, "compressed")
    grid = figure.subplots(lines, columns, squeeze=False, sharey=is_a_line)
    for axes, row in zip(grid.flat, (row for line in table for row in line), strict=True):
        if row:
            axes.set_title(_caption(sweep, row), fontsize="small")
        if row and row.fields:
            _draw_panel(axes, read_axes(row.fields), fields[row.fields], scale)
        else:
            axes.set(frame_on=False, xticks=[])
            axes.tick_params(left=False, labelleft=False)
    if is_a_line:
        scale_axis(next(axes for axes in grid.flat if axes.lines), variable)
        figure.supxlabel(label("x"), fontsize="medium")
        figure.supylabel(label(variable), fontsize="medium")
    else:
        colours = ScalarMappable(scale, colour_map(0))
        figure.colorbar(
            colours, ax=grid, label=label(variable), extend=extension, aspect=12 + 8 * lines
        )
    if len(sweep.keys) == 2:
        _label_the_table(figure, grid, table, sweep.keys)
    return figure


def draw_patterns(sweep: Sweep) -> Iterator[tuple[str, Figure]]:
    if gallery := _draw_gallery(sweep):
        yield "gallery", gallery
    if len(sweep.keys) == 2:
        yield "patterns", _draw_kinds(sweep)
    elif any(math.isfinite(row.front_speed) for row in sweep.rows):
        figure = new_figure(sweep.title, 6, 3.6)
        axes = figure.add_subplot(xlabel=label(sweep.keys[0]), ylabel="speed of the front")
        axes.plot(
            [row.values[0] for row in sweep.rows], [row.front_speed for row in sweep.rows], "o"
        )
        yield "front", figure
