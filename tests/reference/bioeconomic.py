"""The bio-economic model, with the effort E = profit/(p v - c) put into its rates.

u' = r u(1 - u/K) - a u² v/(d + u²)
v' = s v(1 - v/N) + b u² v/(d + u²) - E v
"""

import numpy as np
from numerics import Array, Rates, Values, cycle, hopf, integrate, jacobian, root, show

r, a, b, c, d, p, s, K, N = 0.728025, 1, 0.72, 0.28, 0.3, 3, 0.75, 4, 0.8


def rates_at(profit: float) -> Rates:
    def rates(state: Array) -> Array:
        u, v = state
        eaten, effort = u**2 * v / (d + u**2), profit / (p * v - c)
        growth = s * (1 - v / N) - effort
        return np.array([r * u * (1 - u / K) - a * eaten, growth * v + b * eaten])

    return rates


def steady(u: float) -> tuple[float, Array]:
    """The one profit that has an equilibrium with this prey, and that equilibrium."""
    v = r * (1 - u / K) * (d + u**2) / (a * u)
    return (s * (1 - v / N) + b * u**2 / (d + u**2)) * (p * v - c), np.array([u, v])


def model(u: float) -> tuple[Rates, Array]:
    profit, state = steady(u)
    return rates_at(profit), state


def equilibrium(profit: float, low: float, high: float) -> Array:
    return steady(root(lambda u: steady(u)[0] - profit, low, high))[1]


def kind(rates: Rates, state: Array) -> str:
    first, second = np.linalg.eigvals(jacobian(rates, state))
    if first.real * second.real < 0:
        return "saddle"
    return f"{'stable' if first.real < 0 else 'unstable'} {'focus' if first.imag else 'node'}"


def equilibria() -> Values:
    rates, first, second = rates_at(0.955), equilibrium(0.955, 0.5, 1), equilibrium(0.955, 3, 3.8)
    return {
        kind(rates, first): first,
        kind(rates, second): second,
        "state at t = 100": integrate(rates, first + np.array([0.1, 0]), 100).y[:, -1],
    }


def unstable_cycle() -> Values:
    return cycle(rates_at(0.955), equilibrium(0.955, 0.5, 1), 0.2, 0.3)


def hopf_point(low: float, high: float) -> Values:
    """The one whose prey lies between low and high."""
    point = hopf(model, low, high)
    return {**point, "value": steady(point["value"])[0]}


def fold() -> Values:
    return {"profit": steady(root(lambda u: np.linalg.det(jacobian(*model(u))), 1, 3))[0]}


if __name__ == "__main__":
    show("The equilibria at profit = 0.955", equilibria())
    show("The cycle at profit = 0.955", unstable_cycle())
    show("The first Hopf point", hopf_point(0.5, 1))
    show("The second Hopf point", hopf_point(1, 2))
    show("The fold", fold())
