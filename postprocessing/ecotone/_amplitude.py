"""The patterns that amplitude equations predict, against the parameter."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ecotone._errors import InputError
from ecotone._records import read_record, reading, title_of
from ecotone._snapshots import Array
from ecotone._style import is_narrow, label, line_colour, new_figure

Onset = dict[str, Any]
_COLOURS = {"stripes": line_colour(4), "spots": line_colour(2), "holes": line_colour(0)}


def is_within(value: Any, ends: list[float | None]) -> Any:
    """An end that is None is infinite."""
    low, high = ends
    return (value >= (-math.inf if low is None else low)) & (
        value <= (math.inf if high is None else high)
    )


def predicted_deviation(onset: Onset, kind: str, value: float) -> float:
    """The standard deviation over space of a stable pattern of that kind."""
    growth = onset["growth"] * (value - onset["value"])
    if kind == "stripes":
        return math.sqrt(2 * max(growth / onset["cubic"], 0))
    h, g = abs(onset["quadratic"]), onset["cubic"] + 2 * onset["cross"]
    return float(math.sqrt(6) * (h + math.sqrt(max(h * h + 4 * g * growth, 0))) / (2 * g))


def _plot_curve(axes: Axes, x: Array, y: Array, is_stable: Any, colour: str) -> None:
    axes.plot(x, y, "--", color=colour, lw=0.8)
    axes.plot(x, np.where(is_stable, y, np.nan), color=colour, lw=1.8)


def _plot_onset(axes: Axes, onset: Onset, ends: list[float]) -> None:
    """Stripes have σ = g A², and hexagons σ = (g + 2g') A² - |h| A."""
    value, growth, g = onset["value"], onset["growth"], onset["cubic"]
    h, hexagonal = abs(onset["quadratic"]), g + 2 * onset["cross"]
    limits = [end for found in onset["patterns"] for end in found["stable"] if end is not None]
    widths = [1.3 * abs(end - value) for end in [*limits, *(onset["holds"] or [])]]
    reach = min(max(widths, default=0) or 0.05 * (ends[1] - ends[0]), ends[1] - ends[0])
    if onset["holds"]:
        axes.axvspan(*onset["holds"], color="0.92", lw=0)
    uniform = np.linspace(value - reach, value + reach, 201)
    _plot_curve(axes, uniform, 0 * uniform, growth * (uniform - value) <= 0, "black")
    greatest = math.sqrt(abs(growth) * reach / (abs(g) or 1))
    amplitudes = np.linspace(0, 1.5 * greatest, 600, dtype=np.float64)
    curves = {
        "stripes": (g * amplitudes**2, math.sqrt(2), 0.0),
        "spots" if onset["quadratic"] >= 0 else "holes": (
            hexagonal * amplitudes**2 - h * amplitudes,
            math.sqrt(6),
            h / (2 * hexagonal or 1),
        ),
    }
    stable = {found["type"]: found["stable"] for found in onset["patterns"]}
    for kind, (growths, factor, fold) in curves.items():
        values = value + growths / growth
        is_stable = kind in stable and is_within(values, stable[kind]) & (amplitudes >= fold)
        shown = np.where(abs(values - value) <= reach, factor * amplitudes, np.nan)
        _plot_curve(axes, values, shown, is_stable, _COLOURS[kind])
    margin = min(0.3 * reach + 1.3 * h * h / abs(4 * hexagonal * growth or 1), reach)
    margin = margin if onset["patterns"] else reach
    low, high = sorted(value + math.copysign(1, growth) * np.array([-margin, reach]))
    axes.set_xlim(max(low, ends[0]), min(high, ends[1]))
    axes.set_title(f"onset at {value:.6g}, {onset['stripes']} for stripes")
    axes.set_ylabel(f"standard deviation of {onset['variable']}")


def draw_amplitudes(
    folder: Path, measured: tuple[float, float] | None = None
) -> Iterator[tuple[str, Figure]]:
    """`measured` is a run's parameter and its standard deviation."""
    record = read_record(folder / "amplitude.json")
    with reading(folder / "amplitude.json"):
        onsets = [onset for onset in record["onsets"] if onset["growth"]][:4]
        if not onsets:
            raise InputError(f"{folder} has no onset with amplitude equations, so none to draw")
        figure = new_figure(title_of(record), 6, 1.2 + 2.9 * len(onsets))
        panels = figure.subplots(len(onsets), squeeze=False)[:, 0]
        for axes, onset in zip(panels, onsets, strict=True):
            _plot_onset(axes, onset, record["range"])
            if measured:
                axes.plot(*measured, "*", color=line_colour(1), markersize=9)
        panels[-1].set_xlabel(label(record["key"]))
        kinds = {"stripes"} | {"spots" if one["quadratic"] >= 0 else "holes" for one in onsets}
    handles = [Line2D([], [], color=_COLOURS[kind], label=kind) for kind in sorted(kinds)]
    handles.append(Line2D([], [], color="black", ls="--", lw=0.8, label="unstable"))
    if any(onset["holds"] for onset in onsets):
        handles.append(Line2D([], [], color="0.92", lw=7, label="the theory holds"))
    if measured and any(is_within(measured[0], list(axes.get_xlim())) for axes in panels):
        handles.append(Line2D([], [], color=line_colour(1), marker="*", lw=0, label="the run"))
    figure.legend(handles=handles, loc="outside lower center", ncols=2 if is_narrow() else 5)
    yield "amplitude", figure
