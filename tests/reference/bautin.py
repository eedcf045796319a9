"""The Bautin point of Bazykin's model, from the planar normal form with exact derivatives."""

import numpy as np
from scipy.optimize import fsolve


def conditions(unknowns):
    x, y, alpha, delta = unknowns
    s = 1 + alpha * x
    h, h1, h2, h3 = x / s, 1 / s**2, -2 * alpha / s**3, 6 * alpha**2 / s**4
    jacobian = np.array([[1 - h1 * y - 0.02 * x, -h], [h1 * y, h - 1 - 2 * delta * y]])
    eaten = np.array([-1, 1])

    def second(a, b):
        own = np.array([-0.02 * a[0] * b[0], -2 * delta * a[1] * b[1]])
        return own + eaten * (h2 * y * a[0] * b[0] + h1 * (a[0] * b[1] + a[1] * b[0]))

    def third(a, b, c):
        mixed = a[0] * b[0] * c[1] + a[0] * b[1] * c[0] + a[1] * b[0] * c[0]
        return eaten * (h3 * y * a[0] * b[0] * c[0] + h2 * mixed)

    roots, vectors = np.linalg.eig(jacobian)
    k = np.argmax(roots.imag)
    q, p, omega = vectors[:, k], np.linalg.inv(vectors)[k], roots[k].imag
    g20, g11, g21 = p @ second(q, q), p @ second(q, q.conj()), p @ third(q, q, q.conj())
    lyapunov = (1j * g20 * g11 + omega * g21).real
    return [1 - y / s - 0.01 * x, h - 1 - delta * y, np.trace(jacobian), 1e6 * lyapunov]


def point():
    return tuple(fsolve(conditions, [48.3, 24.4, 0.9566, 0.00095], xtol=1e-12)[2:])


if __name__ == "__main__":
    print(*point())
