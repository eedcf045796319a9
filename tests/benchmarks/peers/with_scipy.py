"""The local Leslie-Gower model by SciPy, with the rates in Python."""

import time

from protocol import answer, read_task
from scipy.integrate import odeint, solve_ivp

problem, scheme, tolerance, _ = read_task()
a, b, e1, e2 = (float(getattr(problem, name)) for name in ("a", "b", "e1", "e2"))


def rates(_, state):
    u, v = state.tolist()
    return u * (1 - u) - a * u * v / (u + e1), b * v * (1 - v / (u + e2))


span = [0, problem.end]
tolerances = {"rtol": tolerance, "atol": tolerance * 1e-3}
start = time.perf_counter()
if scheme == "LSODA":
    state = odeint(rates, problem.start, span, tfirst=True, mxstep=10**9, **tolerances)[-1]
else:
    state = solve_ivp(rates, span, problem.start, scheme, t_eval=span, **tolerances).y[:, -1]
answer(state, time.perf_counter() - start)
