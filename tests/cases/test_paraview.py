"""The real ParaView reads Ecotone's files, and Ecotone reads what it saves."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import skip_for_lack_of
from ecotone._fields import draw_maps
from ecotone._results import load_run
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread
from pytest import approx


def in_paraview(ecotone, script, *words):
    """ECOTONE_TESTS_PVPYTHON names another ParaView's Python, as tools/try-paraview does."""
    # Where tools/test unpacks ParaView's modules; otherwise they are installed.
    unpacked = ecotone.path.parent / "paraview/usr/lib/python3/dist-packages"
    python, modules = os.environ.get("ECOTONE_TESTS_PVPYTHON"), ""
    if not python and unpacked.exists():
        python, modules = "/usr/bin/python3", str(unpacked)
    python = python or shutil.which("pvpython")
    if python is None or shutil.which("xvfb-run") is None:
        skip_for_lack_of("ParaView's Python, and xvfb-run")
    # As in tools/view: a display of its own, which does not reset between ParaView's connections.
    screen = ["xvfb-run", "-n", str(200 + os.getpid() % 5000), "-a"]
    screen += ["-s", "-noreset -screen 0 1280x1024x24"]
    path = f"{ecotone.path.parent}:{os.environ['PATH']}"
    subprocess.run(
        [*screen, python, script, *words],
        env={**os.environ, "PYTHONPATH": modules, "PATH": path},
        check=True,
        timeout=300,
    )


def seen_by_paraview(ecotone, indexes):
    script = Path(__file__).with_name("paraview_reader.py")
    in_paraview(ecotone, script, *(index.resolve() for index in indexes))
    return [json.loads(Path(f"{index}.json").read_text()) for index in indexes]


@pytest.mark.slow
def test_paraview_finds_the_right_times_bounds_and_values(ecotone, lopsided):
    text = Path(lopsided).read_text().replace(" + 100*y", "").replace(" and y > 24", "")
    Path("line.toml").write_text(text.replace("y = [20, 25], cells = [7, 20]", "cells = [7]"))
    names = ["fields.xdmf", "fields.pvd"]
    plane, line = ecotone.run(lopsided).folder, ecotone.run("line.toml").folder
    indexes = [folder / name for folder in (plane, line) for name in names]

    for index, frames in zip(indexes, seen_by_paraview(ecotone, indexes), strict=True):
        assert [frame["t"] for frame in frames] == approx(
            [0, 0.1, 0.6180339887498949, 1], rel=1e-12
        )
        for frame in frames:
            x, y, _ = np.array(frame["centres"]).T
            assert frame["bounds"][:2] == approx([-3.123456789012, 11], rel=1e-12)
            if index.parent == plane:
                assert frame["bounds"][2:4] == approx([20, 25], rel=1e-12)
                assert (len(set(x.round(6))), len(set(y.round(6))), len(x)) == (7, 20, 140)
                assert frame["values"]["α"] == list((x < 2) & (y > 24))
            height = 100 * y if index.parent == plane else 0
            assert frame["values"]["u"] == approx(x + height + 1000 * frame["t"], rel=1e-12)
        if index.parent == plane:
            # Values rise northward, and the default colours go from blue to red.
            picture = imread(f"{index}.png")
            redness = picture[:, 300, 0] - picture[:, 300, 2]
            assert redness.max() > 0.3
            assert redness.argmax() < redness.argmin()


