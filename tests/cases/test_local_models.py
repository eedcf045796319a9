"""The shipped models against closed forms, and values computed apart from Ecotone."""

import re

import numpy as np
import pytest
from pytest import approx

DELAY_FIGURES = {
    "2-1": approx([1.3344e-11, 2.9361e-6], rel=4e-5, abs=0),
    "2-2": approx([0.99955813, 0.00044636], abs=1e-8),
    "3-1": approx([0.66641535, 0.31030310], abs=1e-8),
    "3-2": approx([0.67104804, 0.30801491], abs=1e-8),
    "3-3": approx([0.71662865, 0.26489085], abs=1e-8),
    "3-4": approx([0.56400498, 0.44067905], abs=1e-8),
}


def finely(ecotone, case, end, *overrides, rows=100_000):
    return ecotone.run(
        case, f"time.end={end}", f"output.totals_every={end / rows}", *overrides
    ).totals


def rises(totals, name, level):
    """The times at which a variable rises through a level."""
    t, gap = totals["t"], totals[name] - level
    i = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))
    return t[i] - gap[i] * (t[i + 1] - t[i]) / (gap[i + 1] - gap[i])


def last_cycle(totals, name, level):
    """Its period, and its rows."""
    start, end = rises(totals, name, level)[-2:]
    rows = (start <= totals["t"]) & (totals["t"] < end)
    return end - start, {key: values[rows] for key, values in totals.items()}


def mean_over_cycle(totals, name):
    start, end = rises(totals, "u", totals["u"].mean())[-2:]
    return np.interp(
        np.linspace(start, end, 5000, endpoint=False), totals["t"], totals[name]
    ).mean()


def final(result):
    return result.at(result.record["t"])


def test_leslie_gower_with_automatic_steps(ecotone):
    assert ecotone.run("leslie-gower").at(100) == approx([0.0315711392, 0.0408023551], abs=1e-10)
    period, cycle = last_cycle(finely(ecotone, "leslie-gower-cycle", 400), "u", 0.3)
    assert period == approx(27.47649, abs=1e-5)
    assert (cycle["u"].min(), cycle["u"].max()) == approx((0.00114093, 0.665351), rel=5e-6)


def test_leslie_gower_has_two_attractors_below_its_fold_of_cycles(ecotone):
    def swing(*overrides):
        return np.ptp(
            ecotone.run("leslie-gower-bistable", "time.end=3000", *overrides).totals["u"][-100:]
        )

    assert swing() > 0.1
    assert swing("b=0.2319") > 0.1
    assert swing("b=0.233") < 1e-6
    assert swing("initial.u=0.025", "initial.v=0.034") < 1e-6


@pytest.mark.parametrize("has_space", [False, True])
def test_the_dimensional_model_maps_onto_the_scaled_one(ecotone, has_space):
    # t = 2 T, x = X/2, u = H/100 and v = P/100
    scaled, dimensional = ["time.end=20", "delta=3"], ["time.end=10", "D2=24"]
    if has_space:
        scaled += ["domain.x=[0,20]", "domain.cells=50", "initial.u=x < 5", "time.step=0.1"]
        dimensional += [
            "domain.x=[0,40]",
            "domain.cells=50",
            "initial.H=100*(x < 10)",
            "time.step=0.05",
        ]
    expected = np.array(final(ecotone.run("leslie-gower", *scaled))) * (200 if has_space else 100)
    assert final(ecotone.run("leslie-gower-dimensional", *dimensional)) == approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(
    ("case", "overrides", "level", "period", "least", "greatest"),
    [
        ("invasion-1d-periodic", [], 4, 27.5131, 2.14855, 6.55953),
        ("invasion-1d-absorbing", ["b=0.203"], 5, 28.7684, None, None),
        ("invasion-1d", ["b=0.203"], 5, 25.0778, None, None),
    ],
)
def test_cycles_of_the_invasion(ecotone, case, overrides, level, period, least, greatest):
    totals = finely(ecotone, case, 4000, "time.step=0.02", "output.formats=[]", *overrides)
    found, cycle = last_cycle(totals, "u", level)
    assert found == approx(period, rel=2e-5)
    if least:
        assert (cycle["u"].min(), cycle["u"].max()) == approx((least, greatest), rel=5e-5)


@pytest.mark.parametrize("figure", DELAY_FIGURES)
def test_delayed_figures(ecotone, figure):
    result = ecotone.run(f"delay-figure-{figure}")
    assert result.at(100) == DELAY_FIGURES[figure]
    assert min(result.totals["u"].min(), result.totals["v"].min()) > 0


