"""Large maps, and the start of a case that has none."""

from pathlib import Path

import numpy as np
import tifffile
from timing import PROGRAM, best_costs, report, run_command

CASE = """
maps.K = "cover.tif"
reaction.u = "u*(1 - u/(1 + K))"
domain = {map = "K", cells = [200, 200]}
initial.u = 1
time.end = 0.1
"""


def write_a_tile(side, kind):
    values = np.add.outer(np.arange(side), np.arange(side) ** 2 % 1009).astype(kind)
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)
    tags = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 52e5, 0))]
    tifffile.imwrite(
        "cover.tif", values, tile=(512, 512), extratags=[*tags, (34735, "H", 12, keys)]
    )


def maps(arguments):
    Path("tile.toml").write_text(CASE)
    (cost,) = best_costs([run_command("logistic")], 5 * arguments.repeats)
    report("a small case without maps", f"{1000 * cost.seconds:.0f} ms", "")
    write_a_tile(4000, "f4")
    commands = [[PROGRAM, "check", "tile.toml"], run_command("tile.toml")]
    loading, running = best_costs(commands, arguments.repeats)
    report("loading a GeoTIFF of 4000 x 4000", f"{loading.seconds:.1f} s", "<= 2 s")
    report("a run that also copies it", f"{running.seconds:.1f} s", "")
    write_a_tile(10980, "f4")
    (cost,) = best_costs([run_command("tile.toml")], 1)
    report("a tile of 10980 x 10980", f"{cost.megabytes:.0f} MB, {cost.seconds:.1f} s", "<= 500 MB")


PARTS = [maps]
