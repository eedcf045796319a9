"""Ordinary ecological models drawn from a seed, and their solutions, computed apart from Ecotone.

A model on a line, or one in a disc of a plane, is solved along x or the radius by central finite
volumes and LSODA, on grids whose faces meet every edge, with Richardson's extrapolation. A smooth
one in a square is solved by cosine series and Strang's splitting.
"""

import itertools
import json
import re
import sys
from pathlib import Path

import numpy as np
from scipy import fft, integrate, interpolate

sys.path.append(str(Path(__file__).parents[1] / "corpus"))
from formulas import value_of

LENGTH = 100
ROWS = 64
SNAPSHOTS = 4
TRUSTED = 1e-3  # A reference whose last correction exceeds this part of a range is refined.


def kinetics(draw):
    """The rates, with K for the capacity; the residents' starts; and the invader's density."""
    a, b, c = (round(draw.uniform(0, 1), 2) for _ in range(3))
    eaten = f"{1 + a:.2f}*u*v/(u + {0.3 + 0.5 * b:.2f})"
    prey = f"u*(1 - u/K) - {eaten}"
    families = [
        ({"u": "u*(1 - u/K)"}, {}, 0.5),
        ({"u": f"4*u*(1 - u/K)*(u - {0.05 + 0.25 * a:.3f})"}, {}, 1),
        ({"u": prey, "v": f"{eaten} - {0.45 + 0.3 * c:.2f}*v"}, {"u": 1}, 0.2),
        ({"u": prey, "v": f"{0.3 + 0.4 * c:.2f}*v*(1 - v/(u + 0.1))"}, {"u": 1}, 0.2),
        (
            {"u": f"u*(1 - u/K - {1.1 + a:.2f}*v)", "v": f"v*(1 - v - {0.3 + 0.6 * b:.2f}*u)"},
            {"u": 1},
            0.5,
        ),
        (
            {"u": f"0.1*(K - u) - {1.5 + a:.2f}*u*v", "v": f"{1.5 + a:.2f}*u*v - {0.4 + b / 2}*v"},
            {"u": 1},
            0.1,
        ),
        (
            {
                "u": "u*(1 - u/K) - u*v/(u + 0.5)",
                "v": "u*v/(u + 0.5) - 0.3*v - v*w/(v + 0.8)",
                "w": f"v*w/(v + 0.8) - {0.1 + 0.1 * c:.3f}*w",
            },
            {"u": 0.5, "v": 0.5},
            0.2,
        ),
    ]
    return families[draw.integers(len(families))]


