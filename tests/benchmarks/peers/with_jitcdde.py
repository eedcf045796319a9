"""The delayed model by JiTCDDE, compiled to C."""

import time

import numpy as np
from jitcdde import jitcdde, t, y
from protocol import answer, read_task

problem, _, tolerance, _ = read_task()
alpha, beta, delta, mu, tau = (
    float(getattr(problem, name)) for name in ("alpha", "beta", "delta", "mu", "tau")
)
u, v, then_u, then_v = y(0), y(1), y(0, t - tau), y(1, t - tau)
rates = [
    u * (1 - u) - alpha * u * v / (u + v),
    -delta * v + beta * v * then_u / (then_u + then_v) - mu * v**2,
]
system = jitcdde(rates, max_delay=tau, verbose=False)
system.constant_past(problem.start)
system.compile_C()
system.set_integration_parameters(rtol=tolerance, atol=tolerance * 1e-3, first_step=1e-3)
system.adjust_diff(1e-10)
start = time.perf_counter()
for moment in np.linspace(0, problem.end, 101)[1:]:  # lets it forget the distant past
    state = system.integrate(moment)
answer(state, time.perf_counter() - start)
