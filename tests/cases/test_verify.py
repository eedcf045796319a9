"""`ecotone verify`, against the true errors of exact solutions."""

import json
import math
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import front_error
from pytest import approx

WAVE = """
    reaction.u = 0
    diffusion.u = 1
    domain = {x = [0, "pi"], cells = [20]}
    initial.u = "1 + cos(2*x)"
    time = {end = 0.25, step = 0.025}
"""
FRONT = """
    reaction.u = "u*(1 - u)*(u - 0.3)"
    diffusion.u = 1
    domain = {x = [0, 80], cells = [80]}
    initial.u = "1/(1 + exp((x - 25)/sqrt(2)))"
    time.end = 100
"""


def verify(ecotone, text, *overrides, flags=()):
    Path("case.toml").write_text(text)
    return ecotone.answer("verify", "case.toml", *overrides, flags=flags)


def is_within_three(estimate, truth):
    return truth / 3 < estimate < 3 * truth


@pytest.mark.parametrize("axes", [1, 2])
def test_it_tells_the_grids_error_from_the_steps(ecotone, axes):
    plane = ["domain.y=[0,1]", "domain.cells=[20,3]"] if axes == 2 else []
    answer = verify(ecotone, WAVE, *plane)
    on_the_grid = math.exp(-0.25 * (2 * math.sin(math.pi / 20) * 20 / math.pi) ** 2)
    cells = ecotone.run("case.toml", *plane).snapshots()[0.25]
    step_error = np.abs(cells["u"] - 1 - on_the_grid * np.cos(2 * cells["x"])).max() / 2
    assert answer["grid_error"] == approx((on_the_grid - math.exp(-1)) / 2, rel=0.1)
    assert is_within_three(answer["step_error"], step_error)
    assert [answer["grid_order"], answer["step_order"]] == approx([2, 2], abs=0.2)
    assert (answer["verdict"], answer["advice"], answer["warnings"]) == ("resolved", {}, [])


@pytest.mark.parametrize(
    ("overrides", "order"),
    [([], 2), (["domain.order=4", "time.tolerance=1e-6"], 4), (["domain.sampling=average"], 2)],
)
def test_its_advice_meets_the_accuracy(ecotone, overrides, order):
    accuracy = 1e-3 if order == 2 else 1e-4
    answer = verify(ecotone, FRONT, *overrides, flags=[f"--accuracy={accuracy}"])
    assert answer["verdict"] == "unresolved"
    assert is_within_three(answer["grid_error"], front_error(ecotone.run("case.toml", *overrides)))
    assert answer["grid_order"] == approx(order, abs=0.3)
    advice = [f"{key}={value}" for key, value in answer["advice"].items()]
    assert accuracy / 30 < front_error(ecotone.run("case.toml", *overrides, *advice)) < accuracy


@pytest.mark.parametrize("steps", ["time.step=0.5", "time.tolerance=1e-4"])
def test_without_space_there_is_only_the_steps_error(ecotone, steps):
    answer = verify(ecotone, 'reaction.n = "n*(1 - n)"\ninitial.n = 0.01\ntime.end = 12', steps)
    totals = ecotone.run("case.toml", steps, "output.totals_every=0.01").totals
    error = np.abs(totals["n"] - 1 / (1 + 99 * np.exp(-totals["t"]))).max()
    assert is_within_three(answer["step_error"], error)
    assert (answer["grid_error"], answer["verdict"]) == (0, "resolved")


def test_a_pinned_front_is_unresolved(ecotone, hard):
    answer = ecotone.answer("verify", hard("coarse-front-pinned"))
    assert answer["verdict"] == "unresolved"
    assert answer["advice"]["domain.cells"][0] > 1000


def test_a_random_start_is_the_same_field_on_each_grid(ecotone):
    overrides = ["initial.u=uniform()", "domain.y=[0,3]", "domain.cells=[20,20]", "time.step=auto"]
    answer = verify(ecotone, WAVE, *overrides)
    assert answer["verdict"] == "resolved"
    assert answer["grid_order"] == approx(2, abs=0.3)


def test_a_map_keeps_its_pixels_on_each_grid(ecotone):
    Path("k.csv").write_text("1,2,1,3\n")
    answer = verify(ecotone, WAVE + 'maps.K = "k.csv"', "reaction.u=u*(K - u)")
    assert answer["verdict"] == "resolved"
    assert answer["grid_order"] == approx(2, abs=0.4)


def test_chaos_is_sensitive_and_its_statistics_are_compared(ecotone):
    answer = ecotone.answer("verify", "lorenz", "time.end=1000")
    assert (answer["verdict"], answer["resolved"]) == ("sensitive", True)
    assert answer["parting_time"] < 100
    assert list(answer["statistics"].values())[2]["mean"] == approx(23.55, abs=0.3)


@pytest.mark.slow
def test_it_says_its_cost_first_and_can_be_drawn(ecotone):
    Path("case.toml").write_text(FRONT)
    done = ecotone("verify", "case.toml", "-o", "study")
    assert done.stderr.startswith("Verifying takes 5 runs")
    assert "--set 'domain.cells=[" in done.stdout
    assert json.loads(Path("study/verify.json").read_text())["verdict"] == "unresolved"
    subprocess.run([ecotone.path.with_name("ecotone-plot"), "study", "--dpi=30"], check=True)
    assert Path("study/plots/convergence.png").is_file()
    assert "--force" in ecotone("verify", "case.toml", "-o", "study", status=2).stderr
    assert "fraction" in ecotone("verify", "case.toml", "--accuracy=5", status=2).stderr


def test_grids_that_all_miss_a_release_have_not_resolved_it(ecotone, hard):
    answer = ecotone.answer(
        "verify", hard("thin-source"), "reaction.u=if(abs(x - 50) < 0.01, 1, 0)"
    )
    assert (answer["verdict"], answer["advice"]) == ("unresolved", {"domain.sampling": "average"})
