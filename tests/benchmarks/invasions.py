"""Persistence and its thresholds, and a long stack of maps."""

from pathlib import Path

import h5py
import numpy as np
import tifffile
from timing import PROGRAM, best_costs, report, run_command

LANDSCAPE = """
random.soil = {length = 5}
reaction.n = "(0.3*soil - 0.1)*n - n^2"
diffusion.n = 1
domain = {x = [0, 100], y = [0, 100], cells = [300, 300]}
boundary.all = "absorbing"
"""
STACK = """
maps.rain = {file = "rain.nc", times = {first = 0, every = 1}, between = "hold"}
reaction.n = "0.1*n*(rain - n)"
diffusion.n = 1
domain = {x = [0, 500], y = [0, 500], cells = [500, 500]}
initial.n = 1
time = {end = 1200, step = 1}
"""
LAYERS, SIDE = 1200, 500


def persistence(arguments):
    Path("landscape.toml").write_text(LANDSCAPE)
    plane = [PROGRAM, "persistence", "landscape.toml", "-q", "-o", "out"]
    curve = [PROGRAM, "persistence", "critical-patch", "-q", "--vary=L=1:5", "--vary=c=0:2"]
    jobs = {
        "persistence on 300 x 300 cells, with its maps": (plane, "<= 3 s"),
        "the same with a drift": ([*plane, "--set=drift.n=[0.5, 0]"], ""),
        "a threshold's curve on a line": (curve, "<= 3 s"),
        "the same with seasons": ([*curve, "--set=reaction.n=(r + sin(2*pi*t))*n - n^2"], ""),
    }
    costs = best_costs([command for command, _ in jobs.values()], arguments.repeats)
    for (what, (_, target)), cost in zip(jobs.items(), costs, strict=True):
        report(what, f"{cost.seconds:.2f} s", target)


def stacks(_arguments):
    x = np.arange(SIDE, dtype="f4")
    values = (
        1.5
        + np.sin(x / 40 + np.arange(LAYERS, dtype="f4")[:, None, None]) * np.cos(x / 70)[:, None]
    )
    with h5py.File("rain.nc", "w") as file:
        rain = file.create_dataset("rain", data=values)
        for place, name in enumerate(("time", "y", "x")):
            scale = file.create_dataset(name, data=np.arange(values.shape[place]) + 0.5)
            scale.make_scale(name)
            rain.dims[place].attach_scale(scale)
    for name, bands, planes in (("bands", values, "separate"), ("points", values.T, "contig")):
        tifffile.imwrite(
            f"{name}.tif", bands, photometric="minisblack", planarconfig=planes, rowsperstrip=4
        )
    Path("stack.toml").write_text(STACK)
    for file in ("rain.nc", "bands.tif", "points.tif"):
        (cost,) = best_costs([run_command("stack.toml", f"maps.rain.file={file}")], 1)
        measured = f"{cost.megabytes:.0f} MB, {cost.seconds:.0f} s"
        report(f"1200 layers of 500 x 500 in {file}", measured, "<= 300 MB")
        Path(file).unlink()


PARTS = [persistence, stacks]
