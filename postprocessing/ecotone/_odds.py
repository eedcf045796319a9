"""Pictures of an ensemble: its courses, its odds, its scenarios compared, and its maps."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ecotone._ensembles import Ensemble, load_ensemble
from ecotone._fields import snapshots_at, with_room_for_coordinates
from ecotone._look import look
from ecotone._snapshots import Snapshot
from ecotone._style import (
    colour_map,
    colour_scale,
    is_narrow,
    label,
    label_of,
    line_colour,
    new_figure,
    scale_axis,
)

_MOST_PANELS = 12


def _title(ensemble: Ensemble, meaning: str = "") -> str:
    record = ensemble.record
    if not record["has_chance"]:
        return ensemble.title
    failed = f", of which {record['failed']} failed" if record["failed"] else ""
    runs = record["runs"] * (len(ensemble.scenarios) if failed else 1)
    return f"{ensemble.title} ({runs} runs{failed}{'; ' if meaning else ''}{meaning})"


def _label_of(ensemble: Ensemble, name: str) -> str:
    is_a_total = bool(ensemble.axes) and name in ensemble.record["variables"]
    return label_of(name, is_total=is_a_total)


def _quantities(ensemble: Ensemble) -> list[str]:
    variables = ensemble.record["variables"]
    chosen = look().chosen(variables)
    left_out = [name for name in variables if name not in chosen]
    names = [name for name in ensemble.courses if name.rpartition(".")[2] not in left_out]
    if len(names) > _MOST_PANELS:
        look().note(f"Some pictures have only {_MOST_PANELS} quantities; choose with --species.")
    return names[:_MOST_PANELS]


def _panels_in_time(title: str, count: int) -> tuple[Figure, list[Axes]]:
    columns = 1 if is_narrow() else math.ceil(count / 3 if count < 7 else 3)
    rows = math.ceil(count / columns)
    figure = new_figure(title, 3.5 + 3.3 * columns, 1.8 + 1.9 * rows)
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in panels:
        axes.margins(x=0)
    for axes in panels[-columns:]:
        axes.set_xlabel(label("t"))
    return figure, panels


def _name_the_scenarios(figure: Figure, axes: Axes) -> None:
    lines, names = axes.get_legend_handles_labels()
    if len(names) > 1:
        figure.legend(lines, names, loc="outside lower center", ncols=3 if is_narrow() else 6)
    figure.align_ylabels()


def _draw_courses(ensemble: Ensemble) -> Figure:
    names = _quantities(ensemble)
    meaning = "means, and bands that hold 9 runs in 10"
    figure, panels = _panels_in_time(_title(ensemble, meaning), len(names))
    for axes, name in zip(panels, names, strict=True):
        for index, (scenario, own) in enumerate(ensemble.courses[name].items()):
            colour = line_colour(index)
            axes.fill_between(own["t"], own["q05"], own["q95"], color=colour, alpha=0.15, lw=0)
            axes.plot(own["t"], own["mean"], color=colour, label=label(scenario), lw=1.5)
        axes.set_ylabel(_label_of(ensemble, name))
        scale_axis(axes, name, is_total=bool(ensemble.axes))
    _name_the_scenarios(figure, panels[0])
    return figure


def _draw_outcomes(ensemble: Ensemble) -> Figure:
    names = list(ensemble.outcomes)[:_MOST_PANELS]
    figure, panels = _panels_in_time(_title(ensemble, "with 95% intervals"), len(names))
    for axes, name in zip(panels, names, strict=True):
        for index, (scenario, own) in enumerate(ensemble.outcomes[name].items()):
            colour = line_colour(index)
            axes.fill_between(own["t"], own["lower"], own["upper"], color=colour, alpha=0.2, lw=0)
            axes.plot(own["t"], own["probability"], color=colour, label=label(scenario), lw=1.5)
        kind = "share of the habitat" if name in ensemble.mapped_outcomes else "probability"
        top = min(axes.get_ylim()[1], 1.02) if axes.dataLim.y1 > 0 else 1
        axes.set(title=label(name), ylabel=f"{kind}, by then", ylim=(0, top))
    _name_the_scenarios(figure, panels[0])
    return figure


def _mark(axes: Axes, place: int, value: float | None, interval: Sequence[Any]) -> None:
    axes.plot(np.array(interval, float), [place] * 2, color=line_colour(place), lw=2)
    axes.plot(np.array(value, float), place, "o", color=line_colour(place))


def _draw_scenarios(ensemble: Ensemble) -> Figure:
    """Each outcome's probability and each last value, beside its difference from the base."""
    record, scenarios = ensemble.record, ensemble.scenarios
    end = f"t = {record['end']:g}"
    rows = [("outcomes", name, f"probability of {name} by {end}") for name in ensemble.outcomes]
    mean = "mean " if record["has_chance"] else ""
    rows += [
        ("final", name, f"{mean}{_label_of(ensemble, name)} at {end}")
        for name in _quantities(ensemble)
    ]
    rows = rows[:_MOST_PANELS]
    height = 0.9 + len(rows) * (0.65 + 0.2 * len(scenarios))
    figure = new_figure(_title(ensemble, "with 95% intervals"), 7.5, height)
    panels = figure.subplots(len(rows), 2, sharey=True, squeeze=False)
    for (left, right), (part, name, words) in zip(panels, rows, strict=True):
        for place, scenario in enumerate(scenarios):
            own = record["scenarios"][scenario][part][name]
            _mark(left, place, own.get("probability", own.get("mean")), own["interval"])
            if change := own.get("difference"):
                _mark(right, place, change["value"], change["interval"])
        right.axvline(0, color=line_colour(0), lw=0.8)
        left.set_yticks(range(len(scenarios)), [label(scenario) for scenario in scenarios])
        left.set(xlabel=words, ylim=(len(scenarios) - 0.4, -0.6))
        right.set_xlabel("difference from base")
        right.locator_params(axis="x", nbins=4)
    return figure


