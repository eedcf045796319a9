"""ecotone fit, against SciPy and against the truth behind made-up data."""

import json
import signal
import subprocess
import time
from pathlib import Path

import ecotone as package
import numpy as np
import pandas as pd
import pytest
from ecotone import CaseWarning, InputError, Model, fit
from pytest import approx
from reference import fits, generate_data
from scipy import optimize, stats

pytestmark = pytest.mark.usefixtures("ecotone")
DATA = Path(__file__).parents[2] / "cases/data"
LOGISTIC = {
    "parameters": {"r": 0.5, "K": 80},
    "reaction.n": "r*n*(1 - n/K)",
    "initial.n": 8,
    "time.end": 12,
}
TIMES = np.linspace(0, 12, 25)


def logistic(r, capacity, start, t=TIMES):
    return capacity / (1 + (capacity / start - 1) * np.exp(-r * t))


def made_up(error, seed):
    chance, mean = np.random.default_rng(seed), logistic(0.7, 100, 5)
    draws = {
        "normal": lambda: chance.normal(mean, 4),
        "lognormal": lambda: mean * chance.lognormal(0, 0.1, mean.shape),
        "poisson": lambda: chance.poisson(mean),
        "negative-binomial": lambda: chance.negative_binomial(20, 20 / (20 + mean)),
    }
    return {"t": TIMES, "n": draws[error]()}


def column(answer, key):
    return np.array([estimate[key] for estimate in answer["estimates"].values()], dtype=float)


def codes_of(*arguments, **options):
    with pytest.warns(CaseWarning) as caught:
        answer = fit(*arguments, **options)
    return answer, {warning.message.code for warning in caught}


def test_the_shipped_tables_are_what_their_script_makes():
    for name, make in generate_data.TABLES.items():
        assert (DATA / name).read_text().splitlines() == make()


def test_a_cycle_agrees_with_scipy_in_estimates_intervals_and_profiles():
    table = fits.table_in(DATA / "predator-prey-counts.csv")
    truth = list(generate_data.CYCLE.values())
    squares, values, intervals, profiles = fits.fit_cycle(
        table[:, 0], table[:, 1:], truth, ftol=1e-11
    )
    answer = fit("predator-prey-counts", profile=True, output="out")
    assert (answer["converged"], answer["unidentified"]) == (True, [])
    assert answer["sum_of_squares"] == approx(squares, rel=1e-7)
    assert column(answer, "value") == approx(values, rel=1e-4)
    assert column(answer, "interval") == approx(intervals, rel=1e-3)
    assert column(answer, "profile") == approx(profiles, rel=1e-3)
    height = stats.lognorm.logpdf(
        table[:, 1:], np.sqrt(squares / 50), scale=fits.cycle(values, table[:, 0])
    ).sum()
    assert (answer["log_likelihood"], answer["aic"]) == approx((height, 14 - 2 * height))
    assert list(package.plot(answer)) == ["fit", "residuals", "profiles", "starts"]
    fitted = package.run("out/fitted.toml", keep=False)
    assert fitted["prey"].sel(t=2024).item() == approx(
        fits.cycle(values, table[:, 0])[-1, 0], rel=1e-3
    )


def test_stages_agree_with_scipy_where_a_rate_rests_on_its_bound():
    times = np.linspace(0, 10, 21)
    truth = np.r_[0.7, 0.8, 0.5, 0.4, 0.3, 0.1, 0.25, -0.05, 0.2, 2e4, 1.7e4, 1e4, 1.5e4, 1.2e4]
    counts = fits.stages(truth, times) + np.random.default_rng(1).normal(0, 300, (21, 5))
    squares, values = fits.fit_stages(times, counts)
    rates = [f"g{i}" for i in range(4)] + [f"m{i}" for i in range(5)]
    case = {"parameters": dict.fromkeys(rates, 0.3), "time.end": 10}
    for i in range(5):
        case[f"reaction.n{i}"] = (
            f"-m{i}*n{i}"
            + (f" - g{i}*n{i}" if i < 4 else "")
            + (f" + g{i - 1}*n{i - 1}" if i else "")
        )
        case[f"initial.n{i}"] = counts[0, i]
    free = dict.fromkeys(rates + [f"initial.n{i}" for i in range(5)], (0, np.inf))
    answer, codes = codes_of(
        case, data={"t": times} | {f"n{i}": counts[:, i] for i in range(5)}, free=free
    )
    assert answer["sum_of_squares"] == approx(squares, rel=1e-7)
    assert column(answer, "value") == approx(values, rel=1e-4, abs=1e-6)
    assert column(answer, "on_a_bound").tolist() == (values < 1e-9).tolist()
    assert codes == {"on-a-bound"}


