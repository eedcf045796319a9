"""The code is as docs/architecture.md says."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROOMS = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
# A library stays within the rooms named here.
LIBRARIES = {
    "llvm-c/": {"kernel"},
    "Spectra/": {"algebra"},
    "toml++/": {"case"},
    "vtk": {"output"},
    "hdf5.h": {"support", "raster", "output"},
    "png.h": {"raster"},
    "gdal": {"raster"},
    "CLI/": {"cli"},
    "mpi.h": {"cli"},
}


def includes():
    for file in [*ROOT.glob("src/*/*pp"), *ROOT.glob("include/ecotone/*/*pp")]:
        for mark, header in re.findall(r'^#include (["<])(.*)[">]', file.read_text(), re.MULTILINE):
            yield file, header, mark == '"'


def test_the_page_lists_every_room():
    assert sorted(ROOMS) == sorted(folder.name for folder in (ROOT / "src").iterdir())


def test_a_room_includes_only_those_above_it():
    for file, header, is_own in includes():
        if is_own:
            room = Path(header).parent.name
            assert ROOMS.index(room) <= ROOMS.index(file.parent.name), f"{file} includes {header}"


def test_public_headers_include_no_private_one():
    for file, header, is_own in includes():
        if file.is_relative_to(ROOT / "include"):
            assert header.startswith("ecotone/") if is_own else "." not in header, file


def test_libraries_stay_in_their_rooms():
    for file, header, _ in includes():
        for start, rooms in LIBRARIES.items():
            assert not header.startswith(start) or file.parent.name in rooms, f"{file}: {header}"
