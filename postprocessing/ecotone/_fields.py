"""Pictures of snapshots."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ecotone._errors import InputError
from ecotone._results import Run
from ecotone._snapshots import Snapshot
from ecotone._style import colour_map, new_figure


def choose_snapshots(run: Run, times: list[float] | None) -> list[Snapshot]:
    """Those at `times`; by default six, closer together early on, when things change fastest."""
    if times is None:
        if len(run.snapshots) <= 6:
            return run.snapshots
        indices = [0]
        for index in np.geomspace(1, len(run.snapshots) - 1, 5):
            indices.append(max(round(index), indices[-1] + 1))
        return [run.snapshots[index] for index in indices]
    if not run.snapshots:
        raise InputError("this run has no snapshots; leave out --times")
    chosen = [min(run.snapshots, key=lambda shot: abs(shot.time - time)) for time in times]
    for snapshot, time in zip(chosen, times, strict=True):
        if not math.isclose(snapshot.time - run.start, time - run.start, rel_tol=1e-5):
            raise InputError(f"no snapshot at t = {time:g}; the nearest is at {snapshot.time:g}")
    return chosen


def draw_profiles(run: Run, snapshots: list[Snapshot]) -> Figure:
    """Each variable along a line, at several times."""
    figure = new_figure(run.title, 6.5, 1.2 + 1.7 * len(run.variables))
    panels = figure.subplots(len(run.variables), sharex=True, squeeze=False)[:, 0]
    colours = colormaps["viridis"](np.linspace(0.9, 0, len(snapshots)))
    for axes, variable in zip(panels, run.variables, strict=True):
        for snapshot, colour in zip(snapshots, colours, strict=True):
            label = f"t = {snapshot.time:g}"
            axes.plot(run.axes[0].centres, snapshot.field(variable), color=colour, label=label)
        axes.set(ylabel=variable, xlim=(run.axes[0].lower, run.axes[0].upper))
    panels[-1].set_xlabel(run.axes[0].name)
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.align_ylabels()
    return figure


def draw_space_time(run: Run) -> Figure:
    """Each variable over the line and all of time. A snapshot fills the times nearest to it."""
    most = 2000  # snapshots or cells; more would be finer than the picture
    kept = np.linspace(0, len(run.snapshots) - 1, min(len(run.snapshots), most)).round()
    snapshots = [run.snapshots[int(index)] for index in kept]
    times = np.array([snapshot.time for snapshot in snapshots])
    time_edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    line = run.axes[0]
    stride = math.ceil(line.cells / most)
    faces = np.append(line.faces[:-1:stride], line.upper)

    columns = min(len(run.variables), 3)
    rows = math.ceil(len(run.variables) / columns)
    figure = new_figure(run.title, 1 + 3.4 * columns, 0.5 + 4 * rows)
    for index, variable in enumerate(run.variables):
        axes = figure.add_subplot(rows, columns, index + 1)
        values = np.array([snapshot.field(variable)[::stride].copy() for snapshot in snapshots])
        mesh = axes.pcolormesh(faces, time_edges, values, cmap=colour_map(index), rasterized=True)
        axes.set(xlabel=line.name, ylabel="time t")
        figure.colorbar(mesh, label=variable)
    return figure


def draw_maps(run: Run, snapshots: list[Snapshot]) -> Figure:
    """A map for each variable and time, with one colour scale for each variable."""
    x, y = run.axes
    true_aspect = (y.upper - y.lower) / (x.upper - x.lower)
    aspect = min(max(true_aspect, 1 / 8), 4)
    time_runs_down = (aspect < 0.5) != (len(snapshots) == 1)
    rows, columns = len(run.variables), len(snapshots)
    if time_runs_down:
        rows, columns = columns, rows
    width = (2.1 if len(snapshots) > 2 else 3.2) / math.sqrt(aspect)
    figure = new_figure(
        run.title, 1.6 + columns * (width + 0.1), 1.2 + rows * (width * aspect + 0.3), "compressed"
    )
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for index, variable in enumerate(run.variables):
        panels = grid[:, index] if time_runs_down else grid[index]
        fields = [snapshot.field(variable) for snapshot in snapshots]
        scale = Normalize(min(map(np.nanmin, fields)), max(map(np.nanmax, fields)))
        for axes, snapshot, field in zip(panels, snapshots, fields, strict=True):
            image = axes.imshow(
                field,
                origin="lower",
                extent=(x.lower, x.upper, y.lower, y.upper),
                aspect=aspect / true_aspect,
                cmap=colour_map(index),
                norm=scale,
            )
            axes.set(title=f"{variable}, t = {snapshot.time:g}", xlabel=x.name, ylabel=y.name)
            axes.label_outer()
        side = "bottom" if time_runs_down else "right"
        figure.colorbar(image, ax=list(panels), label=variable, location=side, pad=0.015)
    return figure
