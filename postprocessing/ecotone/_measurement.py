"""Pictures of what `ecotone measure` found."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ecotone._records import read_record, reading
from ecotone._results import Run
from ecotone._style import label, line_colour, new_figure


def _draw_spatial_spectrum(run: Run, measured: dict[str, Any]) -> Figure:
    k, share = (np.array(measured["spectrum"][key]) for key in ("k", "share"))
    peak = 2 * math.pi / measured["wavelength"]
    figure = new_figure(run.title, 6, 3.4)
    axes = figure.add_subplot(
        title=f"{measured['variable']} at t = {measured['t']:g}: {measured['pattern']}",
        xlabel="wavenumber k",
        ylabel="share of the variance",
    )
    axes.plot(k, share, color=line_colour(0))
    wavelength = f"wavelength {measured['wavelength']:.4g}"
    axes.axvline(peak, color=line_colour(1), ls="--", lw=0.8, label=wavelength)
    axes.set(xlim=(0, min(4 * peak, k[-1])), ylim=(0, None))
    axes.legend(loc="upper right")
    return figure


def _draw_front(run: Run, front: dict[str, Any]) -> Figure:
    times, positions = np.array(front["times"]), np.array(front["positions"])
    figure = new_figure(run.title, 6, 4.8)
    above, below = figure.subplots(2, sharex=True)
    above.plot(times, positions, color=line_colour(0))
    above.set_ylabel(f"distance spread by {front['variable']}")
    speeds = np.diff(positions) / np.diff(times)
    below.plot((times[1:] + times[:-1]) / 2, speeds, color=line_colour(0), lw=0.8)
    fitted = f"fitted: {front['speed']:.4g} ± {front['error']:.1g}"
    span = (front["fitted_from"], times[-1])
    below.plot(span, [front["speed"]] * 2, color=line_colour(1), lw=1.6, label=fitted)
    marks = [0, front["speed"], *np.percentile(speeds, [10, 90])]
    if (linear := front["linear_speed"]) is not None:
        below.axhline(linear, color="black", ls="--", lw=0.8, label=f"linear: {linear:.4g}")
        marks.append(linear)
    below.set(xlabel=label("t"), ylabel="speed", ylim=(1.4 * min(marks), 1.4 * max(marks)))
    below.margins(x=0)
    below.legend(loc="best")
    figure.align_ylabels()
    return figure


def _draw_course(run: Run, measured: dict[str, Any]) -> Figure:
    course = measured["course"]
    names = {
        "deviation": f"standard deviation\nof {label(measured['variable'])}",
        "wavelength": "wavelength",
        "patches": "patches",
        "spirals": "spirals",
    }
    shown = [key for key in names if any(course[key])]
    figure = new_figure(run.title, 6, 1 + 1.5 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for axes, key in zip(panels, shown, strict=True):
        axes.plot(course["t"], np.array(course[key], dtype=float), ".-", color=line_colour(0))
        axes.set(ylabel=names[key], ylim=(0, None))
    panels[-1].set_xlabel(label("t"))
    figure.align_ylabels()
    return figure


def draw_measurement(run: Run) -> Iterator[tuple[str, Figure]]:
    """Of the last measurement, if any."""
    path = run.folder / "measure.json"
    if not path.is_file():
        return
    measured = read_record(path)
    with reading(path):
        if measured["wavelength"]:
            yield "pattern", _draw_spatial_spectrum(run, measured)
        wavelengths = measured.get("course", {}).get("wavelength", [])
        if len(wavelengths) > 3 and any(wavelengths):
            yield "course", _draw_course(run, measured)
        if measured["front"]:
            yield "front", _draw_front(run, measured["front"])
