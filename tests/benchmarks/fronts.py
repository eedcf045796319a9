"""Smooth fronts and waves on a line, with no cells, beside BACOLI, which controls its error."""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
from scipy.interpolate import CubicSpline
from timing import PROGRAM, best_costs, cost_of, last_record, report, run_command

WANTED_ERROR = 1e-3
SNAPSHOTS = 4
PEER = PROGRAM.parent / "bacoli"
EATEN = "u*v/(u + 0.4)"

# The length, the end, and each species' diffusion, reaction and start, which are also valid C.
# BACOLI's absolute error grows ahead of an invader, so the one pulled front is short.
PROBLEMS = {
    "Nagumo's front": (100, 100, {"u": (1, "u*(1 - u)*(u - 0.25)", "1/(1 + exp((x - 20)/1.4))")}),
    "Fisher's front": (80, 20, {"u": (1, "u*(1 - u)", "1/(1 + exp((x - 25)/1.2))")}),
    "a competitor's front": (
        100,
        60,
        {
            "u": (1, "u*(1 - u - 1.2*v)", "1/(1 + exp((x - 20)/1.5))"),
            "v": (0.5, "v*(1 - v - 3*u)", "1/(1 + exp((20 - x)/1.5))"),
        },
    ),
    "waves of predators and prey": (
        200,
        100,
        {
            "u": (1, f"u*(1 - u) - 2*{EATEN}", "0.22"),
            "v": (1, f"2*{EATEN} - 0.7*v", "0.24 + 0.2*exp(-x*x/25)"),
        },
    ),
}


def install_bacoli():
    """It needs Python 3.11 or older, and gfortran."""
    if list(PEER.glob("lib/*/site-packages/bacoli_py")):
        return
    subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
    install = [PEER / "bin/pip", "install", "--quiet"]
    subprocess.run([*install, "numpy==1.23.*", "setuptools<60", "wheel"], check=True)
    lenient = {**os.environ, "FFLAGS": "-fallow-argument-mismatch"}
    subprocess.run([*install, "--no-build-isolation", "bacoli-py"], check=True, env=lenient)


def bacoli(problem, places, tolerances, points, repeats):
    """The fields by species, time and place, and the seconds; or None where it gives up."""
    length, end, species = problem
    keys = ("name", "diffusion", "reaction", "initial")
    task = {
        "species": [dict(zip(keys, (name, *own), strict=True)) for name, own in species.items()],
        "length": length,
        "times": [end * k / SNAPSHOTS for k in range(1, SNAPSHOTS + 1)],
        "places": places.tolist(),
        "tolerances": tolerances,
        "points": points,
        "repeats": repeats,
    }
    Path("task.json").write_text(json.dumps(task))
    script = Path(__file__).parent / "peers/with_bacoli.py"
    Path("answer.npz").unlink(missing_ok=True)
    subprocess.run([PEER / "bin/python", script, "task.json"], capture_output=True)
    if not Path("answer.npz").exists():
        return None
    with np.load("answer.npz") as answer:
        return answer["fields"], float(answer["seconds"])


def best_of_bacoli(problem, exact, repeats):
    """Its least seconds among the set-ups that meet the error."""
    places, seconds = np.linspace(0, problem[0], 201), []
    for points, smallest in itertools.product((3, 4, 6), (1, 1e-3, 1e-6)):
        for tolerance in 10 ** -np.arange(3, 9, 0.5):
            found = bacoli(problem, places, [smallest * tolerance, tolerance], points, repeats)
            if found and error_of(places, found[0], exact) <= WANTED_ERROR:
                seconds.append(found[1])
                break
    return min(seconds)


def write_case(problem):
    length, end, species = problem
    lines = [
        f"{table}.{name} = {json.dumps(own[k])}"
        for k, table in enumerate(("diffusion", "reaction", "initial"))
        for name, own in species.items()
    ]
    lines += [f"domain.x = [0, {length}]", f"time.end = {end}", 'output.formats = ["hdf5"]']
    lines += [f"output.{key}_every = {end / SNAPSHOTS}" for key in ("snapshot", "totals")]
    Path("front.toml").write_text("\n".join(lines))


def error_of(places, fields, exact):
    values = exact(places)
    ranges = np.ptp(values, axis=(1, 2), keepdims=True)
    return np.max(np.abs(fields - values) / ranges)


def error_of_the_last_run(species, exact):
    fields = []
    for index in range(1, SNAPSHOTS + 1):
        with h5py.File(f"out/snapshots/{index:06}.h5") as file:
            places = file["x"][...]
            fields.append([file[name][...] for name in species])
    return error_of(places, np.swapaxes(fields, 0, 1), exact)


def beside_bacoli(arguments):
    install_bacoli()
    for name, problem in PROBLEMS.items():
        dense = np.linspace(0, problem[0], 4001)
        exact = CubicSpline(dense, bacoli(problem, dense, [1e-10, 1e-8], 6, 1)[0], axis=2)
        theirs = best_of_bacoli(problem, exact, 5 * arguments.repeats)
        write_case(problem)
        for accuracy in (0.05, 0.02, 0.01, 0.005, 0.002, WANTED_ERROR):
            cost_of(choosing := run_command("front.toml", f"accuracy={accuracy}"))
            if (error := error_of_the_last_run(problem[2], exact)) <= WANTED_ERROR:
                break
        chosen = last_record()["chosen"]
        given = run_command("front.toml", *(f"{key}={value}" for key, value in chosen.items()))
        commands = [choosing, given, [*given, "--set=time.end=1e-9"]]
        whole, alone, idle = (c.seconds for c in best_costs(commands, 5 * arguments.repeats))
        times = (
            f"{(whole - idle) / theirs:.1f} ({1e3 * (whole - idle):.0f} / {1e3 * theirs:.0f} ms)"
        )
        report(f"{name}: time over BACOLI's, less the start-up", times, "<= 2")
        report("  the chosen grid alone; its error", f"{(alone - idle) / theirs:.1f}; {error:.0e}")


PARTS = [beside_bacoli]