def test_a_map_is_the_right_way_up_and_blank_outside_its_habitat(ecotone):
    """The north-west is high, the south-east low, and the north-east no habitat."""
    Path("map.csv").write_text("3,NA\n2,1\n")
    Path("map.toml").write_text("""
        maps.K = "map.csv"
        reaction.u = 0
        domain = {x = [0, 4], y = [0, 4], cells = [4, 4]}
        initial.u = "K"
        time = {end = 1, step = 1}
    """)
    result = ecotone.run("map.toml")
    corners = result.snapshots()[1]["u"][::3, ::3]
    assert corners == approx(np.array([[2, 1], [3, np.nan]]), nan_ok=True)
    indexes = sorted(result.folder.glob("fields.*"))
    seen_by_paraview(ecotone, indexes)
    for index in indexes:
        picture = imread(f"{index}.png")[..., :3]
        north_west, north_east, south_east = picture[150, 250], picture[150, 350], picture[250, 350]
        assert north_west[0] - north_west[2] > 0.3
        assert south_east[2] - south_east[0] > 0.3
        assert north_east == approx(picture[2, 2], abs=0.01)

    run = load_run(result.folder)
    figure = draw_maps(run, run.snapshots[:1])
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]

    def colour_at(x, y):
        column, row = figure.axes[0].transData.transform((x, y)).astype(int)
        return list(pixels[row, column, :3])

    yellow, purple, white = [253, 231, 36], [68, 1, 84], [255, 255, 255]
    assert [colour_at(1, 3), colour_at(3, 1), colour_at(3, 3)] == [yellow, purple, white]


@pytest.mark.slow
def test_paraview_finds_a_map_in_its_place_on_earth(ecotone):
    header = "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 5200000\ncellsize 30\n"
    Path("a.asc").write_text(header + "1 2 3\n4 5 9\n")
    folder = ecotone.run_text("""
        maps.K = "a.asc"
        reaction.u = 1
        domain = {map = "K", crs = "EPSG:32633"}
        initial.u = "K"
        time.end = 2
    """).folder
    ecotone("export", folder, "--to=a.nc")
    for frames in seen_by_paraview(ecotone, [folder / "fields.xdmf", Path("a.nc")]):
        places = [tuple(centre[:2]) for centre in frames[-1]["centres"]]
        values = dict(zip(places, frames[-1]["values"]["u"], strict=True))
        assert (frames[-1]["t"], values[500075, 5200015]) == approx((2, 11))


RAMP = """
    parameters = {a = 1, b = 0}
    reaction = {u = "a + b", w = 0}
    domain = {x = [2, 8], cells = [3], habitat = "x < 6"}
    initial = {u = "x", w = 1}
    time = {end = 10, step = 0.5}
    output.snapshot_times = [1, 4]
"""


def values_by_place(frame):
    return {
        tuple(np.round(at[:2], 9)): u
        for at, u in zip(frame["centres"], frame["values"]["u"], strict=True)
        if u == u
    }


@pytest.mark.slow
def test_a_line_is_a_sheet_of_space_and_time_and_a_sweep_a_series_over_its_parameter(ecotone):
    sheet = ecotone.run_text(RAMP).folder / "space-time.vtr"
    ecotone("sweep", "case.toml", "--vary=a=3,1,2", "--fields", "-o", "one")
    ecotone("sweep", "case.toml", "--vary=a=1,2", "--vary=b=0,0.5", "--fields", "-o", "two")
    indexes = [sheet, Path("one/fields.pvd"), Path("two/fields-b=0.5.pvd")]
    (whole,), one, two = seen_by_paraview(ecotone, indexes)

    assert whole["bounds"][:4] == [2, 8, 0, 10]
    rows = {0.25: 0, 1.5: 1, 4.75: 4, 8.5: 10}  # Each reaches halfway to its neighbours' times.
    expected = {(x, middle): x + t for x in (3, 5) for middle, t in rows.items()}
    assert values_by_place(whole) == approx(expected)
    for frames, values, b in ((one, [1, 2, 3], 0), (two, [1, 2], 0.5)):
        assert [frame["t"] for frame in frames] == values
        for frame in frames:
            assert values_by_place(frame) == approx(
                {(x, 0): x + 10 * (frame["t"] + b) for x in (3, 5)}
            )


