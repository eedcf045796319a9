"""VTK's files, but for what only ParaView can tell."""

import base64
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import ecotone as api
import numpy as np
import pytest
from pytest import approx

PLANE = """
    maps.K = "map.vti"
    reaction.u = 0
    domain = {x = [1, 4], y = [0, 4], cells = [3, 2]}
    initial.u = "K"
    time = {end = 1, step = 1}
"""
LINE = """
    reaction = {u = 1, v = 0}
    domain = {x = [0, 4], cells = [4]}
    initial = {u = "x", v = 1}
    time = {end = 6, step = 1}
    output.snapshot_every = 1
"""


def image(values="1 2 3 4 5 6", extent="0 3 0 2 0 0", kind="Cell", tags="", array="", more=""):
    return f"""<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian">
      <ImageData WholeExtent="{extent}" Origin="1 0 0" Spacing="1 2 1" {tags}>
        <Piece Extent="{extent}"><{kind}Data>
          <DataArray type="Float32" Name="cover" format="ascii" {array}>{values}</DataArray>{more}
        </{kind}Data></Piece>
      </ImageData>
    </VTKFile>"""


def arrays_in(file):
    """Read apart from the package: base64 of a length in 8 bytes, and then of float64 values."""
    return {
        array.get("Name"): np.frombuffer(base64.b64decode(array.text), "<f8", offset=8)
        for array in ElementTree.parse(file).iter("DataArray")
        if array.get("type") == "Float64"
    }


def test_a_snapshot_is_well_formed_xml_with_the_bits_of_its_hdf5_twin(ecotone, lopsided):
    result = ecotone.run(lopsided)
    for index, (time, fields) in enumerate(result.snapshots().items()):
        arrays = arrays_in(result.folder / f"snapshots/{index:06}.vti")
        assert list(arrays["TimeValue"]) == [time]
        assert all(list(arrays[name]) == list(fields[name].flat) for name in ("u", "α"))


UNTYPED = '<FieldData><DataArray Name="TimeValue" NumberOfTuples="1">0</DataArray></FieldData>'
HIDDEN = '<DataArray type="UInt8" Name="vtkGhostType" format="ascii">0 32 0 0 0 0</DataArray>'


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (image(), [], [[1, 2, 3], [4, 5, 6]]),
        ("\ufeff" + image().replace("\n", "\r\n"), [], [[1, 2, 3], [4, 5, 6]]),
        (image(extent="0 3 0 2 0 1"), [], [[1, 2, 3], [4, 5, 6]]),
        (image(more=HIDDEN), [], [[1, np.nan, 3], [4, 5, 6]]),
        (image("0 2 4 6 " * 3, kind="Point"), [], [[1, 3, 5], [1, 3, 5]]),
        (
            image("0 1 0 2 0 3 0 4 0 5 0 6", array='NumberOfComponents="2"'),
            ["maps.K.channel=2"],
            [[1, 2, 3], [4, 5, 6]],
        ),
    ],
    ids=["cells", "windows", "slab", "hidden", "points", "vector"],
)
def test_an_image_is_a_map(ecotone, text, keys, expected):
    Path("map.vti").write_text(text, newline="")
    result = ecotone.run_text(PLANE, *keys)
    assert result.record["warnings"] == []
    assert result.snapshots()[1]["u"] == approx(np.array(expected), nan_ok=True)


def test_a_line_that_was_resampled_to_a_flat_block_is_a_map(ecotone):
    block = image("0 2 4 6 " * 9, "0 3 0 2 0 2", "Point").replace("1 2 1", "1 0 0")
    Path("map.vti").write_text(block)
    result = ecotone.run_text(PLANE.replace("y = [0, 4], cells = [3, 2]", "cells = [3]"))
    assert (list(result.snapshots()[1]["u"]), result.record["warnings"]) == ([1, 3, 5], [])


def test_an_image_gives_the_domain_its_place_and_is_doubted_elsewhere(ecotone):
    Path("map.vti").write_text(image(extent="2 5 1 3 0 0"))
    assert "has x from 3 to 6, and is stretched" in ecotone.run_text(PLANE).stderr
    placed = PLANE.replace("x = [1, 4], y = [0, 4], cells = [3, 2]", 'map = "K"')
    fields = ecotone.run_text(placed).snapshots()[0]
    assert (list(fields["x"]), list(fields["y"])) == ([3.5, 4.5, 5.5], [3, 5])


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (image()[:-60], "cut short"),
        (image("1 2 3"), "cut short"),
        (image().replace("<Piece", UNTYPED + "<Piece"), "damaged"),
        (image(extent="0 2000000 0 2000000 0 0"), "cut short"),
        (image("1 " * 12, "0 3 0 2 0 2"), "one point along z"),
        (image(tags='Direction="0 1 0 1 0 0 0 0 1"'), "is rotated"),
        (image(more=HIDDEN.replace("vtkGhostType", "other")), 'dataset = "cover"'),
        (image().replace("ImageData", "UnstructuredGrid"), "Resample To Image"),
        ("# vtk DataFile Version 3.0\n", "save it as VTK ImageData"),
        ('<VTKFile type="Collection"></VTKFile>', "name one of them"),
    ],
    ids=lambda text: text if len(text) < 25 else "",
)
def test_what_is_no_map_is_refused_in_ecotones_words_alone(ecotone, text, remedy):
    Path("map.vti").write_text(text)
    Path("case.toml").write_text(PLANE)
    message = ecotone("check", "case.toml", status=2).stderr
    assert remedy in message
    assert ".cxx" not in message


