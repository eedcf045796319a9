"""Seasons, pulses, kinks and thresholds, against exact solutions and SciPy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.special import erf

LINE = ["domain.x=[0,1]", "domain.cells=[4]"]
WAYS = {
    "local": ([], 2e-6),  # some of the right values have six digits
    "fixed": (["time.step=0.1"], 1e-4),
    "grid": (LINE, 1e-3),
    "stabilised": ([*LINE, "time.method=stabilised"], 1e-3),
    "implicit": ([*LINE, "time.method=implicit"], 1e-3),
    "fixed grid": ([*LINE, "time.step=0.1"], 1e-4),
}


def last(result):
    return list(result.record["totals"].values())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("season-month", [math.exp(-1)]),
        ("season-quarter", [math.exp(-1)]),
        ("season-stocking-day", [20]),
        ("pulse-smooth", [math.exp(-1)]),
        ("pulse-history", [0, 2]),
        ("mod", [10]),
        ("start-time", [math.exp(3)]),
        ("kink-degree-days", [1778.606]),
        ("kink-late-start", [1, 349.1616, 2.83784e7]),
        ("kink-overflow", [0.909902, 0.811952]),
    ],
)
def test_no_method_steps_over_a_switch(ecotone, hard, name, right, way):
    overrides, error = WAYS[way]
    result = ecotone.run(hard(name), *overrides)
    assert last(result) == approx(right, rel=error)
    assert result.record["warnings"] == []


@pytest.mark.parametrize("way", ["local", "fixed", "grid", "stabilised", "implicit"])
def test_a_window_in_the_state_is_seen(ecotone, hard, way):
    overrides, error = WAYS[way]
    assert last(ecotone.run(hard("state-window"), *overrides))[1] == approx(
        math.exp(-1.365), rel=error
    )


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("season-drift", [10]),
        ("season-inflow", [60]),
        ("state-threshold-grid", [math.exp(2), 4 - 2 * math.log(2)]),
        ("empty-stock-grid", [0, 10]),
        ("slow-threshold-grid", [32.33]),
    ],
)
def test_switches_on_a_grid(ecotone, hard, name, right):
    assert last(ecotone.run(hard(name))) == approx(right, rel=1e-3)


def test_an_empty_stock_on_a_grid_fills_again(ecotone, hard):
    rate = "reaction.S=if(t > 1, 290, 0) - if(S > 0, 145, 0)"
    assert last(ecotone.run(hard("empty-stock-grid"), rate)) == approx([145, 155], rel=1e-3)


def test_a_harvest_holds_a_stock_at_its_threshold(ecotone):
    text = """
        reaction = {u = "u*(1 - u) - if(u > 0.5, 0.4, 0)", catch = "if(u > 0.5, 0.4, 0)"}
        initial = {u = 0.1, catch = 0}
        time.end = 20
    """
    assert last(ecotone.run_text(text, *LINE)) == approx([0.5, (20 - math.log(9)) / 4], rel=1e-3)
    assert last(ecotone.run_text(text)) == approx([0.5, (20 - math.log(9)) / 4], rel=1e-6)
    smooth = text.replace("if(u > 0.5, 0.4, 0)", "0.4*(1 + tanh((u - 0.5)/1e-6))/2")
    assert last(ecotone.run_text(smooth)) == approx([0.5, (20 - math.log(9)) / 4], rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "total"),
    [
        (["drift.n=['if(50 < clock < 50.1, 5, 0)']", "boundary.all=outflow"], 1.5),
        (["boundary.left={inflow = 'if(50 < total(clock) < 50.1, 10, 0)'}"], 2.5),
    ],
)
def test_a_window_of_the_state_in_a_drift_or_a_boundary_is_seen(ecotone, overrides, total):
    text = """
        reaction = {n = 0, clock = 1}
        diffusion.n = 1e-4
        initial = {n = 1, clock = 0}
        domain = {x = [0, 2], cells = [100]}
        time.end = 100
    """
    assert last(ecotone.run_text(text, *overrides))[0] == approx(total, rel=2e-3)


@pytest.mark.parametrize("way", ["local", "grid", "implicit", "fixed"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("window", "width"),
    [
        ("max(0, 1 - abs(dd - 603.5)/10)", 10),
        ("max(0, 1 - ((dd - 603.5)/10)^2)", 40 / 3),
        ("if((dd - 600)*(610 - dd) > 0, 1, 0)", 10),
        ("exp(-((dd - 650)/5)^2)", 5 * math.sqrt(math.pi)),
        ("stage", 5),
    ],
)
def test_a_window_of_degree_days_of_any_shape_is_seen(ecotone, window, width, sign, way):
    text = f"""
        reaction = {{dd = 15, n = "{sign}*{window}*n"}}
        {'constraints.stage = "stage - if(601 < dd < 606, 1, 0)"' if window == "stage" else ""}
        initial = {{dd = 0, n = 1}}
        time.end = 365
    """
    result = ecotone.run_text(text, *WAYS[way][0])
    assert last(result)[1] == approx(math.exp(sign * width / 15), rel=1e-3)


def test_a_bell_in_the_state_has_its_integral(ecotone):
    text = 'reaction = {n = "exp(-((dd - 500)/0.5)^2)", dd = 3}\ninitial = {n = 0, dd = 0}'
    result = ecotone.run_text(text, "time.end=365")
    assert last(result)[0] == approx(math.sqrt(math.pi) / 6)
    assert result.record["warnings"] == []


def test_a_seasonal_drift_carries_a_patch_as_far_as_it_should(ecotone, hard):
    cells = ecotone.run(hard("season-drift"), "time.end=10").snapshots()[10]
    assert np.average(cells["x"], weights=cells["n"]) == approx(15 + 10 * 0.5, abs=0.02)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("heaviside(t - 700.25)*heaviside(700.26 - t)", 0.01),
        ("(1 + sign(0.005 - abs(t - 333)))/2", 0.01),
        ("if(t - floor(t) < 0.001, 1, 0)", 1),
        ("if(ceil(t) - t < 0.001, 1, 0)", 1),
        ("if(floor(t) == 77, 1, 0)", 1),
        ("max(0, 1 - 100*abs(t - 612.3), -t)", 0.01),
        ("sech(100*(t - 400.1))^2", 0.02),
        ("(erf(200*(t - 20)) - erf(200*(t - 20.05)))/2", 0.05),
        ("1/(1 + (1e4*(t - 500))^2)", 2e-4 * math.atan(5e6)),
        ("sin(pi*t/100)^2000", 1000 * math.comb(2000, 1000) / 4**1000),
    ],
)
@pytest.mark.parametrize("way", ["local", "grid"])
def test_a_pulse_of_any_form_has_its_integral(ecotone, rate, integral, way):
    overrides, error = WAYS[way]
    result = ecotone.run_text(f'reaction.n = "{rate}"\ninitial.n = 0\ntime.end = 1000', *overrides)
    assert last(result) == approx([integral], rel=error)
    assert result.record["warnings"] == []


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("floor(-1.5) + 10*ceil(-1.5)", -12),
        ("mod(-1, 3) + 10*mod(1, -3)", -18),
        ("sign(-2) + 10*sign(0) + 100*heaviside(3)", 99),
        ("erf(0.5)", erf(0.5)),
        (
            "asin(0.3) + 2*acos(0.3) + 4*atan(3)",
            math.asin(0.3) + 2 * math.acos(0.3) + 4 * math.atan(3),
        ),
        ("sech(2) + log10(1000)", 1 / math.cosh(2) + 3),
        ("min(3, 1, 2) + 10*max(3, 1, 7, 2)", 71),
        ("dx + 10*dy", 0.25 + 10 * 2),
    ],
)
def test_the_functions_have_their_values(ecotone, formula, value):
    text = f"""
        signed = ["n"]
        reaction.n = 0
        initial.n = "({formula})/6"
        domain = {{x = [0, 1], y = [0, 6], cells = [4, 3]}}
        time.end = 1
    """
    assert last(ecotone.run_text(text)) == approx([value], rel=1e-13)


def test_a_users_names_win_over_the_built_in_ones(ecotone):
    text = """
        parameters = {floor = 2, dx = 3, sign = 5}
        reaction.n = "floor*dx*sign"
        initial.n = 0
        domain = {x = [0, 1], cells = [10]}
        time.end = 1
    """
    assert last(ecotone.run_text(text)) == approx([30])


def test_a_season_can_be_delayed(ecotone, hard):
    def m(t):
        return 0.1 + 0.05 * math.sin(t)

    def rate(t, n):
        return 2 * math.exp(-1) * m(t - 3) - m(t) * n

    right = solve_ivp(rate, (0, 3), [1], rtol=1e-11, atol=1e-13).y[0, -1]
    assert last(ecotone.run(hard("advice-delayed-season"), "time.end=3")) == approx(
        [right], rel=1e-8
    )


def test_a_run_may_start_at_any_time(ecotone):
    text = """
        signed = ["n"]
        reaction.n = "cos(t) + n(t - 2)"
        history.n = "t"
        initial.n = "t"
        time = {start = -7.5, end = -6}
        output.totals_every = 0.5
    """
    result = ecotone.run_text(text)
    assert list(result.totals["t"]) == [-7.5, -7, -6.5, -6]
    assert last(result) == approx([-7.5 + quad(lambda t: math.cos(t) + t - 2, -7.5, -6)[0]])
    assert (result.record["start"], result.record["t"], result.record["end"]) == (-7.5, -6, -6)


def test_snapshots_and_a_later_end_count_from_the_start(ecotone, hard):
    result = ecotone.run(hard("start-time"), *LINE, "output.snapshot_times=[2000.1]")
    assert list(result.snapshots()) == [1990, 2000.1, 2020]
    ecotone("resume", result.folder, "--until", "2030")
    assert ecotone.read(result.folder).at(2030) == approx([math.exp(4)], rel=1e-3)


def test_an_infinite_rate_at_the_start_is_refused_with_its_remedy(ecotone, hard):
    assert "time.start" in ecotone("run", hard("singular-start-huge"), status=3).stderr
    assert last(ecotone.run(hard("singular-start-huge"), "time.start=1")) == approx([10])


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        ("sinc(t)", "the functions are"),
        ("sgn(n)", "sign(...)"),
        ("t % 365", "mod(a, b)"),
        ("r(t - 3)", "write r alone"),
        ("n(0)", "write n alone"),
        ("r(1 - n)", "r*(1 - n)"),
    ],
)
def test_advice_is_never_another_model(ecotone, hard, rate, advice):
    words = ["check", hard("fixed-step-chaos"), f"--set=reaction.n={rate}"]
    assert advice in ecotone(*words, status=2).stderr
