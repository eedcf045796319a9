"""A fit: its data with the fitted curves or fields, its residuals, its profiles and its starts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecotone._errors import InputError
from ecotone._records import Table, read_record, reading, title_of
from ecotone._snapshots import Array
from ecotone._style import colour_map, label, line_colour, new_figure, scale_axis

Columns = dict[str, Array]
_MOST_PANELS = 12
_INTERVAL_FALL = 3.8415 / 2


@dataclass(frozen=True, eq=False)
class _Measured:
    """One column of one table."""

    name: str
    data: Columns
    curves: Columns

    @property
    def is_a_field(self) -> bool:
        return bool(np.isfinite(self.data["x"]).all() and len(_places(self.curves)) > 6)

    @property
    def is_in_a_plane(self) -> bool:
        return self.is_a_field and bool(np.isfinite(self.data["y"]).all())


def _places(columns: Columns) -> Array:
    return np.unique(np.nan_to_num(np.c_[columns["x"], columns["y"]]), axis=0)


def _where(columns: Columns, chosen: Any) -> Columns:
    return {name: values[chosen] for name, values in columns.items()}


def _read_groups(path: Path) -> dict[tuple[str, str], Columns]:
    groups: dict[tuple[str, str], list[list[float]]] = {}
    with reading(path):
        table = Table(path)
        for name, column, *cells in table.rows():
            groups.setdefault((name, column), []).append([float(cell or "nan") for cell in cells])
        return {
            key: dict(zip(table.header[2:], np.array(rows).T, strict=True))
            for key, rows in groups.items()
        }


def _read_measured(folder: Path, record: dict[str, Any]) -> list[_Measured]:
    data, curves = (_read_groups(folder / name) for name in ("residuals.csv", "predictions.csv"))
    return [
        _Measured(
            f"{table}: {column}" if len(record["tables"]) > 1 else column,
            rows,
            curves[table, column],
        )
        for (table, column), rows in data.items()
    ][:_MOST_PANELS]


def _panels(title: str, count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = 1 if width > 4 and count <= 4 else min(count, 2 if width > 4 else 3)
    rows = math.ceil(count / columns)
    figure = new_figure(title, min(0.6 + width * columns, 10), 0.7 + height * rows)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _draw_curves(axes: Axes, measured: _Measured) -> None:
    """Against time at each place, or along the line at each time."""
    along = "x" if measured.is_a_field else "t"

    def groups_of(columns: Columns) -> Array:
        keys = [columns["t"]] if measured.is_a_field else [columns["x"], columns["y"]]
        groups: Array = np.nan_to_num(np.column_stack(keys))
        return groups

    groups = np.unique(groups_of(measured.curves), axis=0)
    for index, group in enumerate(groups):
        curve, data = (
            _where(own, (groups_of(own) == group).all(axis=1))
            for own in (measured.curves, measured.data)
        )
        names = ["t"] if measured.is_a_field else ["x", "y"]
        words = [f"{name} = {curve[name][0]:g}" for name in names if np.isfinite(curve[name][0])]
        colour = line_colour(index)
        axes.fill_between(
            curve[along], curve["lower"], curve["upper"], color=colour, alpha=0.2, lw=0
        )
        axes.plot(curve[along], curve["fitted"], color=colour, label=", ".join(words))
        axes.plot(data[along], data["observed"], "o", ms=3, color=colour if words else "black")
    if axes.get_legend_handles_labels()[0] and np.isfinite(measured.data["x"]).all():
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_xlabel(label(along))
    axes.set_ylabel(label(measured.name), parse_math=False)
    scale_axis(axes, measured.name)


def _draw_fields(title: str, measured: list[_Measured]) -> Figure:
    """The data are dots in the colours of the field."""
    panels = [(own, t) for own in measured for t in np.unique(own.curves["t"])][:_MOST_PANELS]
    figure, all_axes = _panels(title, len(panels), 3.1, 2.7)
    for axes, (own, time) in zip(all_axes, panels, strict=True):
        field, data = (_where(rows, rows["t"] == time) for rows in (own.curves, own.data))
        values = np.r_[own.curves["fitted"], own.data["observed"]]
        look: dict[str, Any] = {
            "cmap": colour_map(measured.index(own)),
            "norm": Normalize(np.nanmin(values), np.nanmax(values)),
        }
        x, y = np.unique(field["x"]), np.unique(field["y"])
        fitted = field["fitted"].reshape(len(y), len(x))
        mesh = axes.pcolormesh(x, y, fitted, rasterized=True, **look)
        axes.scatter(
            data["x"], data["y"], 18, data["observed"], edgecolors="white", linewidths=0.5, **look
        )
        axes.set(xlabel=label("x"), ylabel=label("y"), title=f"t = {time:g}", aspect="equal")
        figure.colorbar(mesh, ax=axes, shrink=0.8).set_label(label(own.name), parse_math=False)
    return figure


def _draw_residuals(title: str, measured: list[_Measured]) -> Figure:
    figure = new_figure(title, 7.5, 3.2)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, along, name in zip(
        panels, ("t", "fitted"), (label("t"), "fitted value"), strict=True
    ):
        axes.axhline(0, color="0.6", linewidth=0.6)
        for index, own in enumerate(measured):
            marker = "o" if index < 7 else "s"
            heading = label(own.name).replace("$", r"\$")
            axes.plot(
                own.data[along],
                own.data["residual"],
                marker,
                ms=3,
                color=line_colour(index),
                label=heading,
            )
        axes.set_xlabel(name)
    panels[0].set_ylabel("residual, in standard deviations")
    panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _draw_profiles(title: str, record: dict[str, Any]) -> Figure:
    figure, panels = _panels(title, len(record["estimates"]), 2.6, 2)
    for axes, (key, estimate) in zip(panels, record["estimates"].items(), strict=True):
        values, heights = np.array(estimate["profile_points"], dtype=float).T
        axes.plot(values, heights - record["log_likelihood"], "o-", ms=2.5, color=line_colour(0))
        axes.axhline(-_INTERVAL_FALL, color=line_colour(1), linestyle="--", linewidth=0.8)
        axes.set(xlabel=label(key), ylim=(-1.6 * _INTERVAL_FALL, 0.3))
        if values.min() > 0 and values.max() > 30 * values.min():
            axes.set_xscale("log")
        else:
            axes.locator_params("x", nbins=4)
    figure.supylabel("log-likelihood, from the best", fontsize="medium")
    return figure


def _draw_starts(title: str, searches: list[dict[str, Any]]) -> Figure:
    """A step of equal heights is one optimum."""
    ended = sorted(
        (s for s in searches if "log_likelihood" in s), key=lambda s: -s["log_likelihood"]
    )
    falls = np.array([ended[0]["log_likelihood"] - search["log_likelihood"] for search in ended])
    is_converged = np.array([search.get("converged", False) for search in ended], dtype=bool)
    figure = new_figure(title, 6, 3.2)
    axes = figure.add_subplot(
        xlabel="start, from best to worst", ylabel="log-likelihood below the best"
    )
    ranks = np.arange(1, len(ended) + 1)
    for chosen, marker, words in [
        (is_converged, "o", "converged"),
        (~is_converged, "x", "not converged"),
    ]:
        if chosen.any():
            axes.plot(
                ranks[chosen], falls[chosen], marker, color=line_colour(marker == "x"), label=words
            )
    axes.set_yscale("symlog", linthresh=1)
    axes.set(ylim=(-0.2, max(2 * falls.max(), 2)), xlim=(0.5, len(searches) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    failed = len(searches) - len(ended)
    axes.legend(loc="upper left", title=f"{failed} without a solution" if failed else None)
    return figure


def draw_fit(folder: Path) -> Iterator[tuple[str, Figure]]:
    record = read_record(folder / "fit.json")
    title = title_of(record)
    if "estimates" not in record:
        raise InputError(f"the fit in {folder} has found nothing to draw; resume it")
    if record["status"] == "finished":
        measured = _read_measured(folder, record)
        curves = [own for own in measured if not own.is_in_a_plane]
        if curves:
            figure, panels = _panels(title, len(curves), 6.4, 2.3 if len(curves) > 1 else 3.2)
            for axes, own in zip(panels, curves, strict=True):
                _draw_curves(axes, own)
            yield "fit", figure
        if fields := [own for own in measured if own.is_in_a_plane]:
            yield "maps" if curves else "fit", _draw_fields(title, fields)
        yield "residuals", _draw_residuals(title, measured)
    if all("profile_points" in estimate for estimate in record["estimates"].values()):
        yield "profiles", _draw_profiles(title, record)
    yield "starts", _draw_starts(title, record["searches"])
