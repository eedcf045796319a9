"""An output and its elasticities against time, or the shares of its variance."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ecotone._errors import InputError
from ecotone._records import Table, read_record, reading, title_of
from ecotone._style import label, line_colour, new_figure

_MOST_KEYS = 14


def _draw_sobol(record: dict[str, Any]) -> Figure:
    if "sobol" not in record:
        raise InputError("the runs for Sobol's indices have not finished; resume them first")
    indices = record["sobol"]
    figure = new_figure(title_of(record), 6.5, 1.8 + 0.45 * len(indices))
    axes = figure.add_subplot()
    places = np.arange(len(indices))
    for index, (kind, words) in enumerate({"first": "alone", "total": "in all"}.items()):
        values = np.array([own[kind] for own in indices.values()], float)
        ends = np.array([own[f"{kind}_interval"] for own in indices.values()], float).T
        middles = places + 0.38 * (index - 0.5)
        axes.barh(middles, values, 0.36, color=line_colour(index), label=words)
        axes.hlines(middles, *ends, color="black")
    axes.set_yticks(places, [label(key) for key in indices])
    axes.invert_yaxis()
    axes.set_xlabel(f"share of the variance of {label(record['of'])}", parse_math=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def draw_sensitivity(folder: Path) -> Iterator[tuple[str, Figure]]:
    """Where the output is ever next to zero, the effects are not divided by it."""
    record = read_record(folder / "sensitivity.json")
    if "plan" in record:
        yield "sobol", _draw_sobol(record)
        return
    with reading(folder / "derivatives.csv"):
        t, value, *derivatives = Table(folder / "derivatives.csv").numbers().T
        effects = {
            key if size else f"{key}, per unit": derivative * (size or 1)
            for (key, size), derivative in zip(record["at"].items(), derivatives, strict=True)
        }
    known = value[1:][np.isfinite(value[1:])]
    is_relative = bool((known > 0).all() or (known < 0).all())
    figure = new_figure(title_of(record), 7, 5)
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    above.plot(t, value, color="black")
    above.set_ylabel(label(record["of"]), parse_math=False)
    below.axhline(0, color="0.6", linewidth=0.6)
    greatest = sorted(effects, key=lambda key: -np.nanmax(np.abs(effects[key]), initial=0))
    for index, key in enumerate(key for key in effects if key in greatest[:_MOST_KEYS]):
        heights = (
            effects[key] / np.where(value == 0, np.nan, value) if is_relative else effects[key]
        )
        style = "-" if index < _MOST_KEYS / 2 else "--"
        below.plot(t, heights, style, color=line_colour(index), label=label(key))
    below.set(
        xlabel=label("t"), ylabel="elasticity" if is_relative else "parameter times derivative"
    )
    below.margins(x=0)
    below.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.align_ylabels()
    yield "sensitivity", figure
