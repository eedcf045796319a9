"""The totals against time. For a local model they are its state."""

import math

import numpy as np
from matplotlib.figure import Figure

from ecotone._results import Run
from ecotone._snapshots import Array
from ecotone._style import line_colour, new_figure, total_label


def spans_many_decades(values: Array) -> bool:
    """As in a crash or an extinction, which a linear scale would show as plain zero."""
    return bool(values.min() > 0 and np.median(values) < 1e-4 * values.max())


def draw_totals(run: Run) -> Figure:
    """Each total against time, on a scale of its own."""
    columns = math.ceil(len(run.variables) / 6)
    rows = math.ceil(len(run.variables) / columns)
    figure = new_figure(run.title, 3 + 3.5 * columns, 1.2 + 1.5 * rows)
    for index, variable in enumerate(run.variables):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.plot(run.times, run.totals[variable], color=line_colour(index))
        axes.set_ylabel(total_label(run, variable))
        axes.margins(x=0)
        if spans_many_decades(run.totals[variable]):
            axes.set_yscale("log")
        if index + columns >= len(run.variables):
            axes.set_xlabel("time t")
        else:
            axes.tick_params(labelbottom=False)
    figure.align_ylabels()
    return figure