@pytest.mark.parametrize("error", ["normal", "lognormal", "poisson", "negative-binomial"])
def test_each_error_has_scipys_likelihood_top_and_gradient(error):
    data = made_up(error, 1)

    def height(logarithms):
        *values, spread = np.exp(logarithms)
        mean = logistic(*values)
        return {
            "normal": lambda: stats.norm.logpdf(data["n"], mean, spread),
            "lognormal": lambda: stats.lognorm.logpdf(data["n"], spread, scale=mean),
            "poisson": lambda: stats.poisson.logpmf(data["n"], mean),
            "negative-binomial": lambda: stats.nbinom.logpmf(
                data["n"], spread, spread / (spread + mean)
            ),
        }[error]().sum()

    options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 5000}
    top = optimize.minimize(
        lambda x: -height(x), np.log([0.7, 100, 5, 3]), method="Nelder-Mead", options=options
    )
    answer = fit(LOGISTIC, data=data, free=["r", "K", "initial.n"], error=error)
    assert answer["log_likelihood"] == approx(-top.fun, abs=1e-6)
    assert column(answer, "value") == approx(np.exp(top.x[:3]), rel=1e-4)

    model = Model(LOGISTIC | {"data.seen": {"file": pd.DataFrame(data), "error": error}})
    value, gradient = model.log_likelihood({"r": 0.65, "K": 97}, gradient=True)
    lower, upper = (model.log_likelihood({"r": 0.65 + nudge, "K": 97}) for nudge in (-1e-5, 1e-5))
    assert (value, gradient["r"]) == approx(((lower + upper) / 2, (upper - lower) / 2e-5), rel=1e-5)


@pytest.mark.slow
def test_intervals_cover_the_truth_in_95_of_100_made_up_tables(ecotone):
    Path("case.toml").write_text("""
        parameters = {r = 0.5, K = 80}
        reaction.n = "r*n*(1 - n/K)"
        initial.n = 8
        time.end = 12
        accuracy = "unchecked"
        fit = {free = ["r", "K", "initial.n"], starts = 1}""")
    truth, covered = np.array([0.7, 100, 5])[:, None], {"interval": [], "profile": []}
    for seed in range(300):
        error = ["normal", "lognormal", "poisson", "negative-binomial"][seed % 4]
        pd.DataFrame(made_up(error, seed)).to_csv("data.csv", index=False)
        answer = ecotone.answer(
            "fit",
            "case.toml",
            flags=["--data=data.csv", f"--error={error}", "--profile", "--threads=1"],
        )
        for kind, hits in covered.items():
            hits.append(np.prod(column(answer, kind) - truth, axis=1) < 0)
    assert np.mean(covered["interval"], axis=0) == approx([0.95] * 3, abs=0.03)
    assert np.mean(covered["profile"]) == approx(0.95, abs=0.03)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_it_names_what_cannot_be_told_apart(noise):
    seen = 0.3 * logistic(0.7, 100, 5) * np.random.default_rng(1).lognormal(0, noise, 25)
    case = LOGISTIC | {
        "parameters.q": 0.5,
        "data.seen": {"file": pd.DataFrame({"t": TIMES, "y": seen}), "columns": {"y": "q*n"}},
    }
    answer, codes = codes_of(case, free=["r", "K", "q", "initial.n"], profile=True)
    assert (answer["unidentified"], codes, answer["converged"]) == (
        [["K", "q", "initial.n"]],
        {"unidentified"},
        True,
    )
    r, capacity, q, start = column(answer, "value")
    assert (r, q * capacity, q * start) == approx((0.7, 30, 1.5), rel=6 * noise + 1e-6)
    assert answer["estimates"]["K"]["interval"] == answer["estimates"]["K"]["profile"] == [0, None]


