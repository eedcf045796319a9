"""Maps with a place on Earth, as GDAL's own programs write them and read them back."""

import json
import shutil
import socket
import subprocess
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import xarray as xr
from conftest import skip_for_lack_of
from pytest import approx

FOLDERS = Path(__file__).parent / "maps"
# Each leaves its meaning open, or keeps a documented reading. The key gives the right values.
WARNED = {
    "csv-coordinate-headings": "headings=both",
    "csv-pandas-header": "headings=columns",
    "grey-palette": "channel=index",
    "nc-no-coordinates": "first_row=north",
    "scale-offset": "unpack=true",
    "untagged-3.4e38": "nodata=-3.4e38",
}
DRAWN = np.arange(1.0, 49).reshape(6, 8) ** 2
CASE = """
    signed = ["u"]
    maps.K = "cover.tif"
    reaction.u = 1
    domain.map = "K"
    initial.u = "K"
    time = {end = 1, step = 1}
"""


def gdal(*words):
    if any(str(word).endswith(".nc") for word in words) and "netCDF" not in gdal(
        "gdalinfo", "--formats"
    ):
        skip_for_lack_of("GDAL's NetCDF driver")
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def write_cover(values=DRAWN, name="cover.tif", cell=30):
    """Its north-western corner is at 500000, 5200180 in UTM zone 33."""
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)
    tags = [(33550, "d", 3, (cell, cell, 0)), (33922, "d", 6, (0, 0, 0, 500000, 5200180, 0))]
    tifffile.imwrite(name, values, extratags=[*tags, (34735, "H", len(keys), keys)])


def seen(result):
    return result.snapshots()[0]["u"][::-1]


@pytest.mark.parametrize("name", sorted(folder.name for folder in FOLDERS.iterdir()))
def test_files_that_are_easily_misread(ecotone, name):
    case = FOLDERS / name / "case.toml"
    if name == "r-grd":
        assert "only the header" in ecotone("check", case, status=2).stderr
        return
    result = ecotone.run(case)
    if name in WARNED:
        assert WARNED[name].split("=")[0] + " = " in result.stderr
        result = ecotone.run(case, f"maps.M.{WARNED[name]}")
    assert ("domain.map" in result.stderr) == ("warning" in result.stderr) == ("two-places" in name)
    expected = np.loadtxt(FOLDERS / name / "expected.csv", delimiter=",")
    assert seen(result) == approx(expected, nan_ok=True)


@pytest.mark.parametrize(("unpack", "expected"), [("true", DRAWN / 2 + 3), ("false", DRAWN)])
def test_a_plain_hdf5_map_is_unpacked_only_if_wanted(ecotone, unpack, expected):
    with h5py.File("cover.h5", "w") as file:
        file["K"] = DRAWN
        file["K"].attrs.update(scale_factor=0.5, add_offset=3.0)
        file["x"], file["y"] = np.arange(8.0), -np.arange(6.0)
    result = ecotone.run_text(CASE.replace(".tif", ".h5"), f"maps.K.unpack={unpack}")
    assert seen(result) == approx(expected)


