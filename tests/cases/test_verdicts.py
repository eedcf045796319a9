"""Regimes that rows of totals alone would get wrong."""

import json
import math

import pytest
from pytest import approx


def section(ecotone, result):
    return json.loads(ecotone("section", result.folder, "--json").stdout)


@pytest.mark.parametrize("every", [0.01, 0.5, 1, 13.5, 1e4])
@pytest.mark.parametrize(
    ("name", "period"),
    [("season-week", 1), ("section-aliased-tide", 0.5175), ("threshold-chaos", 13.50932)],
)
def test_a_period_holds_whatever_the_rows(ecotone, hard, name, period, every):
    answer = section(ecotone, ecotone.run(hard(name), f"output.totals_every={every}"))
    assert (answer["regime"], answer["period"]) == ("periodic", approx(period, rel=1e-6))


def test_the_week_of_harvest_takes_its_share(ecotone, hard):
    # 1/n obeys a linear equation, in the week and in the rest of the year.
    week, rest = math.exp(25 / 52), math.exp(-51 / 52)
    inverse = (1 - rest + rest * (week - 1) / 25) / (1 - rest * week)
    totals = section(ecotone, ecotone.run(hard("season-week")))["totals"]["n"]
    assert totals["max"] == approx(1 / inverse, rel=1e-5)
    assert totals["min"] == approx(1 / (inverse * week + (week - 1) / 25), rel=1e-5)


@pytest.mark.parametrize(
    "overrides",
    [[], ["time.step=0.02"], ["domain.x=[0,1]", "domain.cells=[1]"]],
    ids=["local", "fixed", "grid"],
)
def test_the_exponent_takes_in_a_jump(ecotone, hard, overrides):
    answer = ecotone.answer("lyapunov", hard("threshold-chaos"), *overrides)
    assert answer["exponents"] == approx([0], abs=1e-3)


@pytest.mark.parametrize("more", ["", ",0.11"], ids=["alone", "in lanes"])
def test_a_sharp_cycle_is_no_torus(ecotone, hard, more):
    rows = ecotone.sweep(hard("sweep-torus-smooth"), f"--vary=h=0.05,0.1,0.125{more}")
    assert {row["regime"] for row in rows} == {"periodic"}
    assert [row["period"] for row in rows[:3]] == approx([15.07, 13.51, 12.65], abs=0.01)


@pytest.mark.parametrize(
    ("overrides", "regime"),
    [
        ([], "undecided"),
        (["domain.x=[0,1]", "domain.cells=[5]"], "undecided"),
        (["reaction.n=n*if(n > 1e-9, -0.2, 0.2)"], "undecided"),
        (["reaction.n=-0.1*n", "events.stock={when = 'n < 1e-3', set = {n = 5}}"], "undecided"),
        (["reaction.n=-0.005*n - 0.3*n^2", "initial.n=0.1", "time.end=400"], "undecided"),
        (["reaction.n=-0.1*n"], "extinct"),
        (["reaction.n=-30*n"], "extinct"),
        (["reaction.n=(-0.2 + sin(2*pi*t))*n - n^2"], "extinct"),
    ],
)
def test_a_falling_species_is_extinct_only_if_it_cannot_return(ecotone, hard, overrides, regime):
    assert section(ecotone, ecotone.run(hard("section-extinct"), *overrides))["regime"] == regime


def test_an_epidemic_in_its_trough_is_not_over(ecotone, hard):
    result = ecotone.run(hard("underflow-early-epidemic"), "time.end=20")
    assert section(ecotone, result)["regime"] == "undecided"


def test_the_habitat_ahead_of_a_front_gives_no_chaos(ecotone, hard):
    assert "empty habitat" in ecotone.answer("lyapunov", hard("front-chaos"))["warnings"][0]
    assert ecotone.answer("lyapunov", hard("front-chaos"), "time.end=400")["warnings"] == []
    text = """
        extends = "rosenzweig-macarthur"
        parameters.m = 0.35
        diffusion = {u = 1, v = 1}
        domain = {x = [0, 1500], cells = [1500]}
        initial = {u = 1, v = "if(x < 10, 0.1, 0)"}
        time = {end = 1000, step = 0.2}
    """
    folder = ecotone.run_text(text).folder
    assert "undecided" in ecotone("section", folder, "--lyapunov").stdout


def test_a_front_that_its_cells_pin_is_not_called_steady(ecotone, hard):
    assert section(ecotone, ecotone.run(hard("coarse-front-pinned")))["regime"] == "undecided"
