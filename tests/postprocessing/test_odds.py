"""Ensembles, Sobol's indices and tables of runs in Python: their members, pictures and report."""

import math
from pathlib import Path

import ecotone as package
import numpy as np
import pytest
from pytest import approx

pytestmark = pytest.mark.usefixtures("ecotone")

# n = exp(r t - x)
RISING = {
    "reaction": {"n": "r*n"},
    "initial": {"n": "exp(-x)"},
    "domain": {"x": [0, 4], "cells": 8},
    "time": {"start": 0, "end": 2},
    "uncertain": {"r": {"uniform": [0.5, 1.5]}},
    "outcomes": {"arrived": "n > 1", "many": "total(n) > 5"},
    "scenarios": {"known": {"r": 1}},
    "accuracy": "unchecked",
}
PLANE = {"domain.y": [0, 3], "domain.cells": [8, 6]}


def test_the_members_courses_and_the_maps_are_loaded():
    answer = package.ensemble(RISING, runs=30)
    members = package.load(answer["folder"])
    base = members.sel(scenario="base")
    start = base.n.sel(t=0)
    assert base.n.values == approx((start * np.exp(base.r * base.t)).values, rel=1e-3)
    times = np.log(5 / start) / base.r
    assert base.many.values == approx(times.where(times < 2, np.inf).values, rel=1e-3)
    assert members.known_n_mean.sel(t_map=2).values == approx(
        np.exp(2 - members.x.values), rel=1e-3
    )
    assert list(package.load(answer["folder"], "members").r[::2]) == list(base.r.values)
    assert package.resume(answer["folder"], runs=33).sizes["member"] == 33


def test_members_side_by_side_are_loaded_in_their_order():
    answer = package.ensemble("small-population", runs=700)
    members, table = package.load(answer["folder"]), package.load(answer["folder"], "members")
    last = members.n.sel(scenario="release", t=50).values
    assert list(last) == list(table[table.scenario == "release"].n)
    assert answer["scenarios"]["release"]["final"]["n"]["mean"] == approx(last.mean())


@pytest.mark.parametrize("changes", [{}, PLANE])
def test_an_ensemble_has_its_pictures(changes):
    figures = package.plot(package.ensemble(RISING, changes, runs=30))
    assert list(figures) == ["courses", "outcomes", "scenarios", "maps", "arrival"]
    base, known = figures["courses"].axes[0].lines
    assert known.get_ydata()[-1] / known.get_ydata()[0] == approx(math.exp(2), rel=1e-3)
    assert (base.get_label(), known.get_label()) == ("base", "known")


def test_sobols_indices_are_drawn():
    case = {"signed": "u", "reaction": {"u": "a + 2*b"}, "initial": {"u": 0}, "time": {"end": 1}}
    case["uncertain"] = {key: {"normal": [0, 1]} for key in "ab"}
    answer = package.sensitivity(case, "u", sobol=True, runs=512, output="out")
    bars = package.plot(answer)["sobol"].axes[0].patches
    assert [bar.get_width() for bar in bars] == approx([0.2, 0.8] * 2, abs=0.03)


def test_a_table_in_memory_is_swept_and_drawn():
    table = package.sweep(
        "logistic", table={"K": [2, 5, 3], "r": [1, 2, 3], "initial.u": [1, 1, 1]}
    )
    assert list(table.u_max) == approx([2, 5, 3], rel=1e-3)
    assert len(package.plot(table)["diagram"].axes) == 3


def test_runs_of_one_species_are_drawn_over_each_other():
    runs = [package.run("logistic", {"K": size}, output=f"k{size}") for size in (2, 3)]
    (figure,) = package.plot(*runs).values()
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == approx([2, 3], rel=1e-3)
    assert [text.get_text() for text in figure.legends[0].texts] == ["k2", "k3"]


@pytest.mark.slow
def test_the_report_has_the_odds():
    page = package.report("small-population", skip=["verify"]).read_text()
    assert "difference from base" in page
    assert Path("results/small-population-report/ensemble/scenarios.csv").is_file()
