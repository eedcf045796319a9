"""The counted work and the true error of automatic steps, on the problems of tests/corpus.

Work is the number of instructions that Valgrind counts while the solution is advanced, on one
thread with AVX2. Compiling the kernels is left out. A busy machine gives the same count.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import PROGRAM, ROOT, UNCHECKED, report

sys.path.append(str(ROOT / "tests/corpus"))
from corpus import FILES, Problem

COUNTED_WITHIN = "ecotone::*::advance_to(double)"
# The compiled kernels have no name. The C and C++ libraries work mostly for LLVM and HDF5.
COUNTED_CODE = re.compile(r"\?\?\?|/ecotone$|libecotone-core|libsleef|libm\.")


def instructions_in(profile):
    """Callgrind lists the costs by object. A line after calls= is the callee's, counted there."""
    count, is_counted, is_a_call = 0, False, False
    for line in profile.read_text().splitlines():
        if line.startswith("ob="):
            is_counted = bool(COUNTED_CODE.search(line))
        elif is_counted and not is_a_call and (cost := re.fullmatch(r"[-+*\d]+ (\d+)", line)):
            count += int(cost[1])
        is_a_call = line.startswith("calls=")
    return count


def error_and_steps(program, problem, answer, folder, *settings, within=()):
    words = [*within, program, *problem.words(*settings), "--threads=1", "-o", folder]
    if program != PROGRAM:
        words = [word for word in words if word != UNCHECKED]
    environment = {**os.environ, "ECOTONE_INSTRUCTIONS": "avx2"}
    subprocess.run(words, check=True, capture_output=True, env=environment)
    steps = json.loads((folder / "run.json").read_text())["steps"]
    return problem.error_of(problem.result_in(folder), answer), steps


def work_and_error(program, problem, answer, folder):
    profile = folder / "profile"
    valgrind = ["valgrind", "--tool=callgrind", f"--toggle-collect={COUNTED_WITHIN}"]
    valgrind += ["--compress-strings=no", f"--callgrind-out-file={profile}"]
    error, _ = error_and_steps(program, problem, answer, folder, within=valgrind)
    return instructions_in(profile), error


def growth_of_work(program, problem, answer, folder):
    """The power of 1/error by which the steps grow, between a tenth and ten times the tolerance."""
    tolerances = problem.default_tolerance * np.array([0.1, 1, 10])
    runs = [
        error_and_steps(program, problem, answer, folder, f"time.tolerance={t}") for t in tolerances
    ]
    errors, steps = np.log(runs).T
    return np.clip(-np.polyfit(errors, steps, 1)[0], 0, 1)


def judge(file, release):
    """Work, error, and the work over that which the release needs for that error."""
    problem = Problem(file)
    answer = problem.solve()
    with tempfile.TemporaryDirectory() as folder:
        given = (problem, answer, Path(folder))
        work, error = work_and_error(PROGRAM, *given)
        if release is None:
            return work, error, None
        its_work, its_error = work_and_error(release, *given)
        its_work *= (its_error / error) ** growth_of_work(release, *given)
    return work, error, work / its_work


def corpus(arguments):
    for half in arguments.halves:
        files = [file for file in FILES if file.parent.name == half]
        with ProcessPoolExecutor() as workers:
            rows = list(workers.map(partial(judge, release=arguments.release), files))
        for file, (work, error, ratio) in zip(files, rows, strict=True):
            measured = f"{work / 1e6:.1f} million, {error:.1e}" + (
                f", {ratio:.2f}" if ratio else ""
            )
            target = "<= 1.5 of the release's" if ratio else ""
            report(f"{half}/{file.stem}: instructions, error", measured, target)
        works, _, ratios = zip(*rows, strict=True)
        report(f"{half}: geometric mean", f"{statistics.geometric_mean(works) / 1e6:.1f} million")
        if arguments.release:
            mean = f"{statistics.geometric_mean(ratios):.2f}"
            report("  work at equal error, over the release's", mean, "<= 1")


PARTS = [corpus]
