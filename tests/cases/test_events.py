"""[events], against exact solutions."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

LOGISTIC = """
    parameters = {r = 0.8, h = 0.4}
    reaction.n = "r*n*(1 - n)"
    initial.n = 0.2
    time.end = 100
"""
HARVEST = LOGISTIC + 'events.harvest = {every = 1, set = {n = "(1 - h)*n"}}'
RESET = LOGISTIC + 'events.reset = {when = "total(n) > 0.8", set = {n = 0.2}}'
LINE = ["domain.x=[0,1]", "domain.cells=[5]", "diffusion.n=0.01"]
WAYS = {
    "local": ([], 1e-7),
    "fixed": (["time.step=0.03"], 1e-6),
    "grid": (LINE, 1e-3),
    "splitting": ([*LINE, "time.method=splitting"], 1e-3),
    "stabilised": ([*LINE, "time.method=stabilised"], 1e-3),
    "implicit": ([*LINE, "time.method=implicit"], 1e-3),
    "fixed grid": ([*LINE, "time.step=0.03"], 1e-6),
}
PERIOD = math.log(16) / 0.8


def after_a_harvest(h, r=0.8):
    return ((1 - h) * math.exp(r) - 1) / (math.exp(r) - 1)


def events(ecotone, result):
    return ecotone.table(result.folder / "events.csv")


@pytest.mark.parametrize("way", WAYS)
def test_a_pulse_harvest_settles_where_it_should(ecotone, way):
    overrides, error = WAYS[way]
    result = ecotone.run_text(HARVEST, *overrides)
    assert result.at(90) == approx([after_a_harvest(0.4)], rel=error)
    assert result.at(100) == approx([after_a_harvest(0.4)], rel=error)
    rows = events(ecotone, result)
    assert [(row["t"], row["event"]) for row in rows] == [(t, "harvest") for t in range(1, 101)]
    assert rows[-1]["n_after"] == approx(0.6 * rows[-1]["n_before"], rel=1e-14)
    assert result.record["warnings"] == []


@pytest.mark.parametrize("way", WAYS)
def test_a_reset_comes_each_time_that_its_condition_turns_true(ecotone, way):
    overrides, error = WAYS[way]
    times = [row["t"] for row in events(ecotone, ecotone.run_text(RESET, *overrides))]
    assert times == approx(PERIOD * np.arange(1, 29), rel=error)


@pytest.mark.parametrize("way", ["local", "fixed", "grid", "fixed grid"])
@pytest.mark.parametrize(("text", "exponent"), [(HARVEST, -0.8 - math.log(0.6)), (RESET, 0)])
def test_exponents_take_in_events(ecotone, text, exponent, way):
    Path("case.toml").write_text(text)
    answer = ecotone.answer("lyapunov", "case.toml", "time.end=400", *WAYS[way][0])
    assert answer["exponents"] == approx([exponent], abs=1e-3)


def test_a_sweep_of_the_harvest_has_its_period_extremes_and_extinction(ecotone):
    Path("case.toml").write_text(HARVEST)
    *cycles, gone = ecotone.sweep("case.toml", "--vary=h=0.1,0.3,0.5,0.6", "--set=time.end=600")
    assert gone["regime"] == "extinct"
    for row in cycles:
        h, least = row["h"], after_a_harvest(row["h"])
        assert (row["regime"], row["period"]) == ("periodic", approx(1))
        assert [row["n_min"], row["n_max"]] == approx([least, least / (1 - h)], rel=1e-6)
        assert row["n_mean"] == approx(1 + math.log(1 - h) / 0.8, rel=1e-4)
        assert row["lyapunov"] == approx(-0.8 - math.log(1 - h), abs=1e-4)


@pytest.mark.parametrize("every", [1, 2, 7, 100])
def test_rows_in_step_with_the_harvest_do_not_hide_it(ecotone, every):
    result = ecotone.run_text(HARVEST, f"output.totals_every={every}")
    answer = json.loads(ecotone("section", result.folder, "--json").stdout)
    assert (answer["regime"], answer["period"]) == ("periodic", approx(1))


@pytest.mark.parametrize("way", ["local", "fixed", "grid", "fixed grid"])
def test_a_stop_finishes_the_run_there(ecotone, way):
    overrides, error = WAYS[way]
    text = LOGISTIC + 'events.gone = {when = "total(n) < 1e-6", stop = true}'
    result = ecotone.run_text(text, "reaction.n=-r*n", *overrides)
    time = math.log(0.2e6) / 0.8
    assert (result.record["status"], result.record["event"]) == ("finished", "gone")
    assert result.record["t"] == result.totals["t"][-1] == approx(time, rel=error)
    assert result.totals["n"][-1] == approx(1e-6)
    if "grid" in way:
        assert max(result.snapshots()) == result.record["t"]
    totals = (result.folder / "totals.csv").read_text()
    ecotone("resume", result.folder, "--until=200")
    assert (result.folder / "totals.csv").read_text() == totals
    assert "'gone' ended the run" in ecotone("section", result.folder).stdout


def test_all_right_sides_see_the_state_before_and_events_come_in_order(ecotone):
    text = """
        reaction = {a = 0, b = 0}
        initial = {a = 1, b = 2}
        events.swap = {at = [0, 3], set = {a = "b", b = "a"}}
        events.double = {at = 3, set = {a = "2*a"}}
        events.notice = {when = "b > a", set = {b = "10*b"}}
        time.end = 5
    """
    result = ecotone.run_text(text, "initial.a=3")
    assert result.at(0) == [2, 30]
    assert result.at(5) == [60, 2]
    assert [row["event"] for row in events(ecotone, result)] == ["swap", "notice", "swap", "double"]


def test_a_brief_condition_is_not_missed(ecotone):
    text = """
        reaction = {dd = 12, n = 0}
        initial = {dd = 0, n = 1}
        events.spray = {when = "600 < dd < 600.001", set = {n = "n/2"}}
        time.end = 365
    """
    (row,) = events(ecotone, ecotone.run_text(text))
    assert row["t"] == approx(50)


@pytest.mark.parametrize("way", ["local", "fixed", "grid", "fixed grid"])
def test_a_delay_looks_back_at_both_sides_of_a_jump(ecotone, way):
    text = """
        reaction = {n = 0, m = "n(t - 1.3)", k = 0}
        initial = {n = 1, m = 0, k = 0}
        events.stock = {at = 2.05, set = {n = "n + 4"}}
        events.echo = {when = "total(m) > 6", set = {k = "n(t - 2)"}}
        time.end = 6
    """
    overrides, error = WAYS[way]
    assert ecotone.run_text(text, *overrides).at(6) == approx([5, 3.35 + 5 * 2.65, 1], rel=error)


def test_a_release_in_one_place_spreads_as_the_heat_kernel(ecotone):
    text = """
        reaction.n = 0
        diffusion.n = 1
        domain = {x = [-20, 20], cells = [400]}
        initial.n = 0
        events.release = {at = 3, set = {n = "n + exp(-x^2/4)"}}
        time.end = 6
    """
    cells = ecotone.run_text(text).snapshots()[6]
    assert cells["n"] == approx(np.exp(-(cells["x"] ** 2) / 16) / 2, abs=1e-3)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("text", [HARVEST, RESET], ids=["every", "when"])
def test_a_run_with_events_can_be_extended(ecotone, text, way):
    overrides, error = WAYS[way]
    whole = ecotone.run_text(text, *overrides, "time.end=30")
    part = ecotone.run_text(text, *overrides, "time.end=12")
    ecotone("resume", part.folder, "--until=30")
    for key in ("t", "n_before"):
        columns = [[row[key] for row in events(ecotone, run)] for run in (part, whole)]
        assert columns[0] == approx(columns[1], rel=error)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("{set = {n = 1}}", "exactly one of"),
        ('{every = 1, when = "n > 1"}', "put an if(...) in 'set'"),
        ("{every = 0}", "greater than zero"),
        ("{every = 1e-9}", "as a rate"),
        ("{at = [1, 1]}", "twice"),
        ('{at = "2020-06-01"}', "date of the calendar"),
        ("{at = 1, first = 1}", "needs 'every'"),
        ("{at = 1, sett = {n = 1}}", "did you mean 'set'"),
        ("{at = 1, set = {m = 1}}", "unknown species"),
        ("{at = 1, set = {r = 1}}", "is a parameter"),
        ('{at = 1, set = "n = 1"}', "write set = {"),
        ('{when = "total(n)"}', "not a condition"),
        ('{when = "n > 0.5"}', "total(v)"),
        ('{when = "t == 5"}', "only for an instant"),
        ('{when = "total(n) == 0.5"}', "only for an instant"),
        ("{at = 1, stop = 1}", "false or true"),
    ],
)
def test_a_faulty_event_is_refused_with_its_remedy(ecotone, event, message):
    Path("case.toml").write_text(f"{LOGISTIC}events.e = {event}")
    sets = [f"--set={override}" for override in LINE]
    assert message in ecotone("check", "case.toml", *sets, status=2).stderr


def test_doubtful_events_are_warned_of(ecotone):
    def codes(*overrides):
        return [one["code"] for one in ecotone.run_text(RESET, *overrides).record["findings"]]

    assert "event-true-at-start" in codes("initial.n=0.9")
    assert "beyond-the-run" in codes("events.reset.at=[1990]")
    assert ecotone.codes("equilibria", "case.toml") == ["left-out"]


def test_events_that_cannot_be_followed_fail_with_their_cause(ecotone):
    result = ecotone.run_text(HARVEST, "events.harvest.set.n=n - h", status=3)
    assert "max(0, ...)" in result.stderr
    result = ecotone.run_text(RESET, "events.reset.set.n=n - 1e-11", status=3)
    assert "never end" in result.stderr


def test_the_shipped_harvest_counts_in_years(ecotone):
    result = ecotone.run("pulse-harvest", "time.start=1990", "time.end=2100")
    least = after_a_harvest(0.4)
    assert result.at(2099.5) == approx([least, least / 0.6 * 0.4])


def test_the_shipped_releases_come_when_scipy_says(ecotone):
    differences = np.diff(np.eye(240), axis=0) * 4
    laplacian = -differences.T @ differences

    def rates(t, state):
        n, p = state.reshape(2, -1)
        hosts = 0.3 * n * (1 - n) - 1.5 * n * p + 0.5 * laplacian @ n
        return np.concatenate([hosts, 0.45 * n * p - 0.5 * p + laplacian @ p])

    def outbreak(t, state):
        return state[:240].sum() / 4 - 12

    outbreak.terminal, outbreak.direction = True, 1
    state, times = np.concatenate([np.full(20, 0.5), np.zeros(460)]), [0]
    for _ in range(3):
        path = solve_ivp(rates, (times[-1], 120), state, events=outbreak, rtol=1e-8, atol=1e-16)
        times.append(path.t[-1])
        n, p = path.y[:, -1].reshape(2, -1)
        state = np.concatenate([n * (1 - 1e-12), p + 2 * n])
    rows = events(ecotone, ecotone.run("biological-control-1d"))
    assert [row["t"] for row in rows[:3]] == approx(times[1:], rel=1e-3)


@pytest.mark.parametrize("start", [0, 2000])
@pytest.mark.parametrize(
    "april",
    [
        "4/12 <= mod(t, 1) < 5/12",
        "floor(12*mod(t, 1)) == 4",
        "mod(t, 1) == 1/3",
        "mod(12*t + 8, 12) <= 0",
    ],
)
def test_a_monthly_event_knows_its_month(ecotone, april, start):
    text = f"""
        reaction.n = 0
        initial.n = 0
        events.monthly = {{every = "1/12", set = {{n = "n + if({april}, 1, 0)"}}}}
        time = {{start = {start}, end = {start + 30}}}
    """
    assert ecotone.run_text(text).record["totals"] == {"n": 30}


@pytest.mark.parametrize("way", ["local", "fixed", "grid"])
@pytest.mark.parametrize("wait", ["0.1", "0.7", "1/12"])
def test_an_event_that_looks_back_at_the_last_sees_its_result(ecotone, wait, way):
    text = f"""
        reaction.n = 0
        initial.n = 1
        events.brood = {{every = "{wait}", set = {{n = "n + n(t - {wait})"}}}}
        time.end = "30*{wait}"
    """
    assert ecotone.run_text(text, *WAYS[way][0]).record["totals"]["n"] == approx(2**30)


@pytest.mark.parametrize("way", ["local", "fixed"])
@pytest.mark.parametrize("condition", ["n <= 0", "n < 0", "n == 0"])
def test_a_stock_that_runs_out_can_stop_the_run(ecotone, condition, way):
    text = f'{LOGISTIC}events.gone = {{when = "{condition}", stop = true}}'
    result = ecotone.run_text(text, "reaction.n=-r*n - h", *WAYS[way][0])
    assert result.record["t"] == approx(math.log(1.4) / 0.8, rel=1e-6)


def test_a_map_written_as_an_event_has_its_exponent(ecotone):
    Path("case.toml").write_text("""
        reaction.n = 0
        initial.n = 0.3
        events.year = {every = 1, set = {n = "4*n*(1 - n)"}}
        time.end = 4000
    """)
    assert ecotone.answer("lyapunov", "case.toml")["exponents"] == approx([math.log(2)], rel=1e-2)