def test_experiments_share_parameters_and_keep_their_own_errors():
    chance = np.random.default_rng(5)
    low, high = (
        logistic(0.7, 100, 5) + chance.normal(0, 1, 25),
        logistic(0.7, 100, 160) + chance.normal(0, 8, 25),
    )
    case = LOGISTIC | {
        "parameters.other": 150,
        "initial.n": 5,
        "data.low": pd.DataFrame({"t": TIMES, "n": low}),
    }
    case["data.high"] = {
        "file": pd.DataFrame({"t": TIMES, "n": high, "se": 8}),
        "sd": "se",
        "set": {"initial.n": "other"},
    }

    def depth(x):
        return (
            12.5 * np.log(np.sum((low - logistic(*x[:2], 5)) ** 2))
            + np.sum((high - logistic(*x)) ** 2) / 128
        )

    top = optimize.minimize(depth, [0.7, 100, 160], method="Nelder-Mead", options={"xatol": 1e-8})
    assert column(fit(case, free=["r", "K", "other"]), "value") == approx(top.x, rel=1e-5)


def test_an_invasion_is_found_from_counts_at_places():
    answer = fit("invasion-surveys", output="out")
    truth = np.array(list(generate_data.INVASION.values()))
    assert (np.abs(column(answer, "value") - truth) < 3 * column(answer, "standard_error")).all()
    assert answer["numerical_shift"]["standard_errors"] < 0.2
    assert list(package.plot(answer)) == ["fit", "residuals", "starts"]


def test_a_plume_is_found_in_a_plane_and_a_coarse_grid_is_told_of():
    chance = np.random.default_rng(3)
    t, (x, y) = chance.choice([1.0, 2.0], 80), chance.uniform(-3, 5, (2, 80))
    seen = np.exp(-((x - 0.8 * t) ** 2 + y**2) / (2 + 2 * t)) / (1 + t) + chance.normal(0, 5e-4, 80)
    case = {
        "parameters": {"D": 0.8, "c": 0.5},
        "reaction.n": 0,
        "diffusion.n": "D",
        "drift.n": ["c", 0],
        "time.end": 2,
    }
    case |= {"initial.n": "exp(-(x^2 + y^2)/2)", "domain.x": [-8, 10], "domain.y": [-8, 10]}
    options = {"data": {"t": t, "x": x, "y": y, "n": seen}, "free": ["D", "c"]}
    answer = fit(case, {"domain.cells": [200, 200]}, output="out", **options)
    assert column(answer, "value") == approx([0.5, 0.8], rel=0.01)
    assert package.plot(answer, only="fit")
    assert codes_of(case, {"domain.cells": [24, 24]}, **options)[1] == {"grid-too-coarse"}


def test_a_ranges_edge_gives_the_diffusion():
    case = {
        "parameters": {"D": 3},
        "reaction.n": 0,
        "diffusion.n": "D",
        "initial.n": "exp(-x^2/2)",
        "time.end": 4,
    }
    t = np.linspace(0.5, 4, 8)
    edges = np.sqrt(-2 * (1 + 4 * t) * np.log(0.05 * np.sqrt(1 + 4 * t)))
    case |= {"domain.x": [0, 30], "outputs.edge": "front(n, 0.05)"}
    case["data.edges"] = {"file": pd.DataFrame({"t": t, "edge": edges}), "sd": 0.05}
    assert column(fit(case, free=["D"]), "value") == approx([2], rel=3e-3)


def test_rows_in_any_order_as_a_spreadsheet_saves_them_give_the_same_fit():
    counts = made_up("lognormal", 2)["n"].round(2)
    days = pd.Timestamp("2021-03-20") + pd.to_timedelta(2 * TIMES, "D")
    rows = [
        f"{day:%d.%m.%Y};north;{str(count).replace('.', ',')}"
        for day, count in zip(days, counts, strict=True)
    ]
    np.random.default_rng(1).shuffle(rows)
    Path("saved.csv").write_text(
        "\r\n".join(["Date;Site;N", *rows, "25.03.2021;north;NA"]), encoding="utf-8-sig"
    )
    options = {"set": {"time.end": 24}, "free": ["r", "K"], "error": "lognormal"}
    plain = fit(LOGISTIC, data={"t": 2 * TIMES, "n": counts}, **options)
    assert fit(LOGISTIC, data="saved.csv", **options)["estimates"] == plain["estimates"]


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        ("t,n\n1,2\n2,0\n", "lognormal", "line 3, which has no logarithm"),
        ("t,n\n1,2\n2,2.5\n", "poisson", "line 3, which is not a count"),
        ("t,n\n1,2\n13,2\n", "normal", "time 13 in line 3"),
        ("t,n\n1,2\n,2\n3,4\n", "normal", "no time in line 3"),
        (
            "# counts\nt,n,hares\n1,2,3\n2,3,4\n",
            "normal",
            "'hares' in line 2, which matches nothing",
        ),
        ("t,x,n\n1,2,3\n2,9,4\n", "normal", "outside the habitat in line 3"),
        ("t,x,n\n1,2,3\n2,11,4\n", "normal", "line 3, outside the domain"),
    ],
)
def test_a_faulty_row_is_named_and_no_folder_is_made(table, error, words):
    Path("data.csv").write_text(table)
    case = LOGISTIC | {"domain": {"x": [0, 10], "cells": [20], "habitat": "x < 6"}}
    with pytest.raises(InputError, match=words):
        fit(case, data="data.csv", free=["r"], error=error, output="out")
    assert not Path("out").exists()


