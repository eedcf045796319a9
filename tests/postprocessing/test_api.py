"""`import ecotone`, as a user's script has it."""

import json
import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import ecotone as api
import numpy as np
import pytest
from pytest import approx

pytestmark = pytest.mark.usefixtures("ecotone")

ROOT = Path(__file__).parents[2]
DECAY = {
    "parameters": {"rate": 1},
    "reaction": {"α": "-rate*α"},
    "initial": {"α": 2},
    "time": {"end": 3},
}


@pytest.mark.parametrize("formats", [["hdf5"], ["vtk"]])
def test_a_run_is_labelled_with_its_times_and_places(lopsided, formats):
    result = api.run(Path(lopsided), {"output.formats": formats})
    exact = (result.x + 100 * result.y + 1000 * result.t).transpose("t", "y", "x")
    assert list(result.t) == [0, 0.1, 0.6180339887498949, 1]
    for pick in ({"t": 2}, {"t": [3, 0], "x": [5, 1, 1]}, {"y": slice(None, None, -3), "x": 4}, {}):
        assert result.u.isel(pick).values == approx(exact.isel(pick).values)
    assert result.u_total.sel(t_total=1) == approx(float(exact[-1].mean()) * 14.123456789012 * 5)
    assert result.attrs["status"] == "finished"


def test_snapshots_are_read_only_when_used_and_never_from_a_later_run(lopsided):
    first = api.run(lopsided, output="out")
    Path("out/snapshots/000001.h5").unlink()
    assert first.u.sel(t=0).shape == first.u.sel(t=0).values.shape == (20, 7)
    with pytest.raises(api.InputError, match="Add force=True"):
        api.run(lopsided, output="out")
    api.run(lopsided, {"reaction.u": 0}, output="out", force=True)
    with pytest.raises(api.FileError, match="has changed"):
        first.u.sel(t=1).load()


def test_a_dict_is_a_case_and_each_run_has_a_folder_of_its_own():
    results = [api.run(DECAY, set={"rate": rate}) for rate in np.array([1, 2])]
    for rate, result in enumerate(results, 1):
        assert result["α"].values == approx(2 * np.exp(-rate * result.t.values), rel=1e-7)
    assert [Path(result.folder).name for result in results] == ["case", "case-2"]
    assert api.resume(results[0].folder, until=4)["α"][-1] == approx(2 * np.exp(-4))
    assert api.load(results[1].folder).equals(results[1])
    assert list(api.load(results[1].folder, "totals")) == ["t", "α"]


def test_a_broken_link_in_place_of_results_is_an_error():
    Path("results").symlink_to("unmounted")
    with pytest.raises(api.FileError, match="Cannot make results"):
        api.run(DECAY)


def test_a_dicts_files_are_found_from_the_current_folder(lopsided):
    Path("K.csv").write_text("7")
    for map_keys in ("K.csv", {"file": Path("K.csv")}):
        case = {"extends": lopsided, "maps": {"K": map_keys}, "initial": {"u": "K"}}
        assert api.run(case, {"time": {"end": 0.5}}).u[-1].values == approx(507)


def test_errors_and_warnings_carry_the_programs_message():
    with pytest.raises(api.InputError, match="did you mean 'rate'"):
        api.run(DECAY, {"rat": 1})
    with pytest.raises(api.InputError, match="cannot hold None"):
        api.run(DECAY, {"rate": None})
    with pytest.raises(api.InputError, match="give a dict"):
        api.run(DECAY, "rate=2")
    with pytest.raises(api.InputError, match=r"^the dict: unknown key 'time\.ends'"):
        api.run({**DECAY, "time.ends": 1})
    assert not list(Path("results").iterdir())
    with pytest.raises(api.NumericalError, match=r"^At t = 0.5|^α .* t = 0.5"):
        api.run(DECAY, {"reaction.α": "rate*α^2"}, progress=True)
    with pytest.warns(api.CaseWarning, match="'rate' is not used"):
        api.run(DECAY, {"reaction.α": 0})
    with pytest.raises(api.InputError, match="holds no run"):
        api.load("nowhere")


