"""Ecotone's speed and memory, as ratios measured in one run. See docs/performance.md."""

import argparse
import json
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import accuracy
import continuation
import defaults
import ensembles
import fitting
import fronts
import hard_twins
import invasions
import large_maps
import live_view
import movement
import numpy as np
import patterns
import scaling
import work_and_error
from timing import (
    LONG_STEPS,
    NO_CHECKPOINT,
    PROGRAM,
    ROOT,
    SPIRALS,
    UNCHECKED,
    best_costs,
    build_natively,
    build_yardstick,
    cost_of,
    for_a_release,
    last_record,
    report,
    run_command,
    spirals_fields,
)

DELAYED = [
    *("delay-2d", "domain.x=[0,900]", "domain.y=[0,900]", "domain.cells=[900,900]"),
    *("time.end=150", "output.formats=[]", "output.totals_every=1000"),
    NO_CHECKPOINT,
]


def against_the_yardstick(arguments):
    build_yardstick()
    setups = {"with long steps": [*LONG_STEPS, NO_CHECKPOINT], "as shipped": []}
    commands = [["./yardstick", "exact.bin"], [PROGRAM, "--version"]]
    commands += [run_command(*SPIRALS, *setup) for setup in setups.values()]
    theirs, idle, *costs = best_costs(commands, arguments.repeats)
    exact = np.fromfile("exact.bin").reshape(2, 900, 900)
    for (name, setup), ours in zip(setups.items(), costs, strict=True):
        times = f"{theirs.seconds / ours.seconds:.1f} ({theirs.seconds:.1f} / {ours.seconds:.2f} s)"
        target = ">= 8 (AVX2), 12 (AVX-512)" if setup else ""
        report(f"spirals {name}: times the yardstick's speed", times, target)
        error = np.abs(spirals_fields(*setup) - exact).max()
        report("  greatest difference from it", f"{error:.1e}", "<= 1e-4")
        memory = ours.megabytes - idle.megabytes
        report("  memory above 'ecotone --version'", f"{memory:.0f} MB", "<= 150 MB")


def small_cases(arguments):
    cases = [["leslie-gower"], ["invasion-1d", "time.end=50"], ["invasion-1d"]]
    cases.append(["lotka-volterra", "reaction.v=1e6*(d*u - c*v)", "time.end=100"])
    costs = best_costs([run_command(*case) for case in cases], 3 * arguments.repeats)
    for case, cost, target in zip(cases, costs, ["<= 0.3 s", "<= 0.3 s", "", "< 1 s"], strict=True):
        report(" ".join(case), f"{cost.seconds:.2f} s", target)


def delays(arguments):
    commands = [run_command(*DELAYED), run_command(*DELAYED, "tau=0")]
    delayed, prompt = best_costs(commands, arguments.repeats)
    report(
        "delay-2d on 900 x 900 cells: cost over that with tau = 0",
        f"{delayed.seconds / prompt.seconds:.2f}",
        "<= 2.5",
    )
    for case, end in (("delay-2d", 200), ("delay-figure-3-4", 100_000)):
        short, long = (cost_of(run_command(case, f"time.end={n * end}")) for n in (1, 10))
        report(
            f"{case}: more memory for a run ten times longer",
            f"{long.megabytes - short.megabytes:.1f} MB",
            "none",
        )


def landscapes(arguments):
    varied = [
        "domain.habitat=(x - 450)^2 + (y - 450)^2 > 100^2",
        *("diffusion.u=1 + 0.5*sin(x/50)", "diffusion.v=delta + 0.5*cos(y/50)"),
    ]
    ends = [f"time.end={end}" for end in (10, 410)]
    commands = [run_command(*SPIRALS, end, *more) for more in (varied, []) for end in ends]
    seconds = [cost.seconds for cost in best_costs(commands, arguments.repeats)]
    ratio = (seconds[1] - seconds[0]) / (seconds[3] - seconds[2])
    report("a step with a mask and varying diffusion, over uniform", f"{ratio:.2f}", "<= 2.5")


def switches(arguments):
    weekly = "reaction.u=u*(1 - u/K - if(mod(t, 1/52) < 1/104, r, 0))"
    (cost,) = best_costs([run_command("logistic", weekly, "time.end=1000")], arguments.repeats)
    report("1000 years with a season in each week", f"{cost.seconds:.2f} s", "< 1 s")
    reset = "events.harvest={when = 'stock > 0.8', set = {stock = 0.7}}"
    tenfold = {
        "timed events": [["pulse-harvest", f"time.end={end}"] for end in (3e4, 3e5)],
        "events on a condition": [
            ["pulse-harvest", reset, "initial.stock=0.7", f"time.end={end}"] for end in (1e4, 1e5)
        ],
    }
    for rows in (30_000, 300_000):
        table = np.c_[np.arange(rows + 1), np.random.default_rng(1).uniform(0, 1, rows + 1)]
        np.savetxt(f"{rows}.csv", table, "%.6g", ",")
        Path(f"{rows}.toml").write_text(
            f'series.r = "{rows}.csv"\nreaction.n = "r - n"\ninitial.n = 1\ntime.end = {rows}'
        )
        tenfold.setdefault("rows of a series", []).append([f"{rows}.toml"])
    for what, pair in tenfold.items():
        few, many = (c.seconds for c in best_costs([run_command(*case) for case in pair], 1))
        report(f"ten times the {what}", f"{many / few:.1f} ({many:.1f} / {few:.2f} s)", "<= 10")