@pytest.mark.parametrize("stored", ["format-1/landscape", "format-2/placed"])
def test_a_snapshot_of_a_release_is_a_start(ecotone, stored):
    folder = Path(__file__).parent / stored
    case = 'reaction.u = 0\ndomain.map = "K"\ninitial.u = "K"\ntime.end = 1'
    file = f"maps.K={{file = '{folder}/snapshots/000001.vti', dataset = 'u'}}"
    expected = ecotone.read(folder).snapshots()[2]["u"]
    assert ecotone.run_text(case, file).snapshots()[0]["u"] == approx(expected, nan_ok=True)


def test_a_snapshot_keeps_its_coordinate_system(ecotone):
    shutil.copytree(Path(__file__).with_name("format-2") / "placed", "old")
    first = ecotone.run("old/case.toml", "time.end=0.01", "output.snapshot_times=[]")
    file = f"maps.K={first.folder}/snapshots/000000.vti"
    case = 'reaction.u = 0\ndomain.map = "K"\ninitial.u = "K"\ntime.end = 1'
    assert ecotone.run_text(case, file).record["crs"] == first.record["crs"]


def test_vtk_is_loaded_only_for_its_files_and_its_absence_is_told(ecotone):
    def libraries(*keys):
        words = ["run", "invasion-1d", "--force", "--set=time.end=1", *keys]
        return ecotone(*words, env={**os.environ, "LD_DEBUG": "files"}).stderr

    assert "libvtkIOXML" in libraries()
    assert "libvtk" not in libraries("--set=output.formats=hdf5")

    (module,) = ecotone.path.parent.glob("libecotone-vtk-*")
    subprocess.run(
        ["cmake", "--install", module.parent, "--prefix", Path("all").absolute()],
        check=True,
        capture_output=True,
    )
    next(Path("all").rglob(module.name)).unlink()
    done = subprocess.run(
        ["all/bin/ecotone", "run", "invasion-1d", "-o", "out"], capture_output=True, text=True
    )
    assert (done.returncode, "--set output.formats=hdf5" in done.stderr) == (4, True)


@pytest.mark.parametrize("formats", ["['hdf5', 'vtk']", "vtk"])
def test_a_sheet_has_the_rows_from_before_a_resume_and_a_damaged_one_is_blank(ecotone, formats):
    folder = ecotone.run_text(LINE, "time.end=3", f"output.formats={formats}").folder
    for file in folder.glob("snapshots/000001.*"):
        file.write_text("damaged")
    ecotone("resume", folder, "--until=6")
    arrays = arrays_in(folder / "space-time.vtr")
    expected = np.add.outer([0, np.nan, 2, 3, 4, 5, 6], np.arange(4) + 0.5)
    assert arrays["u"].reshape(7, 4) == approx(expected, nan_ok=True)
    assert list(arrays["t"]) == [0, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6]


@pytest.mark.slow
def test_a_sheet_too_large_for_memory_has_every_third_snapshot_and_the_last(ecotone):
    keys = ["domain.cells=[1000000]", "time.end=7", "output.formats=vtk"]
    folder = ecotone.run_text(LINE, *keys, "output.checkpoint_seconds=never").folder
    assert arrays_in(folder / "space-time.vtr")["u"][::1000000] == approx([0, 3, 6, 7], abs=1e-5)
    shutil.rmtree(folder)


def test_a_sweep_has_an_index_for_each_chain_which_force_removes(ecotone):
    Path("case.toml").write_text("parameters.a = 1\n" + LINE.replace("u = 1,", 'u = "a",'))
    ecotone("sweep", "case.toml", "--vary=a=1,2", "--follow", "--fields", "-o", "out")
    down = ElementTree.parse("out/fields-down.pvd").iter("DataSet")
    assert {entry.get("timestep"): entry.get("file") for entry in down} == {
        "1": "fields/000003.vti",
        "2": "fields/000002.vti",
    }
    shutil.copy("out/fields-up.pvd", "out/fields-mine.pvd")
    ecotone("run", "case.toml", "-o", "out", "--force", "--set=output.formats=hdf5")
    assert [file.name for file in Path("out").rglob("*.[pv][vt][dir]")] == ["fields-mine.pvd"]
    assert api.load("out").u.shape == (7, 4)
