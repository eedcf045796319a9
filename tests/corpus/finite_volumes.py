"""The finite volumes of docs/method.md, in NumPy. Arrays have x as their last axis.

On the same cells as a run, what differs from it is the error of its steps alone.
"""

from itertools import pairwise

import numpy as np
from formulas import compiled, value_of
from scipy import fft, integrate, ndimage

SIDES = (("left", "right"), ("bottom", "top"))
AREAS = {"flat": (1, 0), "disc": (2 * np.pi, 1), "sphere": (4 * np.pi, 2)}  # factor, power of r


def koren(behind, bound, ahead):
    """The rise from a cell's value to that on its downwind face."""
    low, high = np.minimum(np.maximum(bound, ahead), 0), np.maximum(np.minimum(bound, ahead), 0)
    return np.clip((behind + 2 * ahead) / 6, low, high)


class Cells:
    def __init__(self, case):
        self.case, domain = case, case.get("domain", {})
        counts = dict(zip("xy", domain.get("cells", []), strict=False))
        faces = [np.linspace(*domain[axis], count + 1) for axis, count in counts.items()]
        self.sizes = [along[1] - along[0] for along in faces]
        centres = np.meshgrid(*[(along[1:] + along[:-1]) / 2 for along in faces])
        self.place = dict(zip(counts, centres, strict=True))
        self.shape = tuple(counts.values())[::-1] or (1,)
        self.habitat = self.field(value_of(domain.get("habitat", 1), self.place))
        self.areas, self.volumes = 1, self.field(np.prod(self.sizes))
        if "geometry" in domain:
            factor, power = AREAS[domain["geometry"]]
            self.areas = factor * faces[0] ** power
            self.volumes = np.diff(self.areas * faces[0]) / (power + 1)

    def field(self, values):
        return np.broadcast_to(values, self.shape).astype(float)

    def total(self, values):
        return np.sum(values * self.volumes * self.habitat)

    def boundary(self, species, side):
        sides = self.case.get("boundary", {})
        own = sides.get(species, {})
        return own.get(side) or own.get("all") or sides.get(side) or sides.get("all", "zero-flux")

    def laplacian(self, values):
        """Between zero-flux sides."""
        return sum(
            ndimage.correlate1d(self.field(values), [1, -2, 1], axis=-1 - axis) / size**2
            for axis, size in enumerate(self.sizes)
        )

    def exact_laplacian(self, values):
        """It stands for the fourth order, whose own error is negligible on smooth fields."""
        waves = [
            np.pi * np.arange(count) / (count * size)
            for count, size in zip(self.shape[::-1], self.sizes, strict=True)
        ]
        return -fft.idctn(sum(k**2 for k in np.meshgrid(*waves)) * fft.dctn(values))

    def kernel(self, settings):
        """On a line. Each weight is the shape's integral over a cell."""
        size, reach = self.sizes[0], settings["reach"]
        count = int(np.ceil(reach / size))
        ends = np.clip((np.arange(-count, count + 2) - 0.5) * size, -reach, reach)
        weights = np.array(
            [
                integrate.quad(lambda x: value_of(settings["shape"], {"x": x, "r": abs(x)}), a, b)[
                    0
                ]
                for a, b in pairwise(ends)
            ]
        )
        return weights / weights.sum()

    def convolve(self, weights, values):
        is_a_ring = self.boundary("", "left") == "periodic"
        return ndimage.convolve1d(
            self.field(values), weights, mode="wrap" if is_a_ring else "reflect"
        )

    def movement(self, species, names):
        """The rate of change by diffusion, drift and taxis."""
        if self.case.get("domain", {}).get("order") == 4:
            diffusion = value_of(self.case["diffusion"][species], names)
            return diffusion * self.exact_laplacian(names[species])
        if not any(species in self.case.get(key, {}) for key in ("diffusion", "drift", "taxis")):
            return 0
        rate = 0
        for axis, size in enumerate(self.sizes):
            outflow = np.diff(self.areas * Faces(self, species, axis, names).fluxes())
            rate = rate - np.swapaxes(outflow, -1, -1 - axis) * np.prod(self.sizes) / size
        return rate / self.volumes