def sweeps(arguments):
    def command(count, end, threads, folder="out"):
        options = [f"--vary=b=0.19:0.26:{count}", f"--set=time.end={end}", f"--threads={threads}"]
        options.append(UNCHECKED)
        return [PROGRAM, "sweep", "invasion-1d-absorbing", *options, "-q", "--force", "-o", folder]

    build_yardstick()
    before = cost_of(["./yardstick", "exact.bin"])
    ours = cost_of(command(200, 16000, 2))
    theirs = (before.seconds + cost_of(["./yardstick", "exact.bin"]).seconds) / 2
    times = f"{ours.seconds / theirs:.1f} ({ours.seconds:.0f} s / {theirs:.1f} s)"
    report("200 values to t = 16000, in runs of the yardstick", times, "<= 10")
    report("its memory", f"{ours.megabytes:.0f} MB", "< 300 MB")
    # Two separate programs show what this machine's second core is worth.
    halves = [shlex.join(map(str, command(16, 2000, 1, folder))) for folder in "ab"]
    commands = [
        command(32, 2000, 1),
        command(32, 2000, 2),
        ["sh", "-c", " & ".join(halves) + "; wait"],
    ]
    one, two, apart = (cost.seconds for cost in best_costs(commands, arguments.repeats))
    report(
        "sweep: two cores over one", f"{one / two:.2f} (two programs: {one / apart:.2f})", ">= 1.8"
    )
    few, many = (cost_of(command(count, 100, 2)).megabytes for count in (200, 2000))
    report("sweep: more memory for ten times the runs", f"{many - few:.1f} MB", "none")


def analyses(arguments):
    listed = json.loads(subprocess.check_output([PROGRAM, "list", "--json"]))
    without_a_local_model = ("age-structured", "gurtin-maccamy")
    names = [m["name"] for m in listed["models"] if m["name"] not in without_a_local_model]
    ranges = {
        "leslie-gower": "b=0.1:0.3",
        "bioeconomic": "profit=0.9:1.5",
        "delay-figure-3-1": "tau=0:500",
        "holling-tanner": "b=0.05:0.5",
        "rosenzweig-macarthur": "h=0.1:1",
        "lorenz": "rho=0.5:30",
        "food-chain": "b1=2:3",
    }
    groups = {
        "equilibria": [[name] for name in names],
        "dispersion": [["turing-spots-2d"], ["leslie-gower-dimensional"], ["delay-2d"]],
        "continue": [[name, f"--vary={values}"] for name, values in ranges.items()],
    }
    for command, cases in groups.items():
        costs = best_costs([[PROGRAM, command, *case] for case in cases], arguments.repeats)
        cost, case = max(zip(costs, cases, strict=True))
        report(
            f"{command}: the slowest of {len(cases)}", f"{cost.seconds:.2f} s ({case[0]})", "<= 1 s"
        )
    spatial = [PROGRAM, "continue", "invasion-1d-absorbing", "--vary=b=0.19:0.27", "--spatial"]
    report(
        "continue --spatial",
        f"{best_costs([spatial], arguments.repeats)[0].seconds:.1f} s",
        "<= 10 s",
    )
    plane = ["domain.x=[0,20]", "domain.y=[0,20]", "domain.cells=[100,100]"]
    plane += ["diffusion.u=1", "diffusion.v=1", "boundary.all=absorbing"]
    spatial = [PROGRAM, "continue", "rosenzweig-macarthur", "--vary=m=0.2:0.8", "--spatial"]
    cost = cost_of([*spatial, *(f"--set={override}" for override in plane)])
    report("continue --spatial, two species on 100 x 100 cells", f"{cost.seconds:.0f} s", "<= 60 s")


def against_a_release(arguments):
    if arguments.release is None:
        print("No release to compare with; name its program with --release.")
        return
    sweep = [PROGRAM, "sweep", "invasion-1d-absorbing", "--vary=b=0.19:0.26:200", UNCHECKED]
    commands = {
        "spirals": (run_command(*SPIRALS), 5),
        "spirals-2d with its snapshots": (run_command("spirals-2d"), 1),
        "turing-spots-2d": (run_command("turing-spots-2d"), 2),
        "corridor": (run_command(defaults.case_of("corridor")), 5),
        "200 values to t = 2000": ([*sweep, "--set=time.end=2000", "-q", "-o", "out"], 1),
        "invasion-1d to t = 6000": (run_command("invasion-1d", "time.end=6000"), 2),
        "the local cycle to t = 2e5": (run_command("leslie-gower-cycle", "time.end=2e5"), 2),
        "leslie-gower": (run_command("leslie-gower"), 10),
        "invasion-1d to t = 50": (run_command("invasion-1d", "time.end=50"), 10),
    }
    beside_the_release(commands, arguments)


