"""The Leslie-Gower model by py-pde: its own steppers, compiled by Numba, on all cores."""

import time

import numpy as np
import pde
from protocol import answer, read_task

problem, scheme, steps, share = read_task()
rows, columns = problem.start.shape[1:]
grid = pde.CartesianGrid([[0, rows * problem.dx], [0, columns * problem.dx]], [rows, columns])
state = pde.FieldCollection([pde.ScalarField(grid, values) for values in problem.start])
constants = {name: float(getattr(problem, name)) for name in ("a", "e1", "e2", "delta")}
if problem.is_sweep:
    spread, edges = "d2_dy2", {"value": 0}
    constants["b"] = pde.ScalarField(grid, np.outer(problem.b, np.ones(columns)))
else:
    spread, edges = "laplace", {"derivative": 0}
    constants["b"] = float(problem.b[0])
equations = pde.PDE(
    {
        "u": f"{spread}(u) + u*(1 - u) - a*u*v/(u + e1)",
        "v": f"delta*{spread}(v) + b*v*(1 - v/(u + e2))",
    },
    bc=edges,
    consts=constants,
)
dt = float(problem.end / steps)
solver = {"Euler": pde.solvers.EulerSolver, "RK4": pde.solvers.RungeKuttaSolver}[scheme]
stepper = solver(equations, backend="numba", adaptive=False).make_stepper(state, dt)
stepper(state.copy(), 0.0, dt)  # compiles
start = time.perf_counter()
stepper(state, 0.0, float(problem.end * share))
answer(state.data, time.perf_counter() - start)
