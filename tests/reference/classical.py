"""The classical models, where the tests quote a number that is no closed form."""

import numpy as np
from numerics import Array, Rates, Values, cycle, event, hopf, integrate, root, show


def lotka_volterra(u: float, v: float) -> Values:
    """u' = u(2 - v), v' = v(u - 1), in logarithms, beside the integrals of u and v."""

    def rates(state: Array) -> Array:
        u, v = np.exp(state[:2])
        return np.array([2 - v, u - 1, u, v])

    # The prey is least where v falls through 2.
    run = integrate(rates, [np.log(u), np.log(v), 0, 0], 120, event(lambda y: rates(y)[0], 1))
    period, (first, second) = np.diff(run.t_events[0])[0], run.y_events[0][:2]
    return {"period": period, "least u": np.exp(first[0]), "means": (second - first)[2:] / period}


def holling_tanner(b: float) -> tuple[Rates, Array]:
    """u' = u(1 - u) - u v/(u + 0.1), v' = b v(1 - v/u)."""

    def rates(state: Array) -> Array:
        u, v = state
        return np.array([u * (1 - u) - u * v / (u + 0.1), b * v * (1 - v / u)])

    return rates, np.full(2, root(lambda u: 1 - u - u / (u + 0.1), 0, 1))


def rosenzweig_macarthur(m: float) -> tuple[Rates, Array]:
    """u' = u(1 - u) - u v/(u + 0.3), v' = u v/(u + 0.3) - m v."""

    def rates(state: Array) -> Array:
        u, v = state
        return np.array([u * (1 - u) - u * v / (u + 0.3), u * v / (u + 0.3) - m * v])

    u = 0.3 * m / (1 - m)
    return rates, np.array([u, (1 - u) * (u + 0.3)])


def holling_tanner_cycle() -> Values:
    return cycle(*holling_tanner(0.1), 0.1, 0.7)


def ivlev() -> Values:
    """The predators are steady where 1 - exp(-u/0.3) = 0.7."""
    return {"u": root(lambda u: 0.3 - np.exp(-u / 0.3), 0, 1)}


def sir() -> Values:
    """S' = -0.001 S I, I' = 0.001 S I - 0.1 I, from (500, 1)."""

    def rates(state: Array) -> Array:
        infections = 0.001 * state[0] * state[1]
        return np.array([-infections, infections - 0.1 * state[1]])

    run = integrate(rates, [500, 1], 40, event(lambda y: rates(y)[1]))
    return {"t": run.t_events[0][0], "I": run.y_events[0][0, 1]}


if __name__ == "__main__":
    show("Lotka-Volterra from (2, 1)", lotka_volterra(2, 1))
    show("Lotka-Volterra from (1.5, 100)", lotka_volterra(1.5, 100))
    show("Holling-Tanner's Hopf point in b", hopf(holling_tanner, 0.1, 0.4))
    show("Holling-Tanner's cycle at b = 0.1", holling_tanner_cycle())
    show("Rosenzweig-MacArthur's Hopf point in m", hopf(rosenzweig_macarthur, 0.3, 0.7))
    show("The equilibrium with Ivlev's response", ivlev())
    show("The peak of the SIR epidemic", sir())
