"""Regimes that rows of totals alone would get wrong."""

import json
import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp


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
    assert ecotone.codes("lyapunov", hard("front-chaos"))[0] == "exponent-unsure"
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


def test_an_alternating_transient_is_no_doubling(ecotone):
    text = """
        definitions.infection = "1800*(1 + 0.05*cos(2*pi*t))*S*I"
        reaction.S = "0.02*(1 - S) - infection"
        reaction.E = "infection - 35.86*E"
        reaction.I = "35.84*E - 100.02*I"
        initial = {S = 0.06, E = 0.001, I = 0.001}
        time.end = 400
    """
    assert section(ecotone, ecotone.run_text(text))["period"] in (None, approx(1))
    assert section(ecotone, ecotone.run_text(text, "time.end=1200"))["period"] == approx(1)


def test_a_slow_decline_under_pulses_is_no_cycle(ecotone):
    rows = ecotone.sweep(
        "pulse-harvest", "--vary=r=1.19,1.195", "--set=h=0.7", "--set=time.end=600"
    )
    assert {row["regime"] for row in rows} <= {"extinct", "undecided"}


@pytest.mark.parametrize("every", [2, 50, 162.8])
def test_a_relaxation_cycle_has_its_period_and_its_spikes(ecotone, every):
    text = """
        signed = ["x", "y"]
        reaction = {x = "y", y = "100*(1 - x^2)*y - x"}
        initial = {x = 2, y = 0}
        time.end = 6000
    """

    def rates(t, state):
        return [state[1], 100 * (1 - state[0] ** 2) * state[1] - state[0]]

    path = solve_ivp(
        rates, (0, 500), [2, 0], "LSODA", events=lambda t, s: s[0], rtol=1e-11, atol=1e-13
    )
    answer = section(ecotone, ecotone.run_text(text, f"output.totals_every={every}"))
    assert answer["period"] == approx(path.t_events[0][4] - path.t_events[0][2], rel=1e-6)
    assert [answer["totals"][name]["max"] for name in "xy"] == approx(path.y.max(axis=1), rel=1e-3)


@pytest.mark.parametrize("rate", [0.005, 1e-4, -0.001])
def test_a_drift_within_the_tolerance_of_the_steps_is_not_steady(ecotone, rate):
    folder = ecotone.run_text(f"""
        reaction.u = "{rate}*u"
        diffusion.u = 1
        domain = {{x = [0, 10], cells = [20]}}
        initial.u = 1
        time.end = 10
    """).folder
    assert ecotone.answer("section", folder)["regime"] == "undecided"