def test_fates_of_the_delayed_figures(ecotone):
    def fate(figure):
        return final(ecotone.run(f"delay-figure-{figure}", "time.end=2000"))

    assert fate("2-2") == approx([1, 0], abs=1e-8)
    assert fate("3-1") == approx([0.66641525, 0.31030323], abs=1e-8)
    assert fate("3-2") == approx([0.66641525, 0.31030323], abs=1e-8)
    assert fate("3-3") == approx([0.71662033, 0.26489727], abs=1e-8)
    period, cycle = last_cycle(finely(ecotone, "delay-figure-3-4", 2000), "u", 0.6)
    assert period == approx(66.1058, abs=1e-4)
    assert (cycle["u"].min(), cycle["u"].max()) == approx((0.229102, 0.991105), abs=1e-6)


@pytest.mark.parametrize("steps", ["time.tolerance=1e-6", "time.step=0.035"])
def test_delayed_model_with_diffusion(ecotone, steps):
    result = ecotone.run("delay-1d", "time.end=150", steps)
    assert result.at(150) == approx([70.76447, 33.10011], abs=1e-5)
    assert result.snapshots()[150]["u"][0] == approx(0.862071, abs=1e-6)


def test_bioeconomic_run_and_its_constraint(ecotone):
    result = ecotone.run("bioeconomic")
    assert result.at(0)[:2] == approx([0.76713093, 0.67746501], abs=1e-8)
    assert result.at(100)[:2] == approx([0.67343075, 0.73026066], abs=1e-8)
    assert result.totals["E"] * (3 * result.totals["v"] - 0.28) == approx(0.955, abs=1e-14)
    saddle = ecotone.run("bioeconomic", "equilibrium.near.u=3", "time.end=1")
    assert saddle.at(0)[:2] == approx([3.49182513, 0.38523709], abs=1e-8)


def test_bioeconomic_cycle_and_hopf_point(ecotone):
    totals = finely(ecotone, "bioeconomic-cycle", 30)
    assert last_cycle(totals, "u", 0.667)[0] == approx(14.30470, abs=2e-5)
    assert final(ecotone.run("bioeconomic-stable"))[:2] == approx([0.66713, 0.67747], abs=1e-3)
    totals = finely(ecotone, "bioeconomic-hopf", 100, "initial.u=equilibrium(u) + 1e-4")
    assert last_cycle(totals, "u", totals["u"].mean())[0] == approx(
        2 * np.pi / 0.45732511, rel=1e-6
    )


@pytest.mark.parametrize(
    ("case", "end", "period"),
    [("lotka-volterra", 20, 4.83546581), ("lotka-volterra-crash", 120, 52.93593)],
)
def test_lotka_volterra_at_default_settings(ecotone, case, end, period):
    totals = finely(ecotone, case, end, rows=240_000)
    u, v = totals["u"], totals["v"]
    invariant = u - np.log(u) + v - 2 * np.log(v)
    assert invariant == approx(invariant[0], rel=1e-7)
    assert last_cycle(totals, "u", 1)[0] == approx(period, rel=1e-7)
    assert (mean_over_cycle(totals, "u"), mean_over_cycle(totals, "v")) == approx((1, 2), rel=1e-3)
    if end == 120:
        assert u.min() == approx(2.300e-40, rel=3e-4, abs=0)


def test_harvesting_favours_the_prey(ecotone):
    totals = finely(ecotone, "lotka-volterra-harvested", 20)
    assert (mean_over_cycle(totals, "u"), mean_over_cycle(totals, "v")) == approx(
        (1.25, 1.5), rel=1e-6
    )


def test_holling_tanner_cycle(ecotone):
    assert last_cycle(finely(ecotone, "holling-tanner", 600), "u", 0.3)[0] == approx(
        34.06739, abs=1e-5
    )


def test_rosenzweig_macarthur_cycles_only_past_its_hopf_point(ecotone):
    def late_prey(level):
        return ecotone.run(
            "rosenzweig-macarthur", f"m={level / (level + 0.3)}", "time.end=5000"
        ).totals["u"][-100:]

    assert late_prey(0.37) == approx(0.37, abs=1e-7)
    assert np.ptp(late_prey(0.33)) > 0.1


@pytest.mark.parametrize(
    ("case", "exact"),
    [
        ("malthus", lambda t: np.exp(0.1 * t)),
        ("logistic", lambda t: 20 / (1 + 19 * np.exp(-0.1 * t))),
        ("gompertz", lambda t: 20 * (1 / 20) ** np.exp(-0.1 * t)),
        ("harvest-effort", lambda t: 12 / (1 - 0.4 * np.exp(-0.6 * t))),
    ],
)
def test_closed_forms(ecotone, case, exact):
    totals = ecotone.run(case).totals
    assert totals["u"] == approx(exact(totals["t"]), rel=2e-8)


