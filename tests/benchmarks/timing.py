"""Runs of the real program and of the yardstick, with their time and memory."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

ROOT = Path(__file__).parents[2]
PROGRAM = Path(os.environ.get("ECOTONE_BUILD", ROOT / "build")).absolute() / "ecotone"
SPIRALS = ["spirals-2d", "time.end=500", "output.formats=hdf5", "output.totals_every=500"]
LONG_STEPS = ["time.method=merson", "time.step=500/305"]
NO_CHECKPOINT = "output.checkpoint_seconds=never"
UNCHECKED = "--set=accuracy=unchecked"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command):
    shutil.rmtree("out", ignore_errors=True)
    # A child's peak memory starts from its parent's, so a small program stands between.
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%M", "-o", "peak.txt", *command]
    subprocess.run(timed, check=True, stdout=subprocess.DEVNULL)
    return Cost(time.perf_counter() - start, int(Path("peak.txt").read_text()) * 1024 / 1e6)


def run_command(case, *overrides):
    """The error is not measured, unless one of the overrides is an accuracy."""
    settings = [UNCHECKED, *(f"--set={override}" for override in overrides)]
    return [PROGRAM, "run", case, "-q", "--force", "-o", "out", *settings]


def for_a_release(program, command):
    """A release does not know the key accuracy."""
    return [program, *(word for word in command[1:] if word != UNCHECKED)]


def best_costs(commands, repeats):
    """The commands take turns, so that a busy moment does not fall on one alone."""
    rounds = [[cost_of(command) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def spirals_fields(*overrides):
    cost_of(run_command(*SPIRALS, *overrides))
    return snapshot(1)


def snapshot(number):
    with h5py.File(f"out/snapshots/{number:06}.h5") as file:
        return np.array([file["u"], file["v"]])


def report(what, measured, target=""):
    print(f"{what:<58}{measured:<34}{target}", flush=True)


def build_natively(source, program, *more):
    flags = ["-O3", "-march=native", "-fopenmp"]
    subprocess.run(["g++", *flags, source, "-o", program, *more], check=True)


def build_yardstick():
    build_natively(Path(__file__).with_name("yardstick.cpp"), "yardstick")


def last_record():
    return json.loads(Path("out/run.json").read_text())
