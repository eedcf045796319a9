"""The stiff lines of ../defaults by SciPy, with the arguments and files of with_cvode.cpp."""

import sys
import time

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp


def closed_laplacian(u, dx):
    return np.diff(u, 2, prepend=u[0], append=u[-1]) / dx**2


def fast_reaction(u1, u2, v):
    growth = 5 - 3 * (u1 + u2) - v
    swap = (u2 * (1 - v) - u1 * v) * 1e5
    return [
        growth * u1 + swap + 0.03 * closed_laplacian(u1, 0.005),
        growth * u2 - swap + 3.03 * closed_laplacian(u2, 0.005),
        (2 - u1 - u2 - 3 * v) * v + 0.03 * closed_laplacian(v, 0.005),
    ]


def competitors(u, v):
    return [
        (5 - 3 * u - v) * u + closed_laplacian((0.03 + 3 * v) * u, 0.005),
        (2 - u - 3 * v) * v + 0.03 * closed_laplacian(v, 0.005),
    ]


def mussel_beds(algae, mussels):
    rises = np.diff(np.concatenate([algae[-2:], algae, algae[:1]]))
    behind, ahead = rises[:-1], rises[1:]
    least = np.minimum(np.maximum(behind, ahead), 0)
    most = np.maximum(np.minimum(behind, ahead), 0)
    carried = np.diff(np.clip((behind + 2 * ahead) / 6, least, most)) + rises[1:-1]
    spread = np.diff(mussels, 2, prepend=mussels[-1], append=mussels[0])
    return [
        100 * (1 - algae) - algae * mussels - 3600 * carried,
        0.02 * algae * mussels - 3 * mussels / (150 + mussels) + 0.05 * spread,
    ]


name, method, tolerance, end = sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4])
is_ring = name == "mussels"
# Each has its number of species, and its band's width.
models = {
    "mussels": (mussel_beds, 2, 8),
    "fast-reaction": (fast_reaction, 3, 3),
    "competitors": (competitors, 2, 3),
}
model, species, width = models[name]
start = np.fromfile("start.bin").reshape(species, -1)
cells = np.arange(start.shape[1])
# A ring is folded, so that the Jacobian is a band.
place = np.minimum(2 * cells, 2 * (len(cells) - cells) - 1) if is_ring else cells
order = np.argsort(place)


def packed(fields):
    return np.asarray(fields).T[order].ravel()


def unpacked(state):
    return state.reshape(-1, species)[place].T


band = sparse.diags([1.0] * (2 * width + 1), range(-width, width + 1), shape=(start.size,) * 2)
structure = {"lband": width, "uband": width} if method == "LSODA" else {"jac_sparsity": band}
floors = packed(0.01 * tolerance * start.max(axis=1, keepdims=True) * np.ones_like(start))
began = time.perf_counter()
solution = solve_ivp(
    lambda _, state: packed(model(*unpacked(state))),
    (0, end),
    packed(start),
    method,
    t_eval=[end],
    rtol=tolerance,
    atol=floors,
    **structure,
)
print(time.perf_counter() - began)
if not solution.success:
    sys.exit(1)
np.ascontiguousarray(unpacked(solution.y[:, -1])).tofile("end.bin")
