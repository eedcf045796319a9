"""Pictures of the totals, which for a local model are its state."""

import math

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ecotone._results import Run
from ecotone._style import line_colour, new_figure, total_label


def draw_totals(run: Run) -> Figure:
    """Each total against time, on a scale of its own."""
    columns = math.ceil(len(run.variables) / 6)
    rows = math.ceil(len(run.variables) / columns)
    figure = new_figure(run, 3 + 3.5 * columns, 1.2 + 1.5 * rows)
    for index, variable in enumerate(run.variables):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.plot(run.times, run.totals[variable], color=line_colour(index))
        axes.set_ylabel(total_label(run, variable))
        axes.margins(x=0)
        if index + columns >= len(run.variables):
            axes.set_xlabel("time t")
        else:
            axes.tick_params(labelbottom=False)
    figure.align_ylabels()
    return figure


def draw_phase(run: Run) -> Figure:
    """The path of the first two totals, coloured by time."""
    first, second = run.variables[:2]
    points = np.column_stack([run.totals[first], run.totals[second]])
    figure = new_figure(run, 5.6, 4.8)
    axes = figure.add_subplot()
    # Each piece takes one colour; a piece for each row would be slow on a long run.
    length = math.ceil(len(points) / 4000)
    starts = range(0, max(len(points) - 1, 1), length)
    path = LineCollection([points[i : i + length + 1] for i in starts], capstyle="round")
    path.set_array(run.times[starts])
    path.set_clim(run.times[0], run.times[-1])
    axes.add_collection(path)
    axes.plot(*points[0], "o", color="black", markerfacecolor="white", label="start")
    axes.plot(*points[-1], "o", color="black", markersize=4, label="end")
    axes.set(xlabel=total_label(run, first), ylabel=total_label(run, second))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3)
    figure.colorbar(path, label="time t")
    return figure
