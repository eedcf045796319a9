"""The rate of growth when rare against one key or two, and where the population would live."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from ecotone._errors import InputError
from ecotone._fields import draw_landscape
from ecotone._records import read_record, reading, title_of
from ecotone._results import axes_in, shape_of
from ecotone._snapshots import find_snapshots
from ecotone._style import label, line_colour, new_figure

Record = dict[str, Any]


def _rate_label(record: Record) -> str:
    return f"growth of {', '.join(map(label, record['species']))} when rare"


def _view_of(rates: Any) -> tuple[float, float]:
    """A rate that plunges at one end of the range must not hide the threshold."""
    finite = rates[np.isfinite(rates)]
    least, greatest = float(np.min(finite, initial=0)), float(np.max(finite, initial=0))
    return max(least, -3 * greatest) if greatest > 0 else least, greatest


def _plot_rates(axes: Axes, record: Record) -> None:
    values, rates = np.array(record["samples"], dtype=float).T
    values = np.append(values, record["thresholds"])
    order = np.argsort(values)
    values, rates = values[order], np.append(rates, np.zeros(len(record["thresholds"])))[order]
    axes.axhline(0, color="black", lw=0.6)
    axes.plot(values, rates, color=line_colour(0))
    axes.fill_between(
        values, rates.clip(0), color=line_colour(0), alpha=0.2, lw=0, label="persists"
    )
    for index, threshold in enumerate(record["thresholds"]):
        name = f"threshold at {threshold:.4g}"
        axes.plot(threshold, 0, "o", color=line_colour(1 + index), label=name)
    least, greatest = _view_of(rates)
    if margin := 0.08 * (greatest - least):
        axes.set_ylim(least - margin, greatest + margin)
    axes.set_ylabel(_rate_label(record))
    axes.legend()


def _plot_plane(figure: Figure, axes: Axes, record: Record) -> None:
    side = math.isqrt(len(record["samples"]))
    first, second, rates = np.array(record["samples"], dtype=float).T.reshape(3, side, side)
    least, greatest = _view_of(rates)
    span = (greatest - least) or 1
    scale = TwoSlopeNorm(0, least or -span, greatest or span)
    rates = np.nan_to_num(rates, nan=least).clip(least)
    image = axes.pcolormesh(first, second, rates, cmap="BrBG", norm=scale, shading="gouraud")
    for index, curve in enumerate(record["curves"]):
        name = "" if index else "threshold: it persists on the green side"
        axes.plot(*np.array(curve["points"]).T, color="black", label=name)
    if record["curves"]:
        figure.legend(loc="outside lower center")
    axes.set_ylabel(label(record["varied"][1]["key"]))
    axes.set_yscale("log" if record["varied"][1]["logarithmic"] else "linear")
    figure.colorbar(image, label=_rate_label(record))


def _draw_thresholds(record: Record) -> Figure:
    figure = new_figure(title_of(record), 6, 4.4)
    varied = record["varied"]
    axes = figure.add_subplot(xlabel=label(varied[0]["key"]))
    axes.set_xscale("log" if varied[0]["logarithmic"] else "linear")
    if len(varied) == 1:
        _plot_rates(axes, record)
    else:
        _plot_plane(figure, axes, record)
    return figure


def _draw_range(folder: Path, record: Record) -> Figure | None:
    grid = axes_in(record)
    snapshots = find_snapshots(folder, shape_of(grid)) if grid else []
    if not snapshots:
        return None
    names = {name: f"where {label(name)} would live" for name in record["species"][:5]}
    if "habitat_sensitivity" in record["maps"]:
        names["habitat_sensitivity"] = "where better habitat helps"
    maps = {shown: snapshots[0].field(name) for name, shown in names.items()}
    return draw_landscape(title_of(record), grid, maps)


def draw_persistence(folder: Path) -> Iterator[tuple[str, Figure]]:
    record = read_record(folder / "persistence.json")
    with reading(folder / "persistence.json"):
        thresholds = _draw_thresholds(record) if "varied" in record else None
        figures = {"persistence": thresholds, "range": _draw_range(folder, record)}
    if not any(figures.values()):
        raise InputError(f"{folder} has one number and no maps, so nothing to draw; add --vary")
    yield from ((name, figure) for name, figure in figures.items() if figure)
