"""What the scripts of this folder share. None of them uses Ecotone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

Array = NDArray[Any]
Rates = Callable[[Array], Array]
Values = dict[str, Any]


def root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(function, low, high, xtol=1e-13))


def jacobian(rates: Rates, state: Array) -> Array:
    """An imaginary step gives each derivative to round-off."""
    return np.array([rates(state + 1e-30j * unit).imag for unit in np.eye(len(state))]).T * 1e30


def integrate(rates: Rates, start: ArrayLike, end: float, *events: Any) -> Any:
    """SciPy's solution from t = 0, with a relative error of 1e-12 in a step."""
    solution = solve_ivp(
        lambda _, state: rates(state),
        (0, end),
        start,
        method="DOP853",
        rtol=1e-12,
        atol=1e-15,
        events=events or None,
    )
    if not solution.success:
        raise RuntimeError(solution.message)
    return solution


def event(function: Callable[[Array], float], direction: int = 0, terminal: bool = False) -> Any:
    """Marks the zeros of a function of the state; with direction 1, only where it rises."""

    def marker(_: float, state: Array) -> float:
        return function(state)

    vars(marker).update(direction=direction, terminal=terminal)
    return marker


def turn(rates: Rates, focus: Array, offset: float) -> tuple[float, float]:
    """Goes once anticlockwise around a focus, from focus + (offset, 0).

    Returns the time taken and the offset gained, which is zero on a cycle.
    """
    state, time = focus + np.array([offset, 0]), 0.0
    for direction in (-1, 1):
        half = integrate(rates, state, 1000, event(lambda y: y[1] - focus[1], direction, True))
        state, time = half.y_events[0][0], time + half.t_events[0][0]
    return time, state[0] - focus[0] - offset


def cycle(rates: Rates, focus: Array, low: float, high: float) -> Values:
    """The cycle through focus + (offset, 0), for an offset between low and high."""
    offset = root(lambda offset: turn(rates, focus, offset)[1], low, high)
    period, _ = turn(rates, focus, offset)

    # By Liouville's formula, the second Floquet exponent is the mean of the Jacobian's trace.
    def with_trace(y: Array) -> Array:
        return np.append(rates(y[:2]), np.trace(jacobian(rates, y[:2])))

    start = [focus[0] + offset, focus[1], 0]
    orbit = integrate(with_trace, start, period, event(lambda y: rates(y[:2])[0]))
    return {
        "offset": offset,
        "period": period,
        "least u": orbit.y_events[0][:, 0].min(),
        "greatest u": orbit.y_events[0][:, 0].max(),
        "exponent": orbit.y[2, -1] / period,
    }


def hopf(model: Callable[[float], tuple[Rates, Array]], low: float, high: float) -> Values:
    """Where the trace vanishes, for a model that gives its rates and its focus at each value."""
    value = root(lambda value: np.trace(jacobian(*model(value))), low, high)
    rates, focus = model(value)
    # At the point itself, small swings grow only if it is subcritical.
    _, gain = turn(rates, focus, 0.01 * focus[0])
    return {
        "value": value,
        "frequency": np.sqrt(np.linalg.det(jacobian(rates, focus))),
        "criticality": "subcritical" if gain > 0 else "supercritical",
    }


def show(title: str, values: Values) -> None:
    print(title)
    for name, value in values.items():
        words = [value] if isinstance(value, str) else [f"{x:.12g}" for x in np.ravel(value)]
        print(f"  {name}: {', '.join(words)}", flush=True)
