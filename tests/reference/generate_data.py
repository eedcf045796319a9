"""Makes the two tables of cases/data. Both are made up: SciPy solves a model, and chance is added.

Usage: generate_data.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

CYCLE = {"a": 0.6, "b": 0.03, "c": 0.8, "d": 0.002, "initial.prey": 300, "initial.predators": 8}
INVASION = {"r": 0.5, "K": 40, "D": 3}


def yearly_counts():
    a, b, c, d, *start = CYCLE.values()
    years = np.arange(2000, 2025)

    def rates(_, state):
        prey, predators = state
        return prey * (a - b * predators), predators * (d * prey - c)

    exact = solve_ivp(rates, years[[0, -1]], start, t_eval=years, rtol=1e-10).y
    seen = exact * np.exp(0.15 * np.random.RandomState(1).standard_normal(exact.shape))
    lines = ["# Made-up data: a Lotka-Volterra cycle, with log-normal errors of 15%."]
    lines += ["year,prey,predators"]
    return lines + [f"{t},{u:.0f},{v:.1f}" for t, u, v in zip(years, *seen, strict=True)]


def surveys():
    r, capacity, diffusion = INVASION.values()
    side = 0.1
    x = np.arange(side / 2, 80, side)

    def rates(_, n):
        return (
            r * n * (1 - n / capacity)
            + diffusion * np.diff(n, 2, prepend=n[0], append=n[-1]) / side**2
        )

    years, sites = [5, 10, 15, 20, 25], np.arange(2, 70, 3)
    start = 10 * np.exp(-(x**2) / 8)
    exact = solve_ivp(
        rates, (0, 25), start, "LSODA", years, lband=1, uband=1, rtol=1e-8, atol=1e-12
    ).y.T
    chance = np.random.RandomState(2)
    lines = [
        "# Made-up data: Fisher's invasion, with Poisson counts along a coast.",
        "year,km,count",
    ]
    for year, profile in zip(years, exact, strict=True):
        counts = chance.poisson(np.maximum(np.interp(sites, x, profile), 0))
        lines += [f"{year},{site},{count}" for site, count in zip(sites, counts, strict=True)]
    return lines


TABLES = {"predator-prey-counts.csv": yearly_counts, "invasion-surveys.csv": surveys}

if __name__ == "__main__":
    for name, make in TABLES.items():
        Path(sys.argv[1], name).write_text("\n".join(make()) + "\n")
