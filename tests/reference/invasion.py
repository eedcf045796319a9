"""The Leslie-Gower invasion of [0, 100], on a grid of cells and exact in time.

Both species diffuse with D = 1, from u = 1 on [40, 60] and v = 0.1 on [48, 56]. U and V are their
integrals. With --slow it also finds the cycles at b = 0.203, and makes long runs on both sides of
each change of regime.
"""

import sys

import leslie_gower
import numpy as np
from numerics import Array, Rates, Values, root, show
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import LinearOperator, eigs, spsolve

# The value in a ghost cell is that of its neighbour, times this.
MIRROR = {"zero-flux": 1, "absorbing": -1}


def follow(rates: Rates, start: Array, times: ArrayLike, band: int, atol: float) -> Array:
    """The states at these times, by LSODA with a banded Jacobian."""
    options = {"ml": band, "mu": band, "rtol": 1e-10, "atol": atol, "mxstep": 10**7}
    return np.array(odeint(lambda state, _: rates(state), start, times, **options))


class Line:
    """A state holds u and v of each cell in turn, so the Jacobian has five diagonals."""

    def __init__(self, ends: str, b: float, cells: int = 400) -> None:
        self.reactions, self.equilibrium = leslie_gower.model(b)
        self.h = 100 / cells
        self.x = (np.arange(cells) + 0.5) * self.h
        middle = np.full(2 * cells, -2.0)
        middle[[0, 1, -2, -1]] += MIRROR[ends]
        side = np.ones(2 * cells - 2)
        self.laplacian = sparse.diags([side, middle, side], [-2, 0, 2], format="csr") / self.h**2

    def rates(self, state: Array) -> Array:
        return np.array(self.laplacian @ state + self.reactions(state.reshape(-1, 2).T).T.ravel())

    def jacobian(self, state: Array) -> sparse.csc_matrix:
        cells = state.reshape(-1, 2).T
        columns = [self.reactions(cells + 1e-30j * unit[:, None]).imag * 1e30 for unit in np.eye(2)]
        places = np.arange(len(self.x) + 1)
        blocks = sparse.bsr_matrix((np.transpose(columns), places[:-1], places))
        return (self.laplacian + blocks).tocsc()

    def totals(self, states: Array) -> Array:
        return np.array([states[..., i::2].sum(axis=-1) for i in (0, 1)]) * self.h

    def run(self, times: ArrayLike) -> Array:
        """The tiny absolute tolerance follows a front's leading edge, which sets its speed."""
        start = np.column_stack([abs(self.x - 50) <= 10, 0.1 * (abs(self.x - 52) <= 4)]).ravel()
        return follow(self.rates, start, np.append(0, times), 2, 1e-22)[1:]

    def steady(self) -> Array:
        """By Newton's method, from the state of a coarse run that has settled."""
        coarse = Line("absorbing", 0.28, 100)
        guess = coarse.run([300]).reshape(-1, 2).T
        state = np.column_stack([np.interp(self.x, coarse.x, row) for row in guess]).ravel()
        for _ in range(20):
            change = spsolve(self.jacobian(state), self.rates(state))
            state -= change
            if abs(change).max() < 1e-11:
                return state
        raise RuntimeError("Newton's method did not converge.")


def early_totals(ends: str, cells: int) -> Values:
    line = Line(ends, 0.256, cells)
    return dict(zip("UV", line.totals(line.run([10, 20, 50])), strict=True))


def steady_states() -> Values:
    walls, hostile = Line("zero-flux", 0.256), Line("absorbing", 0.26)
    state = hostile.steady()
    return {
        "zero-flux U at t = 1200, b = 0.256": walls.totals(walls.run([1200])[0])[0],
        "absorbing U and V, b = 0.26": hostile.totals(state),
        "the place of its left peak of u": hostile.x[state[:400:2].argmax()],
    }


