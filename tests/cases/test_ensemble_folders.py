"""How ensembles, and sweeps from a table, are shared, stopped, resumed and refused."""

import json
import math
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ensemble_cases import (
    DECAY,
    FRONT,
    GEOMETRIC,
    codes,
    final,
    odds,
    run,
)
from pytest import approx


def contents(folder):
    files = [*Path(folder).glob("*.csv"), Path(folder, "members.f64")]
    record = json.loads(Path(folder, "ensemble.json").read_text())
    found = {
        file.name: file.read_bytes() for file in [*files, *Path(folder).glob("snapshots/*.vti")]
    }
    return found | {key: record[key] for key in ("scenarios", "bias", "findings")}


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