@pytest.mark.slow
def test_an_earlier_result_opens_by_its_xdmf_and_after_resume_by_its_pvd(ecotone):
    stored = Path(__file__).with_name("format-2")
    for name in ("placed", "merson", "gallery"):
        shutil.copytree(stored / name, name)
    ecotone("resume", "merson")
    ecotone("resume", "gallery")
    indexes = [Path("placed/fields.xdmf"), Path("merson/fields.pvd"), Path("gallery/fields.pvd")]
    placed, line, gallery = seen_by_paraview(ecotone, indexes)
    assert values_by_place(placed[0])[500045, 5200045] == 1.5
    assert [frame["t"] for frame in line] == [0, 2, 8, 10]
    assert line[0]["values"]["u"] == approx(0.6 + 0.3 * np.cos((np.arange(24) + 0.5) / 3.6))
    assert [frame["t"] for frame in gallery] == [10, 20, 30]
    with h5py.File(stored / "gallery/fields/000002.h5") as file:
        assert gallery[2]["values"]["u"] == list(file["u"][...].flat)


EDITING = """
from paraview import simple

fields = simple.XMLImageDataReader(FileName=["run-1/snapshots/000000.vti"])
doubled = simple.Calculator(Input=fields, AttributeType="Cell Data", Function="2*u")
for mode in ("Ascii", "Binary", "Appended"):
    for packing in ("None", "ZLib", "LZ4"):
        simple.SaveData(f"{mode}-{packing}.vti", doubled, DataMode=mode, CompressorType=packing)
simple.SaveData("default.vti", doubled)
points = simple.ResampleToImage(Input=fields, SamplingDimensions=[5, 3, 1])
simple.SaveData("points.vti", simple.Calculator(Input=points, Function="coordsX + 10*coordsY"))
"""


@pytest.mark.slow
def test_a_field_that_was_edited_in_paraview_is_run_on(ecotone):
    case = """
        reaction.u = 1
        domain = {x = [1, 9], y = [0, 2], cells = [4, 2]}
        initial.u = "x + 10*y"
        time = {end = 1, step = 1}
    """
    start = np.add.outer([5, 15], [2, 4, 6, 8]).astype(float)
    ecotone.run_text(case, "domain.habitat=x < 7 or y < 1")
    Path("edit.py").write_text(EDITING)
    in_paraview(ecotone, "edit.py")
    doubled = np.where(start == 23, np.nan, 2 * start)
    saved = sorted(Path().glob("*.vti"))
    assert len(saved) == 11
    for file in saved:
        result = ecotone.run_text(
            case, f"maps.edited={{file='{file}', dataset='Result'}}", "initial.u=edited"
        )
        assert result.stderr.count("warning") == 0
        found = result.snapshots()[1]["u"] - 1
        if file.stem == "points":  # Beside the hole some corners have no data.
            assert found[:, :2] == approx(start[:, :2], rel=1e-5)
        else:
            assert found == approx(doubled, nan_ok=True), file


@pytest.mark.slow
def test_the_view_has_the_phase_plane_and_its_section_beside_the_fields(ecotone):
    """The totals go round a circle, and v rises through its mean where u is greatest."""
    folder = ecotone.run_text("""
        reaction = {u = "2 - v", v = "u - 2"}
        domain = {x = [0, 1], y = [0, 1], cells = [2, 2]}
        initial = {u = "2.5 + x", v = 2}
        time.end = "40*pi"
        output.totals_every = 0.05
    """).folder
    script = Path(__file__).parents[2] / "postprocessing/view_in_paraview.py"
    in_paraview(ecotone, script, folder, "--render=view.png", "--state=view.pvsm")
    fields, plane = np.hsplit(imread("view.png")[..., :3], 2)

    def places_of(colour, panel):
        return np.argwhere(np.abs(panel - colour).max(axis=2) < 0.02)

    assert len(places_of([0.99, 0.91, 0.14], fields)) > 10_000  # the top of the colour scale
    below_the_legend = plane[100:]
    circle, crossing = (
        places_of([0, 0.45, 0.7], below_the_legend),
        places_of([0.84, 0.37, 0], below_the_legend),
    )
    assert crossing[:, 1].mean() == approx(circle[:, 1].max(), abs=4)
    assert crossing[:, 0].mean() + 100 == approx(len(plane) / 2, abs=30)
    assert "totals.csv" in Path("view.pvsm").read_text()
