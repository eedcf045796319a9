"""The plane of the first two totals."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ecotone._errors import InputError
from ecotone._look import look
from ecotone._records import read_record, reading
from ecotone._results import Run
from ecotone._snapshots import Array, read_rates
from ecotone._style import label, line_colour, new_figure, total_label


def _draw_flow(axes: Axes, run: Run, rates: list[Array]) -> None:
    """The direction field and the nullclines, around the part of the path that is shown."""
    x, y, dx_dt, dy_dt = rates
    left, right = np.clip(axes.get_xlim(), 1.5 * x[0] - 0.5 * x[1], x[-1])
    bottom, top = np.clip(axes.get_ylim(), 1.5 * y[0] - 0.5 * y[1], y[-1])
    if right - left < 10 * (x[1] - x[0]):
        left, right = x[0], x[-1]
    if top - bottom < 10 * (y[1] - y[0]):
        bottom, top = y[0], y[-1]
    axes.set(xlim=(left, right), ylim=(bottom, top))

    def spread(centres: Array, low: float, high: float) -> list[int]:
        places = np.linspace(low, high, 33)[1::2]
        return sorted({int(np.abs(centres - place).argmin()) for place in places})

    columns, rows = spread(x, left, right), spread(y, bottom, top)
    across, up = (rate[np.ix_(rows, columns)] for rate in (dx_dt, dy_dt))
    with np.errstate(all="ignore"):
        length = 30 * np.hypot(across / (right - left), up / (top - bottom))
        arrows = np.ma.masked_invalid([across / length, up / length])
    axes.quiver(
        x[columns], y[rows], arrows[0], arrows[1],
        angles="xy", scale_units="xy", scale=1, pivot="middle", color="0.75", width=0.003, zorder=1,
    )  # fmt: skip

    styles = zip(run.variables, (dx_dt, dy_dt), ("#D55E00", "#CC79A7"), ("--", "-."), strict=False)
    for variable, rate, colour, dashes in styles:
        if (rate > 0).any() and (rate < 0).any():
            axes.contour(x, y, rate, [0], colors=colour, linestyles=dashes, zorder=1.5)
            axes.plot([], [], dashes, color=colour, label=f"d{variable}/dt = 0")
    if run.has_delays:
        axes.set_title("arrows and nullclines are those without delay", color="0.4")


def _mark_equilibria(axes: Axes, run: Run) -> None:
    """Those in view: filled where stable."""
    path = run.folder / "equilibria.json"
    if not path.is_file():
        return
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    slack_x, slack_y = 0.01 * (right - left), 0.01 * (top - bottom)
    fills = {"stable": "#009E73", "unstable": "white", "undecided": "0.75"}
    with reading(path):
        points = [
            (found["stability"], *(found["state"][name] for name in run.variables[:2]))
            for found in read_record(path)["equilibria"]
            if found["dimension"] == 0
        ]
    for stability, fill in fills.items():
        shown = [
            (x, y)
            for kind, x, y in points
            if kind == stability
            and left - slack_x <= x <= right + slack_x
            and bottom - slack_y <= y <= top + slack_y
        ]
        if shown:
            name = "equilibrium" if stability == "undecided" else f"{stability} equilibrium"
            axes.plot(
                *np.transpose(shown), "D", color="#009E73", markerfacecolor=fill, markersize=6.5,
                label=name, clip_on=False, zorder=1.9,
            )  # fmt: skip


def draw_phase(run: Run) -> Figure:
    """The path, coloured by time, and for a local model of two species its flow."""
    first, second = look().chosen(run.variables)[:2]
    points = np.column_stack([run.totals[first], run.totals[second]])
    figure = new_figure(run.title, 5.6, 4.8)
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
    if [first, second] == run.variables[:2] and (rates := read_rates(run.folder)):
        axes.margins(0.14)
        _draw_flow(axes, run, rates)
        _mark_equilibria(axes, run)
    axes.set(xlabel=total_label(run, first), ylabel=total_label(run, second))
    scales = ((first, axes.set_xscale, axes.set_xlim), (second, axes.set_yscale, axes.set_ylim))
    for variable, set_scale, set_limits in scales:
        values = run.totals[variable]
        if look().is_logarithmic(variable) and values.max() > 0:
            set_limits(values[values > 0].min() / 1.5, 1.5 * values.max())
            set_scale("log")
        if variable in look().limits and not run.axes:
            set_limits(*look().limits[variable])
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, columnspacing=1)
    figure.colorbar(path, label=label("t"))
    return figure


def draw_portraits(runs: list[Run]) -> Figure:
    """The paths of several runs, side by side."""
    if any(len(look().chosen(run.variables)) < 2 for run in runs):
        raise InputError("a portrait takes two variables; draw these runs one at a time")
    columns = math.ceil(math.sqrt(len(runs)))
    rows = math.ceil(len(runs) / columns)
    figure = new_figure("", 3.5 * columns, 3.2 * rows)
    for index, run in enumerate(runs):
        axes = figure.add_subplot(rows, columns, index + 1)
        first, second = look().chosen(run.variables)[:2]
        axes.plot(run.totals[first], run.totals[second], color=line_colour(0), linewidth=0.5)
        axes.plot(run.totals[first][-1], run.totals[second][-1], "o", color="black", markersize=3)
        for values, limit in (
            (run.totals[first], axes.set_xlim),
            (run.totals[second], axes.set_ylim),
        ):
            if np.ptp(values) < 1e-3 * abs(values[-1]):  # a steady state is a point
                limit(values[-1] - 0.05 * abs(values[-1]), values[-1] + 0.05 * abs(values[-1]))
        axes.set(xlabel=total_label(run, first), ylabel=total_label(run, second))
        if look().title != "":
            axes.set_title(textwrap.fill(run.title, 45, max_lines=2), parse_math=False)
    return figure
