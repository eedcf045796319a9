"""section and sweep. The expected values are from an explicit solver at a small step."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx

LOCAL = ["leslie-gower", "--set=time.end=4000"]


@pytest.mark.slow
def test_the_absorbing_invasion_has_its_long_run_regimes(ecotone):
    rows = ecotone.sweep(
        "invasion-1d-absorbing", "--vary=b=0.26,0.23,0.203,0.196", "--set=time.end=8000"
    )
    steady, cycle, larger, torus = rows
    assert [row["regime"] for row in rows] == ["steady", "periodic", "periodic", "quasi-periodic"]
    assert [steady["u_mean"], steady["v_mean"]] == approx([2.6518297, 3.3611559], rel=1e-4)
    assert [cycle["period"], cycle["u_min"], cycle["u_max"]] == approx(
        [27.5131, 2.14855, 6.55953], rel=1e-4
    )
    assert cycle["crossings"][-1]["u"] == approx(5.09111, rel=1e-4)
    assert larger["period"] == approx(28.7684, rel=1e-4)
    assert larger["crossings"][-1]["u"] == approx(6.90578, rel=1e-4)
    assert [row["lyapunov"] for row in rows[1:]] == approx([0, 0, 0], abs=1e-4)
    assert max(c["u"] for c in torus["crossings"]) - min(c["u"] for c in torus["crossings"]) > 5


def test_the_invasion_between_walls_has_its_long_run_regimes(ecotone):
    (steady,) = ecotone.sweep("invasion-1d", "--vary=b=0.256")
    assert (steady["regime"], steady["u_mean"]) == ("steady", approx(2.37668918, rel=1e-7))
    folder = ecotone.run("invasion-1d", "b=0.203", "time.end=10000", "output.formats=[]").folder
    section = json.loads(ecotone("section", folder, "--json").stdout)
    assert section["regime"] == "periodic"
    assert [section["period"], section["crossings"][-1]["u"]] == approx(
        [25.0778, 7.29196], rel=1e-4
    )


def test_a_section_takes_its_total_and_level_from_options_or_the_case(ecotone):
    folder = ecotone.run(
        "lotka-volterra", "time.end=100", "analysis.on=u", "analysis.level=2"
    ).folder
    section = json.loads(ecotone("section", folder, "--json").stdout)
    assert (section["on"], section["level"], section["period"]) == ("u", 2, approx(4.83546581))
    assert [crossing["v"] for crossing in section["crossings"]] == approx([1] * 10, abs=1e-6)
    section = json.loads(ecotone("section", folder, "--on=v", "--after=10", "--json").stdout)
    assert [section["level"], section["totals"]["u"]["mean"]] == approx([2, 1], rel=1e-5)
    assert "did you mean 'v'?" in ecotone("section", folder, "--on=V", status=2).stderr
    assert "has no totals.csv" in ecotone("section", ".", status=2).stderr


def test_a_section_tells_chaos_by_its_exponent(ecotone):
    folder = ecotone.run("lorenz", "time.end=200").folder
    assert json.loads(ecotone("section", folder, "--json").stdout)["regime"] == "chaotic"
    for name in ("case.toml", "run.json"):
        (folder / name).unlink()
    assert (
        json.loads(ecotone("section", folder, "--on=z", "--json").stdout)["regime"] == "undecided"
    )


def test_following_finds_both_attractors(ecotone):
    rows = ecotone.sweep(*LOCAL, "--vary=b=0.19:0.24:11", "--follow")
    regimes = {(row["direction"], row["b"]): row["regime"] for row in rows}
    for b in (0.205, 0.21, 0.215, 0.22, 0.225, 0.23):
        assert (regimes["up", b], regimes["down", b]) == ("periodic", "steady")
    assert (regimes["up", 0.235], regimes["down", 0.195]) == ("steady", "periodic")
    assert [rows[-1][key] for key in ("b", "period", "u_min", "u_max")] == approx(
        [0.19, 27.47649, 0.00114093, 0.665351], rel=1e-5
    )


@pytest.mark.parametrize(
    "case",
    [
        ["delay-figure-3-4"],
        ["delay-1d", "--set=domain.cells=[4]", "--set=domain.x=[0,4]", "--set=time.step=0.1"],
    ],
)
def test_a_delay_can_be_varied_and_followed(ecotone, case):
    rows = ecotone.sweep(*case, "--vary=tau=0,5,15", "--follow", "--set=time.end=4000")
    assert [row["regime"] for row in rows] == [
        "steady",
        "steady",
        "periodic",
        "periodic",
        "steady",
        "steady",
    ]
    assert rows[3]["period"] == approx(66.1058, rel=1e-4)


def test_extinction_is_told_from_a_crash(ecotone):
    rows = ecotone.sweep("lotka-volterra-logistic", "--vary=k=0.5,1.5,2.2,3", "--set=time.end=400")
    assert [row["regime"] for row in rows] == ["steady", "steady", "extinct", "extinct"]
    assert rows[2]["reason"] == "v dies out"
    rows = ecotone.sweep("lotka-volterra-crash", "--vary=time.end=30,60,100,1000")
    assert [row["regime"] for row in rows] == ["undecided"] * 3 + ["periodic"]
    assert rows[3]["period"] == approx(52.93593, rel=1e-6)


def test_a_failed_run_is_a_row_with_its_reason(ecotone):
    rows = ecotone.sweep(
        "harvest-quota", "--vary=H=4,4.5,6,7", "--vary=K=20,-1", "--set=initial.u=K"
    )
    assert [row["regime"] for row in rows] == ["steady"] * 2 + ["failed"] * 6
    assert "u reaches zero at t = " in rows[2]["reason"]
    assert "initial.u is negative" in rows[4]["reason"]


def test_a_stiff_run_leaves_its_lane_and_is_still_done(ecotone):
    rows = ecotone.sweep(
        "logistic",
        "--vary=r=1,2,3,4",
        "--set=reaction.u=if(r > 3, 1e6, r)*u*(1 - u/K)",
        "--set=time.end=30",
    )
    assert [row["u_mean"] for row in rows] == approx([20] * 4, rel=1e-5)
    assert [row["lyapunov"] for row in rows[:3]] == approx([-1, -2, -3], rel=1e-5)


@pytest.mark.parametrize(
    "words",
    [
        [*LOCAL, "--vary=b=0.15:0.3:12", "--vary=a=2:4:6"],
        ["invasion-1d", "--vary=delta=1:3:19", "--set=time.end=100"],
        ["turing-spots-2d", "--vary=delta=18,20", "--set=time.end=4"],
    ],
)
def test_results_do_not_depend_on_the_thread_count(ecotone, words):
    for threads in "15":
        ecotone("sweep", *words, "--threads", threads, "-o", threads)
    for name in ("sweep.csv", "sections.csv"):
        assert Path("1", name).read_bytes() == Path("5", name).read_bytes()


def test_rows_are_saved_as_they_finish(ecotone):
    words = ["sweep", "delay-figure-3-4", "--vary=tau=1:20:5000", "-o", "out"]
    with subprocess.Popen([ecotone.path, *words]) as process:
        table = Path("out/sweep.csv")
        while not table.exists() or table.read_text().count("\n") < 4:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    record = json.loads(Path("out/sweep.json").read_text())
    assert (record["status"], record["done"]) == ("stopped", table.read_text().count("\n") - 1)
    assert "--force" in ecotone(*words, status=2).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "nothing to vary"),
        (["--vary=bb=0:1:5"], "did you mean 'b'?"),
        (["--vary=b=0.1:0.3"], "needs a count"),
        (["--vary=b=0.1:0.3:0.05"], "not a step"),
        (["--vary=b=0,1:0,3:5"], "decimals with a point"),
        (["--vary=b=1,2", "--vary=b=3,4"], "varied twice"),
        (["--vary=b=1,2", "--set=analysis.transient=500"], "lower analysis.transient"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(ecotone, words, message):
    assert message in ecotone("sweep", "leslie-gower", *words, status=2).stderr
    assert not Path("results").exists()


def test_rows_in_step_with_a_season_do_not_pass_for_a_steady_state(ecotone):
    season = ["reaction.u=u*(1 + r*sin(2*pi*t) - u/K)"]
    folder = ecotone.run("logistic", *season, "time.end=2000").folder
    assert "period     1, with 1 crossing" in ecotone("section", folder).stdout
    (row,) = ecotone.sweep("logistic", f"--set={season[0]}", "--set=time.end=10000", "--vary=r=0.3")
    assert (row["regime"], row["period"]) == ("periodic", approx(1))


def test_forcing_at_two_frequencies_is_quasi_periodic(ecotone):
    forcing = "--set=reaction.u=u*(1 + 0.3*sin(t) + 0.3*sin(r*t) - u/K)"
    rows = ecotone.sweep(
        "logistic", forcing, "--set=time.end=2000", "--vary=r=1.41421356,1.618034,2"
    )
    assert [row["regime"] for row in rows] == ["quasi-periodic", "quasi-periodic", "periodic"]


def test_a_wrong_first_value_fails_only_its_own_run(ecotone):
    failed, done = ecotone.sweep("logistic", "--vary=initial.u=-1,1")
    assert (failed["regime"], "negative" in failed["reason"]) == ("failed", True)
    assert done["regime"] != "failed"
