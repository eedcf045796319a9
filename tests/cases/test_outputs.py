"""[outputs], with cumulative() and front()."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

FISHED = """
    parameters = {effort = 0.5, price = 3}
    reaction.n = "-effort*n*zone"
    definitions.zone = "x > 6"
    constraints.z = "z - 2*n"
    domain = {x = [0, 10], cells = [20]}
    initial.n = 2
    time = {end = 4, tolerance = 1e-7}
    output = {totals_every = 1, snapshot_every = 2}
    probes.fished = 8
    [outputs]
    catch = "cumulative(total(effort*zone*n))"
    profit = "price*catch - t"
    share = "total(n*zone)/total(n)"
    squares = "cumulative(total(z*zone)^2)"
    stock = "price*n"
"""


@pytest.mark.parametrize("steps", [[], ["time.step=0.01"], ["time.method=implicit"]])
def test_they_are_the_last_columns_and_leave_the_fields_as_they_are(ecotone, steps):
    result = ecotone.run_text(FISHED, *steps)
    t = result.totals["t"]
    left = 8 * np.exp(-t / 2)
    exact = {"n": 12 + left, "z": 24 + 2 * left, "catch": 8 - left, "profit": 3 * (8 - left) - t}
    exact |= {
        "share": left / (12 + left),
        "squares": 256 * (1 - np.exp(-t)),
        "stock": 36 + 3 * left,
    }
    assert list(result.totals) == ["t", *exact]
    for name, values in exact.items():
        assert result.totals[name] == approx(values, rel=1e-6, abs=1e-9)
    assert result.record["outputs"]["catch"] == approx(exact["catch"][-1])
    assert result.snapshots()[4]["z"][-1] == approx(4 * np.exp(-2))
    assert ecotone.table(result.folder / "probes.csv")[-1]["fished.z"] == approx(4 * np.exp(-2))
    ecotone("section", result.folder)
    ecotone(result.folder, "--only", "outputs", program="ecotone-plot")


def test_a_sum_lands_on_its_own_seasons_and_thresholds(ecotone):
    result = ecotone.run_text("""
        reaction.n = "n"
        initial.n = 1
        time.end = 3
        [outputs]
        open = "cumulative(mod(t, 1) < 0.01)"
        above = "cumulative(n > 5)"
        past = "n(t - 1)"
    """)
    assert result.at(3)[1:] == approx([0.03, 3 - np.log(5), np.exp(2)], rel=1e-7)


def test_a_front_is_the_last_fall_and_nan_where_there_is_none(ecotone):
    result = ecotone.run_text("""
        reaction.n = "-n"
        initial.n = "max(0, 1 - abs(x - 2)) + max(0, 2 - abs(x - 7))"
        domain = {x = [0, 10], cells = [100]}
        time = {end = 2, tolerance = 1e-8}
        outputs.edge = "front(n, 0.5)"
    """)
    assert [result.at(t)[1] for t in (0, 1, 2)] == approx([8.5, 9 - np.e / 2, np.nan], nan_ok=True)
    assert result.record["outputs"] == {"edge": None}


def test_a_sum_goes_on_through_an_extension(ecotone):
    folder = ecotone.run_text(FISHED).folder
    ecotone("resume", folder, "--until", "6")
    assert ecotone.read(folder).totals["catch"][-1] == approx(8 - 8 * np.exp(-3))


def test_a_sweep_has_them_at_the_end_of_each_run(ecotone):
    Path("case.toml").write_text(FISHED)
    rows = ecotone.sweep("case.toml", "--vary=effort=0.1:0.5:5", "--plot")
    assert [row["catch"] for row in rows] == approx(8 - 8 * np.exp(-4 * np.linspace(0.1, 0.5, 5)))
    assert Path("sweep/plots/outputs.png").is_file()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("outputs.bad=zone*n", "within total(...)"),
        ("outputs.bad=n*z", "total(u)*total(v) or total(u*v)"),
        ("outputs.bad=cumulative(front(n, 1))", "cannot hold a front()"),
        ("outputs.bad=catch(t - 1)", "cannot be delayed"),
        ("outputs.n=1", "rename"),
        ("reaction.n=cumulative(n)", "add a species"),
    ],
)
def test_what_has_no_one_meaning_is_refused(ecotone, change, words):
    Path("case.toml").write_text(FISHED)
    assert words in ecotone("check", "case.toml", "--set", change, status=2).stderr


def test_a_users_own_name_wins(ecotone):
    case = "parameters = {front = 2, cumulative = 3}\nreaction.n = 'front*cumulative'\n"
    case += "initial.n = 0\ntime.end = 1"
    assert ecotone.run_text(case).at(1) == approx([6])


@pytest.mark.parametrize(
    "changes", [[], ["domain.x=[0, 1]", "domain.cells=16", "diffusion.n=1"], ["time.step=0.01"]]
)
@pytest.mark.parametrize("first_end", [2, 3])
def test_a_delay_as_long_as_the_run_ends_at_the_start(ecotone, changes, first_end):
    text = """
        reaction.n = "0.4*n*(1 - n(t - 3)) + sin(5*t)*n"
        initial.n = 0.5
        outputs.past = "n(t - 3)"
    """
    folder = ecotone.run_text(text, f"time.end={first_end}", *changes).folder
    if first_end < 3:
        ecotone("resume", folder, "--until=3")
    assert ecotone.read(folder).totals["past"] == approx(0.5)


def test_an_outcome_may_convolve_what_is_the_same_everywhere(ecotone):
    Path("case.toml").write_text("""
        reaction.n = 0
        initial.n = 1
        diffusion.n = 1
        domain = {x = [0, 10], cells = 50}
        kernels.k = {shape = 1, reach = 1, outside = "zero"}
        outcomes.crowded = "convolve(k, total(n)) > 9"
        time.end = 1
    """)
    assert "ready to run" in ecotone("check", "case.toml").stdout