class Faces:
    """Those of one species across one axis, which here comes last."""

    def __init__(self, cells, species, axis, names):
        self.cells, self.species, self.axis, self.names = cells, species, axis, names
        self.size = cells.sizes[axis]
        self.ends = [cells.boundary(species, side) for side in SIDES[axis]]
        self.padding = "wrap" if self.ends[0] == "periodic" else "clip"
        self.density = self.padded(names[species])

    def padded(self, values):
        """With two more cells at each end."""
        values = np.swapaxes(self.cells.field(values), -1, -1 - self.axis)
        count = values.shape[-1]
        return np.take(values, np.arange(-2, count + 2), -1, mode=self.padding)

    def beside(self, formula):
        """Its values before and after each face."""
        values = self.padded(value_of(formula, self.names))
        return values[..., 1:-2], values[..., 2:-1]

    def gradient(self, formula):
        before, after = self.beside(formula)
        return (after - before) / self.size

    def diffusive_flux(self):
        """Coefficients may vary with the place, or linearly with the densities."""
        row = self.cells.case.get("diffusion", {}).get(self.species, 0)
        flux = 0
        for name, formula in row.items() if isinstance(row, dict) else [(self.species, row)]:
            a, b = self.beside(formula)
            is_of_place = isinstance(formula, str) and {"x", "y"} & set(compiled(formula).co_names)
            flux = flux - (2 * a * b / (a + b) if is_of_place else (a + b) / 2) * self.gradient(
                name
            )
        return flux

    def velocity(self):
        """A drift is uniform."""
        case = self.cells.case
        drift = case.get("drift", {}).get(self.species, [0, 0])[self.axis]
        velocity = value_of(drift, self.names) + 0 * self.density[..., 1:-2]
        for signal, sensitivity in case.get("taxis", {}).get(self.species, {}).items():
            velocity += sum(self.beside(sensitivity)) / 2 * self.gradient(signal)
        return velocity

    def fluxes(self):
        rises, velocity = np.diff(self.density), self.velocity()
        behind, across, ahead = rises[..., :-2], rises[..., 1:-1], rises[..., 2:]
        from_before = self.density[..., 1:-2] + koren(behind, behind, across)
        from_after = self.density[..., 2:-1] - koren(ahead, ahead, across)
        flux = self.diffusive_flux() + velocity * np.where(velocity > 0, from_before, from_after)
        flux *= np.minimum(*self.beside(self.cells.habitat))
        for end, outward in ((0, -1), (-1, 1)) if self.padding == "clip" else ():
            flux[..., end] = outward * self.flux_out(flux, end, outward, velocity[..., end])
        return flux

    def flux_out(self, flux, end, outward, velocity):
        """Where a drift enters, this also corrects `flux` through the next face."""
        side = {"value": 0} if self.ends[end] == "absorbing" else self.ends[end]
        if side == "zero-flux":
            return 0
        near, inner = (self.density[..., end - outward * depth] for depth in (2, 3))
        kind, formula = ("outflow", 0) if side == "outflow" else next(iter(side.items()))
        row = self.cells.case.get("diffusion", {}).get(self.species, 0)
        conductance = 2 * self.beside(row)[0][..., end] / self.size

        value = value_of(formula, self.names)
        if np.ndim(value) > 0:  # an inflow, linear in the density half a cell from the centre
            base, one = (value_of(formula, {**self.names, self.species: u}) for u in (0, 1))
            value = base + (one - base) * (base + conductance * near) / (conductance - one + base)
        speed = outward * velocity
        if np.any(speed < 0):
            behind = near - (-value / speed if kind == "inflow" else value)
            flux[..., end - outward] += velocity * koren(2 * behind, behind, inner - near)
        if kind == "inflow":
            return -value
        leaving = near + np.clip((near - inner) / 2, -abs(near), abs(near))
        diffused = conductance * (near - value) if kind == "value" else 0
        return diffused + speed * np.where(speed > 0, leaving, value)
