"""Pictures of a sweep."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ecotone._look import look
from ecotone._section import plot_return_map
from ecotone._snapshots import Array
from ecotone._style import evenly, is_narrow, label, label_of, line_colour, new_figure, scale_axis
from ecotone._sweeps import Row, Sweep

_REGIME_COLOURS = {
    "steady": "#009E73",
    "extinct": "#000000",
    "periodic": "#0072B2",
    "quasi-periodic": "#E69F00",
    "chaotic": "#D55E00",
    "undecided": "#BBBBBB",
    "failed": "#CC79A7",
}


def _patches(present: set[str], colours: dict[str, str], alpha: float = 1) -> list[Patch]:
    return [
        Patch(color=colour, label=kind, alpha=alpha)
        for kind, colour in colours.items()
        if kind in present
    ]


def _legend(figure: Figure, rows: list[Row]) -> None:
    figure.legend(
        handles=_patches({row.regime for row in rows}, _REGIME_COLOURS),
        loc="outside lower center",
        ncols=3 if is_narrow() else 7,
        handlelength=1,
    )


def draw_table(sweep: Sweep) -> Figure:
    """Each run's means and outputs against each key, in the colour of its regime."""
    most = 3 if is_narrow() else 6
    heights = {
        "mean " + label_of(name, is_total=sweep.has_space): [
            row.statistics[sweep.variables.index(name), 2] for row in sweep.rows
        ]
        for name in look().chosen(sweep.variables, 4)
    }
    for name in list(sweep.rows[0].outputs)[:4]:
        heights[label(name)] = [row.outputs[name] for row in sweep.rows]
    keys = sweep.keys[:most]
    figure = new_figure(sweep.title, 2.5 + 2 * len(keys), 1.4 + 1.8 * len(heights))
    grid = figure.subplots(len(heights), len(keys), sharex="col", sharey="row", squeeze=False)
    colours = [_REGIME_COLOURS[row.regime] for row in sweep.rows]
    for panels, (words, values) in zip(grid, heights.items(), strict=True):
        for index, (axes, key) in enumerate(zip(panels, keys, strict=True)):
            axes.scatter([row.values[index] for row in sweep.rows], values, 8, colours)
            axes.set(xlabel=label(key), ylabel=words)
            axes.label_outer()
    _legend(figure, sweep.rows)
    return figure


def directions(sweep: Sweep) -> list[tuple[str, list[Row]]]:
    if not sweep.follows:
        return [("", sweep.rows)]
    names = {False: "going up", True: "going down"}
    return [(names[down], [row for row in sweep.rows if row.goes_down == down]) for down in names]


def _shown(sweep: Sweep) -> tuple[int, str]:
    """Which total to plot, and its label: the first that the section is not on."""
    on = Counter(row.on for row in sweep.rows).most_common(1)[0][0]
    chosen = look().chosen(sweep.variables)
    variable = next((name for name in chosen if name != on), chosen[0])
    index, name = (
        sweep.variables.index(variable),
        label_of(variable, is_total=sweep.has_space),
    )
    is_on = len(sweep.variables) == 1
    return index, f"least and greatest {name}" if is_on else f"{name} where {on} crosses its level"


