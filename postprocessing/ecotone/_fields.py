"""Pictures of snapshots."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecotone._errors import InputError
from ecotone._look import look
from ecotone._results import Axis, Run
from ecotone._snapshots import Array, Snapshot
from ecotone._style import (
    colour_map,
    colour_scale,
    evenly,
    extremes,
    is_narrow,
    label,
    line_colour,
    new_figure,
    scale_axis,
)

MOST_FIELDS = 6
FEW_SNAPSHOTS = 20


def choose_snapshots(run: Run, times: list[float] | None) -> list[Snapshot]:
    """Those at `times`; by default six, closer together early on, when things change fastest."""
    if times is None:
        most = 6 if look().inches is None or len(run.axes) < 2 else 2 if is_narrow() else 4
        if len(run.axes) == 2 and len(run.variables) > MOST_FIELDS and not look().species:
            most = 2
        if len(run.snapshots) <= most:
            return run.snapshots
        indices = [0]
        for index in np.geomspace(len(run.snapshots) - 1, 1, most - 1)[::-1]:
            indices.append(max(round(index), indices[-1] + 1))
        return [run.snapshots[index] for index in indices]
    return snapshots_at(run.snapshots, run.start, times)


def snapshots_at(snapshots: list[Snapshot], start: float, times: Sequence[float]) -> list[Snapshot]:
    if not snapshots:
        raise InputError("this run has no snapshots; leave out --times")
    chosen = [min(snapshots, key=lambda shot: abs(shot.time - time)) for time in times]
    for snapshot, time in zip(chosen, times, strict=True):
        if not math.isclose(snapshot.time - start, time - start, rel_tol=1e-5):
            raise InputError(f"no snapshot at t = {time:g}; the nearest is at {snapshot.time:g}")
    return chosen


def draw_profiles(run: Run, snapshots: list[Snapshot]) -> Figure:
    """Each variable along a line, at several times."""
    variables = look().chosen(run.variables, MOST_FIELDS)
    figure = new_figure(run.title, 6.5, 1.2 + 1.7 * len(variables))
    panels = figure.subplots(len(variables), sharex=True, squeeze=False)[:, 0]
    colours = colormaps[colour_map(0)](np.linspace(0.9, 0, len(snapshots)))
    for axes, variable in zip(panels, variables, strict=True):
        for snapshot, colour in zip(snapshots, colours, strict=True):
            time = f"t = {snapshot.time:g}"
            axes.plot(run.axes[0].centres, snapshot.field(variable), color=colour, label=time)
        axes.set(ylabel=label(variable), xlim=(run.axes[0].lower, run.axes[0].upper))
        scale_axis(axes, variable)
    panels[-1].set_xlabel(label(run.axes[0].name))
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.align_ylabels()
    return figure


def draw_space_time(run: Run) -> Figure:
    """Each variable over the line and all of time. A snapshot fills the times nearest to it."""
    most = 2000  # snapshots or cells; more would be finer than the picture
    snapshots = evenly(run.snapshots, most)
    times = np.array([snapshot.time for snapshot in snapshots])
    time_edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    line = run.axes[0]
    stride = math.ceil(line.cells / most)
    faces = np.append(line.faces[:-1:stride], line.upper)

    variables = look().chosen(run.variables, MOST_FIELDS)
    columns = min(len(variables), 1 if is_narrow() else 3)
    rows = math.ceil(len(variables) / columns)
    figure = new_figure(run.title, 1 + 3.4 * columns, 0.5 + (3 if is_narrow() else 4) * rows)
    for index, variable in enumerate(variables):
        axes = figure.add_subplot(rows, columns, index + 1)
        values = [snapshot.field(variable)[::stride].copy() for snapshot in snapshots]
        # The later half counts as the last field, since a line's range may swing.
        later = extremes(np.array(values[len(values) // 2 :]))
        scale, extension = colour_scale(variable, [*map(extremes, values), later])
        mesh = axes.pcolormesh(
            faces, time_edges, np.array(values), cmap=colour_map(index), norm=scale, rasterized=True
        )
        axes.set(xlabel=label(line.name), ylabel=label("t"))
        if len(snapshots) < FEW_SNAPSHOTS:
            axes.set_title(f"from only {len(snapshots)} snapshots", color="0.4")
        figure.colorbar(mesh, label=label(variable), extend=extension)
    return figure


def with_room_for_coordinates(axes: Axes, x: Axis) -> None:
    """Eastings and northings have six or seven digits."""
    if 1e4 < max(abs(x.lower), abs(x.upper)) < 1e8:
        axes.ticklabel_format(style="plain")
        axes.locator_params(axis="x", nbins=3)


def draw_maps(run: Run, snapshots: list[Snapshot]) -> Figure:
    """A map for each variable and time, with one colour scale for each variable."""
    x, y = run.axes
    true_aspect = (y.upper - y.lower) / (x.upper - x.lower)
    aspect = min(max(true_aspect, 1 / 8), 4)
    time_runs_down = (aspect < 0.5) != (len(snapshots) == 1)
    variables = look().chosen(run.variables, MOST_FIELDS)
    rows, columns = len(variables), len(snapshots)
    if time_runs_down:
        rows, columns = columns, rows
    width = (2.1 if len(snapshots) > 2 else 3.2) / math.sqrt(aspect)
    figure = new_figure(
        run.title, 1.6 + columns * (width + 0.1), 1.2 + rows * (width * aspect + 0.3), "compressed"
    )
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for index, variable in enumerate(variables):
        panels = grid[:, index] if time_runs_down else grid[index]
        fields = [snapshot.field(variable) for snapshot in snapshots]
        scale, extension = colour_scale(variable, fields)
        for axes, snapshot, field in zip(panels, snapshots, fields, strict=True):
            image = axes.imshow(
                field,
                origin="lower",
                extent=(x.lower, x.upper, y.lower, y.upper),
                aspect=aspect / true_aspect,
                cmap=colour_map(index),
                norm=scale,
            )
            axes.set(
                title=f"{variable}, t = {snapshot.time:g}",
                xlabel=label(x.name),
                ylabel=label(y.name),
            )
            with_room_for_coordinates(axes, x)
            axes.label_outer()
        side = "bottom" if time_runs_down else "right"
        figure.colorbar(
            image,
            ax=list(panels),
            label=label(variable),
            location=side,
            pad=0.015,
            extend=extension,
        )
    return figure


def draw_landscape(title: str, grid: list[Axis], maps: dict[str, Array]) -> Figure:
    """Each map on a line or a plane, beside the others."""
    names = list(maps)[:12]
    columns = min(len(names), 1 if is_narrow() else 3)
    rows = math.ceil(len(names) / columns)
    figure = new_figure(title, 0.6 + 4 * columns, 0.6 + 3.2 * rows, "compressed")
    x, y = grid[0], grid[-1]
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, index + 1, xlabel=label(x.name))
        if len(grid) == 1:
            axes.plot(x.centres, maps[name], color=line_colour(index))
            axes.set_ylabel(label(name))
            continue
        extent = (x.lower, x.upper, y.lower, y.upper)
        image = axes.imshow(maps[name], origin="lower", extent=extent, cmap=colour_map(0))
        axes.set_ylabel(label(y.name))
        with_room_for_coordinates(axes, x)
        figure.colorbar(image, label=label(name))
    return figure
