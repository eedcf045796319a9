"""The errors that `ecotone verify` found, against the grid, the step and the time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecotone._records import read_record, reading, title_of
from ecotone._style import is_narrow, line_colour, new_figure

_ROUND_OFF = 1e-16
_COLOURS = {"grid": line_colour(0), "step": line_colour(1)}


def _draw_ladder(axes: Axes, record: dict[str, Any], kind: str) -> None:
    runs = record[kind + "s"]["runs"]
    key = "cells" if kind == "grid" else ("step" if "step" in runs[0] else "tolerance")
    settings = [run[key][0] if kind == "grid" else run[key] for run in runs]
    errors = np.maximum([run["error"] for run in runs], _ROUND_OFF)
    axes.loglog(settings, errors, "o-", color=_COLOURS[kind], markerfacecolor="white")
    axes.plot(settings[0], errors[0], "o", color=_COLOURS[kind], label="the case")
    order = record[kind + "_order"]
    axes.set_title(f"the {kind}'s error" + ("" if order is None else f": order {order:.1f}"))
    axes.set_xlabel("cells along x" if kind == "grid" else f"time.{key}")
    axes.set_xticks(settings, [f"{setting:g}" for setting in settings])
    axes.set_xticks([], minor=True)
    axes.xaxis.set_inverted(kind == "step")
    axes.margins(x=0.12)


def _draw_course(axes: Axes, record: dict[str, Any], kinds: list[str]) -> None:
    for kind in kinds:
        ladder = record[kind + "s"]
        differences = np.ma.masked_less(ladder["differences"], _ROUND_OFF)
        axes.plot(ladder["times"], differences, color=_COLOURS[kind], lw=0.8, label=f"finer {kind}")
    axes.set(title="change in the totals", xlabel="time t", yscale="log")
    axes.margins(x=0)


def draw_convergence(folder: Path) -> Iterator[tuple[str, Figure]]:
    record = read_record(folder / "verify.json")
    with reading(folder / "verify.json"):
        kinds = [kind for kind in _COLOURS if record[kind + "s"]]
        rows, columns = (len(kinds) + 1, 1) if is_narrow() else (1, len(kinds) + 1)
        title = f"{title_of(record)}: {record['verdict']}"
        figure = new_figure(title, 3.1 * columns + 0.3, 1.8 * rows if is_narrow() else 3.3)
        panels = figure.subplots(rows, columns)
        for axes, kind in zip(panels, kinds, strict=False):
            _draw_ladder(axes, record, kind)
        what = "error of statistics" if record["verdict"] == "sensitive" else "error"
        panels[0].set_ylabel(f"{what}, over the range")
        for axes in panels:
            axes.axhline(record["accuracy"], color="0.5", ls=":", label="accuracy")
        _draw_course(panels[-1], record, kinds)
    for axes in (panels[0], panels[-1]):
        axes.legend(loc="best", frameon=True, fontsize="small")
    yield "convergence", figure
