"""Maps that follow the rarer rules of their formats. Each case in odd-maps says what is right."""

import json
import math
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path

import ecotone as package
import h5py
import numpy as np
import pytest
import tifffile
import xarray as xr
from conftest import skip_for_lack_of
from pytest import approx

FOLDER = Path(__file__).parent / "odd-maps"
HOLED = [[4, 5, 6], [1, 2, math.nan]]


def case(name):
    return str(FOLDER / name / "case.toml")


def system_of(file):
    if not shutil.which("gdalinfo"):
        skip_for_lack_of("GDAL's programs")
    told = json.loads(subprocess.check_output(["gdalinfo", "-json", file]))
    return told["coordinateSystem"]["wkt"]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("curved-polygons", [[1, 0, math.pi / 4]]),
        ("fill-of-another-type", HOLED),
        ("int64-default-fill", HOLED),
        ("nodata-whole-float", HOLED),
        ("nodata-before-unpacking", [[3, 4, 5], [1, 2, math.nan]]),
        ("world-file-south-up", [[0, 0, 0], [1, 1, 1]]),
    ],
)
def test_its_values_from_south_to_north(ecotone, name, rows):
    result = ecotone.run(case(name))
    assert result.snapshots()[0]["u"] == approx(np.array(rows), abs=0.01, nan_ok=True)
    assert result.record["warnings"] == []


@pytest.mark.parametrize(
    ("name", "west", "east"),
    [
        ("envi-named-bin", 500000, 500180),
        ("erdas-spill-file", 500000, 500180),
        ("kilometer", 999500, 1002500),
        ("kilometres-false-easting", 499500, 502500),
        ("packed-coordinates", 500000, 500090),
        ("world-file-tiffw", 0, 30),
    ],
)
def test_its_place_and_its_copy(ecotone, name, west, east):
    result = ecotone.run(case(name))
    for record in (result.record, ecotone.run(str(result.folder / "case.toml")).record):
        assert (record["axes"][0]["lower"], record["axes"][0]["upper"]) == approx((west, east))


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        ("degrees-in-hdf5", ["is in degrees"]),
        ("unmerged-edits", ["-wal file"]),
        ("rotated-pole", ["rotated pole", "EPSG:32634"]),
    ],
)
def test_what_cannot_be_placed_is_refused(ecotone, name, causes):
    message = ecotone("check", case(name), status=2).stderr
    assert any(cause in message for cause in causes)


@pytest.mark.parametrize(("name", "area"), [("far-utm-zone", 4e10), ("world-mercator", 2.41e10)])
def test_a_projection_that_distorts_gets_one_that_fits(ecotone, name, area):
    (finding,) = ecotone.answer("check", case(name))["findings"]
    assert finding["code"] == "map-distorted"
    fitting = [f"domain.crs={finding['remedy']['domain.crs']}", "domain.cell=2000"]
    result = ecotone.run(case(name), *fitting)
    assert list(result.record["totals"].values()) == approx([area], rel=0.01)
    assert result.record["warnings"] == []


def test_a_system_with_accents_is_declared_as_utf_8(ecotone):
    snapshot = ecotone.run(case("crs-with-accents")).folder / "snapshots/000000.h5"
    with h5py.File(snapshot) as file:
        assert file.attrs.get_id("crs").dtype.metadata["h5py_encoding"] == "utf-8"


def test_an_export_has_units_that_udunits_knows(ecotone):
    ecotone("export", str(ecotone.run(case("export-feet")).folder), "--to=out.nc")
    with xr.open_dataset("out.nc") as exported:
        assert exported["x"].units == "US_survey_foot"


def test_an_export_takes_a_unit_of_time(ecotone):
    folder = str(ecotone.run(case("export-feet"), "accuracy=unchecked").folder)
    ecotone("export", folder, "--to=out.nc")
    package.export(folder, "out.nc", time_unit="days since 2020-01-01", force=True)
    with xr.open_dataset("out.nc") as exported:
        assert exported["t"].values[0] == np.datetime64("2020-01-01")
    assert "since" in ecotone("export", folder, "--to=b.nc", "--time-unit=days", status=2).stderr


def test_gdals_warnings_are_passed_on(ecotone):
    """TIFF 6.0 wants a directory's tags in rising order."""
    tifffile.imwrite("m.tif", np.ones((4, 4), "float32"), byteorder="<")
    data = bytearray(Path("m.tif").read_bytes())
    first = int.from_bytes(data[4:8], "little") + 2
    data[first : first + 24] = data[first + 12 : first + 24] + data[first : first + 12]
    Path("m.tif").write_bytes(data)
    Path("case.toml").write_text("""
        maps.K = "m.tif"
        reaction.u = "K - u"
        domain = {x = [0, 4], y = [0, 4], cells = [4, 4]}
        initial.u = 1
        time.end = 1
    """)
    (warning,) = ecotone.answer("check", "case.toml")["warnings"]
    assert "GDAL" in warning
    assert "not sorted" in warning


def test_an_export_keeps_a_system_that_cf_has_no_name_for(ecotone):
    ecotone("export", str(ecotone.run(case("export-swiss-grid")).folder), "--to=out.nc")
    assert "CH1903+" in system_of("out.nc")


def test_an_export_replaces_its_side_files(ecotone):
    for name in ("out.tif", "out.tif.ovr", "out.tif.aux.xml"):
        Path(name).write_text("stale")
    result = ecotone.run(case("export-side-files"))
    ecotone("export", str(result.folder), "--to=out.tif", "--force")
    assert sorted(path.name for path in Path().glob("out.*")) == ["out.tif", "out.tif.aux.xml"]
    assert "PROJCRS" in system_of("out.tif")


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_a_files_name_is_found_with_its_accents_composed_or_not(ecotone, form):
    folder, name = (unicodedata.normalize(form, word) for word in ("données", "forêt.csv"))
    Path(folder).mkdir()
    Path(folder, name).write_text("7")
    text = f"""
        maps.K = "{folder}/{name}"
        reaction.u = 0
        domain = {{x = [0, 1], cells = 1}}
        initial.u = "K"
        time.end = 1
    """
    assert ecotone.run_text(text).record["totals"]["u"] == approx(7)


def test_a_ban_on_executable_memory_is_named(ecotone):
    """PR_SET_MDWE, which Linux has from 6.3 on, is that ban."""
    script = "import ctypes, os, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77); "
    script += "os.execv(sys.argv[1], sys.argv[1:])"
    words = [sys.executable, "-c", script, ecotone.path, "run", "invasion-1d"]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this kernel has no such ban")
    assert done.returncode == 2
    assert "forbids executable memory" in done.stderr