def defaults_against_a_release(arguments):
    if arguments.release is None:
        return
    commands = {name: (run_command(defaults.case_of(name)), 1) for name in arguments.problems}
    beside_the_release({**commands, "leslie-gower": (run_command("leslie-gower"), 10)}, arguments)


def binding(_):
    headers, library = ROOT / "include", PROGRAM.parent
    flags = [f"-I{headers}", f"-L{library}", "-lecotone", f"-Wl,-rpath,{library}", "-std=c++20"]
    build_natively(Path(__file__).with_name("binding.cpp"), "binding", *flags)
    line = ["domain.cells=[100]", "time.step=auto"]
    cases = {
        "without space": (["leslie-gower", "b", "0.2"], "< 50"),
        "with a fixed step": (["leslie-gower", "b", "0.2", "time.step=0.01"], "< 50"),
        "with a delay": (["ratio-dependent-delay", "delta", "0.4", "tau=0.7"], "< 50"),
        "on a line of 100 cells": (["invasion-1d", "b", "0.2", *line], ""),
    }
    for name, (words, target) in cases.items():
        taken = float(subprocess.check_output(["./binding", *words]))
        report(f"setting a parameter {name}", f"{taken} microseconds", target)


def beside_the_release(commands, arguments):
    for name, (command, repeats) in commands.items():
        pair = [command, for_a_release(arguments.release, command)]
        ours, theirs = (cost.seconds for cost in best_costs(pair, repeats * arguments.repeats))
        times = f"{ours / theirs:.2f} ({ours:.3f} / {theirs:.3f} s)"
        report(f"{name}: time over the release's", times, "<= 1.1")


def checkpoints(arguments):
    def timings(*words):
        cost = cost_of(run_command(*words))
        return cost, last_record()["timings"]

    for words in (SPIRALS, DELAYED[:-1]):
        seconds = timings(*words, "output.checkpoint_seconds=1000")[1]["checkpoints"]
        report(
            f"{words[0]}: one checkpoint, and its share of 300 s",
            f"{seconds:.2f} s ({seconds / 3:.2f}%)",
            "< 2%",
        )
    base = ["turing-spots-2d", "output.formats=hdf5", "output.totals_every=1000"]
    tenfold = {
        "cells": [
            ["domain.cells=[700,700]", "time.end=20"],
            ["domain.cells=[2214,2214]", "time.end=20"],
        ],
        "steps": [["time.end=200"], ["time.end=2000"]],
        "snapshots": [["time.end=100", f"output.snapshot_every={every}"] for every in (1, 0.1)],
    }
    idle = cost_of(run_command("leslie-gower"))
    for what, pair in tenfold.items():
        few, many = best_costs([run_command(*base, *more) for more in pair], arguments.repeats)
        memory = f"{few.megabytes - idle.megabytes:.0f} to {many.megabytes - idle.megabytes:.0f} MB"
        report(
            f"ten times the {what}: time, and memory",
            f"{many.seconds / few.seconds:.1f} times; {memory}",
            "<= 10 times",
        )


def main():
    parts = {
        part.__name__: part
        for part in (
            against_the_yardstick,
            *scaling.PARTS,
            small_cases,
            *defaults.PARTS,
            *movement.PARTS,
            *hard_twins.PARTS,
            *continuation.PARTS,
            *patterns.PARTS,
            *large_maps.PARTS,
            *invasions.PARTS,
            *work_and_error.PARTS,
            *accuracy.PARTS,
            *fronts.PARTS,
            *fitting.PARTS,
            *ensembles.PARTS,
            *live_view.PARTS,
            delays,
            landscapes,
            switches,
            sweeps,
            analyses,
            checkpoints,
            binding,
            against_a_release,
            defaults_against_a_release,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--problems", choices=defaults.PROBLEMS, nargs="+", default=list(defaults.PROBLEMS)
    )
    halves = ["tuning", "held-out"]
    parser.add_argument("--halves", choices=halves, nargs="+", default=halves)
    parser.add_argument("--models", type=int, default=200, help="on a line; a fifth in a plane")
    parser.add_argument("--seed", type=int, default=1000, help="the first; tune on those below")
    parser.add_argument("--release", type=lambda name: Path(name).resolve())
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        report("", "measured", "target")
        for name, part in parts.items():
            if name in arguments.only:
                part(arguments)


if __name__ == "__main__":
    main()
