"""The Leslie-Gower model on [0, 900]², with zero-flux sides and the five-point Laplacian.

With --slow it also runs the 900 x 900 cells to t = 500, which takes some minutes.
"""

import sys

import leslie_gower
import numpy as np
from numerics import Array, Rates, Values, hopf, show

CELLS = [(0, 0), (100, 700), (450, 675), (899, 300)]


def model(b: float) -> tuple[Rates, Array]:
    return leslie_gower.model(b, a=1.1, e1=0.3, e2=0.1)


def start(equilibrium: Array) -> Array:
    """The paper's start, indexed by species, y and x."""
    x, y = np.meshgrid(np.arange(900) + 0.5, np.arange(900) + 0.5)
    u = equilibrium[0] - 2e-7 * (x - 450) * (y - 675) + 1.2e-4
    return np.array([u, np.full_like(u, equilibrium[1])])


def local() -> Values:
    return {
        "u": model(0.02)[1][0],
        **hopf(model, 0.02, 0.1),
        "least u of the start, with the 1D parameters": start(leslie_gower.model(0.19)[1])[0].min(),
    }


def at_500(steps: int = 2000) -> Values:
    """By the classical Runge-Kutta method, which is stable from 1440 steps on."""
    reactions, equilibrium = model(0.02)

    def rates(state: Array) -> Array:
        padded, result = np.pad(state, [(0, 0), (1, 1), (1, 1)], "edge"), np.empty_like(state)
        # Strips of 12 rows stay in the cache.
        for row in range(0, 900, 12):
            strip = padded[:, row : row + 14]
            own = strip[:, 1:-1, 1:-1]
            around = strip[:, :-2, 1:-1] + strip[:, 2:, 1:-1]
            around += strip[:, 1:-1, :-2] + strip[:, 1:-1, 2:]
            result[:, row : row + 12] = around - 4 * own + reactions(own)
        return result

    state, step = start(equilibrium), 500 / steps
    for _ in range(steps):
        k1 = rates(state)
        k2 = rates(state + step / 2 * k1)
        k3 = rates(state + step / 2 * k2)
        k4 = rates(state + step * k3)
        state += step / 6 * (k1 + 2 * (k2 + k3) + k4)
    cells = {f"cell {i}, {j}": state[:, j, i] for i, j in CELLS}
    return {"totals": state.sum(axis=(1, 2)), **cells}


if __name__ == "__main__":
    show("The local model, and its Hopf point in b", local())
    if "--slow" in sys.argv:
        show("u and v at t = 500", at_500())
