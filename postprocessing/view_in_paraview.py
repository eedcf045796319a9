"""Sets up a run in ParaView. Start it with pvpython, or through tools/view."""

import argparse
import json
from pathlib import Path
from typing import Any

from paraview import simple  # type: ignore[import-not-found]


def open_fields(folder: Path) -> Any:
    if (folder / "fields.pvd").is_file():
        return simple.PVDReader(FileName=str(folder / "fields.pvd"))
    return simple.XDMFReader(FileNames=[str(folder / "fields.xdmf")])


def show_plane(fields: Any, variable: str, time: float, axes: list[Any]) -> Any:
    view = simple.CreateRenderView(ViewSize=[1000, 800], ViewTime=time, InteractionMode="2D")
    view.UseColorPaletteForBackground = 0
    view.Background = [1, 1, 1]
    view.OrientationAxesVisibility = 0
    # Without lighting, a colour means the same on the map as on the bar.
    display = simple.Show(fields, view, Representation="Surface", Ambient=1, Diffuse=0)
    simple.ColorBy(display, ("CELLS", variable))
    colours = simple.GetColorTransferFunction(variable)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    ranges = []
    for moment in fields.TimestepValues:
        fields.UpdatePipeline(moment)
        ranges.append(fields.CellData[variable].GetRange())
    colours.RescaleTransferFunction(min(low for low, _ in ranges), max(high for _, high in ranges))
    colours.AutomaticRescaleRangeMode = "Never"
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.ComponentTitle, bar.RangeLabelFormat = "", "%.3g"
    clock = simple.AnnotateTimeFilter(Input=fields, Format="t = {time:g}")
    simple.Show(clock, view).Color = [0, 0, 0]

    (x, width), (y, height) = (
        ((a["lower"] + a["upper"]) / 2, a["upper"] - a["lower"]) for a in axes
    )
    simple.Render(view)
    scale = 0.56 * max(height, width * 0.95)
    view.CameraParallelProjection, view.CameraParallelScale = 1, scale
    view.CameraFocalPoint = [x + 0.12 * scale, y, 0]
    view.CameraPosition = [x + 0.12 * scale, y, 10 * scale]
    return view


def show_line(fields: Any, variables: list[str], time: float) -> Any:
    view = simple.CreateView(
        "XYChartView", ViewSize=[1000, 600], ViewTime=time, BottomAxisTitle="x"
    )
    view.ChartTitle = "t = {time}"
    display = simple.Show(simple.CellCenters(Input=fields), view)
    display.UseIndexForXAxis, display.XArrayName = 0, "Points_X"
    display.SeriesVisibility = variables
    return view


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="DIR", type=Path, help="the results of a 1D or 2D run")
    parser.add_argument("--variable", help="what to show [in 2D the first, in 1D all]")
    parser.add_argument("--time", type=float, help="the nearest snapshot is shown [the last]")
    parser.add_argument("--render", metavar="FILE.png", help="save a picture, and open no window")
    parser.add_argument("--state", metavar="FILE.pvsm", help="save a state for ParaView to load")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    if not any((folder / name).is_file() for name in ("fields.pvd", "fields.xdmf")):
        parser.error(f"{folder} has no snapshots; name the folder of a 1D or 2D run")
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    variables = [arguments.variable] if arguments.variable else record["variables"]
    if variables[0] not in record["variables"]:
        parser.error(f"--variable must be one of {', '.join(record['variables'])}")

    fields = open_fields(folder)
    times = list(fields.TimestepValues)
    wanted = times[-1] if arguments.time is None else arguments.time
    time = min(times, key=lambda moment: abs(moment - wanted))
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = time
    if len(record["axes"]) == 2:
        view = show_plane(fields, variables[0], time, record["axes"])
    else:
        view = show_line(fields, variables, time)
    if arguments.state:
        simple.AssignViewToLayout(view, simple.CreateLayout())
        simple.SaveState(arguments.state)
    if arguments.render:
        simple.SaveScreenshot(arguments.render, view)
    if not arguments.state and not arguments.render:
        simple.Interact(view)


if __name__ == "__main__":
    main()