def test_a_map_comes_out_where_it_went_in(ecotone):
    write_cover()
    result = ecotone.run_text(CASE)
    described = ecotone.answer("check", "case.toml")["maps"]["K"]
    assert described["extent"] == {"x": [500000, 500240], "y": [5200000, 5200180]}
    assert (described["size"], described["range"], described["habitat"]) == ([8, 6], [1, 48**2], 1)
    ecotone("export", result.folder, "--to=all.nc")
    ecotone("export", result.folder, "--to=first.tif", "--time=0")
    for file in ("first.tif", "all.nc"):
        facts = json.loads(gdal("gdalinfo", "-json", file))
        assert facts["geoTransform"] == approx([500000, 30, 0, 5200180, 0, -30])
        assert "UTM zone 33N" in facts["coordinateSystem"]["wkt"]
        point = gdal(
            "gdallocationinfo", "-valonly", "-geoloc", "-b", "1", file, "500075", "5200135"
        )
        assert float(point) == DRAWN[1, 2]
    with xr.open_dataset("all.nc", engine="scipy") as fields:
        assert fields["u"].sel(t=1, x=500075, y=5200135) == DRAWN[1, 2] + 1
    with h5py.File(result.folder / "snapshots/000000.h5") as file:
        assert [dimension[0].name for dimension in file["u"].dims] == ["/y", "/x"]
    for again in ("{file = 'all.nc', channel = 1}", "{file = 'run-1/snapshots/000000.h5'}"):
        assert ecotone.run("case.toml", f"maps.K={again}").record["axes"] == result.record["axes"]
    assert "--force" in ecotone("export", result.folder, "--to=all.nc", status=2).stderr
    assert (
        "nearest" in ecotone("export", result.folder, "--to=a.tif", "--time=0.4", status=2).stderr
    )
    assert "cannot be written" in ecotone("export", result.folder, "--to=no/a.nc", status=4).stderr


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("AAIGrid", "a.asc"), ("EHdr", "a.bil"), ("ENVI", "a.dat"), ("HFA", "a.img"),
        ("RRASTER", "a.grd"), ("netCDF", "a.nc"), ("SAGA", "a.sdat"), ("GPKG", "a.gpkg"),
    ],
)  # fmt: skip
def test_a_run_with_side_files_repeats_from_its_own_folder(ecotone, driver, name):
    write_cover(DRAWN.astype("f4"))
    Path("given").mkdir()
    gdal("gdal_translate", "-of", driver, "-a_nodata", "4", "cover.tif", f"given/{name}")
    first = ecotone.run_text(CASE, f"maps.K.file=given/{name}")
    shutil.rmtree("given")
    again = ecotone.run(first.folder / "case.toml")
    for result in (first, again):
        assert seen(result) == approx(np.where(DRAWN == 4, np.nan, DRAWN), nan_ok=True)
        assert (result.record["axes"][0]["lower"], "33" in result.record["crs"]) == (500000, True)
    ecotone("run", "logistic", "-o", first.folder, "--force")
    assert not (first.folder / "maps").exists()


def copied_endings(result):
    return sorted(file.name.split(".", 1)[1] for file in (result.folder / "maps").iterdir())


@pytest.mark.parametrize(
    ("options", "name", "endings"),
    [
        (["-co", "TFW=YES", "-co", "PROFILE=BASELINE"], "a.tif", ["tif", "tif.aux.xml"]),
        (["-of", "AAIGrid"], "a.asc", ["asc", "prj"]),
        (["-of", "ENVI", "--config", "GDAL_PAM_ENABLED", "NO"], "a.raw", ["hdr", "raw"]),
    ],
)
def test_only_the_files_that_belong_to_a_map_are_copied(ecotone, options, name, endings):
    write_cover(DRAWN.astype("f4"))
    gdal("gdal_translate", *options, "cover.tif", name)
    for stranger in ("a.xlsx", "a.qml", "a.2001.tif", "about.prj", f"{name}.ovr"):
        Path(stranger).write_text("no part of the map")
    result = ecotone.run_text(CASE, f"maps.K.file={name}")
    assert (result.record["axes"][0]["lower"], "33" in result.record["crs"]) == (500000, True)
    assert [ending for ending in copied_endings(result) if ending != "tfw"] == endings


@pytest.mark.parametrize(("name", "world"), [("a.bil", "a.blw"), ("a.tif", "A.Tfw")])
def test_a_world_file_places_raw_values_and_pictures(ecotone, name, world):
    tifffile.imwrite("a.tif", DRAWN.astype("u2"))
    DRAWN.astype("<u2").tofile("a.bil")
    Path("a.hdr").write_text("NROWS 6\nNCOLS 8\nNBITS 16\nBYTEORDER I\n")
    Path(world).write_text("30\n0\n0\n-30\n500015\n5200165\n")
    first = ecotone.run_text(CASE, f"maps.K.file={name}")
    Path(world).unlink()
    for result in (first, ecotone.run(first.folder / "case.toml")):
        assert seen(result) == approx(DRAWN)
        assert [axis["lower"] for axis in result.record["axes"]] == [500000, 5200000]


