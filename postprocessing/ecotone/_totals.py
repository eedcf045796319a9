"""Time series: the totals, which for a local model are its state, and the probes."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ecotone._look import look
from ecotone._results import Run
from ecotone._snapshots import Array
from ecotone._style import (
    colour_map,
    is_narrow,
    label,
    line_colour,
    new_figure,
    scale_axis,
    total_label,
)

_MOST_PANELS = 12


def spans_many_decades(values: Array) -> bool:
    """As in a crash or an extinction, which a linear scale would show as plain zero."""
    return bool(values.min() > 0 and np.median(values) < 1e-4 * values.max())


def _draw_together(run: Run, variables: list[str]) -> Figure:
    """Many totals in one panel, coloured by their order."""
    figure = new_figure(run.title, 7, 4.4)
    axes = figure.add_subplot(xlabel=label("t"), ylabel="total" if run.axes else "value")
    order = ScalarMappable(Normalize(0, len(variables) - 1), colormaps[colour_map(0)])
    colours = order.to_rgba(np.arange(len(variables)))
    for variable, colour in zip(variables, colours, strict=True):
        axes.plot(run.times, run.totals[variable], color=colour, lw=0.7)
    axes.margins(x=0)
    peaks = np.array([np.abs(run.totals[variable]).max() for variable in variables])
    if spans_many_decades(peaks):
        axes.set_yscale("log")
    scale_axis(axes, variables[0], is_total=bool(run.axes))
    named = np.linspace(0, len(variables) - 1, 10).round().astype(int)
    figure.colorbar(order, ax=axes).set_ticks(
        named.tolist(), labels=[label(variables[index]) for index in named]
    )
    return figure


def draw_totals(run: Run) -> Figure:
    """Each total against time, on a scale of its own."""
    variables = look().chosen(run.variables)
    if len(variables) > _MOST_PANELS:
        return _draw_together(run, variables)
    columns = 1 if is_narrow() else math.ceil(len(variables) / 6)
    rows = math.ceil(len(variables) / columns)
    figure = new_figure(run.title, 3 + 3.5 * columns, 1.2 + 1.5 * rows)
    for index, variable in enumerate(variables):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.plot(run.times, run.totals[variable], color=line_colour(index))
        axes.set_ylabel(total_label(run, variable))
        axes.margins(x=0)
        if spans_many_decades(run.totals[variable]):
            axes.set_yscale("log")
        scale_axis(axes, variable, is_total=bool(run.axes))
        if index + columns >= len(variables):
            axes.set_xlabel(label("t"))
        else:
            axes.tick_params(labelbottom=False)
    figure.align_ylabels()
    return figure


def draw_overlay(runs: list[Run]) -> Figure | None:
    """The totals and the outputs that all of the runs have, each in one panel."""
    series = [run.totals | run.outputs for run in runs]
    names = [*look().chosen(runs[0].variables), *([] if look().species else runs[0].outputs)]
    names = [name for name in names if all(name in own for own in series)][:_MOST_PANELS]
    if not names:
        return None
    has_one_title = len({run.title for run in runs}) == 1
    figure = new_figure(runs[0].title if has_one_title else "", 6.5, 1.6 + 1.6 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    folders = [run.folder.resolve().name for run in runs]
    if len(set(folders)) < len(runs):
        folders = [str(run.folder) for run in runs]
    for axes, name in zip(panels, names, strict=True):
        for index, (run, own) in enumerate(zip(runs, series, strict=True)):
            axes.plot(run.times, own[name], color=line_colour(index))
        axes.set_ylabel(total_label(runs[0], name) if name in runs[0].totals else label(name))
        axes.margins(x=0)
        scale_axis(axes, name, is_total=bool(runs[0].axes))
    panels[-1].set_xlabel(label("t"))
    words = [label(folder) for folder in folders]
    figure.legend(panels[0].lines, words, loc="outside lower center", ncols=2 if is_narrow() else 4)
    figure.align_ylabels()
    return figure


def draw_outputs(run: Run) -> Figure:
    """Each of [outputs] against time."""
    shown = list(run.outputs.items())[:_MOST_PANELS]
    figure = new_figure(run.title, 6.5, 1.2 + 1.5 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for index, (name, values) in enumerate(shown):
        panels[index].plot(run.times, values, color=line_colour(index))
        panels[index].set_ylabel(label(name))
        scale_axis(panels[index], name)
    panels[-1].set_xlabel(label("t"))
    panels[-1].margins(x=0)
    figure.align_ylabels()
    return figure


def draw_probes(run: Run) -> Figure:
    """Each variable against time, at each probe."""
    variables = look().chosen(run.variables, 6)
    figure = new_figure(run.title, 7, 1.2 + 1.5 * len(variables))
    panels = figure.subplots(len(variables), sharex=True, squeeze=False)[:, 0]
    for axes, variable in zip(panels, variables, strict=True):
        for index, (probe, series) in enumerate(run.probes.items()):
            axes.plot(run.times, series[variable], color=line_colour(index), label=label(probe))
        axes.set_ylabel(label(variable))
        axes.margins(x=0)
        scale_axis(axes, variable)
    panels[-1].set_xlabel(label("t"))
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.align_ylabels()
    return figure
