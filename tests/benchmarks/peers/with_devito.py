"""The Leslie-Gower model by Devito: explicit Runge-Kutta, one fused OpenMP loop a stage."""

import time

import numpy as np
from devito import Eq, Function, Grid, Operator, SubDomain, TimeFunction, configuration
from protocol import answer, read_task
from sympy import finite_diff_weights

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
reach = int(problem.order) // 2  # so many rings of ghost cells lie around the grid
inside = slice(reach, -reach)


class Cells(SubDomain):
    name = "cells"

    def define(self, dimensions):
        return dict.fromkeys(dimensions, ("middle", reach, reach))


grid = Grid(shape=(rows + 2 * reach, columns + 2 * reach), dtype=np.float64)
cells = Cells(grid=grid)
y, x = grid.dimensions
t = grid.stepping_dim


def pair(name, order):
    return [
        TimeFunction(name=name + s, grid=grid, time_order=order, space_order=reach) for s in "uv"
    ]


def ghosts(field):
    now = field.indices[0]
    sign = -1 if problem.is_sweep else 1
    for k in range(reach):
        yield Eq(field[now, y, reach - 1 - k], sign * field[now, y, reach + k])
        yield Eq(field[now, y, columns + reach + k], sign * field[now, y, columns + reach - 1 - k])
        if not problem.is_sweep:
            yield Eq(field[now, reach - 1 - k, x], field[now, reach + k, x])
            yield Eq(field[now, rows + reach + k, x], field[now, rows + reach - 1 - k, x])


def laplacian(field):
    axes = [x] if problem.is_sweep else [x, y]
    weights = finite_diff_weights(2, range(-reach, reach + 1), 0)[2][-1][reach:]
    total = float(weights[0]) * len(axes) * field
    for k in range(1, reach + 1):
        near = sum(field.subs(a, a + side * a.spacing) for a in axes for side in (-k, k))
        total += float(weights[k]) * near
    return total * (1 / problem.dx**2)


b = float(problem.b[0])
if problem.is_sweep:
    b = Function(name="b", dimensions=(y,), shape=(rows + 2 * reach,), dtype=np.float64)
    b.data[inside] = problem.b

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
    equations += [Eq(*update, subdomain=cells) for update in updates]
    so_far = total

operator = Operator(equations)
operator.apply(time_M=0)  # compiles
for field, values in zip(state, problem.start, strict=True):
    field.data[0, inside, inside] = values
count = round(steps * share)
start = time.perf_counter()
operator.apply(time_M=count - 1)
seconds = time.perf_counter() - start
answer([field.data[count % 2, inside, inside] for field in state], seconds)