@pytest.mark.parametrize("marking", [["-a_nodata", "9"], ["-mask", "1"]])
def test_a_side_file_gives_a_picture_its_gaps(ecotone, marking):
    values = np.arange(48, dtype="u1").reshape(6, 8)
    write_cover(values)
    gdal("gdal_translate", "-of", "PNG", "cover.tif", "a.png")
    if marking[0] == "-mask":
        gdal(
            "gdal_translate",
            *marking,
            "--config",
            "GDAL_TIFF_INTERNAL_MASK",
            "NO",
            "cover.tif",
            "b.tif",
        )
        Path("b.tif.msk").rename("a.png.msk")
    else:
        notes = (
            Path("a.png.aux.xml")
            .read_text()
            .partition("<PAMRasterBand")[0]
            .replace("</PAMDataset>", "")
        )
        band = '<PAMRasterBand band="1"><NoDataValue>9</NoDataValue></PAMRasterBand>'
        Path("a.png.aux.xml").write_text(f"{notes}{band}</PAMDataset>")
    gaps = np.isnan(seen(ecotone.run_text(CASE, "maps.K.file=a.png")))
    assert values[gaps].tolist() == [0 if marking[0] == "-mask" else 9]


@pytest.mark.parametrize(
    ("driver", "name", "cut", "status", "words"),
    [
        ("ENVI", "a.dat", "a.dat", 2, "cut short"),
        ("PNG", "a.png", "a.png.aux.xml", 2, "cut short"),
        ("AAIGrid", "a.asc", "a.prj", 0, ".prj file"),
    ],
)
def test_half_a_file_is_not_taken_in_silence(ecotone, driver, name, cut, status, words):
    write_cover(DRAWN.astype("u2"))
    gdal("gdal_translate", "-of", driver, "cover.tif", name)
    Path(cut).write_bytes(Path(cut).read_bytes()[: Path(cut).stat().st_size // 2])
    Path("case.toml").write_text(CASE)
    assert words in ecotone("check", "case.toml", f"--set=maps.K={name}", status=status).stderr


@pytest.mark.parametrize(
    ("lost", "status", "words"), [("max. Y", 2, "its corners"), ("flag value", 0, "marker of gaps")]
)
def test_an_idrisi_header_that_is_cut_short_is_noticed(ecotone, lost, status, words):
    write_cover(DRAWN.astype("f4"))
    gdal("gdal_translate", "-of", "RST", "-a_nodata", "4", "cover.tif", "a.rst")
    Path("case.toml").write_text(CASE.replace("cover.tif", "a.rst"))
    assert "warning" not in ecotone("check", "case.toml").stderr
    Path("a.rdc").write_text(Path("a.rdc").read_text().partition(lost)[0])
    assert words in ecotone("check", "case.toml", status=status).stderr


@pytest.mark.parametrize(
    ("driver", "name", "header"),
    [("SAGA", "a.sdat", "a.sgrd"), ("RST", "a.rst", "a.rdc"), ("EHdr", "a.bil", "a.hdr")],
)
def test_a_header_in_the_place_of_its_map_is_called_one(ecotone, driver, name, header):
    write_cover(DRAWN.astype("f4"))
    gdal("gdal_translate", "-of", driver, "cover.tif", name)
    Path("case.toml").write_text(CASE)
    refusal = ecotone("check", "case.toml", f"--set=maps.K={header}", status=2).stderr
    assert "name the file of its values" in refusal


def test_a_run_resumes_once_the_statistics_of_a_gis_are_removed(ecotone):
    write_cover(DRAWN.astype("f4"))
    gdal("gdal_translate", "-of", "SAGA", "cover.tif", "a.sdat")
    folder = ecotone.run_text(CASE, "maps.K.file=a.sdat").folder
    copy = next((folder / "maps").glob("*.sdat"))
    gdal("gdalinfo", "-stats", copy)
    assert "remove any .aux.xml" in ecotone("resume", folder, "--until=2", status=2).stderr
    Path(f"{copy}.aux.xml").unlink()
    ecotone("resume", folder, "--until=2")


@pytest.mark.parametrize("looks_like_a_copy", [False, True])
def test_an_erdas_aux_file_is_warned_of_and_not_read(ecotone, looks_like_a_copy):
    write_cover(DRAWN.astype("u2"))
    elsewhere = ["-a_ullr", "0", "6", "8", "0", "-co", "AUX=YES", "-co", "DEPENDENT_FILE=b.png"]
    gdal("gdal_translate", "-of", "HFA", *elsewhere, "cover.tif", "cover.aux")
    stem = "cover"
    if looks_like_a_copy:
        stem += f"-{zlib.crc32(Path('cover.tif').read_bytes()):08x}"
        for ending in ("tif", "aux"):
            Path(f"cover.{ending}").rename(f"{stem}.{ending}")
    result = ecotone.run_text(CASE, f"maps.K.file={stem}.tif")
    assert (result.record["axes"][0]["lower"], ".aux file" in result.stderr) == (500000, True)


def test_a_text_grid_ignores_the_header_of_a_namesake(ecotone):
    write_cover(DRAWN.astype("f4"))
    gdal("gdal_translate", "-of", "EHdr", "-ot", "Byte", "cover.tif", "a.bil")
    gdal("gdal_translate", "-of", "AAIGrid", "cover.tif", "a.asc")
    assert seen(ecotone.run_text(CASE, "maps.K.file=a.asc")) == approx(DRAWN)


def test_maps_that_differ_only_in_their_side_files_stay_apart(ecotone):
    write_cover(DRAWN.astype("f4"))
    for folder, missing in (("first", "4"), ("second", "9")):
        Path(folder).mkdir()
        gdal("gdal_translate", "-of", "EHdr", "-a_nodata", missing, "cover.tif", f"{folder}/a.bil")
    assert Path("first/a.bil").read_bytes() == Path("second/a.bil").read_bytes()
    Path("case.toml").write_text("""
        maps = {K = "first/a.bil", L = "second/a.bil"}
        domain.map = "K"
        reaction.u = 1
        initial.u = "K + L"
        time = {end = 1, step = 1}
    """)
    first = ecotone.run("case.toml")
    again = ecotone.run(first.folder / "case.toml")
    for result in (first, again):
        expected = np.where(np.isin(DRAWN, (4, 9)), np.nan, 2 * DRAWN)
        assert seen(result) == approx(expected, nan_ok=True)
    header = next((first.folder / "maps").glob("*.hdr"))
    header.write_text(header.read_text().replace("NODATA", "NODATA 16\nUNUSED"))
    assert "side files" in ecotone("resume", first.folder, "--until=2", status=2).stderr


def test_classes_are_looked_up_before_a_crop_is_averaged(ecotone):
    write_cover(np.resize(np.uint8([11, 41, 82]), (6, 8)))
    sets = ["domain.x=[500030, 500150]", "domain.cell=60", "maps.K.classes={11 = 0, 41 = 1}"]
    Path("case.toml").write_text(CASE)
    refusal = ecotone("check", "case.toml", *(f"--set={one}" for one in sets), status=2)
    assert "has 82, which its classes lack" in refusal.stderr
    means = np.resize([0, 1, 0.4], (6, 8))[:, 1:5].reshape(3, 2, 2, 2).mean(axis=(1, 3))
    result = ecotone.run("case.toml", *sets, "maps.K.classes.other=0.4", "initial.u=K*dx/60")
    assert seen(result) == approx(means)


def test_two_projections_of_one_landscape_agree(ecotone):
    x, y = np.meshgrid(np.arange(200), np.arange(160))
    write_cover(np.sin(x / 20) + y / 80)
    gdal("gdalwarp", "-t_srs", "EPSG:4326", "-r", "cubic", "cover.tif", "degrees.tif")
    crop = ["domain.x=[500600, 505400]", "domain.y=[5196000, 5199600]", "domain.cell=120"]
    text = CASE + 'maps.other = "degrees.tif"'
    assert seen(ecotone.run_text(text, *crop, "initial.u=K - other")) == approx(0, abs=5e-3)
    refusal = ecotone("check", "case.toml", "--set=domain.map=other", status=2).stderr
    assert 'no unit of length; add domain.crs = "EPSG:32633"' in refusal
    projected = ["domain.map=other", "domain.crs=EPSG:32633", "initial.u=K - other"]
    assert seen(ecotone.run("case.toml", *crop, *projected)) == approx(0, abs=5e-3)


@pytest.mark.parametrize("west", [0, -180])
@pytest.mark.parametrize(("crs", "middle"), [("EPSG:32630", 0), ("EPSG:32660", 180)])
def test_a_map_of_the_world_has_no_seam(ecotone, west, crs, middle):
    # The zone's middle lies 3 degrees west of the seam. The map is 1 within 30 degrees of that.
    rows = [
        f"{lat},{lon},{1 if abs((lon - middle + 180) % 360 - 180) < 30 else 100}"
        for lon in range(west, west + 360, 2)
        for lat in range(40, 60, 2)
    ]
    Path("world.csv").write_text("\n".join(["lat,lon,value", *rows]))
    sets = ["domain.x=[5e5, 9e5]", "domain.y=[55e5, 56e5]", "domain.cell=1e4", f"domain.crs={crs}"]
    for method in ("average", "linear"):
        file = f"maps.K={{file = 'world.csv', resample = '{method}'}}"
        assert seen(ecotone.run_text(CASE, file, *sets)) == approx(1)


def test_a_grid_that_may_be_in_degrees_must_say_and_floats_have_classes(ecotone):
    Path("a.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 15\nyllcorner 47\ncellsize 0.01\n1 1\n1 1"
    )
    Path("case.toml").write_text(CASE.replace("cover.tif", "a.asc") + 'domain.crs = "EPSG:32633"')
    assert "may be in degrees" in ecotone("check", "case.toml", status=2).stderr
    axes = ecotone.answer("check", "case.toml", "maps.K.crs=EPSG:4326")["axes"]
    assert axes[0]["lower"] == approx(500000)
    write_cover(np.float32([[0.1, 0.2], [0.2, 0.1]]))
    assert seen(ecotone.run_text(CASE, 'maps.K.classes={"0.1" = 1, other = 0}')) == approx(
        np.eye(2)
    )


@pytest.mark.parametrize("name", ["park.geojson", "park.shp", "park.gpkg"])
def test_polygons_give_the_share_of_each_cell(ecotone, name):
    write_cover()
    outer = np.array([[0, 0], [135, 0], [135, 90], [0, 90], [0, 0]])
    hole = np.array([[30, 30], [60, 30], [60, 60], [30, 60], [30, 30]])
    rings = [(ring + np.array([500000, 5200000])).tolist() for ring in (outer, hole)]
    Path("drawn.json").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    gdal("ogr2ogr", "-s_srs", "EPSG:32633", "-t_srs", "EPSG:4326", name, "drawn.json")
    shares = np.zeros((6, 8))
    shares[3:, :4], shares[3:, 4], shares[4, 1] = 1, 0.5, 0
    assert seen(ecotone.run_text(CASE + f'maps.park = "{name}"', "initial.u=park")) == approx(
        shares
    )


def test_a_huge_or_cut_map_is_refused_and_a_crop_of_a_huge_one_is_read(ecotone):
    huge = [
        "-outsize",
        "400000",
        "400000",
        "-a_ullr",
        "0",
        "4e5",
        "4e5",
        "0",
        "-a_srs",
        "EPSG:32633",
    ]
    blocks = [f"{key}=2048" for key in ("BLOCKXSIZE", "BLOCKYSIZE")]
    options = [word for one in ("SPARSE_OK=YES", "TILED=YES", *blocks) for word in ("-co", one)]
    gdal("gdal_create", *huge, *options, "cover.tif")
    Path("case.toml").write_text(CASE)
    assert (
        "too many to read"
        in ecotone("check", "case.toml", "--set=domain.cell=4e4", status=2).stderr
    )
    assert "use fewer cells" in ecotone("check", "case.toml", status=2).stderr
    assert ecotone.run("case.toml", "domain.x=[50, 60]", "domain.y=[0, 5]").at(1) == [50]
    write_cover(np.random.default_rng(1).random((200, 200)))
    gdal("gdal_translate", "cover.tif", "cover.nc")
    for file in map(Path, ("cover.tif", "cover.nc")):
        file.write_bytes(file.read_bytes()[:150_000])
        assert "cut short" in ecotone("check", "case.toml", f"--set=maps.K={file}", status=2).stderr


def test_a_small_netcdf_file_that_lacks_its_last_value_is_refused(ecotone):
    write_cover()
    gdal("gdal_translate", "cover.tif", "cover.nc")
    Path("cover.nc").write_bytes(Path("cover.nc").read_bytes()[:-8])
    Path("case.toml").write_text(CASE.replace("cover.tif", "cover.nc"))
    assert "cut short" in ecotone("check", "case.toml", status=2).stderr


def test_a_case_reaches_no_network(ecotone):
    write_cover()
    Path("case.toml").write_text(CASE)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        source = f"<SimpleSource><SourceFilename>/vsicurl/{address}</SourceFilename></SimpleSource>"
        Path("a.vrt").write_text(
            f'<VRTDataset rasterXSize="8" rasterYSize="6"><VRTRasterBand dataType="Byte">{source}'
            "</VRTRasterBand></VRTDataset>"
        )
        Path("cover.tif.aux.xml").write_text(
            '<PAMDataset><Metadata domain="OVERVIEWS">'
            f'<MDI key="OVERVIEW_FILE">/vsicurl/{address}</MDI></Metadata></PAMDataset>'
        )
        for file, cause in [
            (f"/vsicurl/{address}", "only local files"),
            (address, "only local files"),
            ("a.vrt", "may point to other files"),
            ("cover.tif", "points to overviews elsewhere"),
        ]:
            assert cause in ecotone("check", "case.toml", f"--set=maps.K={file}", status=2).stderr
        # These two name an address where GDAL would fetch it by itself.
        Path("cover.tif.aux.xml").unlink()
        shutil.copy("a.vrt", "cover.tif.msk")
        ecotone("check", "case.toml")
        link = {"type": "link", "properties": {"href": address, "type": "proj4"}}
        ring = [[0, 0], [9, 0], [9, 9], [0, 0]]
        Path("a.json").write_text(
            json.dumps({"type": "Polygon", "crs": link, "coordinates": [ring]})
        )
        ecotone("check", "case.toml", "--set=maps.K=a.json", "--set=domain.cell=1", status=2)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_one_file_in_two_nameless_systems_is_two_maps(ecotone):
    row = " ".join(map(str, range(20)))
    Path("m.asc").write_text(
        f"ncols 20\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1000\n{row}\n{row}"
    )
    result = ecotone.run_text("""
        maps.A = {file = "m.asc", crs = "+proj=tmerc +lon_0=10 +x_0=0 +ellps=WGS84"}
        maps.B = {file = "m.asc", crs = "+proj=tmerc +lon_0=10 +x_0=5000 +ellps=WGS84"}
        domain.map = "A"
        reaction.u = 0
        initial.u = "B - A"
        time.end = 1
    """)
    assert seen(result)[:, :15] == approx(5)
