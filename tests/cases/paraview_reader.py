"""Run by ParaView's Python: saves what it sees in each index, as INDEX.json and INDEX.png."""

import json
import sys
from pathlib import Path

from paraview import servermanager, simple

for index in sys.argv[1:]:
    if index.endswith(".nc"):  # Its values lie on points.
        centres = reader = simple.NetCDFReader(FileName=[index], Dimensions="(y, x)")
        data, place = reader.PointData, "POINTS"
    else:
        if index.endswith(".pvd"):
            reader = simple.PVDReader(FileName=index)
        elif index.endswith(".vtr"):
            reader = simple.XMLRectilinearGridReader(FileName=[index])
        else:
            reader = simple.XDMFReader(FileNames=[index])
        centres, data, place = simple.CellCenters(Input=reader), reader.CellData, "CELLS"
    frames = []
    for time in reader.TimestepValues or [0]:
        centres.UpdatePipeline(time)
        points = servermanager.Fetch(centres)
        cells = range(points.GetNumberOfPoints())
        arrays = {name: points.GetPointData().GetArray(name) for name in data.keys()}  # noqa: SIM118
        frames.append(
            {
                "t": time,
                "bounds": reader.GetDataInformation().GetBounds(),
                "centres": [points.GetPoint(cell) for cell in cells],
                "values": {
                    name: [array.GetValue(cell) for cell in cells] for name, array in arrays.items()
                },
            }
        )
    Path(index + ".json").write_text(json.dumps(frames))

    view = simple.CreateRenderView(ViewSize=[600, 400], ViewTime=frames[-1]["t"])
    display = simple.Show(reader, view, Representation="Surface")
    simple.ColorBy(display, (place, "u"))
    display.RescaleTransferFunctionToDataRange(False, True)
    view.AxesGrid.Visibility = 1
    simple.ResetCamera(view)
    simple.SaveScreenshot(index + ".png", view)
