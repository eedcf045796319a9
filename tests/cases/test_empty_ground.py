"""Densities that reach zero, stocks that slide along a threshold, and events that pile up."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

LINE = ["domain.x=[0,1]", "domain.cells=[4]"]
SCHEMES = ["auto", "splitting", "stabilised", "implicit"]
STEP = "time.step=0.002"
WAYS = {
    "local": ([], 1e-6),
    "fixed": ([STEP], 1e-4),
    **{scheme: ([*LINE, f"time.method={scheme}"], 1e-3) for scheme in SCHEMES},
    **{f"fixed {scheme}": ([*LINE, STEP, f"time.method={scheme}"], 1e-3) for scheme in SCHEMES},
}
HARVEST = "if(u > 0.5, 0.4, 0)"
TIDE = "if(u > 0.5 + 0.05*sin(t), 0.4, 0)"
# The rates, the starts, and the exact values at t = 10.
MODELS = {
    "a root empties it": ({"u": "-sqrt(u)", "w": "sqrt(u)"}, [4, 0], [0, 4]),
    "a power empties it": ({"u": "-2*u^0.3", "w": "2*u^0.3"}, [1, 0], [0, 1]),
    "a stock runs out": ({"u": "-if(u > 0, 2, 0)", "w": "if(u > 0, 2, 0)"}, [3, 0], [0, 3]),
    "empty but fed": ({"u": "0.3 - if(u > 0, 2, 0)", "w": "if(u > 0, 2, 0)"}, [3, 0], [0, 6]),
    "fed from the start": ({"u": "0.3 - 2*(u > 0)", "w": "2*(u > 0)"}, [0, 0], [0, 3]),
    "it fills again": ({"u": "t/4 - 2*(u > 0)", "w": "2*(u > 0)"}, [1, 0], [0.5, 13]),
    "held at a threshold": (
        {"u": f"u*(1 - u) - {HARVEST}", "w": HARVEST},
        [0.1, 0],
        [0.5, (10 - math.log(9)) / 4],
    ),
    "held by a strong harvest": (
        {"u": "u*(1 - u) - 300*(u > 0.5)", "w": "300*(u > 0.5)"},
        [0.1, 0],
        [0.5, (10 - math.log(9)) / 4],
    ),
    "held at a moving one": (
        {"u": f"0.2 - {TIDE}", "w": TIDE},
        [0.3, 0],
        [0.5 + 0.05 * math.sin(10), 1.8 - 0.05 * math.sin(10)],
    ),
    "a stage dwindles": (
        {"u": "3*(w - w(t - 1)*(t > 1))", "w": "-3*w"},
        [0, 1],
        [math.exp(-27) - math.exp(-30), math.exp(-30)],
    ),
}


def totals_of(result):
    return list(result.record["totals"].values())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", MODELS)
def test_it_runs_alike_with_and_without_space(ecotone, name, way):
    (rates, start, right), (overrides, error) = MODELS[name], WAYS[way]
    text = "".join(
        f'reaction.{species} = "{rate}"\ninitial.{species} = {value}\n'
        for (species, rate), value in zip(rates.items(), start, strict=True)
    )
    result = ecotone.run_text(text + "time.end = 10", *overrides)
    assert totals_of(result) == approx(right, abs=error * max(*right, *start))
    assert all(fields["u"].min() >= -1e-12 for fields in result.snapshots().values())


@pytest.mark.parametrize("way", WAYS)
def test_a_fixed_harvest_of_an_empty_stock_is_never_hidden(ecotone, way):
    text = 'reaction.u = "-0.25"\ninitial.u = 1\ntime.end = 4.1'
    message = ecotone.run_text(text, *WAYS[way][0], status=3).stderr
    assert float(re.search(r"at t = ([\d.]*\d)", message)[1]) == approx(4, abs=0.01)


@pytest.mark.parametrize("way", ["local", "fixed", "auto", "implicit", "fixed stabilised"])
@pytest.mark.parametrize("births", ["0", "1e-9*u(t - 1)"])
def test_a_small_harvest_of_a_stock_that_was_once_large_is_not_hidden(ecotone, births, way):
    text = f'reaction.u = "{births} - u - 0.01"\ninitial.u = 1000\ntime.end = 13'
    message = ecotone.run_text(text, *WAYS[way][0], status=3).stderr
    if way == "auto":  # The tolerance is a part of the range, and the harvest is 1e-5 of that.
        message = ecotone.run_text(text, *WAYS[way][0], "time.tolerance=1e-5", status=3).stderr
    assert float(re.search(r"at t = ([\d.]*\d)", message)[1]) == approx(math.log(100001), abs=0.02)


@pytest.mark.parametrize("scheme", ["auto", "stabilised", "implicit"])
def test_the_latent_stage_of_an_epidemic_dwindles_on_a_grid(ecotone, scheme):
    text = """
        definitions.new = "S*I"
        reaction = {S = "-new", E = "new - new(t - 2)", I = "new(t - 2) - 0.5*I"}
        diffusion.I = 0.1
        domain = {x = [0, 4], cells = [8]}
        initial = {S = 1, E = 0, I = "0.01*(1 + cos(pi*x/4))"}
        history.I = 0
        time.end = 300
    """
    result = ecotone.run_text(text, f"time.method={scheme}")
    assert result.at(300)[1] == approx(0, abs=1e-3 * result.totals["E"].max())


@pytest.mark.parametrize("steps", ["auto", "0.02"])
@pytest.mark.parametrize("scheme", ["auto", "stabilised", "implicit"])
def test_an_epidemic_with_age_of_infection(ecotone, hard, scheme, steps):
    def sir(_, state):
        new = 0.5 * state[0] * state[1]
        return [-new, new - 0.25 * state[1]]

    healthy, ill = solve_ivp(sir, (0, 40), [0.99, 0.01], rtol=1e-10, atol=1e-12).y[:, -1]
    result = ecotone.run(
        hard("drift-age-of-infection"), f"time.method={scheme}", f"time.step={steps}"
    )
    assert totals_of(result) == approx([40 * healthy, ill], rel=5e-3)


@pytest.mark.parametrize("steps", ["auto", "0.02"])
@pytest.mark.parametrize("scheme", ["auto", "stabilised", "implicit"])
def test_drift_into_empty_ground(ecotone, hard, scheme, steps):
    result = ecotone.run(hard("drift-beside-robin"), f"time.method={scheme}", f"time.step={steps}")
    assert totals_of(result)[0] == approx(10 * (1 - math.exp(-1)), rel=1e-3)
    assert result.snapshots()[10]["u"].min() >= 0


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_patch_that_drifts_into_empty_ground_keeps_its_total(ecotone, scheme):
    text = """
        reaction.u = 0
        drift.u = [1]
        initial.u = "2 < x < 4"
        domain = {x = [0, 20], cells = [100]}
        time.end = 10
    """
    result = ecotone.run_text(text, f"time.method={scheme}")
    assert result.totals["u"][-1] == approx(2, rel=1e-9)
    cells = result.snapshots()[10]
    assert np.average(cells["x"], weights=cells["u"]) == approx(13, abs=0.01)


@pytest.mark.parametrize(
    ("name", "total"), [("drift-sharp-front-plane", 52.3), ("drift-sharp-front-slow", 22.9013)]
)
def test_a_sharp_front_that_drifts_takes_few_steps(ecotone, hard, name, total):
    result = ecotone.run(hard(name))
    assert totals_of(result) == approx([total], rel=1e-3)
    assert result.record["steps"] < 3000


@pytest.mark.parametrize("scheme", ["auto", "stabilised", "implicit"])
@pytest.mark.parametrize("name", ["sqrt-dead-core", "sqrt-dead-core-guarded"])
def test_a_dead_core(ecotone, hard, name, scheme):
    """The grid's own error is 0.2%."""
    result = ecotone.run(hard(name), f"time.method={scheme}")
    assert totals_of(result) == approx([math.sqrt(0.12) / 5], rel=3e-3)