def _points_of(row: Row, index: int) -> Array:
    values: Array = row.crossings[:, index]
    if row.regime == "steady" or not len(values):
        return row.statistics[index, 2:]
    if row.statistics.shape[0] == 1:
        return row.statistics[index, :2]
    return values[len(values) // 2 :] if row.regime == "periodic" else values


def _plot_column(above: Axes, below: Axes, rows: list[Row], index: int) -> None:
    for regime, colour in _REGIME_COLOURS.items():
        chosen = [row for row in rows if row.regime == regime]
        if not chosen:
            continue
        values = [row.values[0] for row in chosen]
        if regime == "failed":
            floor = above.get_xaxis_transform()
            above.plot(values, [0.03] * len(values), "x", color=colour, transform=floor)
            continue
        points = [_points_of(row, index) for row in chosen]
        size = 1.3 if regime in ("quasi-periodic", "chaotic", "undecided") else 2.8
        across = np.repeat(values, [len(column) for column in points])
        above.plot(
            across, np.concatenate(points), "o", color=colour, markersize=size, markeredgewidth=0,
            rasterized=len(across) > 20000,
        )  # fmt: skip
        exponents, errors = [row.exponent for row in chosen], [row.error for row in chosen]
        below.errorbar(values, exponents, errors, fmt="o", color=colour, markersize=2, lw=0.6)
    below.axhline(0, color="0.6", linewidth=0.6, zorder=0)


def draw_diagram(sweep: Sweep) -> Figure:
    """The section against the parameter, a steady run as its mean, over the largest exponent."""
    ways = directions(sweep)
    figure = new_figure(sweep.title, 3.5 + 3.5 * len(ways), 5.6)
    grid = figure.subplots(
        2, len(ways), sharex=True, sharey="row", squeeze=False, height_ratios=[2.4, 1]
    )
    index, height = _shown(sweep)
    for (above, below), (name, rows) in zip(grid.T, ways, strict=True):
        _plot_column(above, below, rows, index)
        above.set_title(name)
        below.set_xlabel(label(sweep.keys[0]))
    grid[0, 0].set_ylabel(height)
    scale_axis(grid[0, 0], sweep.variables[index], is_total=sweep.has_space)
    grid[1, 0].set_ylabel("largest exponent")
    figure.align_ylabels()
    _legend(figure, sweep.rows)
    return figure


def _on_the_plane(
    sweep: Sweep, heights: list[tuple[Row, float]], keys: list[str]
) -> tuple[Array, Array, Array]:
    """The values of those keys, and a grid with each row's height. A later row hides an earlier."""
    across, up = (sweep.keys.index(key) for key in keys)
    x, y = np.sort(sweep.values[across]), np.sort(sweep.values[up])
    grid = np.full((len(y), len(x)), np.nan)
    for row, height in heights:
        grid[np.searchsorted(y, row.values[up]), np.searchsorted(x, row.values[across])] = height
    return x, y, grid


def shade_kinds(
    axes: Axes,
    sweep: Sweep,
    kinds: list[tuple[Row, str]],
    keys: list[str],
    colours: dict[str, str],
    alpha: float,
) -> list[Patch]:
    """With those keys along x and y. Returns the entries of a legend."""
    x, y, codes = _on_the_plane(
        sweep, [(row, list(colours).index(kind)) for row, kind in kinds], keys
    )
    listed = ListedColormap(list(colours.values()))
    axes.pcolormesh(
        x, y, codes, cmap=listed, vmin=-0.5, vmax=listed.N - 0.5, alpha=alpha, rasterized=True
    )
    return _patches({kind for _, kind in kinds}, colours, alpha)


def shade_regimes(
    axes: Axes, sweep: Sweep, rows: list[Row], keys: list[str], alpha: float = 1
) -> list[Patch]:
    kinds = [(row, row.regime) for row in rows]
    return shade_kinds(axes, sweep, kinds, keys, _REGIME_COLOURS, alpha)


def draw_regimes(sweep: Sweep) -> Figure:
    """The regime and the largest exponent over the plane of two parameters."""
    ways = directions(sweep)
    figure = new_figure(sweep.title, 9.5, 1 + 3.6 * len(ways))
    grid = figure.subplots(len(ways), 2, sharex=True, sharey=True, squeeze=False)
    for (left, right), (name, rows) in zip(grid, ways, strict=True):
        x, y, exponents = _on_the_plane(sweep, [(row, row.exponent) for row in rows], sweep.keys)
        shade_regimes(left, sweep, rows, sweep.keys)
        mesh = right.pcolormesh(
            x, y, exponents, cmap="coolwarm", norm=CenteredNorm(), rasterized=True
        )
        figure.colorbar(mesh, label="largest exponent")
        left.set(xlabel=label(sweep.keys[0]), ylabel=label(sweep.keys[1]), title=name)
        right.set(xlabel=label(sweep.keys[0]), title=name)
    _legend(figure, sweep.rows)
    return figure


def draw_return_maps(sweep: Sweep, rows: list[Row]) -> Figure:
    """For up to six of `rows`, evenly chosen."""
    rows = evenly(rows, 6)
    columns = min(len(rows), 3)
    lines = math.ceil(len(rows) / columns)
    figure = new_figure(sweep.title, 1 + 2.9 * columns, 0.5 + 3 * lines)
    index, _ = _shown(sweep)
    for place, row in enumerate(rows):
        axes = figure.add_subplot(lines, columns, place + 1)
        plot_return_map(axes, row.crossings[:, index], sweep.variables[index])
        values = (f"{key} = {value:.5g}" for key, value in zip(sweep.keys, row.values, strict=True))
        axes.set_title(f"{', '.join(values)}: {row.regime}")
    return figure


def draw_last_outputs(sweep: Sweep) -> Figure:
    """Each output at the end of its run, against the key or over the plane of the two."""
    names = list(sweep.rows[0].outputs)[:6]
    is_a_plane = len(sweep.keys) == 2
    figure = new_figure(sweep.title, 6, 1 + (3 if is_a_plane else 2) * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for index, (axes, name) in enumerate(zip(panels, names, strict=True)):
        if is_a_plane:
            last = [(row, row.outputs[name]) for row in reversed(sweep.rows)]
            x, y, heights = _on_the_plane(sweep, last, sweep.keys)
            figure.colorbar(axes.pcolormesh(x, y, heights, rasterized=True), label=label(name))
            axes.set_ylabel(label(sweep.keys[1]))
            continue
        for goes_down in {row.goes_down for row in sweep.rows}:
            points = sorted(
                (row.values[0], row.outputs[name])
                for row in sweep.rows
                if row.goes_down == goes_down
            )
            axes.plot(
                *np.transpose(points), "v--" if goes_down else "o-", ms=3, color=line_colour(index)
            )
        axes.set_ylabel(label(name))
    panels[-1].set_xlabel(label(sweep.keys[0]))
    return figure


def draw_sweep(sweep: Sweep) -> Iterator[tuple[str, Figure]]:
    if len(sweep.keys) == 1:
        yield "diagram", draw_diagram(sweep)
    else:
        yield "regimes", draw_regimes(sweep)
    if sweep.rows[0].outputs:
        yield "outputs", draw_last_outputs(sweep)
    irregular = [row for row in sweep.rows if row.regime in ("quasi-periodic", "chaotic")]
    if irregular and len(sweep.variables) > 1:
        yield "return-maps", draw_return_maps(sweep, irregular)
