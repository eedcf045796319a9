"""The real ParaView reads both indexes."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx


def seen_by_paraview(ecotone, indexes):
    # Where tools/test unpacks ParaView's modules; otherwise they are installed.
    unpacked = ecotone.path.parent / "paraview/usr/lib/python3/dist-packages"
    python = "/usr/bin/python3" if unpacked.exists() else shutil.which("pvpython")
    if python is None:
        pytest.fail("this test needs ParaView's Python, which tools/test provides")
    script = Path(__file__).with_name("paraview_reader.py")
    # As in tools/view: a display of its own, which does not reset between ParaView's connections.
    screen = ["xvfb-run", "-n", str(200 + os.getpid() % 5000), "-a"]
    screen += ["-s", "-noreset -screen 0 1280x1024x24"]
    subprocess.run(
        [*screen, python, script, *(index.resolve() for index in indexes)],
        env={**os.environ, "PYTHONPATH": str(unpacked)},
        check=True,
        timeout=300,
    )
    return [json.loads(Path(f"{index}.json").read_text()) for index in indexes]


def test_paraview_finds_the_right_times_bounds_and_values(ecotone, lopsided):
    text = Path(lopsided).read_text().replace(" + 100*y", "").replace(" and y > 24", "")
    Path("line.toml").write_text(text.replace("y = [20, 25], cells = [7, 20]", "cells = [7]"))
    has_vtk = "no VTK" not in ecotone("check", lopsided, "--set=output.formats=vtk").stderr
    names = ["fields.xdmf", "fields.pvd"] if has_vtk else ["fields.xdmf"]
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
