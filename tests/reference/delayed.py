"""The delayed ratio-dependent model of Douzi, by the method of steps.

u' = u(1 - u) - alpha u v/(u + v)
v' = -delta v + beta v u(t - tau)/(u(t - tau) + v(t - tau)) - mu v²
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numerics import Array, Values, jacobian, root, show
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import fsolve, newton

Path = Callable[[float], Array]


class Model(NamedTuple):
    alpha: float
    beta: float
    delta: float
    mu: float
    tau: float

    def rates(self, now: Array, past: Array) -> Array:
        u, v = now
        gain = self.beta * past[0] / (past[0] + past[1]) - self.delta - self.mu * v
        return np.array([u * (1 - u) - self.alpha * u * v / (u + v), gain * v])

    def equilibrium(self) -> Array:
        return np.array(fsolve(lambda state: self.rates(state, state), [0.7, 0.3], xtol=1e-12))

    def jacobians(self, now: Array, past: Array) -> tuple[Array, Array]:
        """With respect to the present state, and to the past one."""
        return (
            jacobian(lambda y: self.rates(y, past), now),
            jacobian(lambda y: self.rates(now, y), past),
        )


FIGURES = {
    "2.1": Model(1.55, 0.566, 0.4, 0.05, 15),
    "2.2": Model(0.95, 0.36, 0.4, 0.05, 15),
    "3.1": Model(1.05, 0.566, 0.2, 0.6, 5),
    "3.2": Model(1.05, 0.566, 0.2, 0.6, 19),
    "3.3": Model(1.05, 0.566, 0.4, 0.05, 5),
    "3.4": Model(1.05, 0.566, 0.4, 0.05, 15),
}


def solve(
    rates: Callable[[float, Array, Array], Array],
    history: Path,
    tau: float,
    end: float,
    atol: float = 1e-30,
) -> Path:
    """Each stretch of one delay is an ordinary equation, which reads the stretch before it."""
    pieces, shape = [history], history(0).shape

    def path(t: float) -> Array:
        return pieces[min(int(np.ceil(t / tau)), len(pieces) - 1)](t).reshape(shape)

    def ordinary(t: float, y: Array) -> Array:
        return rates(t, y.reshape(shape), pieces[-1](t - tau).reshape(shape)).ravel()

    for start in np.arange(0, end, tau):
        span, state = (start, start + tau), pieces[-1](start).ravel()
        run = solve_ivp(ordinary, span, state, "DOP853", dense_output=True, rtol=1e-11, atol=atol)
        pieces.append(run.sol)
    return path


def from_constant(model: Model, end: float) -> Path:
    start = np.array([0.7, 0.3])
    return solve(lambda _, now, past: model.rates(now, past), lambda _: start, model.tau, end)


def states_at_100() -> Values:
    return {figure: from_constant(model, 100)(100) for figure, model in FIGURES.items()}


def hopf_point(figure: str) -> Values:
    """The least delay at which det(i w - A - B z) = 0, for z = exp(-i w tau)."""
    state = FIGURES[figure].equilibrium()
    now, past = FIGURES[figure].jacobians(state, state)

    # B has rank one, so the determinant is linear in z.
    def z(w: float) -> complex:
        at_0, at_1 = (np.linalg.det(1j * w * np.eye(2) - now - z * past) for z in (0, 1))
        return complex(at_0 / (at_0 - at_1))

    w = root(lambda w: abs(z(w)) - 1, 0, 1)
    return {"equilibrium": state, "tau": -np.angle(z(w)) % (2 * np.pi) / w, "frequency": w}


def growing_root() -> Values:
    """The characteristic root of figure 3.4 that has crossed the imaginary axis."""
    model = FIGURES["3.4"]
    now, past = model.jacobians(model.equilibrium(), model.equilibrium())
    found = newton(
        lambda x: np.linalg.det(x * np.eye(2) - now - np.exp(-x * model.tau) * past),
        0.12j,
        tol=1e-13,
    )
    return {"root": [found.real, found.imag]}


def cycle(nodes: int = 24) -> Values:
    """The cycle of figure 3.4, and its two leading Floquet exponents."""
    model = FIGURES["3.4"]
    path, tau = from_constant(model, 1200), model.tau

    def zeros(function: Callable[[float], float]) -> list[float]:
        return [
            root(function, t, t + 1) for t in range(900, 1100) if function(t) * function(t + 1) < 0
        ]

    turns = zeros(lambda t: model.rates(path(t), path(t - tau))[0])
    start, period, extremes = turns[0], turns[2] - turns[0], [path(t)[0] for t in turns]

    def tangent(t: float, now: Array, past: Array) -> Array:
        by_now, by_past = model.jacobians(path(start + t), path(start + t - tau))
        return np.array(by_now @ now + by_past @ past)

    # The monodromy matrix takes a history, given at Chebyshev's points, through one period.
    times = tau * (np.cos(np.linspace(0, np.pi, nodes)) - 1) / 2
    histories = BarycentricInterpolator(times, np.eye(2 * nodes).reshape(nodes, 2, -1))
    perturbed = solve(tangent, histories, tau, period, atol=1e-11)
    multipliers = np.linalg.eigvals(np.vstack([perturbed(period + t) for t in times]))
    return {
        "period": period,
        "least u": min(extremes),
        "greatest u": max(extremes),
        "exponents": np.log(np.sort(abs(multipliers))[:-3:-1]) / period,
    }


def with_diffusion() -> Values:
    """Figure 3.4 on 200 cells of [0, 100], with D = 1 and 0.5 and zero-flux ends, at t = 150."""
    model, h = FIGURES["3.4"], 0.5
    x = (np.arange(200) + 0.5) * h
    start = np.array([0.7 + 0.1 * np.cos(np.pi * x / 50), np.full(200, 0.3)])

    def rates(_: float, now: Array, past: Array) -> Array:
        curvature = np.diff(now, 2, prepend=now[:, :1], append=now[:, -1:]) / h**2
        return np.array(model.rates(now, past) + [[1], [0.5]] * curvature)

    last = solve(rates, lambda _: start, model.tau, 150)(150)
    return {"totals": last.sum(axis=1) * h, "u in cell 0": last[0, 0]}


if __name__ == "__main__":
    show("Each figure's state at t = 100", states_at_100())
    show("The Hopf point of figures 3.1 and 3.2", hopf_point("3.1"))
    show("The Hopf point of figures 3.3 and 3.4", hopf_point("3.3"))
    show("Figure 3.4", growing_root() | cycle())
    show("Figure 3.4 with diffusion", with_diffusion())
