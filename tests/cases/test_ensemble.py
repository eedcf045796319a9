"""`ecotone ensemble`, `sensitivity --sobol` and `sweep --table`, against exact laws."""

import json
import math
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

GEOMETRIC = """
    parameters = {r = 0.02, sigma = 0.3}
    reaction.n = "r*n"
    noise.n = {size = "sigma*n"}
    initial.n = 1
    time.end = 50
    outputs.size = "log(total(n))"
    outcomes.low = "total(n) < 0.1"
"""
FELLER = """
    parameters = {r = 0.1, s = 1}
    reaction.n = "r*n"
    noise.n = "sqrt(s*n)"
    initial.n = 3
    time.end = 2
    outcomes.gone = "total(n) <= 0"
"""
DECAY = """
    reaction.n = "-r*n"
    initial.n = 1
    time.end = 2
    uncertain.r = {uniform = [0.2, 1]}
    outcomes.half = "n < 0.5"
"""
# In each cell n = exp(r t - x), which passes 1 at t = x/r.
RISING = """
    reaction.n = "r*n"
    initial.n = "exp(-x)"
    domain = {x = [0, 4], y = [0, 3], cells = [8, 6], habitat = "y < 2.5"}
    time.end = 2
    output.snapshot_every = 1
    probes.town = [1.25, 1.25]
    uncertain.r = {uniform = [0.5, 1.5]}
    outcomes.arrived = "n > 1"
    scenarios.slow.uncertain.r.uniform = [0.25, 0.75]
"""
FRONT = """
    random.soil = {length = 5}
    reaction.n = "(r + 0.2*soil)*n - n^2"
    diffusion.n = 1
    noise.n = "sqrt(0.02*n)"
    initial.n = "0.5*(x < 5)"
    domain = {x = [0, 60], cells = 60}
    time = {end = 40, step = 0.05}
    uncertain.r = {lognormal = [0.4, 0.2]}
    outcomes = {arrived = "n > 0.1", many = "total(n) > 10"}
    scenarios.cull.events.shoot = {every = 5, set = {n = "0.5*n"}}
"""
ISHIGAMI = """
    signed = "u"
    reaction.u = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)"
    initial.u = 0
    time.end = 1
    uncertain.a = {uniform = ["-pi", "pi"]}
    uncertain.b.uniform = ["-pi", "pi"]
    uncertain.c.uniform = ["-pi", "pi"]
"""


def run(ecotone, text, runs, *changes, folder="out", flags=()):
    Path("case.toml").write_text(text)
    flags = [f"--runs={runs}", "-o", folder, "--force", *flags]
    return ecotone.answer("ensemble", "case.toml", *changes, flags=flags)


def odds(answer, name, scenario="base"):
    return answer["scenarios"][scenario]["outcomes"][name]


def final(answer, name, scenario="base"):
    return answer["scenarios"][scenario]["final"][name]


def within_three_errors(probability, count):
    return approx(probability, abs=3 * math.sqrt(probability * (1 - probability) / count))


def codes(answer):
    return [finding["code"] for finding in answer["findings"]]


def contents(folder):
    files = [*Path(folder).glob("*.csv"), Path(folder, "members.f64")]
    record = json.loads(Path(folder, "ensemble.json").read_text())
    found = {
        file.name: file.read_bytes() for file in [*files, *Path(folder).glob("snapshots/*.vti")]
    }
    return found | {key: record[key] for key in ("scenarios", "bias", "findings")}


def last_maps(folder):
    with h5py.File(max(Path(folder).glob("snapshots/*.h5"))) as file:
        return {name: file[name][...] for name in file}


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


