"""The problems on which Ecotone is compared with its peers, and each tool's set-ups for them."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dctn
from timing import NO_CHECKPOINT


def resampled(fields, side):
    """Their cosine series, at the centres of side x side cells."""
    count = fields.shape[-1]
    waves = np.cos(np.pi * np.outer((np.arange(side) + 0.5) / side, np.arange(count))) / count
    waves[:, 0] /= 2
    return waves @ dctn(fields, axes=(1, 2)) @ waves.T


class Setup(NamedTuple):
    tool: str
    scheme: str
    settings: list[float]  # numbers of steps, or tolerances
    share: float = 1  # below 1, only this much is run, and its time is scaled up
    like: str = ""  # then the error is that of this tool with the same scheme and setting
    side: int = 0  # the cells along each axis, where each tool picks its own grid
    order: int = 2  # of the Laplacian, or 0 for a cosine series

    def label(self):
        space = f"order {self.order}" if self.order else "spectral"
        return f"{self.scheme}, {space}, {self.side}²" if self.side else self.scheme


class Problem(NamedTuple):
    title: str
    case: str
    overrides: list[str]
    constants: dict[str, float]
    end: float
    accuracy: float  # the greatest error in any value at the end
    setups: list[Setup]
    many_steps: int = 0  # these and twice as many give the exact answer
    sweep: tuple[float, float, int] | None = None  # of b


LESLIE_GOWER = {"a": 3, "b": 0.256, "e1": 0.08, "e2": 0.01, "delta": 1}
PLANE = [
    "output.formats=hdf5",
    "output.snapshot_times=[]",
    "output.totals_every=1e9",
    NO_CHECKPOINT,
]
TOLERANCES = [1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12]

SPIRALS = {"a": 1.1, "b": 0.02, "e1": 0.3, "e2": 0.1, "delta": 1, "dx": 1}

PROBLEMS = {
    "equations": Problem(
        "Spirals on any grid, to t = 500",
        "spirals-2d",
        [*PLANE, "domain.order=4"],
        SPIRALS,
        500,
        4.5e-4,
        [
            Setup("Ecotone", "merson", [200, 250, 400], side=240, order=4),
            Setup("Ecotone", "auto", [1e-3], side=240, order=4),
            Setup("yardstick", "RK4", [1500], side=900),
            Setup("Devito", "RK4", [330, 400], side=270, order=4),
            Setup("Devito", "RK4", [330, 400], side=210, order=6),
            Setup("XMDS2", "RK4", [330, 400], side=192, order=0),
        ],
        1000,
    ),
    "spirals": Problem(
        "Spirals, 900 x 900 cells to t = 500",
        "spirals-2d",
        PLANE,
        SPIRALS,
        500,
        1e-4,
        [
            Setup("Ecotone", "merson", [200, 250, 305, 500, 1000, 2000]),
            Setup("Ecotone", "rk4", [400, 500, 1000]),
            Setup("yardstick", "RK4", [1500]),
            Setup("Devito", "RK3", [1700, 2400]),
            Setup("Devito", "RK4", [1500]),
            Setup("py-pde", "RK4", [1500], 0.1, "Devito"),
            Setup("XMDS2", "RK4", [400, 480]),
        ],
        2000,
    ),
    "turing": Problem(
        "Turing, 500 x 500 cells to t = 100",
        "turing-spots-2d",
        [
            *PLANE,
            *("domain.x=[0,100]", "domain.y=[0,100]", "domain.cells=[500,500]"),
            "initial.u=equilibrium(u)*(1 + 0.1*cos(9*pi*x/100) + 0.1*cos(pi*x/20)*cos(7*pi*y/100))",
        ],
        {**LESLIE_GOWER, "delta": 20, "dx": 0.2},
        100,
        1e-3,
        [
            Setup("Ecotone", "rk4", [250, 500, 1000, 1300, 2000, 4000]),
            Setup("Devito", "Euler", [200_200]),
            Setup("py-pde", "Euler", [200_200], 0.02, "Devito"),
            Setup("XMDS2", "RK4", [250, 500, 620, 1000]),
            Setup("Ecotone", "auto", [1e-2, 1e-3]),
        ],
        4000,
    ),
    "sweep": Problem(
        "200 invasions, 400 cells to t = 400",
        "invasion-1d-absorbing",
        [*PLANE[:2], "output.snapshot_every=1e9"],
        {**LESLIE_GOWER, "dx": 0.25},
        400,
        1e-4,
        [
            Setup("Ecotone", "auto", [1e-2, 1e-3, 1e-4]),
            Setup("Ecotone", "rk4", [2800, 8000, 26000]),
            Setup("Devito", "RK3", [14000]),
            Setup("Devito", "RK4", [12000]),
            Setup("py-pde", "RK4", [12000], 0.1, "Devito"),
            Setup("XMDS2", "RK4", [1200, 4200]),
        ],
        16000,
        (0.19, 0.26, 200),
    ),
    "local": Problem(
        "The local cycle to t = 20000",
        "leslie-gower-cycle",
        [NO_CHECKPOINT],
        {**LESLIE_GOWER, "b": 0.19},
        20000,
        1e-6,
        [
            Setup("Ecotone", "auto", TOLERANCES),
            Setup("SciPy", "LSODA", [*TOLERANCES, 1e-13]),
            Setup("SciPy", "DOP853", TOLERANCES[1:-1]),
        ],
    ),
    "delayed": Problem(
        "The delayed cycle to t = 20000",
        "delay-figure-3-4",
        [NO_CHECKPOINT],
        {"alpha": 1.05, "beta": 0.566, "delta": 0.4, "mu": 0.05, "tau": 15},
        20000,
        1e-6,
        [
            Setup("Ecotone", "auto", TOLERANCES),
            Setup("JiTCDDE", "RK3", [1e-6, 1e-7, 1e-8, 5e-9, 1e-9, 1e-10]),
        ],
    ),
}
