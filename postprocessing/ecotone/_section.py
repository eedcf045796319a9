"""Pictures that tell cycles, tori and chaos apart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecotone._look import look
from ecotone._records import read_record, reading
from ecotone._results import Run
from ecotone._snapshots import Array
from ecotone._style import line_colour, new_figure, total_label


def plot_return_map(axes: Axes, values: Array, name: str) -> None:
    """Each crossing against the one before: points for a cycle, a closed curve for a torus."""
    middle = (values.max() + values.min()) / 2
    # A cycle's points differ by round-off, which must not be blown up into a cloud.
    half = 0.55 * max(np.ptp(values), 1e-2 * abs(middle), 1e-12)
    ends = (middle - half, middle + half)
    axes.plot(ends, ends, color="0.8", linewidth=0.6)
    size = 5 if np.ptp(values) < half or len(values) < 30 else 2.2
    axes.plot(
        values[:-1], values[1:], "o", color=line_colour(0), markersize=size, markeredgewidth=0
    )
    axes.set(xlabel=f"{name} at a crossing", ylabel=f"{name} at the next", xlim=ends, ylim=ends)
    axes.set_box_aspect(1)


def draw_return_map(run: Run) -> Figure | None:
    """Of the section that `ecotone section` last cut, if any."""
    path = run.folder / "section.json"
    if not path.is_file():
        return None
    section = read_record(path)
    with reading(path):
        name = next((name for name in run.variables if name != section["on"]), "t")
        values = np.array([crossing[name] for crossing in section["crossings"]])
        title = f"{section['on']} rises through {section['level']:.5g}: {section['regime']}"
    if len(values) < 3:
        return None
    figure = new_figure(run.title, 4.8, 4.8)
    axes = figure.add_subplot(title=title)
    if name == "t":
        plot_return_map(axes, np.diff(values), "time since the last")
    else:
        plot_return_map(axes, values, total_label(run, name))
    return figure


def draw_spectrum(run: Run) -> Figure | None:
    """The power of the first totals. Unless a transient has been left out, of the later half."""
    steps = np.diff(run.times)
    start = run.times[0] if run.times[0] > run.start else (run.start + run.times[-1]) / 2
    if len(steps) < 64:
        return None
    times = np.arange(start, run.times[-1], np.median(steps))
    window = np.hanning(len(times)) ** 2
    frequencies = np.fft.rfftfreq(len(times), times[1] - times[0])[1:]
    figure = new_figure(run.title, 6.5, 3.8)
    axes = figure.add_subplot(title=f"from t = {start:g} to {run.times[-1]:g}")
    reach, peak = 0, 0.0
    for index, name in enumerate(look().chosen(run.variables)[:4]):
        values = np.interp(times, run.times, run.totals[name])
        if np.ptp(values) <= 1e-6 * np.abs(values).max():
            continue
        values = (values - np.average(values, weights=window)) * window
        power = np.abs(np.fft.rfft(values)[1:]) ** 2 * 2 * (times[1] - times[0]) / (window**2).sum()
        axes.plot(
            frequencies, power, color=line_colour(index), lw=0.7, label=total_label(run, name)
        )
        reach = max(reach, int(np.flatnonzero(power >= 1e-5 * power.max())[-1]))
        peak = max(peak, power.max())
    if peak == 0:
        return None
    axes.set(
        xlabel="frequency, in cycles per unit time", ylabel="power spectral density", yscale="log"
    )
    axes.set(
        xlim=(0, frequencies[min(reach + 20, len(frequencies) - 1)]), ylim=(1e-12 * peak, 10 * peak)
    )
    axes.legend(loc="upper right")
    return figure
