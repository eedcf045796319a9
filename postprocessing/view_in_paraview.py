"""Sets up a run or a sweep in ParaView. Start it with pvpython, or through tools/view."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from paraview import simple  # type: ignore[import-not-found]

Record = dict[str, Any]
BLACK, BLUE, ORANGE = [0, 0, 0], [0, 0.45, 0.7], [0.84, 0.37, 0]
PANEL = (900, 760)  # pixels


class RefusalError(Exception):
    """The arguments ask for what is not there."""


def spelt(text: str) -> str:
    """ParaView's font lacks Greek letters, so they get their names."""

    def letter(mark: str) -> str:
        words = unicodedata.name(mark, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"]:
            return mark
        return words[-1].capitalize() if mark.isupper() else words[-1].lower()

    return "".join(map(letter, text))


def index_in(folder: Path, record: Record) -> Path | None:
    # Some ParaViews cannot read the .vti files of formats 1 and 2.
    names = ["fields.xdmf", "fields.pvd"][:: 1 if record["format"] < 3 else -1]
    files = [*(folder / name for name in names), *sorted(folder.glob("fields-*.pvd"))]
    return next((file for file in files if file.is_file()), None)


def open_fields(index: Path) -> Any:
    is_vtk = index.suffix == ".pvd"
    fields = (
        simple.PVDReader(FileName=str(index))
        if is_vtk
        else simple.XDMFReader(FileNames=[str(index)])
    )
    simple.RenameSource("fields", fields)
    fields.UpdatePipeline()
    if not fields.CellData.keys():
        raise RefusalError(f"this ParaView cannot read {index}; see 'In ParaView' in the manual")
    return fields


def times_of(fields: Any) -> list[float]:
    times = fields.TimestepValues
    return [times] if isinstance(times, float) else list(times) or [0]


def show_in_colour(source: Any, variable: str, ranges: list[Any]) -> tuple[Any, Any]:
    """Its view and its display, on one scale for all those ranges."""
    view = simple.CreateRenderView(InteractionMode="2D")
    view.UseColorPaletteForBackground = 0
    view.Background = [1, 1, 1]
    view.OrientationAxesVisibility = 0
    # Without lighting, a colour means the same on the map as on the bar.
    display = simple.Show(source, view, Representation="Surface", Ambient=1, Diffuse=0)
    simple.ColorBy(display, ("CELLS", variable))
    colours = simple.GetColorTransferFunction(variable)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    colours.RescaleTransferFunction(min(low for low, _ in ranges), max(high for _, high in ranges))
    colours.AutomaticRescaleRangeMode = "Never"
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = BLACK
    bar.Title, bar.ComponentTitle, bar.RangeLabelFormat = spelt(variable), "", "%.3g"
    return view, display


def look_at(view: Any, bounds: list[float], margin: float) -> None:
    """With room on the right for the colour bar."""
    left, right, bottom, top = bounds
    simple.Render(view)
    scale = margin * max(top - bottom, (right - left) * 1.02)
    x, y = (left + right) / 2 + 0.1 * scale, (bottom + top) / 2
    view.CameraParallelProjection, view.CameraParallelScale = 1, scale
    view.CameraFocalPoint, view.CameraPosition = [x, y, 0], [x, y, 10 * scale]


def show_plane(fields: Any, variable: str, clock: str) -> Any:
    ranges, bounds = [], []
    for moment in times_of(fields):
        fields.UpdatePipeline(moment)
        ranges.append(fields.CellData[variable].GetRange())
        bounds.append(fields.GetDataInformation().GetBounds())
    view, _ = show_in_colour(fields, variable, ranges)
    label = simple.AnnotateTimeFilter(Input=fields, Format=clock + " = {time:g}")
    simple.Show(label, view).Color = BLACK
    look_at(view, [(min, max)[i % 2](each[i] for each in bounds) for i in range(4)], 0.56)
    return view


def show_sheet(file: Path, variable: str) -> Any:
    """Stretched in time to a square."""
    sheet = simple.XMLRectilinearGridReader(registrationName="sheet", FileName=[str(file)])
    sheet.UpdatePipeline()
    left, right, first, last = sheet.GetDataInformation().GetBounds()[:4]
    # Shown directly, a flat rectilinear grid draws an error from ParaView 5.11 as it loads a state.
    surface = simple.ExtractSurface(Input=sheet)
    view, display = show_in_colour(surface, variable, [sheet.CellData[variable].GetRange()])
    stretch = (right - left) / (last - first)
    axes = view.AxesGrid
    display.Scale = axes.DataScale = [1, stretch, 1]
    axes.Visibility, axes.XTitle, axes.YTitle = 1, "x", "t   "
    axes.XTitleColor = axes.YTitleColor = axes.XLabelColor = axes.YLabelColor = BLACK
    axes.GridColor, axes.AxesToLabel = BLACK, 3  # the left and the lower one
    look_at(view, [left, right, first * stretch, last * stretch], 0.64)
    return view


def show_line(fields: Any, variables: list[str], clock: str) -> Any:
    view = simple.CreateView("XYChartView", BottomAxisTitle="x", ChartTitle=clock + " = {time}")
    display = simple.Show(simple.CellCenters(Input=fields), view)
    display.UseIndexForXAxis, display.XArrayName = 0, "Points_X"
    display.SeriesVisibility = variables
    display.SeriesLabel = [text for name in variables for text in (name, spelt(name))]
    return view


def section_of(folder: Path) -> Record | None:
    """The last that was cut, or else that of `ecotone section` at its defaults."""
    if (folder / "section.json").is_file():
        return dict(json.loads((folder / "section.json").read_bytes()))
    if program := shutil.which("ecotone"):
        done = subprocess.run([program, "section", folder, "--json", "-q"], stdout=subprocess.PIPE)
        if done.returncode == 0:
            return dict(json.loads(done.stdout))
    print("The Poincaré section is left out; 'ecotone section' cuts one.", file=sys.stderr)
    return None


def add_series(view: Any, source: Any, x: str, y: str, label: str, colour: list[Any]) -> Any:
    display = simple.Show(source, view)
    display.UseIndexForXAxis, display.XArrayName, display.SeriesVisibility = 0, x, [y]
    display.SeriesLabel, display.SeriesColor = [y, label], [y, *map(str, colour)]
    return display


def show_phase_plane(folder: Path, record: Record) -> Any:
    """The total that rises through the section goes upward. A single one is drawn against time."""
    section, variables = section_of(folder), record["variables"]
    y = section["on"] if section else variables[:2][-1]
    x = next((name for name in variables if name != y), "t")
    total = "total " if record["axes"] else ""
    view = simple.CreateView("XYChartView", LeftAxisTitle=total + spelt(y))
    view.BottomAxisTitle = x if x == "t" else total + spelt(x)
    totals = simple.CSVReader(registrationName="totals", FileName=[str(folder / "totals.csv")])
    add_series(view, totals, x, y, "trajectory", BLUE).SeriesLineThickness = [y, "1"]
    if not section:
        return view
    level, crossings = section["level"], section["crossings"]
    view.ChartTitle = f"{spelt(y)} rises through {level:.5g}: {section['regime']}"
    columns = totals.GetDataInformation().DataInformation.GetRowDataInformation()
    left, right = columns.GetArrayInformation(x).GetComponentRange(0)
    line = simple.PolyLineSource(
        registrationName="section", Points=[left, level, 0, right, level, 0]
    )
    add_series(view, line, "Points_X", "Points_Y", "Poincaré section", BLACK)
    if crossings:
        # ParaView complains of a series of one point.
        twice = crossings if len(crossings) > 1 else 2 * crossings
        places = [number for crossing in twice for number in (crossing[x], level, 0)]
        points = simple.PolyPointSource(registrationName="crossings", Points=places)
        marks = add_series(view, points, "Points_X", "Points_Y", "crossings", ORANGE)
        marks.SeriesLineStyle, marks.SeriesMarkerStyle = ["Points_Y", "0"], ["Points_Y", "4"]
        marks.SeriesMarkerSize = ["Points_Y", "9"]
    return view


def require_a_plain_name(path: Path) -> None:
    if "\\" in str(path) or any("\udc80" <= letter <= "\udcff" for letter in str(path)):
        raise RefusalError(f"ParaView cannot open {path!r}: a name has a backslash, or is no UTF-8")


def file_to_save(*endings: str) -> Callable[[str], str]:
    """ParaView would print an error, and go on as if it had saved."""

    def checked(name: str) -> str:
        folder = Path(name).absolute().parent
        if endings and Path(name).suffix.lower() not in endings:
            raise argparse.ArgumentTypeError(f"end its name in one of {', '.join(endings)}")
        if not os.access(folder, os.W_OK) or not folder.is_dir():
            raise argparse.ArgumentTypeError(f"{folder} is no folder that can be written to")
        return name

    return checked


def views_of(place: Path, variable: str | None, wanted: float | None) -> list[Any]:
    require_a_plain_name(place)
    folder = place.parent if place.is_file() else place
    is_sweep = (folder / "sweep.json").is_file()
    if not is_sweep and not (folder / "run.json").is_file():
        raise RefusalError(f"{folder} holds no run or sweep; name a folder that one of them made")
    record = json.loads((folder / ("sweep.json" if is_sweep else "run.json")).read_bytes())
    variables = [variable] if variable else record["variables"]
    if variables[0] not in record["variables"]:
        raise RefusalError(f"--variable must be one of {', '.join(record['variables'])}")
    index = place if place.suffix in (".pvd", ".xdmf") else index_in(folder, record)
    if is_sweep and not index:
        is_early = record["format"] < 3 and record.get("fields")
        remedy = (
            "'ecotone resume' adds them"
            if is_early
            else "a sweep needs --fields, and a run that ends"
        )
        raise RefusalError(f"{folder} has no fields for ParaView; {remedy}")

    views, time = [], 0.0
    if index:
        fields, chain = open_fields(index), index.stem.partition("fields-")[2]
        clock = spelt((chain and f"{chain}: ") + (record["vary"][0]["key"] if is_sweep else "t"))
        times = times_of(fields)
        time = times[-1] if wanted is None else min(times, key=lambda own: abs(own - wanted))
        is_plane = len(record["axes"]) == 2
        views.append(
            show_plane(fields, variables[0], clock)
            if is_plane
            else show_line(fields, variables, clock)
        )
    if (folder / "space-time.vtr").is_file():
        views.append(show_sheet(folder / "space-time.vtr", variables[0]))
    if not is_sweep:
        views.append(show_phase_plane(folder, record))
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = time
    for view in views:
        view.ViewTime = time
    return views


def side_by_side(views: list[Any]) -> Any:
    layout, cell = simple.CreateLayout("Ecotone"), 0
    for place, view in enumerate(views):
        if place + 1 < len(views):
            cell = layout.SplitHorizontal(cell, 1 / (len(views) - place))
        layout.AssignView(cell, view)
        cell += 1
    layout.SetSize(PANEL[0] * len(views), PANEL[1])
    return layout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="a run, a sweep, or one of a sweep's .pvd files")
    add("--variable", help="what to show [in 2D the first, in 1D all]")
    add("--time", type=float, help="the nearest snapshot, or value of a sweep, is shown [the last]")
    picture = file_to_save(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
    add("--render", metavar="FILE.png", type=picture, help="save a picture, and open no window")
    add(
        "--state",
        metavar="FILE.pvsm",
        type=file_to_save(),
        help="save a state for ParaView to load",
    )
    arguments = parser.parse_args()
    try:
        views = views_of(arguments.folder.resolve(), arguments.variable, arguments.time)
    except RefusalError as error:
        parser.error(str(error))
    layout = side_by_side(views)
    if arguments.render:
        simple.SaveScreenshot(arguments.render, layout)
    if arguments.state:
        # A camera fits its view's height, and ParaView's window leaves each view narrower.
        for view in views:
            if view.GetXMLName() == "RenderView":
                view.CameraParallelScale *= max(1, 0.75 * len(views))
        simple.SaveState(arguments.state)
    if not arguments.state and not arguments.render:
        simple.Interact(views[0])


if __name__ == "__main__":
    main()
