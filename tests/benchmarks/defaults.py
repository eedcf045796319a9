"""Ten problems with nothing set, and runs that share the machine."""

import math
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from timing import SPIRALS, best_costs, cost_of, last_record, report, run_command

WANTED_ERROR = 1e-3


class Problem(NamedTuple):
    judged_at: float
    step: float = (
        0  # its error gives the best fixed step, and a half and a quarter the exact answer
    )
    longest_step: float = math.inf  # beyond it a fixed step fails


PROBLEMS = {
    "spirals": Problem(500, 1),
    "turing": Problem(200, 0.016),
    "vegetation": Problem(100, 0.04),
    "chemotaxis": Problem(30, 0.02, 0.05),
    "corridor": Problem(150, 0.05),
    "river": Problem(50, 0.04, 0.1),
    "reserve": Problem(20, 0.02),
    "steady-patch": Problem(50, 0.002, 0.002),
    "fast-reaction": Problem(200),
    "mussels": Problem(432),
}


def fields_at(time):
    for path in Path("out/snapshots").glob("*.h5"):
        with h5py.File(path) as file:
            if file.attrs["t"] == time:
                return np.array([file[name] for name in last_record()["variables"]])
    raise LookupError(time)


def error_of(fields, exact):
    """The greatest in any cell, over that species' range."""
    return max(
        np.nanmax(np.abs(ours - theirs)) / (np.nanmax(theirs) - np.nanmin(theirs))
        for ours, theirs in zip(fields, exact, strict=True)
    )


def measure_problem(name, problem, repeats):
    case = Path(__file__).with_name("defaults") / f"{name}.toml"

    def judged(*overrides):
        cost_of(run_command(case, f"time.end={problem.judged_at}", *overrides))
        return fields_at(problem.judged_at)

    if problem.step:
        whole, half, quarter = (judged(f"time.step={problem.step / n}") for n in (1, 2, 4))
        exact = (4 * quarter - half) / 3
    else:
        exact = judged("time.method=implicit", "time.tolerance=1e-5")
    snapshots = f"output.snapshot_times=[{problem.judged_at}]"
    (cost,) = best_costs([run_command(case, snapshots)], repeats)
    error, end = error_of(fields_at(problem.judged_at), exact), last_record()["end"]
    report(f"{name}: seconds, and error", f"{cost.seconds:.2f}; {error:.0e}", "<= 1e-3")
    if not problem.step:
        return
    step = problem.step * math.sqrt(WANTED_ERROR / error_of(whole, exact))
    step = min(step, problem.longest_step)
    part = min(1, 30_000 * step / end)  # a longer run is scaled up from this part
    fixed = run_command(case, snapshots, f"time.step={step}", f"time.end={part * end}")
    seconds = best_costs([fixed], repeats)[0].seconds / part
    ratio = f"{cost.seconds / seconds:.2f} (step {step:.2g}: {seconds:.2f} s)"
    report("  over the fixed step of error 1e-3", ratio, "<= 1.5")


def default_settings(arguments):
    for name, problem in PROBLEMS.items():
        measure_problem(name, problem, arguments.repeats)


def sharing_the_machine(arguments):
    for case in (SPIRALS, ["turing-spots-2d", "time.end=500"]):
        alone = run_command(*case)
        other = [*alone[:5], "-o", "other", *alone[7:]]
        both = ["sh", "-c", " & ".join(shlex.join(map(str, c)) for c in (alone, other)) + "; wait"]
        one, two = (cost.seconds for cost in best_costs([alone, both], arguments.repeats))
        report(f"{case[0]}: two runs at once, over one", f"{two / one:.2f}", "<= 2.4")
        with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as busy:
            try:
                beside = best_costs([alone], arguments.repeats)[0].seconds
            finally:
                busy.kill()
        report("  beside one busy process", f"{beside / one:.2f}", "<= 2.4")


PARTS = [default_settings, sharing_the_machine]
