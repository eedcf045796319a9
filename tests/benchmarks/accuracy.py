"""Whether runs know their error and choose their grid well, and what that costs."""

import functools
import hashlib
import json
import pickle
import statistics
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import defaults
import h5py
import numpy as np
from problems import resampled
from random_models import SNAPSHOTS, Model
from timing import (
    PROGRAM,
    SPIRALS,
    best_costs,
    build_yardstick,
    last_record,
    report,
    run_command,
    snapshot,
)

ACCURACY = 0.01
SOLUTIONS = PROGRAM.parent / "solutions"


class Outcome(NamedTuple):
    error: float
    record: dict

    @property
    def is_warned(self):
        return bool(self.record["warnings"])

    @property
    def seconds(self):
        return self.record["timings"]["total"]

    @property
    def solving_seconds(self):
        return self.record["timings"]["solve"] + self.record["timings"]["accuracy"]


def solution_of(model):
    """It is kept beside the program, since it takes longer than all the runs."""
    file = SOLUTIONS / hashlib.sha256(model.text().encode()).hexdigest()
    if not file.exists():
        SOLUTIONS.mkdir(exist_ok=True)
        file.write_bytes(pickle.dumps(model.solution()))
    return pickle.loads(file.read_bytes())


def outcome_of(model, solution, folder, settings):
    words = [f"--set={key}={value}" for key, value in settings.items()]
    words += ["-o", folder / "out", "--force", "--json", "--threads=1"]
    done = subprocess.run([PROGRAM, "run", folder / "case.toml", *words], capture_output=True)
    assert done.returncode == 0, f"{model.name}: {done.stderr}"
    *_, means, ranges = solution
    totals = np.loadtxt(folder / "out/totals.csv", delimiter=",", skiprows=1)[:, 1:]
    errors = [np.max(np.abs(totals / model.area() - means) / ranges)]
    fields = []
    for index in range(1, SNAPSHOTS + 1):
        with h5py.File(folder / f"out/snapshots/{index:06}.h5") as file:
            x, y = file["x"][...], file["y"][...] if "y" in file else None
            fields.append([file[name][...] for name in model.species])
    differences = np.abs(np.array(fields) - model.fields_at(solution, x, y))
    errors.append(np.nanmax(np.moveaxis(differences, 1, -1) / ranges))
    return Outcome(max(errors), json.loads(done.stdout))


def best_grid(run, chosen):
    """The run with the fewest cells that meets the accuracy, with all else as it was chosen."""
    settings = {**chosen.record["chosen"], "accuracy": "unchecked"}
    best = outcome = run(settings)
    while outcome.error <= ACCURACY and min(settings["domain.cells"]) > 8:
        best = outcome
        settings["domain.cells"] = [int(0.85 * count) for count in settings["domain.cells"]]
        outcome = run(settings)
    return best


def judge(seed, is_a_plane):
    """Its name, and its outcomes without cells, on the best grid, and with guessed cells."""
    model = Model(seed, is_a_plane)
    if (solution := solution_of(model)) is None:
        return None
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "case.toml").write_text(model.text())
        run = functools.partial(outcome_of, model, solution, Path(name))
        chosen = run({})
        guessed = run({"domain.cells": [model.guessed_cells] * (1 + is_a_plane)})
        return model.name, chosen, best_grid(run, chosen), guessed


def count(what, names, among, target):
    report(f"  {what}", f"{len(names)} of {len(among)}", f"{target} {' '.join(names[:8])}")


