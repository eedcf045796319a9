"""The code is as docs/architecture.md says."""

import json
import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROOMS = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
# A library stays within the rooms named here.
LIBRARIES = {
    "llvm-c/": {"kernel"},
    "toml++/": {"case"},
    "hdf5.h": {"support", "raster", "output"},
    "png.h": {"raster"},
    "gdal": {"raster"},
    "vtk": {"vtk"},
    "omp.h": {"support"},
    "CLI/": {"cli"},
    "mpi.h": {"cli"},
}


def room_of(file):
    return file.relative_to(ROOT).parts[1 if file.is_relative_to(ROOT / "src") else 2]


def includes():
    for file in [*ROOT.glob("src/**/*pp"), *ROOT.glob("include/ecotone/*/*pp")]:
        for mark, header in re.findall(r'^#include (["<])(.*)[">]', file.read_text(), re.MULTILINE):
            yield file, header, mark == '"'


def test_the_page_lists_every_room():
    assert sorted(ROOMS) == sorted(folder.name for folder in (ROOT / "src").iterdir())


def test_a_room_includes_only_those_above_it():
    for file, header, is_own in includes():
        if is_own:
            room = header.removeprefix("ecotone/").partition("/")[0]
            assert ROOMS.index(room) <= ROOMS.index(room_of(file)), f"{file} includes {header}"


def test_public_headers_include_no_private_one():
    for file, header, is_own in includes():
        if file.is_relative_to(ROOT / "include"):
            assert header.startswith("ecotone/") if is_own else "." not in header, file


def test_libraries_stay_in_their_rooms():
    for file, header, is_own in includes():
        for start, rooms in LIBRARIES.items():
            assert is_own or not header.startswith(start) or room_of(file) in rooms, file


def test_what_only_linux_has_stays_in_one_file():
    names = r'__linux__|"/proc/|"/sys/|\b(prctl|madvise|sched_\w+affinity|sync_file_range|syncfs)\('
    users = [file.name for file in ROOT.glob("src/*/*pp") if re.search(names, file.read_text())]
    assert users == ["operating_system.cpp"]


def test_that_file_compiles_for_other_systems(ecotone):
    commands = json.loads((ecotone.path.parent / "compile_commands.json").read_text())
    command = next(entry["command"] for entry in commands if "support" in entry["file"])
    words = shlex.split(command.partition(" -o ")[0])
    source = ROOT / "src/support/operating_system.cpp"
    subprocess.run([*words, "-U__linux__", "-fsyntax-only", source], check=True)