def test_equilibria_continuation_and_sweep_give_the_known_values():
    table = api.equilibria("leslie-gower")
    (focus,) = table[table.stable].itertuples()
    assert (focus.u, focus.v) == approx((0.0237668917578, 0.0337668917578))
    assert focus.eigenvalues[0] == approx(-0.02808465 + 0.35207701j)

    branches = api.continuation("leslie-gower", {"b": (0.19, 0.3)})
    points = branches.dropna(subset="bifurcation").groupby("bifurcation").b.first()
    assert (points["hopf"], points["cycle-fold"]) == approx((0.1998306953, 0.2320045), rel=1e-6)
    assert branches.query("kind == 'cycle' and stable and b == 0.19").period.item() == approx(
        27.47649
    )

    runs = api.sweep("leslie-gower", {"b": np.array([0.19, 0.3])}, {"time.end": 3000})
    assert list(runs.regime) == ["periodic", "steady"]
    assert runs.period[0] == approx(27.47649, rel=1e-5)
    assert 0.19 in set(api.load(runs.attrs["folder"], "sections").b)


def test_a_models_names_win_over_those_of_the_columns():
    case = {
        "parameters.period": 2,
        "reaction": {"growth": "period - growth", "stable": "1 - stable"},
        "initial": {"growth": 1, "stable": 2},
        "time.end": 100,
    }
    runs = api.sweep(case, {"period": [5, 10]})
    assert list(runs.period) == approx(list(runs.growth_mean)) == [5, 10]
    assert runs.period_.isna().all()
    branch = api.continuation(case, {"period": "1:3"})
    assert branch.growth.values == approx(branch.period.values)
    assert branch.growth_.values == approx(-branch.stable.values)
    assert branch.stable_.all()


def test_a_results_values_can_start_the_next_run():
    first = api.run(DECAY)
    second = api.run(DECAY, {"initial.α": first["α"].isel(t=-1)})
    assert second["α"][-1] == approx(2 * np.exp(-6))
    row = api.sweep(DECAY, {"rate": [2]}).iloc[0][["rate"]]
    assert api.run(DECAY, row)["α"][-1] == approx(2 * np.exp(-6))


def test_results_of_the_first_format_load():
    stored = ROOT / "tests/cases/format-1"
    assert api.load(stored / "fixed").load().sizes["t"] >= 2
    assert len(api.load(stored / "sweep")) == 2


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGINT), (os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)],
)
def test_ctrl_c_or_pythons_end_leaves_a_run_that_resumes(send, number):
    script = (
        # A test run in a shell's background inherits an ignored SIGINT.
        "import ecotone, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "signal.signal(signal.SIGHUP, signal.SIG_IGN);"  # as under nohup
        "ecotone.run('spirals-2d', {'domain.cells': [90, 90], 'time.end': 1e9})"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as python:
        while python.poll() is None and not Path("results/spirals-2d/totals.csv").exists():
            time.sleep(0.01)
        send(python.pid, number)
        message = python.communicate()[1]
    record = Path("results/spirals-2d/run.json")
    if number == signal.SIGINT:
        assert "KeyboardInterrupt: ecotone.resume('results/spirals-2d')" in message
    else:
        deadline = time.monotonic() + 60
        while "running" in record.read_text() and time.monotonic() < deadline:
            time.sleep(0.01)
    assert json.loads(record.read_text())["status"] == "stopped"
    assert Path("results/spirals-2d/checkpoint.h5").is_file()


def test_the_example_draws_its_figure(capsys):
    runpy.run_path(str(ROOT / "examples/figure.py"))
    assert Path("figure.png").stat().st_size > 10_000
    assert "0.199831" in capsys.readouterr().out


def test_events_series_and_warnings_pass_through_a_dict():
    Path("rain.csv").write_text("day;mm\n0;1,5\n9;1,5\n")
    case = {
        "series": {"rain": "rain.csv"},
        "reaction": {"n": "rain"},
        "initial": {"n": 0},
        "events": {"full": {"when": "n > 6", "stop": True}},
        "time": {"start": 1, "end": 9},
    }
    result = api.run(case)
    assert (result.attrs["event"], result["t"][-1].item()) == ("full", approx(5))
    assert list(api.load(result.attrs["folder"], "events")["event"]) == ["full"]
    with pytest.warns(api.CaseWarning) as caught:
        result = api.run("logistic", {"r": 2.5, "time.step": 1})
    warning = caught[0].message
    assert (warning.code, [str(warning)]) == ("step-too-long", result.attrs["warnings"])
    assert "warnings" not in api.run("logistic", {"r": 2.5, **warning.remedy}, force=True).attrs


def test_the_advice_of_verify_can_be_set():
    case = {"extends": "logistic", "time": {"step": 10}}
    answer = api.verify(case, accuracy=1e-5, output="study")
    assert answer["verdict"] == "unresolved"
    assert api.load("study") == answer
    assert api.verify(case, answer["advice"], accuracy=1e-5)["verdict"] == "resolved"
