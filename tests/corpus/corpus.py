"""Problems for judging the control of steps, each with an answer computed apart from Ecotone.

Tune on those in tuning/, and report on those in held-out/. Each is an ordinary case. Lines that
begin with "#:" say how SciPy solves it, and how its error is judged:

    solver   one of solve_ivp's methods; by default DOP853
    lands    an interval in time, on whose multiples something jumps
    delay    the shortest delay
    judged   "range": the greatest error, over the variable's range in the whole run (the default)
             "relative": each value's error over that value, as for a rare population
             "departure": the error over the spread in space at that time, as for a faint wave
"""

import bisect
import sys
from pathlib import Path

import h5py
import numpy as np
from finite_volumes import Cells
from formulas import value_of
from scipy.integrate import solve_ivp

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FILES = sorted(Path(__file__).parent.glob("*/*.toml"))
OUTPUTS = 4


class Problem:
    def __init__(self, file):
        self.file, text = file, file.read_text()
        self.case = tomllib.loads(text)
        notes = [line[2:].strip() for line in text.splitlines() if line.startswith("#:")]
        self.notes = tomllib.loads("\n".join(notes))
        self.has_space = "domain" in self.case
        self.default_tolerance = 1e-3 if self.has_space else 1e-9
        self.end = self.case["time"]["end"]
        self.times = self.end * np.arange(1, OUTPUTS + 1) / OUTPUTS

    def words(self, *settings):
        """Those of `ecotone run`, with an output at each of the times."""
        every = [f"output.{kind}_every={self.times[0]}" for kind in ("totals", "snapshot")]
        keys = [*every, "output.formats=hdf5", "output.checkpoint_seconds=never"]
        keys += ["accuracy=unchecked", *settings]
        return ["run", self.file, "-q", "--force", *(f"--set={key}" for key in keys)]

    def result_in(self, folder):
        """By time, species and cell."""
        if not self.has_space:
            rows = np.loadtxt(folder / "totals.csv", delimiter=",", skiprows=2)
            return rows[:, 1 : 1 + len(self.case["reaction"]), None]
        fields = []
        for index in range(1, OUTPUTS + 1):
            with h5py.File(folder / f"snapshots/{index:06}.h5") as file:
                fields.append([np.ravel(file[name]) for name in self.case["reaction"]])
        return np.array(fields)

    def error_of(self, result, answer):
        """`answer` is that of `solve`."""
        values, ranges = answer
        sizes = {
            "range": ranges[:, None],
            "relative": np.abs(values),
            "departure": np.ptp(values, axis=2, keepdims=True),
        }
        assert np.array_equal(np.isnan(result), np.isnan(values))
        return np.nanmax(np.abs(result - values) / sizes[self.notes.get("judged", "range")])

    def solve(self):
        """The values by time, species and cell, and each species' range."""
        return MethodOfSteps(self).solution()


