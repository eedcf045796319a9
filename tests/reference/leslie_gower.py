"""The local Leslie-Gower model of Camara and Aziz-Alaoui.

u' = u(1 - u) - a u v/(u + e1)
v' = b v (1 - v/(u + e2))
"""

import numpy as np
from numerics import Array, Rates, Values, cycle, hopf, integrate, jacobian, root, show, turn
from scipy.optimize import minimize_scalar


def model(b: float, a: float = 3, e1: float = 0.08, e2: float = 0.01) -> tuple[Rates, Array]:
    """The rates, and the coexistence state."""

    def rates(state: Array) -> Array:
        u, v = state
        return np.array([u * (1 - u) - a * u * v / (u + e1), b * v * (1 - v / (u + e2))])

    u = np.roots([1, a + e1 - 1, a * e2 - e1]).max()
    return rates, np.array([u, u + e2])


def focus() -> Values:
    rates, state = model(0.256)
    eigenvalue = np.linalg.eigvals(jacobian(rates, state))[0]
    return {
        "state": state,
        "eigenvalue": [eigenvalue.real, abs(eigenvalue.imag)],
        "state at t = 100": integrate(rates, [1, 0.1], 100).y[:, -1],
    }


def hopf_point() -> Values:
    return hopf(model, 0.1, 0.3)


def large_cycle() -> Values:
    return cycle(*model(0.19), 0.1, 0.9)


def fold_of_cycles() -> Values:
    """Each offset lies on a cycle for one b, and the fold is the greatest of those."""

    def b_of(offset: float) -> float:
        return root(lambda b: turn(*model(b), offset)[1], 0.19, 0.25)

    best = minimize_scalar(lambda x: -b_of(x), bounds=(0.02, 0.15), options={"xatol": 1e-6})
    return {"b": -best.fun, "period": turn(*model(-best.fun), best.x)[0]}


def turing() -> Values:
    """A wave grows by the eigenvalues of J - k² diag(1, delta), here at b = 0.256."""
    matrix = jacobian(*model(0.256))
    determinant = np.linalg.det(matrix)

    # That matrix has the determinant delta k⁴ - slope k² + det J, with a double root at the onset.
    def slope(delta: float) -> float:
        return float(delta * matrix[0, 0] + matrix[1, 1])

    def decay(k: float) -> float:
        return float(-np.linalg.eigvals(matrix - k**2 * np.diag([1, 20])).real.max())

    onset = root(lambda delta: slope(delta) - 2 * np.sqrt(delta * determinant), 1, 30)
    band = np.sqrt(np.sort(np.roots([20, -slope(20), determinant])))
    fastest = minimize_scalar(decay, bounds=band, options={"xatol": 1e-9})
    return {
        "delta": onset,
        "k": (determinant / onset) ** 0.25,
        "band at delta = 20": band,
        "fastest k": fastest.x,
        "fastest growth": -fastest.fun,
    }


if __name__ == "__main__":
    show("The focus at b = 0.256", focus())
    show("The Hopf point in b", hopf_point())
    show("The cycle at b = 0.19", large_cycle())
    show("The fold of cycles", fold_of_cycles())
    show("The Turing onset at b = 0.256", turing())
