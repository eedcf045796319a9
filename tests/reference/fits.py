"""Fits by SciPy alone, to which Ecotone's are held. It prints them for two tables of the user's.

Usage: fits.py CYCLE.csv STAGES.csv
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.integrate import odeint
from scipy.optimize import brentq, least_squares

CLOSELY = {"ftol": 1e-13, "xtol": 1e-13, "gtol": 1e-13}


def cycle(values, times, tolerance=1e-11):
    """Lotka and Volterra's prey and predators, from a, b, c, d and the two starts."""
    a, b, c, d, *start = values

    def rates(state, _):
        prey, predators = state
        return prey * (a - b * predators), predators * (d * prey - c)

    return odeint(rates, start, times, rtol=tolerance, atol=tolerance)


def profile_ends(search, best, errors, count):
    """`search(start, held)` gives the least sum of squares with one logarithm held, and where."""
    least = search(best, None)[0]

    def end(held, way):
        near = best.copy()

        def excess(distance):
            near[held] = best[held] + way * distance
            total, near[:] = search(near, held)
            return np.sqrt(count * np.log(total / least)) - stats.norm.ppf(0.975)

        return best[held] + way * brentq(excess, errors[held], 3 * errors[held], rtol=1e-4)

    return np.exp([[end(held, way) for way in (-1, 1)] for held in range(len(best))])


def fit_cycle(times, counts, guess, tolerance=1e-11, **options):
    """With one log-normal error: the sum of squares, estimates, intervals and profiles."""

    def residuals(logarithms):
        return np.log(cycle(np.exp(logarithms), times, tolerance) / counts).ravel()

    def search(start, held):
        free, whole = np.arange(len(start)) != held, start.copy()

        def own(part):
            whole[free] = part
            return residuals(whole)

        found = least_squares(own, start[free], diff_step=1e-6, **options)
        whole[free] = found.x
        return 2 * found.cost, whole

    found = least_squares(residuals, np.log(guess), diff_step=1e-6, **options)
    degrees = counts.size - len(guess)
    errors = np.sqrt(2 * found.cost / degrees * np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    intervals = np.exp(found.x[:, None] + np.outer(errors, stats.t.interval(0.95, degrees)))
    return (
        2 * found.cost,
        np.exp(found.x),
        intervals,
        profile_ends(search, found.x, errors, counts.size),
    )


def stages(values, times):
    """A chain of stages, from the rates of growth, those of death, and the starts."""
    count = (len(values) + 1) // 3
    growth, death, start = np.split(values, [count - 1, 2 * count - 1])
    matrix = np.diag(growth, -1) - np.diag(death + np.r_[growth, 0])
    return odeint(lambda state, _: matrix @ state, start, times, rtol=1e-12, atol=1e-9)


def fit_stages(times, counts):
    """With normal errors, and nothing negative: the sum of squares, and the estimates."""
    guess = np.r_[np.full(2 * counts.shape[1] - 1, 0.3), counts[0]]
    found = least_squares(
        lambda values: (stages(values, times) - counts).ravel(),
        guess,
        bounds=(0, np.inf),
        x_scale=guess,
        jac="3-point",
        **CLOSELY,
    )
    return 2 * found.cost, found.x


def table_in(path):
    with Path(path).open() as file:
        return np.loadtxt([line for line in file if line[0].isdigit()], delimiter=",")


if __name__ == "__main__":
    first, second = map(table_in, sys.argv[1:])
    print(
        *fit_cycle(first[:, 0], first[:, 1:], [0.5, 0.025, 0.8, 0.025, *first[0, 1:]], **CLOSELY),
        sep="\n",
    )
    print(*fit_stages(second[:, 0], second[:, 1:]), sep="\n")