def hopf_on(cells: int) -> Array:
    """The b at which the steady state between absorbing ends loses stability, and the frequency."""

    def leading(b: float) -> complex:
        line = Line("absorbing", b, cells)
        matrix = line.jacobian(line.steady()).astype(complex)
        nearest = eigs(matrix, 2, sigma=0.235j, v0=np.ones(2 * cells), return_eigenvectors=False)
        return complex(nearest[nearest.real.argmax()])

    b = root(lambda b: leading(b).real, 0.25, 0.256)
    return np.array([b, leading(b).imag])


def hopf_point() -> Values:
    """The grid's error falls as h², so Richardson's extrapolation removes it."""
    coarse, fine = hopf_on(800), hopf_on(1600)
    return {"on 400 cells": hopf_on(400), "in the limit": (4 * fine - coarse) / 3}


def late_swings(line: Line, end: float, span: float) -> tuple[CubicSpline, Array, Array]:
    """U in a run's last span, the times at which V rises through its mean, and the last state."""
    times = np.linspace(end - span, end, int(20 * span) + 1)
    states = line.run(times)
    prey, predators = (CubicSpline(times, total) for total in line.totals(states))

    def rises(level: float) -> Array:
        found = predators.solve(level, extrapolate=False)
        return np.array(found[predators(found, 1) > 0])

    # The mean is taken over whole swings.
    first, *_, last = rises(predators(times).mean())
    return prey, rises(predators.integrate(first, last) / (last - first)), states[-1]


def floquet_exponents(line: Line, state: Array, period: float) -> Array:
    """The leading four, by Arnoldi's method on the tangent equations over one period."""

    def with_tangent(pairs: Array) -> Array:
        rates = line.rates(pairs[::2] + 1e-30j * pairs[1::2])
        return np.column_stack([rates.real, rates.imag * 1e30]).ravel()

    def monodromy(change: Array) -> Array:
        start = np.column_stack([state, change]).ravel()
        return follow(with_tangent, start, [0, period], 4, 1e-10)[1, 1::2]

    operator = LinearOperator((len(state), len(state)), monodromy, dtype=float)
    first = np.random.default_rng(1).normal(size=len(state))
    multipliers = eigs(operator, 4, v0=first, tol=1e-7, return_eigenvectors=False)
    return np.log(np.sort(abs(multipliers))[::-1]) / period


def cycle(ends: str, b: float, end: float = 4000, with_exponents: bool = False) -> Values:
    """The one that the invasion has reached by t = end."""
    line = Line(ends, b)
    prey, rises, state = late_swings(line, end, 100)
    period, turns = rises[-1] - rises[-2], prey(prey.derivative().roots(extrapolate=False))
    values = {"period": period, "U": [turns.min(), turns.max()], "section": prey(rises[-1])}
    if with_exponents:
        values["exponents"] = floquet_exponents(line, state, period)
    return values


def regime(ends: str, b: float) -> str:
    """A cycle meets the section at one point, and an irregular run at many."""
    line = Line(ends, b)
    if np.ptp(line.totals(line.run(np.arange(7900, 8000)))[0]) < 1e-3:
        return "steady"
    prey, rises, _ = late_swings(line, 8000, 500)
    spread = np.ptp(prey(rises))
    return f"{'periodic' if spread < 1e-2 else 'irregular'}; U spans {spread:.1e} on the section"


if __name__ == "__main__":
    for ends, cells in [("zero-flux", 400), ("zero-flux", 2000), ("absorbing", 400)]:
        show(f"At t = 10, 20 and 50: {ends}, {cells} cells", early_totals(ends, cells))
    show("Steady states", steady_states())
    show("The Hopf point between absorbing ends: b and the frequency", hopf_point())
    show("The cycle: absorbing, b = 0.23", cycle("absorbing", 0.23, 1500, with_exponents=True))
    if "--slow" in sys.argv:
        for ends in MIRROR:
            show(f"The cycle: {ends}, b = 0.203", cycle(ends, 0.203))
        for ends, values in {
            "absorbing": [0.19, 0.1925, 0.193, 0.195, 0.198, 0.1985],
            "zero-flux": [0.19, 0.205, 0.206],
        }.items():
            show(f"Regimes by b: {ends}", {str(b): regime(ends, b) for b in values})