class Model:
    """`shape` is "line", "disc" or "square". In a disc, x in a formula means the radius."""

    def __init__(self, seed, is_a_plane):
        draw = np.random.default_rng([seed, is_a_plane])
        self.name = f"{'plane' if is_a_plane else 'line'}-{seed}"
        self.shape = draw.choice(["disc", "square"]) if is_a_plane else "line"
        is_sharp = self.shape != "square"

        def has(share):
            return draw.uniform() < share

        rates, self.initial, height = kinetics(draw)
        self.species = list(rates)
        invader = self.species[-1]
        self.width = draw.uniform(3, 7) if is_a_plane else np.exp(draw.uniform(-0.7, 1.4))
        self.diffusion = {s: round(self.width**2 * draw.uniform(0.5, 2), 2) for s in rates}
        self.end = 4 * int(np.clip(draw.uniform(8, 20) / self.width, 2, 15))
        place, half = draw.integers(20, 70), draw.integers(3, 15)
        capacity = f"if(abs(x - {place}) < {half}, {draw.uniform(0.4, 0.9):.2f}, 1)"
        capacity = capacity if is_sharp else f"(1 + 0.3*cos(pi*x/{LENGTH})*cos(2*pi*y/{LENGTH}))"
        capacity = capacity if has(0.35) else "1"
        self.reaction = {s: rate.replace("K", capacity) for s, rate in rates.items()}
        if has(0.25):
            self.reaction["u"] += f" - {draw.uniform(0.05, 0.2):.2f}*(1 + sin(2*pi*t))*u"
        centre = draw.choice([0, 50]) if self.shape == "line" else 0
        distance = f"(x - {centre})^2" if is_sharp else "((x - 50)^2 + (y - 45)^2)"
        self.initial[invader] = (
            f"{height}*if(abs(x - {centre}) < {draw.integers(5, 20)}, 1, 0)"
            if is_sharp and has(0.6)
            else f"{height}*exp(-{distance}/{draw.uniform(5, 11):.1f}^2)"
        )
        if is_sharp and has(0.3):
            slower = f"if(x > {draw.integers(25, 70)}, {draw.uniform(0.2, 0.6):.2f}, 1)"
            self.diffusion[invader] = f"{self.diffusion[invader]}*{slower}"
        self.drift = round(self.width * draw.uniform(-1, 1), 2) * (self.shape == "line") * has(0.25)
        self.taxis = round(self.width**2 * draw.uniform(0.5, 2), 2)
        self.taxis *= is_sharp and invader == "v" and has(0.25)
        self.absorbs = is_sharp and (has(0.5 if is_a_plane else 0.3) or self.drift != 0)
        self.cull = (round(draw.uniform(2, 5), 1) + 0.013, round(draw.uniform(0.5, 0.9), 2))
        self.cull = self.cull if has(0.25) else None
        self.guessed_cells = int(LENGTH / self.width * 3 * np.exp(draw.uniform(-0.7, 1.2)))

    def text(self):
        """The case, which has no cells."""

        def typed(formula):
            radius = "sqrt(x^2 + y^2)" if self.shape == "disc" else "x"
            return json.dumps(re.sub(r"\bx\b", radius, str(formula)))

        tables = {"reaction": self.reaction, "diffusion": self.diffusion, "initial": self.initial}
        lines = [f"{name}.{s} = {typed(f)}" for name, one in tables.items() for s, f in one.items()]
        lines += [f"domain.{axis} = [0, {LENGTH}]" for axis in "xy"[: 1 + (self.shape != "line")]]
        if self.shape == "disc":
            lines.append(f'domain.habitat = "x^2 + y^2 < {LENGTH}^2"')
        if self.absorbs:
            lines.append(f'boundary.{"shore" if self.shape == "disc" else "all"} = "absorbing"')
        if self.drift:
            lines += [f"drift.{s} = [{self.drift}]" for s in self.species]
        if self.taxis:
            lines.append(f"taxis.v = {{u = {self.taxis}}}")
        if self.cull:
            lines.append('events.cull = {{every = {}, set = {{u = "{}*u"}}}}'.format(*self.cull))
        lines.append(f"time.end = {self.end}")
        lines.append(f"output.totals_every = {self.end / ROWS}")
        lines.append(f"output.snapshot_every = {self.end / SNAPSHOTS}")
        return "\n".join([*lines, 'output.formats = ["hdf5"]', ""])

    def course(self, state, advance):
        """The state at each row. `advance(state, times)` gives it at all but the first time."""
        rows = np.linspace(0, self.end, ROWS + 1)
        culls = np.arange(self.cull[0], self.end, self.cull[0]) if self.cull else []
        states = [state.copy()]
        for start, stop in itertools.pairwise([0, *culls, self.end]):
            within = rows[(rows > start) & (rows < stop)]
            *seen, state = advance(state, [start, *within, stop])
            states += seen
            if stop < self.end:
                state[0] *= self.cull[1]
        return np.array([*states, state])

    def rates(self, state, names):
        names = {**names, **dict(zip(self.species, state, strict=True))}
        return np.array([value_of(self.reaction[s], names) for s in self.species])

    def sampled(self, formulas, names):
        return np.array([value_of(formulas[s], names) + 0 * names["x"] for s in self.species])

    def on_a_line(self, cells):
        """The states, and their means."""
        size, faces = LENGTH / cells, np.linspace(0, LENGTH, cells + 1)
        x, count = (faces[1:] + faces[:-1]) / 2, len(self.species)
        areas, volumes = (faces, x) if self.shape == "disc" else (1, np.ones(cells))
        inner = np.pad(self.sampled(self.diffusion, {"x": x}), [(0, 0), (1, 1)], "edge")
        conductance = 2 / (1 / inner[:, 1:] + 1 / inner[:, :-1]) / size
        mirror = -1 if self.absorbs else 1

        def slopes(flat, time):
            state = flat.reshape(cells, count).T
            padded = np.hstack([mirror * state[:, :1], state, mirror * state[:, -1:]])
            rise, middle = np.diff(padded), (padded[:, 1:] + padded[:, :-1]) / 2
            flux = self.drift * middle - conductance * rise
            if self.taxis:
                flux[1] += self.taxis * middle[1] * rise[0] / size
            moved = np.diff(areas * flux) / (volumes * size)
            return (self.rates(state, {"x": x, "t": time}) - moved).T.ravel()

        def advance(state, times):
            band = {"ml": 2 * count - 1, "mu": 2 * count - 1, "mxstep": 100_000}
            path = integrate.odeint(slopes, state.T.ravel(), times, rtol=1e-7, atol=1e-25, **band)
            return [flat.reshape(cells, count).T for flat in path[1:]]

        states = self.course(self.sampled(self.initial, {"x": x}), advance)
        return x, states, states @ volumes / volumes.sum()

    def in_a_square(self, steps):
        cells = 96
        x = (np.arange(cells) + 0.5) * LENGTH / cells
        place = dict(zip("xy", np.meshgrid(x, x), strict=True))
        squares = (np.pi * np.arange(cells) / LENGTH) ** 2
        decay = np.multiply.outer(list(self.diffusion.values()), np.add.outer(squares, squares))

        def diffused(state, dt):
            return fft.idctn(np.exp(-dt * decay) * fft.dctn(state, axes=(1, 2)), axes=(1, 2))

        def advance(state, times):
            seen = []
            for start, stop in itertools.pairwise(times):
                dt = (stop - start) / steps
                for time in start + dt * np.arange(steps):
                    state = diffused(state, dt / 2)
                    half = state + dt / 2 * self.rates(state, {**place, "t": time})
                    state = state + dt * self.rates(half, {**place, "t": time + dt / 2})
                    state = diffused(state, dt / 2)
                seen.append(state)
            return seen

        states = self.course(self.sampled(self.initial, place), advance)
        return x, states, states.mean(axis=(2, 3))

    def solution(self):
        """Its places, fields by snapshot and species, means by row and species, and ranges."""
        solve = self.in_a_square if self.shape == "square" else self.on_a_line
        first = 4 if self.shape == "square" else 500
        x, coarse, coarse_means = solve(first)
        for doublings in range(1, 5):
            finer_x, fine, means = solve(first << doublings)
            shown = np.moveaxis(fine[:: ROWS // SNAPSHOTS], 1, 0)
            ranges = np.ptp(shown.reshape(len(self.species), -1), axis=1)
            fields, earlier = (
                states[ROWS // SNAPSHOTS :: ROWS // SNAPSHOTS] for states in (fine, coarse)
            )
            if self.shape != "square":
                earlier = interpolate.CubicSpline(x, earlier, axis=2)(finer_x)
            correction = (fields - earlier) / 3
            if np.max(np.abs(np.moveaxis(correction, 1, -1)) / ranges) < TRUSTED:
                return finer_x, fields + correction, means + (means - coarse_means) / 3, ranges
            x, coarse, coarse_means = finer_x, fine, means
        return None

    def fields_at(self, solution, x, y):
        """At the centres of a run's cells."""
        places, fields = solution[:2]
        if self.shape != "square":
            wanted = x if y is None else np.hypot(*np.meshgrid(x, y))
            return interpolate.CubicSpline(places, fields, axis=2)(wanted)

        def cosines(at):
            return np.cos(np.pi / LENGTH * np.outer(at, np.arange(len(places))))

        along_x, along_y = (cosines(at) @ np.linalg.inv(cosines(places)) for at in (x, y))
        return along_y @ fields @ along_x.T

    def area(self):
        return {"line": LENGTH, "disc": np.pi * LENGTH**2 / 4, "square": LENGTH**2}[self.shape]