@pytest.mark.parametrize(
    ("case", "state"),
    [
        ("allee", [20]),
        ("allee-extinction", [0]),
        ("harvest-quota", [10 + 20**0.5]),
        ("open-access-fishery", [5, 7.5]),
        ("lotka-volterra-logistic-persistence", [1, 1.5]),
        ("lotka-volterra-logistic-extinction", [2 / 3, 0]),
        ("competition", [8 / 13, 10 / 13]),
        ("competition-exclusion", [1, 0]),
        ("mutualism", [1.1 / 0.98, 1.2 / 0.98]),
        ("rosenzweig-macarthur-holling3", [0.3, 0.42]),
        ("rosenzweig-macarthur-ivlev", [0.3611918413, 0.3611918413 * 0.6388081587 / 0.7]),
        ("rosenzweig-macarthur-ratio", [4 / 9, 40 / 81]),
        ("sis", [100, 401]),
        ("sirs", [100, 401 / 11, 4010 / 11]),
    ],
)
def test_final_states(ecotone, case, state):
    assert final(ecotone.run(case, "time.end=3000")) == approx(state, rel=1e-7, abs=1e-9)


def test_sir_peak(ecotone):
    totals = finely(ecotone, "sir", 40)
    assert totals["I"].max() == approx(240.056209, abs=1e-6)
    assert rises({**totals, "S": -totals["S"]}, "S", -100) == approx([19.381522], abs=1e-6)
    assert totals["S"] + totals["I"] + totals["R"] == approx(501, rel=1e-13)


@pytest.mark.parametrize(
    ("case", "cause", "time"),
    [
        ("mutualism-strong", "blows up in finite time", np.log(10001)),
        ("harvest-quota-collapse", "u reaches zero", 40 / 2**0.5 * np.arctan(10 / 2**0.5)),
        ("bioeconomic-collapse", "constraint on E becomes singular", None),
    ],
)
def test_solutions_that_end(ecotone, case, cause, time):
    result = ecotone.run(case, "time.end=50", "output.totals_every=0.001", status=3)
    assert cause in result.stderr
    reported = float(re.search(r"at t = ([\d.]+\d)", result.stderr)[1])
    assert 0 <= reported - result.record["t"] <= 0.001
    if time:
        assert reported == approx(time, rel=1e-6)
    else:
        # Near the end, (v - c/p)² falls at the rate 2 profit c/p².
        left = (result.totals["v"][-1] - 0.28 / 3) ** 2 / (2 * 1.1 * 0.28 / 9)
        assert reported - result.record["t"] == approx(left, rel=0.1)


def test_history_memory_follows_the_delay_and_not_the_run(ecotone):
    def history(*overrides):
        sets = [f"--set={override}" for override in overrides]
        return int(
            re.search(
                r'"history_bytes": (\d+)', ecotone("check", "delay-2d", "--json", *sets).stdout
            )[1]
        )

    assert history() == history("time.end=20000")
    assert history("tau=30") - history() == approx(30 * 2 * 200 * 200 * 8, rel=0.1)
    assert "history" in ecotone("check", "delay-2d").stdout


LATENT = """
    parameters = {beta = 0.3, tau = 7}
    definitions.infected = "beta*S*I"
    reaction = {S = "-infected", E = "infected - infected(t - tau)", I = "infected(t - tau) - I/10"}
    initial = {S = 0.999, E = 0, I = 0.001}
    history.I = 0
    time.end = 2000
"""


@pytest.mark.parametrize("beta", [0.2, 0.3, 1, 3])
def test_a_stage_with_a_fixed_duration_may_dwindle(ecotone, beta):
    totals = ecotone.run_text(LATENT, f"beta={beta}", "output.totals_every=1").totals
    # The exposed are those who were infected in the last seven days.
    assert totals["E"][7:] == approx(totals["S"][:-7] - totals["S"][7:], abs=1e-7)
    assert totals["E"][:7] == approx(0.999 - totals["S"][:7], abs=1e-7)
    assert totals["E"][-1] < 1e-7 * totals["E"].max()
    left = totals["S"][-1]
    assert np.log(left / 0.999) == approx(10 * beta * (left - 1), rel=1e-6)  # the final size


def test_a_stage_that_lacks_its_history_is_told_so(ecotone):
    told = ecotone.run_text(LATENT, "history.I=0.01", status=3).stderr
    assert "all that entered it during the history" in told
