"""The cost of a step against threads, sizes, models and the machine's limits."""

import math
import os
import subprocess
from pathlib import Path

from timing import (
    NO_CHECKPOINT,
    best_costs,
    build_natively,
    cost_of,
    last_record,
    report,
    run_command,
)

BARE = ["output.formats=[]", "output.totals_every=1e9", NO_CHECKPOINT, "time.step=0.25"]
WAVY = "initial.u=0.3 + 0.1*sin(x/30)"
FIRST_STEP_PARTS = 16
FIVE_SPECIES = """
extends = "spirals-2d"
diffusion = {p = 1, q = 1, r = 1}
initial = {v = 0.3, p = 0.2, q = 0.2, r = 0.2}
[reaction]
p = "p*(v/(v + 0.3) - 0.1 - p)"
q = "q*(p/(p + 0.3) - 0.1 - q)"
r = "r*(q/(q + 0.3) - 0.1 - r)"
"""


def square(side):
    return [f"domain.cells=[{side},{side}]", f"domain.x=[0,{side}]", f"domain.y=[0,{side}]"]


def stepping(side, *overrides, case="spirals-2d", work=1e8):
    end = max(80, round(work / side**2)) / 4
    return run_command(case, *BARE, *square(side), WAVY, f"time.end={end}", *overrides)


def step_costs(commands, repeats):
    """Nanoseconds for each cell and step: the best of each command, which take turns."""

    def nanoseconds(command):
        cost_of(command)
        record = last_record()
        cells = math.prod(axis["cells"] for axis in record["axes"])
        return record["timings"]["solve"] * 1e9 / cells / (record["steps"] + FIRST_STEP_PARTS)

    rounds = [[nanoseconds(command) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def threads(arguments):
    grids = {f"{side} x {side}": stepping(side, work=3e7) for side in (32, 64, 100, 200)}
    for cells in (400, 4096, 20_000):
        line = [f"domain.cells=[{cells}]", f"domain.x=[0,{cells}]", f"time.end={5e6 // cells}"]
        grids[f"a line of {cells}"] = run_command("invasion-1d", *BARE, *line, "time.step=0.2")
    grids["900 x 900"] = stepping(900)
    for name, command in grids.items():
        pair = [[*command, f"--threads={count}"] for count in (1, 2)]
        one, two = step_costs(pair, 2 * arguments.repeats)
        report(
            f"two threads over one, {name}",
            f"{one / two:.2f}",
            ">= 1.8" if "900" in name else ">= 1",
        )


def sizes(arguments):
    sides = [900, 1000, 1023, 1024, 1025, 2000, 2047, 2048, 4000]
    commands = [stepping(side, work=2e8) for side in sides]
    cost = dict(zip(sides, step_costs(commands, arguments.repeats), strict=True))
    for side, usual, limit in [
        *((side, 1000, 1.15) for side in (1023, 1024, 1025)),
        *((side, 2000, 1.15) for side in (2047, 2048)),
        (4000, 900, 1.3),
    ]:
        measured = f"{cost[side] / cost[usual]:.2f} ({cost[side]:.2f} ns)"
        report(f"cost of a cell at {side}² over {usual}²", measured, f"<= {limit}")
    peak = cost_of(run_command("spirals-2d", *square(4000), WAVY, "time.end=3")).megabytes
    report("peak memory at 4000², in copies of the state", f"{peak / 256:.2f}", "<= 3")


def models(arguments):
    Path("five.toml").write_text(FIVE_SPECIES)
    kinds = {
        "exp and log": stepping(
            900, "reaction.u=-u*log(u) - a*v*(1 - exp(-u/e1))/4", "initial.v=0.3"
        ),
        "five species": stepping(900, case="five.toml"),
    }
    for name, command in kinds.items():
        narrow = ["env", "ECOTONE_INSTRUCTIONS=baseline", *command]
        wide, two_lanes, usual = step_costs([command, narrow, stepping(900)], arguments.repeats)
        measured = f"{two_lanes / wide:.1f} ({wide / usual:.1f} times spirals' cost)"
        report(f"{name}: speed over two-lane vectors", measured, "well above 1")
    fronts = [f"initial.{name}=if(abs(x - 450) + abs(y - 450) < 20, 0.3, 0)" for name in "uv"]
    empty, full = step_costs([stepping(900, *fronts), stepping(900)], arguments.repeats)
    report(
        "a step of an invasion into empty habitat, over a full one", f"{empty / full:.2f}", "<= 1"
    )


def snapshots(arguments):
    plain = run_command("spirals-2d", "output.snapshot_times=[]")
    many = [*plain, "--set=output.snapshot_every=100"]
    without, with_them = best_costs([plain, many], arguments.repeats)
    added = f"{with_them.seconds / without.seconds - 1:.0%} of {without.seconds:.1f} s"
    report("spirals-2d: what 100 snapshots add", added, "<= 15%")
    line = [run_command("invasion-1d", f"output.snapshot_every={every}") for every in (1200, 0.8)]
    without, with_them = best_costs(line, arguments.repeats)
    added = f"{with_them.seconds - without.seconds:.2f} s to {without.seconds:.2f} s"
    report("invasion-1d: what 1500 snapshots add", added, "<= 1 s")


def limits(arguments):
    build_natively(Path(__file__).with_name("limits.cpp"), "limits")
    rates, steps = [], []
    for _ in range(arguments.repeats):
        rates.append([float(word) for word in subprocess.check_output(["./limits"]).split()])
        steps += step_costs([stepping(900, work=2e8)], 1)
    # For each cell and step of spirals-2d: two species read and written; two quotients in each of
    # four stages; and the other arithmetic, 50 in the reactions and 30 in diffusion.
    needs = {"GB": 32, "G divisions": 8, "G multiply-adds": 80}
    report(f"a step of spirals-2d on {os.cpu_count()} cores", f"{min(steps):.2f} ns a cell", "")
    for (unit, amount), measured in zip(needs.items(), zip(*rates, strict=True), strict=True):
        rate = max(measured) / 1e9
        share = f"{amount / rate:.2f} ns ({amount / rate / min(steps):.0%})"
        report(f"  its {amount} at the machine's {rate:.1f} {unit} a second", share, "")


PARTS = (threads, sizes, models, snapshots, limits)
