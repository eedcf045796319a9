"""The Leslie-Gower model by Devito: explicit Runge-Kutta, one fused OpenMP loop a stage."""

import time

import numpy as np
from devito import Eq, Function, Grid, Operator, TimeFunction, configuration
from protocol import answer, read_task

# Each stage's weight in the step, and how far it looks ahead for the next stage.
SCHEMES = {
    "Euler": [(1, None)],
    "RK3": [(1 / 4, 1 / 3), (0, 2 / 3), (3 / 4, None)],
    "RK4": [(1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1), (1 / 6, None)],
}

configuration["language"] = "openmp"
configuration["log-level"] = "WARNING"
problem, scheme, steps, share = read_task()
rows, columns = problem.start.shape[1:]
dt = problem.end / steps
grid = Grid(shape=(rows + 2, columns + 2), dtype=np.float64)  # with a ring of ghost cells
y, x = grid.dimensions
t = grid.stepping_dim


def pair(name, order):
    return [TimeFunction(name=name + s, grid=grid, time_order=order, space_order=1) for s in "uv"]


def ghosts(field):
    now = field.indices[0]
    sign = -1 if problem.is_sweep else 1
    yield Eq(field[now, y, 0], sign * field[now, y, 1])
    yield Eq(field[now, y, columns + 1], sign * field[now, y, columns])
    if not problem.is_sweep:
        yield Eq(field[now, 0, x], field[now, 1, x])
        yield Eq(field[now, rows + 1, x], field[now, rows, x])


def laplacian(field):
    axes = [x] if problem.is_sweep else [x, y]
    near = sum(field.subs(axis, axis + side * axis.spacing) for axis in axes for side in (-1, 1))
    return (near - 2 * len(axes) * field) * (1 / problem.dx**2)


b = float(problem.b[0])
if problem.is_sweep:
    b = Function(name="b", dimensions=(y,), shape=(rows + 2,), dtype=np.float64)
    b.data[1:-1] = problem.b

state, total = pair("state", 1), pair("total", 0)
at, so_far, spare = state, state, [pair("odd", 0), pair("even", 0)]
equations = []
for stage, (weight, ahead) in enumerate(SCHEMES[scheme]):
    u, v = at
    equations += [*ghosts(u), *ghosts(v)]
    rates = [
        laplacian(u) + u * (1 - u) - problem.a * u * v / (u + problem.e1),
        problem.delta * laplacian(v) + b * v * (1 - v / (u + problem.e2)),
    ]
    at = spare[stage % 2]
    updates = []
    for i, rate in enumerate(rates):
        if weight:
            target = total[i] if ahead else state[i].forward
            updates.append((target, so_far[i] + weight * dt * rate))
        if ahead:
            updates.append((at[i], state[i] + ahead * dt * rate))
    equations += [Eq(*update, subdomain=grid.interior) for update in updates]
    so_far = total

operator = Operator(equations)
operator.apply(time_M=0)  # compiles
for field, values in zip(state, problem.start, strict=True):
    field.data[0, 1:-1, 1:-1] = values
count = round(steps * share)
start = time.perf_counter()
operator.apply(time_M=count - 1)
seconds = time.perf_counter() - start
answer([field.data[count % 2, 1:-1, 1:-1] for field in state], seconds)
