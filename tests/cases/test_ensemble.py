"""`ecotone ensemble` and `sensitivity --sobol`, against exact laws."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import within_three_errors
from ensemble_cases import (
    DECAY,
    FELLER,
    GEOMETRIC,
    ISHIGAMI,
    RISING,
    codes,
    final,
    last_maps,
    odds,
    run,
)
from pytest import approx
from scipy import stats


@pytest.mark.parametrize(
    ("runs", "changes"),
    [
        (40000, []),
        (40000, ["time.step=1"]),
        (
            3000,
            [
                "noise.n.shared=true",
                "diffusion.n=1",
                "domain.x=[0, 1]",
                "domain.cells=4",
                "time.step=1",
            ],
        ),
        (
            3000,
            [
                "noise.n.shared=true",
                "diffusion.n=1",
                "domain.x=[0, 1]",
                "domain.cells=30",
                "time.step=1",
            ],
        ),
    ],
)
def test_a_threshold_that_is_passed_between_two_steps_counts(ecotone, runs, changes):
    answer = run(ecotone, GEOMETRIC, runs, *changes)
    assert odds(answer, "low")["probability"] == within_three_errors(0.478774, runs)
    size, deviation = final(answer, "size"), 0.3 * math.sqrt(50)
    assert size["mean"] == approx(-1.25, abs=3 * deviation / math.sqrt(runs))
    assert size["sd"] == approx(deviation, rel=3 / math.sqrt(2 * runs))
    for share, quantile in size["quantiles"].items():
        low, high = size["quantile_intervals"][share]
        assert quantile == approx(
            stats.norm.ppf(float(share), -1.25, deviation), abs=0.8 * (high - low)
        )
    assert (answer["runs"], answer["failed"], answer["warnings"]) == (runs, 0, [])


@pytest.mark.parametrize(
    ("runs", "changes"),
    [
        (40000, []),
        (
            4000,
            [
                "diffusion.n=2",
                "domain.x=[0, 6]",
                "domain.cells=6",
                "initial.n=x < 3",
                "time.step=0.05",
            ],
        ),
        (
            2000,
            [
                "diffusion.n=50",
                "domain.x=[0, 6]",
                "domain.cells=6",
                "initial.n=x < 3",
                "time.step=0.05",
            ],
        ),
    ],
)
def test_extinction_has_fellers_probability_at_every_time(ecotone, runs, changes):
    run(ecotone, FELLER, runs, "time.end=6", *changes)
    curve = pd.read_csv("out/outcomes.csv").set_index("t")
    for moment in (2, 4, 6):
        exact = math.exp(-0.6 / -math.expm1(-0.1 * moment))
        assert curve.probability[moment] == within_three_errors(exact, runs)
        assert curve.upper[moment] - curve.lower[moment] == approx(
            3.92 * math.sqrt(exact * (1 - exact) / runs), rel=0.2
        )


@pytest.mark.parametrize(
    ("random", "variance"),
    [("{time = 2}", 2 * 0.09 * 4 * (5 - 1 + math.exp(-5))), ("{every = 1}", 0.09 * 10)],
)
def test_weather_gives_the_logarithm_its_variance(ecotone, random, variance):
    text = f"""
        random.w = {random}
        reaction.n = "0.3*w*n"
        initial.n = 1
        time.end = 10
        outputs.size = "log(n)"
    """
    size = final(run(ecotone, text, 4000), "size")
    assert size["mean"] == approx(0, abs=3 * math.sqrt(variance / 4000))
    assert size["sd"] ** 2 == approx(variance, rel=3 * math.sqrt(2 / 4000))


def test_each_distribution_is_drawn_and_each_outcome_is_timed(ecotone):
    more = "uncertain.initial.n.lognormal = [1, 0.1]\nuncertain.z.normal = [0, 2]\noutputs.w = 'z'"
    answer = run(ecotone, DECAY + more, 2000)
    members = pd.read_csv("out/members.csv")
    for key, law in (
        ("r", stats.uniform(0.2, 0.8)),
        ("initial.n", stats.lognorm(0.1)),
        ("z", stats.norm(0, 2)),
    ):
        assert stats.kstest(members[key], law.cdf).pvalue > 0.003
    assert members.n.values == approx(members["initial.n"] * np.exp(-2 * members.r), rel=1e-7)
    times = np.log(2 * members["initial.n"]) / members.r
    assert members.half.values == approx(times.where(times < 2).values, rel=1e-7, nan_ok=True)
    assert odds(answer, "half")["probability"] == (times < 2).mean()
    assert list(final(answer, "n")["quantiles"].values()) == approx(
        members.n.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).values
    )


def test_scenarios_without_chance_are_runs_side_by_side(ecotone):
    text = """
        signed = "u"
        parameters.a = 1
        reaction.u = "a*cos(t)"
        initial.u = 0
        time.end = 3
        outputs.swept = "cumulative(u)"
        outcomes = {peak = "u > 0.9999999", window = "0.5 < u < 0.5001", much = "swept > 1"}
        scenarios.half.a = 0.5
    """
    answer = run(ecotone, text, 50)
    assert (answer["runs"], codes(answer)) == (1, ["no-effect"])
    times = {name: odds(answer, name)["time"]["0.5"] for name in ("peak", "window", "much")}
    assert times == approx(
        {"peak": math.asin(0.9999999), "window": math.pi / 6, "much": math.pi / 2}, abs=1e-5
    )
    assert odds(answer, "peak", "half")["difference"] == {"value": -1, "interval": [-1, -1]}
    assert final(answer, "u", "half")["difference"]["value"] == approx(-math.sin(3) / 2)


def test_scenarios_share_their_random_numbers(ecotone):
    answer = run(ecotone, GEOMETRIC + "scenarios.better.r = 0.03", 2000)
    assert final(answer, "size", "better")["difference"]["interval"] == approx([0.5, 0.5])
    change, own = odds(answer, "low", "better")["difference"], odds(answer, "low")["interval"]
    drift, barrier, spread = -0.015, math.log(0.1), 0.3 * math.sqrt(50)
    exact = stats.norm.cdf((barrier - 50 * drift) / spread) + math.exp(
        2 * drift * barrier / 0.09
    ) * stats.norm.cdf((barrier + 50 * drift) / spread)
    width = change["interval"][1] - change["interval"][0]
    assert change["value"] == approx(exact - 0.478774, abs=0.77 * width)
    assert width < 0.7 * (own[1] - own[0])


def test_the_maps_have_the_mean_the_spread_the_probability_and_the_time(ecotone):
    answer = run(ecotone, RISING, 300)
    members = pd.read_csv("out/members.csv")
    maps = last_maps("out")
    for scenario, prefix in (("base", ""), ("slow", "slow_")):
        own = members[members.scenario == scenario]
        r = own.r.values[:, None]
        n, times = np.exp(2 * r - maps["x"]), maps["x"] / r
        assert maps[prefix + "n_mean"][0] == approx(n.mean(axis=0), rel=1e-3)
        assert maps[prefix + "n_sd"][0] == approx(n.std(axis=0, ddof=1), rel=1e-3)
        assert maps[prefix + "arrived_probability"][0] == approx(
            (times < 2).mean(axis=0), abs=0.004
        )
        mean_time = np.ma.masked_greater(times, 2).mean(axis=0).filled(np.nan)
        assert maps[prefix + "arrived_time"][0] == approx(mean_time, abs=0.01, nan_ok=True)
        assert np.isnan(maps[prefix + "arrived_probability"][5]).all()
        assert odds(answer, "arrived", scenario)["probability"] == approx(
            (times < 2).mean(), abs=0.002
        )
        assert odds(answer, "town.arrived", scenario)["probability"] == approx(
            (times[:, 2] < 2).mean(), abs=0.004
        )
        assert final(answer, "town.n", scenario)["mean"] == approx(n[:, 2].mean(), rel=1e-3)
    assert Path("out/fields.pvd").read_text().count("<DataSet") == 3
    exported = json.loads(ecotone("export", "out", "--to=maps.tif", "--json").stdout)
    assert exported["variables"] == answer["maps"]


def test_a_step_that_biases_the_spread_is_measured_and_its_remedy_works(ecotone):
    text = (
        'signed = "u"\nreaction.u = "-u"\nnoise.u = 1\ninitial.u = 0\ntime = {end = 20, step = 1}'
    )
    answer = run(ecotone, text, 8000)
    assert abs(final(answer, "u")["sd"] - math.sqrt(0.5)) > 0.03
    (finding,) = answer["findings"]
    assert finding["code"] == "step-too-long"
    mended = run(ecotone, text, 8000, f"time.step={finding['remedy']['time.step']}")
    assert mended["findings"] == []
    assert final(mended, "u")["sd"] == approx(math.sqrt(0.5), rel=3 / math.sqrt(16000))


def test_a_grid_that_biases_a_front_is_measured_and_a_chosen_one_does_not(ecotone):
    text = """
        reaction.n = "r*n*(1 - n)"
        diffusion.n = 0.2
        initial.n = "exp(-x^2)"
        domain.x = [0, 40]
        time.end = 25
        uncertain.r.lognormal = [1, 0.2]
    """
    coarse, chosen = run(ecotone, text, 20, "domain.cells=60"), run(ecotone, text, 20)
    assert (codes(coarse), codes(chosen)) == (["grid-too-coarse"], [])
    true = final(coarse, "n")["mean"] / final(chosen, "n")["mean"] - 1
    assert abs(true) / 3 < coarse["bias"]["estimate"] < 3 * abs(true)


def test_the_draws_of_a_fit_have_its_intervals_and_correlations(ecotone):
    fit = ecotone.answer("fit", "predator-prey-counts", flags=["-o", "fit"])
    ecotone("ensemble", "predator-prey-counts", "--runs=3000", "--draw=fit", "-o", "out")
    members = pd.read_csv("out/members.csv")
    keys = list(fit["estimates"])
    for key, estimate in fit["estimates"].items():
        inside = members[key].between(*estimate["interval"]).mean()
        assert inside == within_three_errors(0.95, 3000)
    correlations = np.log(members[keys]).corr().values
    assert correlations == approx(pd.DataFrame(fit["correlations"]).values, abs=0.06)
    assert "another case" in ecotone("ensemble", "logistic", "--draw=fit", status=2).stderr


def test_sobols_indices_of_ishigamis_function(ecotone):
    Path("case.toml").write_text(ISHIGAMI)
    answer = ecotone.answer("sensitivity", "case.toml", flags=["--of=u", "--sobol", "--runs=4096"])
    exact = {"a": (0.3139, 0.5576), "b": (0.4424, 0.4424), "c": (0, 0.2437)}
    for key, pair in exact.items():
        for kind, value in zip(("first", "total"), pair, strict=True):
            low, high = answer["sobol"][key][f"{kind}_interval"]
            assert high - low < 0.08
            assert answer["sobol"][key][kind] == approx(value, abs=min(0.63 * (high - low), 0.02))
    assert answer["derivatives"]["a"] == approx(1)
    assert [path.name for path in Path().iterdir()] == ["case.toml"]


def test_sobols_indices_give_chance_its_share_and_take_more_runs(ecotone):
    text = """
        signed = "u"
        reaction.u = "a"
        noise.u = 2
        initial.u = 0
        time.end = 1
        uncertain.a.normal = [0, 1]
    """
    Path("case.toml").write_text(text)
    ecotone("sensitivity", "case.toml", "--of=u", "--sobol", "--runs=100", "-o", "out")
    indices = json.loads(ecotone("resume", "out", "--runs=8000", "--json").stdout)["sobol"]
    assert {key: own["total"] for key, own in indices.items()} == approx(
        {"a": 0.2, "seed": 0.8}, abs=0.04
    )


def immigration(rate):
    return f"""
        reaction.n = "{rate} - n"
        noise.n = "sqrt(n)"
        initial.n = 2
        time.end = 20
        outcomes = {{gone = "n <= 0", low = "n < 0.01 and t >= 20"}}
    """


@pytest.mark.parametrize("rate", [0.2, 0.6, 1])
def test_immigrants_keep_a_small_population_in_its_gamma_distribution(ecotone, rate):
    runs = 6000
    answer = run(ecotone, immigration(rate), runs)
    law = stats.gamma(2 * rate, scale=0.5)
    assert odds(answer, "low")["probability"] == within_three_errors(law.cdf(0.01), runs)
    assert final(answer, "n")["mean"] == approx(rate, abs=3 * law.std() / math.sqrt(runs))
    gone = odds(answer, "gone")["probability"]
    assert gone == 0 if 2 * rate >= 1 else gone > 0.95  # Feller's condition


@pytest.mark.parametrize(
    ("births", "more"),
    [
        ("n(t - 1)", ""),
        (
            "convolve(K, n)",
            """kernels.K = {shape = 1, reach = 1}
            boundary.all = "periodic"
            domain = {x = [0, 4], cells = 8}""",
        ),
    ],
)
def test_births_that_come_to_empty_cells_get_an_ordinary_step(ecotone, births, more):
    text = f"""
        reaction.n = "0.2*{births} - 0.2*n"
        noise.n = "sqrt(0.4*n)"
        initial.n = 0.5
        time.end = 20
        {more}
    """
    total = final(run(ecotone, text, 1000), "n")
    assert total["mean"] == approx(2 if more else 0.5, abs=3 * total["sd"] / math.sqrt(1000))


@pytest.mark.parametrize("action", ['set = {n = "n + 0.5"}', "stop = true"])
def test_nothing_comes_true_beyond_a_threshold_that_an_event_guards(ecotone, action):
    text = f"""
        reaction.n = 0
        noise.n = "0.3*n"
        initial.n = 1
        time.end = 10
        events.help = {{when = "n < 0.5", {action}}}
        outcomes = {{beyond = "n < 0.48", there = "n < 0.5"}}
    """
    answer = run(ecotone, text, 2000)
    drift, barrier, spread = -0.45, math.log(0.5), 0.3 * math.sqrt(10)
    exact = stats.norm.cdf((barrier - drift) / spread) + 2 * stats.norm.cdf(
        (barrier + drift) / spread
    )
    assert odds(answer, "there")["probability"] == within_three_errors(exact, 2000)
    assert odds(answer, "beyond")["probability"] == 0
    assert answer["warnings"] == []
