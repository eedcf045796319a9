"""A model in memory, its derivatives and its fits, beside SciPy and AMICI."""

import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import ecotone
import numpy as np
import pandas as pd
from scipy.integrate import odeint
from timing import PROGRAM, ROOT, best_costs, report

sys.path.append(str(ROOT / "tests/reference"))
import fits

CASE = "predator-prey-counts"
GUESS = {"a": 0.5, "b": 0.02, "c": 1.0, "d": 0.003, "initial.prey": 350.0, "initial.predators": 7.0}
COUNTS = fits.table_in(ROOT / f"cases/data/{CASE}.csv")
FRONT = {
    "parameters": {"r": 1.0, "K": 1.0, "D": 1.0},
    "accuracy": "unchecked",
    "reaction.n": "r*n*(1 - n/K)",
    "diffusion.n": "D",
    "initial.n": "exp(-x^2)",
    "domain": {"x": [0, 100], "cells": [500]},
    "time.end": 30,
}


def seconds_of(work):
    """The best of some rounds, each of about a tenth of a second."""
    work()
    rounds = []
    for _ in range(5):
        start, count = time.perf_counter(), 0
        while (spent := time.perf_counter() - start) < 0.1 or count == 0:
            work()
            count += 1
        rounds.append(spent / count)
    return min(rounds)


def at_equal_error(what, ours, theirs, exact):
    """SciPy's time at our error, interpolated between its tolerances."""

    def error_of(values):
        return np.abs(values - exact).max() / np.abs(exact).max()

    tolerances = 10.0 ** np.arange(-12, -1)
    errors = np.array([error_of(theirs(tolerance)) for tolerance in tolerances])
    own = error_of(ours())
    near = np.argsort(np.abs(np.log(errors / own)))[:3]
    times = [seconds_of(lambda k=k: theirs(tolerances[k])) for k in near]
    slow = np.exp(np.polyval(np.polyfit(np.log(errors[near]), np.log(times), 1), np.log(own)))
    fast = seconds_of(ours)
    measured = f"{slow / fast:.1f} ({1e3 * slow:.2f} / {1e3 * fast:.3f} ms, error {own:.0e})"
    report(f"{what}: odeint's time over ours", measured, ">= 5")


def solving_in_memory(_):
    years, values = COUNTS[:, 0], list(GUESS.values())
    cycle = ecotone.Model(CASE)
    at_equal_error(
        "Lotka-Volterra",
        lambda: cycle.solve(GUESS, years)["prey"],
        lambda tolerance: fits.cycle(values, years, tolerance)[:, 0],
        fits.cycle(values, years, 1e-13)[:, 0],
    )
    front, times = ecotone.Model(FRONT), np.linspace(0, 30, 7)
    start = front.solve(times=[0])["n"][0]

    def rates(n, _):
        change = n * (1 - n)
        flux = 25 * (n[1:] - n[:-1])
        change[:-1] += flux
        change[1:] -= flux
        return change

    def banded(tolerance):
        return odeint(
            rates, start, times, ml=1, mu=1, rtol=tolerance, atol=tolerance * 1e-3, mxstep=10**5
        )

    at_equal_error(
        "a front on 500 cells", lambda: front.solve({"r": 1.0}, times)["n"], banded, banded(1e-13)
    )
    plane = ecotone.Model(
        FRONT
        | {
            "domain": {"x": [0, 100], "y": [0, 100], "cells": [200, 200]},
            "initial.n": "exp(-x^2 - y^2)",
        }
    )
    for what, model, when, keys in [
        ("Lotka-Volterra", cycle, years, list(GUESS)),
        ("the front", front, times, ["r", "K", "D"]),
        ("an invasion on 200² cells", plane, times, ["r", "K", "D"]),
    ]:
        plain, whole = (
            seconds_of(lambda m=model, t=when, by=by: m.solve(None, t, by)) for by in ([], keys)
        )
        report(
            f"{what}: {len(keys)} derivatives, in solutions",
            f"{whole / plain:.1f}",
            f"<= {1 + len(keys)}",
        )


def fitting_a_cycle(arguments):
    """All three begin from the one guess, and follow all six profiles."""
    command = [PROGRAM, "fit", CASE, "--profile", "--starts=1", "-q", "--json"]
    answer = json.loads(subprocess.check_output(command))
    ours = best_costs([command], 3 * arguments.repeats)[0].seconds
    report("the fit, as a whole process", f"{ours:.2f} s, {answer['solutions']} solutions")
    theirs = seconds_of(
        lambda: fits.fit_cycle(COUNTS[:, 0], COUNTS[:, 1:], list(GUESS.values()), 1e-9)
    )
    report("  SciPy's over that", f"{theirs / ours:.1f} ({theirs:.2f} s)", ">= 5")
    peer = [
        PROGRAM.parent / "peers/bin/python",
        Path(__file__).with_name("peers") / "with_amici.py",
    ]
    if peer[0].exists() and subprocess.run([peer[0], "-c", "import amici"]).returncode == 0:
        each = float(subprocess.check_output(peer).split()[-1])
        theirs = each * answer["solutions"]
        report(
            "  as many solutions by AMICI, over that",
            f"{theirs / ours:.1f} ({theirs:.2f} s)",
            ">= 1",
        )


def fitting_a_plane(_):
    case = FRONT | {
        "domain": {"x": [-50, 50], "y": [-50, 50], "cells": [200, 200]},
        "initial.n": "10*exp(-(x^2 + y^2)/8)",
    }
    truth, chance = {"r": 0.6, "K": 40.0, "D": 1.5}, np.random.default_rng(1)
    solution = ecotone.Model(case).solve(truth, [5, 10, 15, 20])
    k, row, column = chance.integers([4, 160, 160], size=(600, 3)).T + np.array([[0], [20], [20]])
    table = {"t": solution.t[k], "x": solution.x[column], "y": solution.y[row]}
    table["n"] = chance.poisson(solution["n"][k, row, column].clip(0))
    guess = {"r": 0.4, "K": 25, "D": 2.5, "accuracy": 0.01}
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ecotone.CaseWarning)
        answer = ecotone.fit(
            case, guess, data=pd.DataFrame(table), free=list(truth), error="poisson"
        )
    seconds = time.perf_counter() - start
    off = max(
        abs(own["value"] - truth[key]) / own["standard_error"]
        for key, own in answer["estimates"].items()
    )
    report(
        "three parameters of an invasion on 200² cells",
        f"{seconds:.1f} s; {off:.1f} errors off",
        "<= 60 s",
    )


PARTS = [solving_in_memory, fitting_a_cycle, fitting_a_plane]