# A row of maps: the variable or the outcome, which of its two maps, and the words for that.
_Row = tuple[str, int, str]


def _draw_lines(ensemble: Ensemble, snapshot: Snapshot, rows: list[_Row]) -> Figure:
    figure = new_figure(_title(ensemble, f"at t = {snapshot.time:g}"), 6.8, 1.4 + 1.7 * len(rows))
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    line = ensemble.axes[0]
    for axes, (name, which, words) in zip(panels, rows, strict=True):
        for index, scenario in enumerate(ensemble.scenarios):
            values = snapshot.field(ensemble.maps_of(name, scenario)[which])
            axes.plot(line.centres, values, color=line_colour(index), label=label(scenario))
        axes.set(ylabel=words, xlim=(line.lower, line.upper))
    panels[-1].set_xlabel(label(line.name))
    _name_the_scenarios(figure, panels[0])
    return figure


def _draw_planes(ensemble: Ensemble, snapshot: Snapshot, rows: list[_Row]) -> Figure:
    x, y = ensemble.axes
    true_aspect = (y.upper - y.lower) / (x.upper - x.lower)
    aspect = min(max(true_aspect, 1 / 4), 4)
    width, columns = 2.8 / math.sqrt(aspect), len(ensemble.scenarios)
    size = 1.8 + columns * (width + 0.1), 1.2 + len(rows) * (width * aspect + 0.2)
    figure = new_figure(_title(ensemble, f"at t = {snapshot.time:g}"), *size, "compressed")
    grid = figure.subplots(len(rows), columns, sharex=True, sharey=True, squeeze=False)
    for panels, (name, which, words) in zip(grid, rows, strict=True):
        pairs = [ensemble.maps_of(name, scenario) for scenario in ensemble.scenarios]
        fields = [snapshot.field(pair[which]) for pair in pairs]
        scale = Normalize(0, 1)
        is_a_probability = which == 0 and name in ensemble.mapped_outcomes
        if not is_a_probability and np.isfinite(fields).any():
            scale = colour_scale("" if which else name, [np.array(fields)])[0]
        for axes, pair, field in zip(panels, pairs, fields, strict=True):
            # Habitat that no run has reached has no time, and is grey.
            habitat = np.where(np.isnan(snapshot.field(pair[0])), np.nan, 0.15)
            place = {"origin": "lower", "extent": (x.lower, x.upper, y.lower, y.upper)}
            place["aspect"] = aspect / true_aspect  # type: ignore[assignment]
            axes.imshow(habitat, cmap=colormaps["Greys"], vmin=0, vmax=1, **place)
            image = axes.imshow(field, cmap=colour_map(which), norm=scale, **place)
            axes.set(xlabel=label(x.name), ylabel=label(y.name))
            with_room_for_coordinates(axes, x)
            axes.label_outer()
        figure.colorbar(image, ax=list(panels), label=words, pad=0.015)
    for axes, scenario in zip(grid[0], ensemble.scenarios, strict=True):
        axes.set_title(label(scenario) if columns > 1 else "")
    return figure


def draw_ensemble(folder: Path, times: Sequence[float] | None) -> Iterator[tuple[str, Figure]]:
    """The maps are of the end, or of the last of the `times`."""
    ensemble = load_ensemble(folder)
    shots = snapshots_at(ensemble.snapshots, ensemble.record["start"], times) if times else None
    yield "courses", _draw_courses(ensemble)
    if ensemble.outcomes:
        yield "outcomes", _draw_outcomes(ensemble)
    if len(ensemble.scenarios) > 1:
        yield "scenarios", _draw_scenarios(ensemble)
    if not ensemble.snapshots:
        return
    snapshot = (shots or ensemble.snapshots)[-1]
    draw = _draw_lines if len(ensemble.axes) == 1 else _draw_planes
    kinds = ["mean of {}", "deviation of {}"] if ensemble.record["has_chance"] else ["{}"]
    rows = [
        (name, which, words.format(label(name)))
        for name in look().chosen(ensemble.record["variables"], 3)
        for which, words in enumerate(kinds)
    ]
    yield "maps", draw(ensemble, snapshot, rows)
    rows = [
        (name, which, words.format(label(name)))
        for name in ensemble.mapped_outcomes[:3]
        for which, words in enumerate(["probability of {}", "mean time of {}"])
    ]
    if rows:
        yield "arrival", draw(ensemble, snapshot, rows)