def test_a_fixed_implicit_step_slides_along_a_threshold_or_says_why_not(ecotone, hard):
    case = hard("nan-implicit-threshold-line")
    explicit = ecotone.run(case, "time.method=auto", "time.step=auto")
    assert totals_of(ecotone.run(case)) == approx(totals_of(explicit), rel=1e-2)
    assert "on a jump" in ecotone.run(hard("nan-implicit-threshold-plane"), status=3).stderr


@pytest.mark.parametrize("way", ["local", "fixed", "auto"])
@pytest.mark.parametrize(("floor", "restitution"), [(0, 0.8), (0, 0.1), (100, 0.95)])
def test_events_that_pile_up_end_the_run(ecotone, hard, floor, restitution, way):
    height = "total(h)" if way == "auto" else "h"
    bounce = [f"events.bounce.when={height} < {floor}", f"events.bounce.set.v=-{restitution}*v"]
    settings = [*bounce, f"initial.h={floor + 1}", "time.end=30", *WAYS[way][0]]
    message = ecotone.run(hard("pileup-bounce"), *settings, status=3).stderr
    limit = math.sqrt(2 / 9.81) * (1 + restitution) / (1 - restitution)
    assert float(re.search(r"piles up at t = ([\d.]*\d)", message)[1]) == approx(limit, rel=1e-4)


def test_projecting_onto_zero_keeps_the_total_on_cut_cells(ecotone):
    result = ecotone.run_text("""
        accuracy = "unchecked"
        reaction.u = 0
        drift.u = [-0.2, -0.1]
        initial.u = "(x - 0.6)^2 + (y - 0.5)^2 < 0.02"
        time = {end = 5, step = 0.25, method = "implicit"}
        [domain]
        x = [-1, 1]
        y = [-1, 1]
        cells = [24, 24]
        habitat = "x^2 + y^2 < 0.8"
        sampling = "subcell"
    """)
    assert result.totals["u"] == approx(result.totals["u"][0], rel=1e-11)
