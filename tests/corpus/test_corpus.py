"""The corpus's own solver against exact solutions, and Ecotone against that solver."""

from pathlib import Path

import numpy as np
import pytest
from corpus import FILES, Problem
from pytest import approx

X = (np.arange(20) + 0.5) / 20
RATE = (2 * 20 * np.sin(np.pi / 40)) ** 2  # that at which the gravest mode decays on 20 cells
LINE = "diffusion.u = 1\nreaction.u = 0\ndomain = {x = [0, 1], cells = [20]}\ntime.end = 0.2\n"
EXACT = {
    "logistic": ('reaction.u = "u*(1 - u)"\ninitial.u = 0.1\ntime.end = 4', 1 / (1 + 9 / np.e**4)),
    "delay": ('#: delay = 1\nreaction.u = "u(t - 1)"\ninitial.u = 1\ntime.end = 2', 3.5),
    "event": (
        'reaction.u = 1\ninitial.u = 0\nevents.a = {when = "u > 1.5", set = {u = 0}}\ntime.end = 4',
        1,
    ),
    "constraint": (
        'reaction.u = "-w"\nconstraints.w = "2*w - u"\ninitial.u = 1\ntime.end = 2',
        1 / np.e,
    ),
    "walls": (LINE + 'initial.u = "1 + cos(pi*x)"', 1 + np.cos(np.pi * X) * np.exp(-0.2 * RATE)),
    "absorbing": (
        LINE + 'initial.u = "sin(pi*x)"\nboundary.all = "absorbing"',
        np.sin(np.pi * X) * np.exp(-0.2 * RATE),
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_corpus_solves_what_is_known_exactly(tmp_path, name):
    text, expected = EXACT[name]
    (tmp_path / "case.toml").write_text(text)
    values, _ = Problem(tmp_path / "case.toml").solve()
    assert values[-1, 0] == approx(expected, rel=1e-7)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_automatic_steps_meet_their_tolerance(ecotone, file):
    """On a grid it is that of each output. Without space it is each step's, and errors add up."""
    problem = Problem(file)
    ecotone(*problem.words(), "-o", "out")
    allowed = problem.default_tolerance * (
        1 if problem.has_space else ecotone.read("out").record["steps"]
    )
    assert problem.error_of(problem.result_in(Path("out")), problem.solve()) < allowed
