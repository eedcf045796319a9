"""CVODE and SciPy on the ten problems, each with its fastest set-up that meets an error."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
from timing import build_natively

PEERS = Path(__file__).with_name("peers")
TOLERANCES = [10 ** (-k / 2) for k in range(4, 19)]
LONGEST_WAIT = 150


def build_cvode():
    libraries = ["-lsundials_cvode", "-lsundials_nvecopenmp"]
    build_natively(PEERS / "with_cvode.cpp", "with_cvode", "-std=c++20", *libraries)


def peers_for(is_plane):
    if is_plane:
        return {"CVODE": (["./with_cvode"], ["GMRES", "preconditioned", "Adams"])}
    scipy = [sys.executable, PEERS / "with_scipy_on_a_line.py"]
    return {"CVODE": (["./with_cvode"], ["band"]), "SciPy": (scipy, ["Radau", "BDF", "LSODA"])}


def seconds_of(command, tolerance, end, limit):
    """Infinity beyond the limit, and NaN if it fails."""
    words = [*command, str(tolerance), str(end)]
    try:
        done = subprocess.run(words, capture_output=True, timeout=min(limit + 1, LONGEST_WAIT))
    except subprocess.TimeoutExpired:
        return math.inf
    return float(done.stdout) if done.returncode == 0 else math.nan


def fastest_setup(program, setups, judged_at, end, is_accurate):
    """The seconds of the whole run, the set-up, and the loosest tolerance that is accurate."""
    best = (math.inf, "none", 0)
    for setup in setups:
        command = [*program, setup]
        for tolerance in TOLERANCES:
            seconds = seconds_of(command, tolerance, judged_at, best[0])
            if seconds == math.inf:
                break
            if math.isnan(seconds) or not is_accurate(np.fromfile("end.bin")):
                continue
            for _ in range(3 if seconds < 1 else int(end != judged_at)):
                best = min(best, (seconds_of(command, tolerance, end, best[0]), setup, tolerance))
            if end == judged_at:
                best = min(best, (seconds, setup, tolerance))
            break
    return best
