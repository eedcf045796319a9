"""CVODE and SciPy on the ten problems, each with its fastest set-up that meets an error."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from timing import build_natively

PEERS = Path(__file__).with_name("peers")
TOLERANCES = [10 ** (-k / 2) for k in range(5, 19)]


def build_cvode():
    libraries = ["-lsundials_cvode", "-lsundials_nvecopenmp"]
    build_natively(PEERS / "with_cvode.cpp", "with_cvode", "-std=c++20", *libraries)


def peers_for(is_plane):
    if is_plane:
        return {"CVODE": (["./with_cvode"], ["preconditioned", "GMRES", "Adams"])}
    scipy = [sys.executable, PEERS / "with_scipy_on_a_line.py"]
    return {"CVODE": (["./with_cvode"], ["band"]), "SciPy": (scipy, ["Radau", "BDF", "LSODA"])}


def seconds_of(command, tolerance, end, limit):
    """Infinity beyond the limit, and NaN if it fails."""
    words = [*command, str(tolerance), str(end)]
    try:
        done = subprocess.run(words, capture_output=True, timeout=limit + 1)
    except subprocess.TimeoutExpired:
        return math.inf
    return float(done.stdout) if done.returncode == 0 else math.nan


def loosest_tolerance(command, judged_at, limit, excess_of):
    """With its seconds. `excess_of` gives a result's error over that wanted."""
    wanted = TOLERANCES[0]
    for tolerance in TOLERANCES:
        if tolerance > wanted:
            continue
        seconds = seconds_of(command, tolerance, judged_at, limit)
        if seconds == math.inf:
            break
        excess = 1.1 if math.isnan(seconds) else excess_of(np.fromfile("end.bin"))
        if excess <= 1:
            return tolerance, seconds
        wanted = tolerance / math.sqrt(min(excess, 1e4))  # far from the error, rungs are skipped
    return None, math.inf


def fastest_setup(program, setups, judged_at, end, limit, excess_of):
    """The seconds of the whole run, the set-up and its tolerance; or the limit, and "none"."""
    best = (limit, "none", 0)
    for setup in setups:
        command = [*program, setup]
        tolerance, seconds = loosest_tolerance(command, judged_at, best[0], excess_of)
        if tolerance is None:
            continue
        if end == judged_at:
            best = min(best, (seconds, setup, tolerance))
        for _ in range(3 if seconds < 0.3 else int(end != judged_at)):
            best = min(best, (seconds_of(command, tolerance, end, best[0]), setup, tolerance))
    return best