class MethodOfSteps:
    """SciPy integrates from one jump to the next, and never further than the shortest delay."""

    def __init__(self, problem):
        self.problem, self.case, self.cells = problem, problem.case, Cells(problem.case)
        self.species = list(self.case["reaction"])
        self.starts, self.pieces = [], []
        self.constants = {
            **self.cells.place,
            **{name: getattr(self.cells, name) for name in ("total", "laplacian", "convolve")},
            **{name: self.cells.kernel(k) for name, k in self.case.get("kernels", {}).items()},
            **self.case.get("parameters", {}),
            "past": self.past,
        }
        self.series = {
            name: np.loadtxt(problem.file.parent / file, delimiter=",", skiprows=1).T
            for name, file in self.case.get("series", {}).items()
        }

    def past(self, name, time):
        if time <= 0 or not self.pieces:
            formula = self.case.get("history", {}).get(name, self.case["initial"][name])
            return value_of(formula, {**self.constants, "t": time})
        state = self.pieces[bisect.bisect_right(self.starts, time) - 1](time)
        return state.reshape(-1, *self.cells.shape)[self.species.index(name)]

    def names_at(self, time, state):
        fields = zip(self.species, state.reshape(-1, *self.cells.shape), strict=True)
        names = {**self.constants, "t": time, **dict(fields)}
        names |= {name: np.interp(time, *rows) for name, rows in self.series.items()}
        for name, formula in self.case.get("constraints", {}).items():
            names[name] = self.root_of(formula, name, names)
        for name, formula in self.case.get("definitions", {}).items():
            names[name] = value_of(formula, names)
        return names

    def root_of(self, formula, name, names):
        """By Newton's method from 1, with the slope from a complex step."""
        root = self.cells.field(1)
        for _ in range(50):
            residual = value_of(formula, {**names, name: root + 1e-30j})
            change = 1e-30 * residual.real / residual.imag
            root = root - change
            if np.abs(change).max() < 1e-14:
                return root
        raise ArithmeticError(f"{name} has no root")

    def rates(self, time, state):
        names = self.names_at(time, state)
        rates = [
            value_of(formula, names) + self.cells.movement(name, names)
            for name, formula in self.case["reaction"].items()
        ]
        return np.ravel([self.cells.habitat * rate for rate in rates])

    def after(self, event, time, state):
        names = self.names_at(time, state)
        changed = [value_of(event["set"].get(name, name), names) for name in self.species]
        return np.ravel([self.cells.field(values) for values in changed])

    def crossing(self, event):
        """Its condition is "A > B"."""
        gap = "({}) - ({})".format(*event["when"].split(">"))

        def rises(time, state):
            return np.max(value_of(gap, self.names_at(time, state)))

        rises.terminal, rises.direction = True, 1
        return rises

    def integrate(self, time, end, state):
        """With the events that have a condition."""
        events = [event for event in self.case.get("events", {}).values() if "when" in event]
        judged = self.problem.notes.get("judged")
        tolerance = 1e-9 if self.problem.has_space and judged != "departure" else 1e-13
        inside = (
            time + 1e-13 * end,
            end * (1 - 1e-13),
        )  # Rates are taken from this side of a jump.
        while time < end:
            piece = solve_ivp(
                lambda t, y: self.rates(np.clip(t, *inside), y),
                (time, end),
                state,
                self.problem.notes.get("solver", "DOP853"),
                dense_output=True,
                events=[self.crossing(event) for event in events],
                rtol=tolerance,
                atol=1e-100 if judged == "relative" else tolerance / 100,
            )
            assert piece.success, piece.message
            self.starts.append(time)
            self.pieces.append(piece.sol)
            states = piece.y.reshape(len(self.species), -1, len(piece.t))
            inhabited = states[:, np.ravel(self.cells.habitat) > 0]
            self.extremes += [inhabited.min(axis=(1, 2)), inhabited.max(axis=(1, 2))]
            time, state = piece.t[-1], piece.y[:, -1]
            for event, times in zip(events, piece.t_events, strict=True):
                state = self.after(event, time, state) if len(times) else state
        return state

    def solution(self):
        def multiples(interval):
            return np.round(np.arange(1, self.problem.end / interval + 1e-9) * interval, 10)

        notes, events = self.problem.notes, self.case.get("events", {}).values()
        timed = [(event, multiples(event["every"])) for event in events if "every" in event]
        timed += [(event, event["at"]) for event in events if "at" in event]
        stops = {*self.problem.times, *(time for _, times in timed for time in times)}
        stops |= {
            time for key in ("lands", "delay") if key in notes for time in multiples(notes[key])
        }
        initial = [value_of(self.case["initial"][name], self.constants) for name in self.species]
        state, time = np.ravel([self.cells.field(values) for values in initial]), 0
        values, self.extremes = [], []
        for stop in sorted(stops):
            state, time = self.integrate(time, stop, state), stop
            for event, times in timed:
                state = self.after(event, time, state) if time in times else state
            if time in self.problem.times:
                fields = state.reshape(len(self.species), -1)
                values.append(np.where(np.ravel(self.cells.habitat) > 0, fields, np.nan))
        return np.array(values), np.ptp(self.extremes, axis=0)