@pytest.mark.parametrize(
    ("text", "runs"), [(FRONT, 24), (GEOMETRIC + "scenarios.calm.sigma = 0.1", 1500)]
)
def test_threads_and_added_runs_change_no_bit(ecotone, text, runs):
    run(ecotone, text, runs, folder="whole", flags=["--threads=1"])
    run(ecotone, text, runs // 2, folder="grown", flags=["--threads=3"])
    ecotone("resume", "grown", f"--runs={runs}")
    assert contents("grown") == contents("whole")
    assert "in all" in ecotone("resume", "grown", "--runs=3", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_an_ensemble_goes_on_after_a_kill_to_the_same_bits(ecotone, ending):
    run(ecotone, FRONT, 150, "output.checkpoint_seconds=0.05", folder="whole")
    words = ["ensemble", "whole/case.toml", "--runs=150", "-o", "cut", "-q"]
    with subprocess.Popen([ecotone.path, *words, "--threads=1"]) as process:
        while not Path("cut/checkpoint-previous.h5").exists():
            time.sleep(0.005)
        process.send_signal(ending)
    assert 0 < json.loads(Path("cut/ensemble.json").read_text())["done"] < 150
    resumed = json.loads(ecotone("resume", "cut", "--json").stdout)
    assert sum(resumed["runs_by_rank"]) < 300
    ecotone(*words[:4], "again")
    assert contents("cut") == contents("again")


@pytest.mark.parametrize(
    ("text", "scenario"),
    [
        (FRONT, "cull"),
        (
            """
            random.w = {time = 3}
            reaction = {n = "r*n*(1 - n(t - 0.5)/40) + 0.1*w*n - p", p = "0.01*n - p"}
            noise = {n = "sqrt(n)", p = {size = "0.1*p", shared = true}}
            initial = {n = "30 + 5*uniform()", p = 0.2}
            events.cull = {every = 2.05, set = {n = "0.9*n"}}
            time.end = 10
            uncertain.r.uniform = [0.5, 1]
            """,
            "base",
        ),
    ],
)
def test_a_member_can_be_run_again_alone(ecotone, text, scenario):
    run(ecotone, text, 9)
    member = pd.read_csv("out/members.csv").set_index(["scenario", "member"]).loc[scenario, 7]
    alone = ecotone.run("out", flags=["--member=7", f"--scenario={scenario}"])
    assert alone.totals["n"][-1] == approx(member.n, rel=1e-9)
    assert alone.record["parameters"]["r"] == approx(member.r, rel=1e-14)


@pytest.mark.parametrize("noise", ["", 'noise.n = "1e-6*n"\ntime.step = 0.001'])
def test_members_that_fail_are_counted_and_widen_the_odds(ecotone, noise):
    # It blows up at t = 1/r, and has passed 2 at half of that.
    text = f"""
        reaction.n = "r*n^2"
        initial.n = 1
        time.end = 1
        uncertain.r.uniform = [0, 1.25]
        outcomes = {{twice = "n > 2", gone = "n < 0.5"}}
        {noise}
    """
    answer = run(ecotone, text, 200)
    members = pd.read_csv("out/members.csv")
    is_clear = abs(members.r - 1) > 0.005
    assert (members.failure.notna() == (members.r > 1))[is_clear].all()
    assert answer["failed"] == members.failure.notna().sum() > 20
    assert "runs-failed" in codes(answer)
    assert odds(answer, "twice")["probability"] == approx((members.r > 0.5).mean())
    assert odds(answer, "gone")["interval"][1] > answer["failed"] / 200
    assert final(answer, "n")["runs"] == 200 - answer["failed"]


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


def test_a_value_that_is_set_is_not_drawn(ecotone):
    answer = run(ecotone, DECAY + "scenarios.known.r = 0.5", 20)
    assert final(answer, "n", "known")["quantiles"]["0.05"] == approx(math.exp(-1))
    assert final(run(ecotone, DECAY, 20, "r=0.5"), "n")["mean"] == approx(math.exp(-1))
    assert ecotone.run("case.toml").at(2) == approx([math.exp(-1.2)])


@pytest.mark.parametrize(
    ("line", "flags", "remedy"),
    [
        ("uncertain.initial.n.normal = [1, 0.5]", [], "lognormal"),
        (
            "uncertain.D.normal = [1, 1]\ndiffusion.n = 'D'\ndomain = {x = [0, 1], cells = 9}",
            [],
            "lognormal",
        ),
        ("uncertain.s.uniform = [-1, 3]\nnoise.n = 'sqrt(s*n)'", [], "no value"),
        ("uncertain.K.normal = [5, 3]\nnoise.n = 'n/K'", [], "through zero"),
        ("uncertain.rr.uniform = [0, 1]", [], "not used"),
        ("uncertain.initial.n.lognormal = [-1, 1]", [], "median"),
        ("uncertain.initial.n.uniform = [2, 1]", [], "lower one first"),
        ("uncertain.initial.n.gamma = [2, 1]", [], "uniform, normal and lognormal"),
        ("scenarios.cull.efort = 1", [], "unknown parameter 'efort'"),
        ("scenarios.cull.time.edn = 1", [], "did you mean 'end'"),
        ("scenarios.cull.time.end = 1", [], "all scenarios share"),
        ("scenarios.base.r = 1", [], "the case itself"),
        ("outcomes.odd = 'n - 1'", [], "comparison"),
        ("", ["--runs=1e13"], "fewer runs"),
        ("", ["--runs=0"], "whole number"),
        ("", ["--draw=."], "fit.json"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(ecotone, line, flags, remedy):
    Path("case.toml").write_text(DECAY + line)
    assert remedy in ecotone("ensemble", "case.toml", *flags, status=2).stderr
    assert not Path("results").exists()
    if not flags:
        assert remedy in ecotone("check", "case.toml", status=2).stderr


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


@pytest.mark.parametrize(
    "table",
    [
        "r,initial.n,time.end\n0.5,2,1\n1,3,2\n0.5,2,1\n",
        '"","r","initial.n","time.end"\r\n"1",0.5,2,1\r\n"2",1,3,2\r\n"3",0.5,2,1\r\n',
        "\ufeffr;initial.n;time.end\n0,5;2;1\n1;3;2\n0,5;2;1",
    ],
)
def test_a_sweep_does_a_run_for_each_row_of_a_table(ecotone, table):
    Path("case.toml").write_text(DECAY + 'outputs.last = "n"')
    Path("runs.csv").write_text(table)
    rows = ecotone.sweep("case.toml", "--table=runs.csv")
    assert [row["row"] for row in rows] == [1, 2, 3]
    assert [row["last"] for row in rows] == approx(np.array([2, 3, 2]) * np.exp([-0.5, -2, -0.5]))
    whole = Path("sweep/sweep.csv").read_text()
    Path("sweep/sweep.csv").write_text("".join(whole.splitlines(keepends=True)[:2]))
    ecotone("resume", "sweep")
    assert Path("sweep/sweep.csv").read_text() == whole


def test_a_table_may_have_one_column_and_no_gap(ecotone):
    Path("case.toml").write_text(DECAY)
    Path("runs.csv").write_text("r\n0.5\n2\n")
    assert [row["r"] for row in ecotone.sweep("case.toml", "--table=runs.csv")] == [0.5, 2]
    for table, remedy in (
        ("r,initial.n\n1,2\n3,\n4,5\n", "line 3"),
        ("r,k\n1,2\n", "unknown parameter 'k'"),
    ):
        Path("runs.csv").write_text(table)
        assert remedy in ecotone("sweep", "case.toml", "--table=runs.csv", status=2).stderr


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
