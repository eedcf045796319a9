"""Maps in every format, and the runs that use them."""

import json
import shutil
import struct
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image
from pytest import approx

# As it is drawn, with north up.
DRAWN = np.array([[255, 0, 10, 20], [30, 40, 50, 60], [70, 80, 90, 100]], dtype=np.uint8)
HOLED = np.where(DRAWN == 50, np.nan, DRAWN)


def case_with(map_keys, cells="[4, 3]"):
    Path("case.toml").write_text(f"""
        signed = ["u"]
        maps.K = {{{map_keys}}}
        reaction.u = 0
        domain = {{x = [0, 4], y = [0, 3], cells = {cells}}}
        initial.u = "K"
        time = {{end = 1, step = 1}}
    """)
    return "case.toml"


def seen(ecotone, map_keys, cells="[4, 3]", *overrides):
    """The map on the grid, with north up."""
    result = ecotone.run(case_with(map_keys, cells), *overrides)
    assert "warning" not in result.stderr
    return result.snapshots()[0]["u"][::-1]


def same(values):
    return approx(np.asarray(values, dtype=float), nan_ok=True, rel=1e-14)


def with_palette(colours):
    picture = Image.fromarray(np.arange(12, dtype=np.uint8).reshape(3, 4)).convert("P")
    picture.putpalette(np.asarray(colours, dtype=np.uint8).tobytes())
    return picture


def test_pictures_give_their_brightness(ecotone):
    grey = np.repeat(DRAWN[..., None], 3, axis=2)
    pictures = [Image.fromarray(a) for a in (DRAWN, DRAWN.astype(np.uint16) * 257, grey)]
    for picture in [*pictures, with_palette(grey)]:
        picture.save("a.png")
        assert seen(ecotone, 'file = "a.png"') == same(DRAWN / 255)
        picture.save("a.tif", compression="tiff_lzw")
        assert seen(ecotone, 'file = "a.tif", range = [1, 0.2]') == same(1 - 0.8 * (DRAWN / 255))
    Image.fromarray(DRAWN > 55).save("a.png")
    assert seen(ecotone, 'file = "a.png"') == same(DRAWN > 55)


def test_what_is_transparent_is_no_habitat(ecotone):
    Image.fromarray(np.dstack([DRAWN, np.uint8(255) * (DRAWN != 50)])).save("alpha.png")
    Image.fromarray(DRAWN).save("key.png", transparency=50)
    with_palette(np.repeat(DRAWN, 3)).save("palette.png", transparency=6)
    for name in ("alpha", "key", "palette"):
        assert seen(ecotone, f'file = "{name}.png", range = [0, 255]') == same(HOLED)


def test_colours_need_a_channel(ecotone):
    with_palette(np.dstack([DRAWN, 255 - DRAWN, 0 * DRAWN])).save("a.png")
    assert 'channel = "red"' in ecotone("check", case_with('file = "a.png"'), status=2).stderr
    assert seen(ecotone, 'file = "a.png", channel = "green"') == same(1 - DRAWN / 255)
    assert seen(ecotone, 'file = "a.png", channel = "index"') == same(np.arange(12).reshape(3, 4))


@pytest.mark.parametrize("kind", ["u1", ">u2", "i2", "i4", "f4", ">f8"])
def test_tiff_gives_its_numbers(ecotone, kind):
    no_data = [(42113, "s", 0, "50")]
    large = np.kron(DRAWN, np.ones((10, 10))).astype(kind)
    tifffile.imwrite("a.tif", large, tile=(16, 16), compression="zlib", extratags=no_data)
    assert seen(ecotone, 'file = "a.tif"') == same(HOLED)
    south_up = [(33550, "d", 3, (1, -1, 0))]
    bands = np.stack([0 * large, large[::-1]]).astype(kind)
    tifffile.imwrite("a.tif", bands, planarconfig="separate", rowsperstrip=7, extratags=south_up)
    assert seen(ecotone, 'file = "a.tif", channel = 2') == same(DRAWN)


def table(separator, decimal=".", blank="", quote=""):
    def cell(value):
        return blank if np.isnan(value) else f"{quote}{value / 4}{quote}".replace(".", decimal)

    return "".join(separator.join(map(cell, row)) + "\n" for row in HOLED)


