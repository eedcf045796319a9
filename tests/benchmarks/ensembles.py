"""Ensembles: beside vectorised NumPy, beside their own solving, and as they grow."""

import json
import time
from pathlib import Path

import numpy as np
from timing import NO_CHECKPOINT, PROGRAM, best_costs, cost_of, last_record, report, run_command

END, SIGMA, RUNS = 100, 0.1, 10_000
CYCLES = f"""
reaction.u = "u*(1 - u) - u*v/(u + 0.4)"
reaction.v = "2*u*v/(u + 0.4) - 0.8*v"
noise = {{u = "{SIGMA}*u", v = "{SIGMA}*v"}}
initial = {{u = 0.5, v = 0.3}}
time.end = {END}
"""
LANDSCAPE = """
random = {soil = {length = 8}, year = {every = 1}}
reaction.n = "(0.5 + 0.2*soil + 0.1*year)*n - 0.5*n^2"
diffusion.n = 1
initial.n = "exp(-(x^2 + y^2)/20)"
domain = {x = [0, 100], y = [0, 100], cells = [128, 128]}
time.end = 60
outcomes.arrived = "n > 0.1"
"""


def rates(state):
    u, v = state
    eaten = u * v / (u + 0.4)
    return np.array([u * (1 - u) - eaten, 2 * eaten - 0.8 * v])


def runge_kutta(state, dt):
    a = rates(state)
    b = rates(state + dt / 2 * a)
    c = rates(state + dt / 2 * b)
    return state + dt / 6 * (a + 2 * (b + c) + rates(state + dt * c))


def euler_step(state, dt, change):
    return np.maximum(state + dt * rates(state) + SIGMA * state * change, 0)


def split_step(state, dt, change):
    """Ecotone's own, as a state half a step out of time takes it."""
    return runge_kutta(state, dt) * np.exp(SIGMA * change - SIGMA**2 * dt / 2)


def numpy_seconds(step, dt):
    """With the same means and quantiles at a hundred times."""
    start = time.perf_counter()
    random, state = np.random.default_rng(1), np.tile([[0.5], [0.3]], RUNS)
    for _ in range(100):
        for _ in range(round(END / 100 / dt)):
            state = step(state, dt, dt**0.5 * random.standard_normal(state.shape))
        (
            state.mean(axis=1),
            state.std(axis=1),
            np.quantile(state, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1),
        )
    return time.perf_counter() - start


def longest_euler_step_within(accuracy):
    """By its means and deviations through time, beside fine splitting on the same paths."""
    fine, random = 1 / 512, np.random.default_rng(2)
    strides = [2**k for k in range(7)]
    exact = np.tile([[0.5], [0.3]], 1000)
    states, changes = dict.fromkeys(strides, exact), dict.fromkeys(strides, 0)
    worst = dict.fromkeys(strides, 0)
    for count in range(1, round(END / fine) + 1):
        change = fine**0.5 * random.standard_normal(exact.shape)
        exact = split_step(exact, fine, change)
        for stride in strides:
            changes[stride] = changes[stride] + change
            if count % stride == 0:
                states[stride] = euler_step(states[stride], stride * fine, changes[stride])
                changes[stride] = 0
            if count % (25 * 512) == 0:
                size = exact.mean(axis=1) + exact.std(axis=1)
                for figure in (np.mean, np.std):
                    bias = abs(figure(states[stride], axis=1) - figure(exact, axis=1)) / size
                    worst[stride] = max(worst[stride], *bias)
    return fine * max(stride for stride in strides if worst[stride] <= accuracy or stride == 1)


def command(case, runs, *more):
    return [PROGRAM, "ensemble", case, f"--runs={runs}", "-q", "--force", "-o", "out", *more]


def ensembles(arguments):
    Path("cycles.toml").write_text(CYCLES)
    many, ours = best_costs(
        [command("cycles.toml", n) for n in (10 * RUNS, RUNS)], arguments.repeats
    )
    step = json.loads(Path("out/ensemble.json").read_text())["step"]
    euler = longest_euler_step_within(0.01)
    for name, method, dt in (
        ("the same scheme", split_step, step),
        ("Euler, 1% bias", euler_step, euler),
    ):
        theirs = min(numpy_seconds(method, dt) for _ in range(2))
        times = f"{theirs / ours.seconds:.1f} ({theirs:.2f} / {ours.seconds:.2f} s)"
        report(f"10,000 members: NumPy over ours; {name}, dt {dt:.2g}", times, ">= 5")
    report("ten times the members", f"{many.seconds / ours.seconds:.1f}", "about 10")
    report("  more memory", f"{many.megabytes - ours.megabytes:.0f} MB", "none")

    Path("landscape.toml").write_text(LANDSCAPE)
    noise = ["noise.n=sqrt(0.002*n)", "time.step=0.1"]
    for name, changes in (("random weather", []), ("demographic noise", noise)):
        whole = cost_of(
            command("landscape.toml", 200, "--threads=1", *(f"--set={c}" for c in changes))
        )
        quiet = ["output.formats=[]", "output.totals_every=60", NO_CHECKPOINT, *changes]
        solving = []
        for seed in range(20):
            one = cost_of([*run_command("landscape.toml", f"seed={seed}", *quiet), "--threads=1"])
            solving.append(last_record()["timings"]["solve"])
        ratio = whole.seconds / (200 * np.mean(solving))
        report(
            f"200 members with {name}, over their solving",
            f"{ratio:.2f} ({whole.seconds:.0f} s)",
            "<= 1.1",
        )
        report("  memory, and that of one run", f"{whole.megabytes:.0f} MB, {one.megabytes:.0f} MB")


PARTS = [ensembles]