def test_a_start_that_fails_loses_no_other():
    case = {"parameters": {"a": 0.2}, "reaction.n": "a*n^2", "initial.n": 1, "time.end": 10}
    data = {"t": np.arange(11), "n": 1 / (1 - 0.05 * np.arange(11))}
    answer = fit(case, data=data, free={"a": (0.01, 0.3)})
    assert "failure" in answer["searches"][0]
    assert column(answer, "value") == approx([0.05], rel=1e-6)


def test_starts_that_disagree_are_told_of():
    case = {
        "signed": ["n"],
        "parameters": {"w": 0.7},
        "reaction.n": "w*cos(w*t)",
        "initial.n": 0,
        "time.end": 12,
    }
    data = {"t": TIMES, "n": np.sin(3 * TIMES) + np.random.default_rng(1).normal(0, 0.1, 25)}
    answer = fit(case, data=data, free={"w": (0.5, 5)}, starts=100)
    assert column(answer, "value") == approx([3], rel=0.01)
    assert [finding["code"] for finding in answer["findings"]] == ["starts-disagree"]


def test_counts_that_scatter_beyond_poissons_get_the_remedy():
    answer, codes = codes_of(
        LOGISTIC, data=made_up("negative-binomial", 1), free=["r", "K"], error="poisson"
    )
    assert (codes, answer["findings"][0]["remedy"]) == (
        {"poor-fit"},
        {"data.table.error": "negative-binomial"},
    )


def found_in(answer):
    return [answer[key] for key in ("estimates", "searches", "log_likelihood")]


@pytest.mark.slow
def test_threads_and_a_stop_on_the_way_change_nothing(ecotone):
    words = ["fit", "predator-prey-counts", "--starts=120", "--json", "-q"]
    alone = found_in(json.loads(ecotone(*words, "--threads=1").stdout))
    with subprocess.Popen(
        [ecotone.path, *words, "-o", "out", "--threads=1"], stdout=subprocess.PIPE
    ) as process:
        while not (
            Path("out/fit.json").is_file()
            and json.loads(Path("out/fit.json").read_text())["searches"]
        ):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        stopped = json.loads(process.communicate()[0])
    assert (process.returncode, stopped["status"], len(stopped["estimates"])) == (130, "stopped", 6)
    assert Path("out/fitted.toml").is_file()
    assert found_in(package.resume("out", threads=2)) == alone


@pytest.mark.slow
def test_the_report_takes_in_the_fit():
    skipped = ["equilibria", "dispersion", "run", "section", "verify"]
    page = package.report("predator-prey-counts", skip=skipped).read_text()
    assert "Fit to the data" in page
    assert "by profile" in page


def test_it_says_that_the_profiles_of_a_few_data_are_too_narrow():
    """Student's t for 4 degrees is 2.776, and the profile ends at t = 1.894."""
    case = {"parameters": {"a": 1}, "reaction.n": "a", "initial.n": 10, "time.end": 5}
    data = {"t": range(6), "n": [10.3, 11.6, 14.5, 15.7, 18.4, 19.8]}
    answer = fit(case, data=data, free=["a", "initial.n"], profile=True)
    assert any("1.5 times too narrow" in note for note in answer["notes"])


@pytest.mark.parametrize("key", ["r", "parameters.r"])
def test_a_key_that_is_freed_again_keeps_its_bounds(ecotone, key):
    Path("n.csv").write_text("t,n\n" + "".join(f"{t},{np.exp(t) + t % 2}\n" for t in range(6)))
    Path("case.toml").write_text("""
        parameters.r = 0.1
        reaction.n = "r*n"
        initial.n = 1
        time.end = 5
        data.counts.file = "n.csv"
        fit.free = [{r = [0.05, 0.2]}]
    """)
    answer = ecotone.answer("fit", "case.toml", flags=[f"--free={key}"])
    assert [own["value"] for own in answer["estimates"].values()] == approx([0.2])