def random_models(arguments):
    for is_a_plane, number in ((False, arguments.models), (True, arguments.models // 5)):
        seeds = range(arguments.seed, arguments.seed + number)
        with ProcessPoolExecutor() as workers:
            rows = list(filter(None, workers.map(judge, seeds, [is_a_plane] * number)))
        report(
            "in a plane" if is_a_plane else "on a line", f"{len(rows)} of {number} have a reference"
        )
        chosen = {name: one for name, one, _, _ in rows}
        guessed = {name: one for name, _, _, one in rows}
        missed = [name for name, one in chosen.items() if one.error > ACCURACY]
        count("without cells: beyond the accuracy", missed, chosen, "<= 2%")
        silent = [n for n in missed if chosen[n].error > 2 * ACCURACY and not chosen[n].is_warned]
        count("  beyond twice it, without a warning", silent, chosen, "none")
        count("  with a warning", [n for n, one in chosen.items() if one.is_warned], chosen, "")
        wrong = [name for name, one in guessed.items() if one.error > 2 * ACCURACY]
        silent = [name for name in wrong if not guessed[name].is_warned]
        count("guessed cells: beyond twice it, without a warning", silent, wrong, "none")
        right = [name for name, one in guessed.items() if one.error < ACCURACY / 2]
        count(
            "  within half of it, with one",
            [n for n in right if guessed[n].is_warned],
            right,
            "< 3%",
        )
        ratios = {
            name + mark: one.record["error"]["estimate"] / one.error
            for mark, outcomes in (("", chosen), ("g", guessed))
            for name, one in outcomes.items()
            if one.error > 1e-4
        }
        off = [name for name, ratio in ratios.items() if not 1 / 3 <= ratio <= 3]
        count("estimates beyond a factor of 3", off, ratios, "<= 10%")
        ratio = statistics.median(one.seconds / best.seconds for _, one, best, _ in rows)
        report("  choosing, over the best grid's time: median", f"{ratio:.1f}", "<= 3")
        ratio = statistics.median(a.solving_seconds / b.solving_seconds for _, a, b, _ in rows)
        report("    without the set-up and the files", f"{ratio:.1f}")


def checking(arguments):
    cases = [[defaults.case_of(name)] for name in arguments.problems]
    cases += [SPIRALS, ["turing-spots-2d"], ["invasion-1d"], ["delay-2d"], ["river-2d"]]
    cases += [["leslie-gower-cycle", "time.end=2e6"], ["delay-figure-3-4", "time.end=1e6"]]
    for case in cases:
        commands = [run_command(*case), run_command(*case, f"accuracy={ACCURACY}")]
        alone, checked = (cost.seconds for cost in best_costs(commands, arguments.repeats))
        codes = " ".join(finding["code"] for finding in last_record()["findings"])
        report(
            f"{Path(case[0]).stem}: checked over unchecked",
            f"{checked / alone:.2f} ({checked:.2f} / {alone:.2f} s)",
            f"{'<= 1.3' if alone > 1 else ''} {codes}",
        )


def spirals_without_cells(arguments):
    build_yardstick()
    ours = run_command(*SPIRALS, "domain.cells=auto", "time.step=auto", f"accuracy={ACCURACY}")
    theirs, cost = best_costs([["./yardstick", "exact.bin"], ours], arguments.repeats)
    fields = snapshot(1)
    exact = resampled(np.fromfile("exact.bin").reshape(2, 900, 900), fields.shape[-1])
    times = f"{theirs.seconds / cost.seconds:.1f} ({theirs.seconds:.1f} / {cost.seconds:.2f} s)"
    report("spirals without cells: times the yardstick's speed", times, ">= 20")
    error = defaults.error_of(fields, exact)
    report(f"  error on {fields.shape[-1]}² cells", f"{error:.1e}", f"<= {ACCURACY}")


def verifying(arguments):
    cases = [[defaults.case_of(name)] for name in ("predator-in-a-plane", "corridor", "chemotaxis")]
    cases.append(["spirals-small", "time.end=300"])
    for case, *overrides in cases:
        verify = [PROGRAM, "verify", case, "-q", *(f"--set={o}" for o in overrides)]
        commands = [run_command(case, *overrides), verify]
        run, study = (cost.seconds for cost in best_costs(commands, arguments.repeats))
        times = f"{study / run:.1f} ({study:.1f} / {run:.2f} s)"
        report(f"{Path(case).stem}: verify over an unchecked run", times, "<= 15")


PARTS = [random_models, checking, spirals_without_cells, verifying]
