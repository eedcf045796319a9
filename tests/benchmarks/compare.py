"""Ecotone beside its peers: time to a stated error, on one machine. See docs/performance.md."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from problems import PROBLEMS, resampled
from timing import (
    PROGRAM,
    best_costs,
    build_yardstick,
    cost_of,
    last_record,
    run_command,
    snapshot,
)

SCRIPTS = {
    "Devito": "with_devito.py",
    "py-pde": "with_pypde.py",
    "XMDS2": "with_xmds.py",
    "SciPy": "with_scipy.py",
    "JiTCDDE": "with_jitcdde.py",
}
CHECKED_RUNS = [0, 66, 133, 199]  # of a sweep


class Point(NamedTuple):
    tool: str
    scheme: str
    setting: float
    error: float
    seconds: float
    preparing: float  # imports and compilation, where they are not in `seconds`


def overrides_of(problem, scheme, setting):
    steps = [f"time.method={scheme}", f"time.step={problem.end}/{setting}"]
    way = ["time.step=auto", f"time.tolerance={setting}"] if scheme == "auto" else steps
    return [*problem.overrides, f"time.end={problem.end}", *way]


def ecotone_state(problem, scheme, setting):
    words = [problem.case, *overrides_of(problem, scheme, setting)]
    if problem.sweep:  # which keeps no profiles
        profiles = []
        for b in np.linspace(*problem.sweep)[CHECKED_RUNS]:
            cost_of(run_command(*words, f"b={b}"))
            profiles.append(snapshot(1))
        return np.stack(profiles, axis=1)
    cost_of(run_command(*words))
    return snapshot(1) if "dx" in problem.constants else list(last_record()["totals"].values())


def ecotone_command(problem, scheme, setting):
    command = run_command(problem.case, *overrides_of(problem, scheme, setting))
    if not problem.sweep:
        return command
    return [PROGRAM, "sweep", *command[2:], "--vary=b={}:{}:{}".format(*problem.sweep)]


def exact_state(problem):
    """Ecotone's, in the limit of short steps. That the peers' errors fall towards zero too is the
    check on it."""
    if "dx" not in problem.constants:
        return np.array(ecotone_state(problem, "auto", 1e-14))
    coarse, fine = (ecotone_state(problem, "merson", n * problem.many_steps) for n in (1, 2))
    return (4 * fine - coarse) / 3


def on_its_grid(problem, setup):
    if not setup.side:
        return problem
    grid = [f"domain.cells=[{setup.side},{setup.side}]"]
    constants = {**problem.constants, "dx": 900 / setup.side}
    return problem._replace(overrides=[*problem.overrides, *grid], constants=constants)


def write_task(problem, setup):
    cost_of(run_command(problem.case, *problem.overrides, "time.end=1e-6"))
    constants = {**problem.constants, "order": setup.order, "is_sweep": bool(problem.sweep)}
    if "dx" not in constants:
        start = np.loadtxt("out/totals.csv", delimiter=",", skiprows=1)[0, 1:]
    else:
        start = snapshot(0)
        if problem.sweep:
            start = np.repeat(start[:, None], problem.sweep[2], axis=1)
        ends = problem.sweep[:2] if problem.sweep else [constants["b"]] * 2
        constants["b"] = np.linspace(*ends, start.shape[1])
    np.savez("problem.npz", start=start, end=problem.end, **constants)


def solve(problem, setup, setting, arguments):
    """The state at the end, the seconds, and the seconds of preparing."""
    if setup.tool == "Ecotone":
        command = ecotone_command(problem, setup.scheme, setting)
        seconds = best_costs([command], arguments.repeats)[0].seconds
        return ecotone_state(problem, setup.scheme, setting), seconds, 0
    if setup.tool == "yardstick":
        build_yardstick()
        seconds = best_costs([["./yardstick", "state.bin"]], arguments.repeats)[0].seconds
        return np.fromfile("state.bin").reshape(2, 900, 900), seconds, 0
    write_task(problem, setup)
    script = Path(__file__).parent / "peers" / SCRIPTS[setup.tool]
    whole = cost_of([sys.executable, script, setup.scheme, str(setting), str(setup.share)])
    with np.load("answer.npz") as answer:
        state, seconds = answer["state"], float(answer["seconds"])
    state = state[:, CHECKED_RUNS] if problem.sweep else state
    return state, seconds / setup.share, whole.seconds - seconds


def measure(problem, arguments):
    finest = exact_state(problem)
    points, errors = [], {}
    for setup in problem.setups:
        if setup.tool not in arguments.tools:
            continue
        exact = resampled(finest, setup.side) if setup.side else finest
        for setting in setup.settings:
            try:
                state, *times = solve(on_its_grid(problem, setup), setup, setting, arguments)
            except subprocess.CalledProcessError:
                print(f"  {setup.tool} did not run with {setup.scheme}, {setting:g}.")
                continue
            error = errors.get((setup.like, setup.scheme, setting), np.nan)
            error = error if setup.like else float(np.abs(state - exact).max())
            errors[setup.tool, setup.scheme, setting] = error
            points.append(Point(setup.tool, setup.label(), setting, error, *times))
            print("  {:10} {:22} {:<8g} error {:.1e} {:8.2f} s + {:.1f} s".format(*points[-1]))
    return points


def summarise(problem, points):
    print(f"\n{problem.title}, to an error of {problem.accuracy:g}:")
    best = {}
    for point in sorted(points, key=lambda point: point.seconds):
        if point.error <= problem.accuracy:
            best.setdefault(point.tool, point)
    for tool in dict.fromkeys(point.tool for point in points):
        if tool not in best or "Ecotone" not in best:
            print(f"  {tool:10} {best[tool].seconds if tool in best else 'not reached'}")
            continue
        _, scheme, setting, error, seconds, preparing = best[tool]
        print(
            f"  {tool:10} {seconds:8.2f} s {seconds / best['Ecotone'].seconds:6.1f} times Ecotone's"
            f"  ({scheme}, {setting:g}; error {error:.1e}; {preparing:.1f} s more to prepare)"
        )


def draw(results, path):
    tools = ["Ecotone", "yardstick", *SCRIPTS]
    figure, grid = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    for axes, (name, points) in zip(grid.flat, results.items(), strict=False):
        for tool, scheme in dict.fromkeys(point[:2] for point in points):
            own = [point for point in points if point[:2] == (tool, scheme)]
            is_first = scheme == next(point.scheme for point in points if point.tool == tool)
            axes.loglog(
                [point.error for point in own],
                [point.seconds for point in own],
                "o-" if is_first else "s--",
                color=f"C{tools.index(tool)}",
                label=f"{tool}, {scheme}",
            )
        axes.axvline(PROBLEMS[name].accuracy, color="grey", linestyle=":")
        axes.set(title=PROBLEMS[name].title, xlabel="greatest error", ylabel="seconds")
        axes.set_ylim(top=axes.get_ylim()[1] * 6)  # room for the legend
        axes.yaxis.set_minor_formatter("")
        axes.legend(fontsize="x-small", loc="upper right", ncols=2)
    for axes in grid.flat[len(results) :]:
        axes.remove()
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PROBLEMS, nargs="+", default=list(PROBLEMS))
    tools = ["Ecotone", "yardstick", *SCRIPTS]
    parser.add_argument("--tools", choices=tools, nargs="+", default=tools)
    parser.add_argument("--repeats", type=int, default=3, help="of Ecotone and the yardstick")
    parser.add_argument("-o", "--output", type=Path, default=PROGRAM.parent / "comparison")
    arguments = parser.parse_args()
    output = arguments.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in arguments.only:
            print(PROBLEMS[name].title, flush=True)
            results[name] = measure(PROBLEMS[name], arguments)
    for name, points in results.items():
        summarise(PROBLEMS[name], points)
    records = {name: [point._asdict() for point in points] for name, points in results.items()}
    (output / "points.json").write_text(json.dumps(records, indent=1))
    draw(results, output / "work-precision.png")
    print(f"\nThe points and their plot are in {output}.")


if __name__ == "__main__":
    main()
