"""Ten problems with nothing set: their time, error and memory; and runs that share the machine."""

import functools
import json
import math
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import solvers
from timing import PROGRAM, SPIRALS, best_costs, cost_of, last_record, report, run_command

WANTED_ERROR = 1e-3


class Problem(NamedTuple):
    judged_at: float
    # Its error gives the best fixed step, and a half and a quarter of it the exact answer.
    step: float = 0
    longest_step: float = math.inf  # beyond it a fixed step fails
    exact_method: str = "implicit"  # without a step, it gives the exact answer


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
JUDGED = {
    **PROBLEMS,
    "competitors": Problem(200),
    "dryland": Problem(200, 0.02),
    "bands-under-fast-flow": Problem(100, exact_method="stabilised"),
    "stiff-plane": Problem(40),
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


def case_of(name):
    return Path(__file__).with_name("defaults") / f"{name}.toml"


def judged_fields(name, *overrides):
    judged_at = JUDGED[name].judged_at
    cost_of(run_command(case_of(name), f"time.end={judged_at}", *overrides))
    return fields_at(judged_at)


@functools.cache
def exact_fields(name):
    if step := JUDGED[name].step:
        half, quarter = (judged_fields(name, f"time.step={step / n}") for n in (2, 4))
        return (4 * quarter - half) / 3
    return judged_fields(name, f"time.method={JUDGED[name].exact_method}", "time.tolerance=1e-5")


def whole_run(name, *overrides):
    snapshots = f"output.snapshot_times=[{JUDGED[name].judged_at}]"
    return run_command(case_of(name), snapshots, *overrides)


def beside_fixed_steps(name, repeats):
    problem, exact = JUDGED[name], exact_fields(name)
    (cost,) = best_costs([whole_run(name)], repeats)
    error, end = error_of(fields_at(problem.judged_at), exact), last_record()["end"]
    report(f"{name}: seconds, and error", f"{cost.seconds:.2f}; {error:.0e}", "<= 1e-3")
    if not problem.step:
        return
    error = error_of(judged_fields(name, f"time.step={problem.step}"), exact)
    step = min(problem.step * math.sqrt(WANTED_ERROR / error), problem.longest_step)
    part = min(1, 30_000 * step / end)  # a longer run is scaled up from this part
    fixed = whole_run(name, f"time.step={step}", f"time.end={part * end}")
    seconds = best_costs([fixed], repeats)[0].seconds / part
    ratio = f"{cost.seconds / seconds:.2f} (step {step:.2g}: {seconds:.2f} s)"
    report("  over the fixed step of error 1e-3", ratio, "<= 1.5")
    if name == "turing":
        seconds = best_costs([whole_run(name, "time.step=0.1")], repeats)[0].seconds
        report("  over the shipped step", f"{cost.seconds / seconds:.2f} ({seconds:.2f} s)", "<= 1")


def default_settings(arguments):
    for name in arguments.problems:
        beside_fixed_steps(name, arguments.repeats)


def beside_peers(name, repeats, peers=("CVODE", "SciPy")):
    exact = exact_fields(name)
    is_plane = exact.ndim == 3 and exact.shape[1] > 1
    # A run of next to no length shows the start-up.
    commands = [whole_run(name, "time.end=1e-9"), whole_run(name)]
    idle, whole = (cost.seconds for cost in best_costs(commands, repeats))
    seconds = whole if is_plane else whole - idle
    report(f"{name}: seconds{'' if is_plane else ', less the start-up'}", f"{seconds:.3f}")
    times = JUDGED[name].judged_at, last_record()["end"]
    fields_at(0).tofile("start.bin")

    def excess_of(values):
        return error_of(values.reshape(exact.shape), exact) / WANTED_ERROR

    for peer, (program, setups) in solvers.peers_for(is_plane).items():
        if peer not in peers:
            continue
        theirs, setup, tolerance = solvers.fastest_setup(
            [*program, name], setups, *times, max(10 * seconds, 8), excess_of
        )
        measured = f"{theirs / seconds:.1f} ({setup}, {tolerance:.0e}: {theirs:.3f} s)"
        if setup == "none":
            measured = f"over {theirs / seconds:.0f}"
        report(f"  {peer}'s solving over that", measured, ">= 3" if is_plane else ">= 1")


def cvode_and_scipy(arguments):
    solvers.build_cvode()
    for name in arguments.problems:
        beside_peers(name, arguments.repeats)


def automatic_memory(arguments):
    idle = cost_of(run_command("leslie-gower")).megabytes
    for name, ending in (("spirals", "time.end=20"), ("turing", "time.end=0.3")):
        for side in (700, 2214):
            grid = [f"domain.cells=[{side},{side}]", *(f"domain.{a}=[0,{side}]" for a in "xy")]
            settings = [*grid, "initial.u=0.3 + 0.1*sin(x/30)", ending]
            if name == "turing":
                settings.append("time.method=stabilised")
            command = run_command(case_of(name), *settings)
            checked = subprocess.check_output(
                [PROGRAM, "check", command[2], "--json", *command[7:]]
            )
            stated = json.loads(checked)["memory_bytes"] / 1e6
            used = f"{cost_of(command).megabytes - idle:.0f} MB"
            report(
                f"{name} on {side}²: memory beyond a local run's", used, f"{stated:.0f} MB stated"
            )


def sharing_the_machine(arguments):
    for case in (SPIRALS, ["turing-spots-2d", "time.end=500"], [case_of("corridor")]):
        alone = run_command(*case)
        other = [*alone[:5], "-o", "other", *alone[7:]]
        both = ["sh", "-c", " & ".join(shlex.join(map(str, c)) for c in (alone, other)) + "; wait"]
        one, two = (cost.seconds for cost in best_costs([alone, both], arguments.repeats))
        report(f"{Path(case[0]).stem}: two runs at once, over one", f"{two / one:.2f}", "<= 2.4")
        with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as busy:
            try:
                beside = best_costs([alone], arguments.repeats)[0].seconds
            finally:
                busy.kill()
        report("  beside one busy process", f"{beside / one:.2f}", "<= 2.4")


PARTS = [default_settings, cvode_and_scipy, automatic_memory, sharing_the_machine]
