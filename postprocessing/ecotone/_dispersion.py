"""The growth rate against wavenumber."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ecotone._records import Table, read_record, reading, title_of
from ecotone._style import is_narrow, line_colour, new_figure


def draw_dispersion(folder: Path) -> Iterator[tuple[str, Figure]]:
    record = read_record(folder / "dispersion.json")
    with reading(folder / "dispersion.csv"):
        k, growth, frequency = Table(folder / "dispersion.csv").numbers().T
    figure = new_figure(title_of(record), 6, 4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2.6, 1])
    above.axhline(0, color="0.6", linewidth=0.6)
    above.plot(k, growth, color=line_colour(0))
    with reading(folder / "dispersion.json"):
        if band := record["band"]:
            above.axvspan(
                band[0], band[1] or k[-1], color="#E69F00", alpha=0.15, lw=0, label="unstable band"
            )
        if (fastest := record["fastest"])["k"]:
            label = f"fastest: wavelength {fastest['wavelength']:.4g}"
            above.plot(
                fastest["k"], fastest["growth"], "v", color=line_colour(1), label=label, zorder=3
            )
        if modes := [(mode["k"], mode["growth"]) for mode in record["modes"]]:
            above.plot(*np.transpose(modes), ".", color="black", label="fastest modes that fit")
    if above.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2 if is_narrow() else 4)
    above.set(ylabel="growth rate", xlim=(0, k[-1]))
    below.plot(k, frequency, ".", markersize=2, color=line_colour(0))
    below.set(xlabel="wavenumber k", ylabel="frequency")
    figure.align_ylabels()
    yield "dispersion", figure