ESRI = "NCOLS 4\nnrows   3\nxllcorner 1,5\nyllcorner 0\ncellsize 30\nNODATA_value  -1\n"
TEXTS = [
    table(",").encode(),
    table(";", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    table("\t", ",", "NA").encode("utf-16"),
    table(",", ",", quote='"').encode(),
    ("sep=;\n" + table(";", ",", "#N/A")).encode(),
    ("# a note\n" + table("  ", ",", "nan")).encode(),
    (ESRI + table(" ", ",", "-1")).encode(),
    (ESRI + table("\n", ".", "-1")).encode(),
]


@pytest.mark.parametrize("text", TEXTS)
def test_text_is_read_as_spreadsheets_and_gis_programs_save_it(ecotone, text):
    Path("a.txt").write_bytes(text)
    assert seen(ecotone, 'file = "a.txt"') == same(HOLED / 4)


def test_empty_rows_and_columns_at_the_ends_go_with_a_warning(ecotone):
    Path("a.csv").write_text(table(";", ",", "N/A").replace("\n", ";\n") + ";;;;\n")
    result = ecotone.run(case_with('file = "a.csv"'))
    assert "fill them with NA" in result.stderr
    assert result.snapshots()[0]["u"][::-1] == same(HOLED / 4)


def huge_png():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 900000, 900000, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a,b\n1,2\n", "'a' in line 1, column 1"),
        (b",0,1\n0,5,6\n1,7,8\n", "without its header"),
        (b"1,2\n3,4,5\n", "3 values in line 2"),
        (b"1,5;2.5\n", "both points and commas"),
        (b"ncols 2\nnrows 2\n1 2 3\n", "but 3 values"),
        (b"", "no values"),
        (b"NA,NA\n", "no cell is habitat"),
        (b"\xff\xd8\xff\xe0", "JPEG"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0", "damaged PNG"),
        (b"II*\0\xff\xff", "damaged TIFF"),
        (b"\x89HDF\r\n\x1a\n", "damaged HDF5"),
        (huge_png(), "too many for memory"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(ecotone, content, cause):
    Path("a").write_bytes(content)
    assert cause in ecotone("check", case_with('file = "a"'), status=2).stderr


def test_resampling_is_as_stated(ecotone):
    Path("a.csv").write_text("0,3,9\n")
    for method, cells, row in [
        ("average", 2, [1, 7]),
        ("average", 6, [0, 0, 3, 3, 9, 9]),
        ("nearest", 2, [0, 9]),
        ("linear", 6, [0, 0.75, 2.25, 4.5, 7.5, 9]),
    ]:
        keys = f'file = "a.csv", resample = "{method}"'
        assert seen(ecotone, keys, [cells, 1], "accuracy=unchecked") == same([row])


def test_hdf5_follows_its_y_and_a_snapshot_starts_another_run(ecotone):
    for rows, y in ((HOLED, [2, 1, 0]), (HOLED[::-1], [0, 1, 2])):
        with h5py.File("a.h5", "w") as file:
            file["maps/cover"], file["y"] = rows, y
        assert seen(ecotone, 'file = "a.h5"') == same(HOLED)
    keys = 'file = "run-2/snapshots/000001.h5", dataset = "u"'
    assert seen(ecotone, keys) == same(HOLED)
    # Even a run that replaces the one it starts from.
    ecotone("run", "case.toml", "-o", "run-2", "--force")
    assert ecotone.read("run-2").at(1) == [np.nansum(HOLED)]


@pytest.mark.slow
def test_a_folder_repeats_and_resumes_without_the_original_map(ecotone):
    Path("cases").mkdir()
    Image.fromarray(DRAWN).save("cases/a.png", transparency=50)
    Path("cases/all.toml").write_text("""
        maps.K = {file = "a.png", range = [0.5, 1]}
        reaction = {u = "u*(1 - u(t - 0.3)/K) - v*u", v = "v*(u - total(v)/10)"}
        diffusion = {u = "K/10", v = 0.1}
        drift.u = ["0.1*K", 0]
        taxis.v = {K = 0.2}
        noise.u = "0.02*u"
        domain = {x = [0, 4], y = [0, 3], cells = [24, 18]}
        initial = {u = "K", v = 0.1}
        time = {end = 2, step = 0.05}
        output.totals_every = 0.5
    """)
    runs = {}
    for name, sets in {
        "noisy": [],
        "automatic": ["noise.u=0", "time.step=auto", "time.tolerance=1e-3"],
        "diffusing": ["noise.u=0", "drift.u=[0, 0]", "taxis.v.K=0"],
    }.items():
        runs[name] = [ecotone.run("cases/all.toml", *sets, f"time.end={end}") for end in (2, 1)]
    shutil.rmtree("cases")
    for name, (whole, half) in runs.items():
        moved = half.folder.rename(name)
        ecotone("resume", moved, "--until", "2")
        slack = 1e-3 if name == "automatic" else 0
        assert ecotone.read(moved).at(2) == approx(whole.at(2), rel=slack, abs=0)
        assert ecotone.run(whole.folder / "case.toml").at(2) == whole.at(2)

    (copy,) = Path("noisy/maps").iterdir()
    Image.fromarray(DRAWN).save(copy)
    assert "has changed" in ecotone("resume", "noisy", "--until", "3", status=2).stderr


def test_force_removes_only_its_own_copies(ecotone):
    ecotone("run", "lake-2d", "--set=time.end=0.2", "-o", "out")
    Path("out/maps/mine-12345678.png").write_text("mine")
    ecotone("run", "logistic", "-o", "out", "--force")
    assert [path.name for path in Path("out/maps").iterdir()] == ["mine-12345678.png"]
    assert not Path("out/habitat.h5").exists()


def test_a_shipped_map_works_in_a_copy_of_its_case(ecotone):
    Path("mine.toml").write_text(ecotone("show", "lake-2d").stdout)
    assert json.loads(ecotone("check", "mine.toml", "--json").stdout)["cells"] == 60000
