"""Every run measures its error, and one without cells chooses them.

The values for cases/converged come from a separate solver, and those for cases/accuracy are exact
or from grids far finer than any that is chosen here.
"""

import json
import math
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import front_error
from pytest import approx
from scipy import special

HERE = Path(__file__).parent
NO_CELLS = "domain.cells=auto"
# Its solution is a front of that shape, which moves at 0.4/sqrt(2).
FRONT = """
    reaction.u = "u*(1 - u)*(u - 0.3)"
    diffusion.u = 1
    domain.x = [0, 80]
    initial.u = "1/(1 + exp((x - 25)/sqrt(2)))"
    time.end = 100
"""
TURING = """
    reaction = {u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}
    diffusion = {u = 1, v = 10}
    domain.x = [0, 2000]
    initial = {u = "1 + 0.01*(x < 1000)", v = 0.9}
    time.end = 300
"""


def case(name):
    return str(HERE / f"accuracy/{name}.toml")


def codes(result):
    return [finding["code"] for finding in result.record["findings"]]


def settings_of(finding):
    return [f"{key}={value}" for key, value in finding["remedy"].items()]


@pytest.mark.parametrize("file", sorted(HERE.glob("converged/*.toml")), ids=lambda file: file.stem)
def test_without_cells_a_random_model_meets_its_converged_solution(ecotone, file):
    known = json.loads(file.with_suffix(".json").read_text())
    result = ecotone.run(str(file), NO_CELLS)
    last, (axis,) = result.snapshots()[known["end"]], result.record["axes"]
    factor, power = {None: (1, 1), "disc": (math.pi, 2), "sphere": (4 / 3 * math.pi, 3)}[
        result.record.get("geometry")
    ]
    volume = factor * (axis["upper"] ** power - axis["lower"] ** power)
    for name, size in known["ranges"].items():
        fields = np.interp(known["x"], last["x"], last[name])
        assert fields == approx(known["fields"][name], abs=0.01 * size)
        assert result.totals[name][1:] == approx(known["totals"][name], abs=0.01 * size * volume)
    assert result.record["warnings"] == []


@pytest.mark.parametrize("accuracy", [0.01, 1e-4])
def test_the_chosen_grid_meets_the_accuracy_and_its_case_repeats_it(ecotone, accuracy):
    result = ecotone.run_text(FRONT, f"accuracy={accuracy}")
    assert front_error(result) < accuracy
    assert result.record["error"]["estimate"] < accuracy
    assert (result.record["error"]["of"], result.record["chosen"]["domain.order"]) == ("fields", 4)
    again = ecotone.run(str(result.folder / "case.toml"))
    assert np.array_equal(again.snapshots()[100]["u"], result.snapshots()[100]["u"])


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        (["domain.cells=40"], "grid-too-coarse"),
        (["domain.cells=100"], "grid-too-coarse"),
        (["domain.cells=400"], None),
        (["domain.cells=100", "domain.order=4"], None),
        (["domain.cells=600", "time.step=2.5"], "step-too-long"),
        (["domain.cells=600", "time.step=0.5"], None),
    ],
)
def test_with_given_cells_the_error_is_measured_and_the_remedy_will_do(ecotone, overrides, code):
    result = ecotone.run_text(FRONT, *overrides)
    error = front_error(result)
    assert error / 3 < result.record["error"]["estimate"] < 3 * error
    assert codes(result) == ([code] if code else [])
    assert (error > 0.01) == bool(code)
    for finding in result.record["findings"]:
        assert front_error(ecotone.run_text(FRONT, *overrides, *settings_of(finding))) < 0.01


def test_checking_leaves_the_results_as_they_are(ecotone):
    checked = ecotone.run_text(FRONT, "domain.cells=40")
    unchecked = ecotone.run_text(FRONT, "domain.cells=40", "accuracy=unchecked")
    assert np.array_equal(checked.totals["u"], unchecked.totals["u"])
    assert (unchecked.record["error"], unchecked.record["warnings"]) == (None, [])
    assert "error" in checked.stdout


@pytest.mark.parametrize(("step", "is_warned"), [(0.5, False), (3, True)])
def test_without_space_a_fixed_step_is_measured(ecotone, step, is_warned):
    text = 'reaction.n = "n*(1 - n)"\ninitial.n = 0.01\ntime.end = 12'
    result = ecotone.run_text(text, f"time.step={step}", "output.totals_every=3")
    error = np.abs(result.totals["n"] - 1 / (1 + 99 * np.exp(-result.totals["t"]))).max()
    assert error / 3 < result.record["error"]["estimate"] < 3 * error
    assert codes(result) == ["step-too-long"] * is_warned


@pytest.mark.parametrize(
    ("name", "variable", "total", "leeway"),
    [
        ("radial-nest", "u", 2 * math.pi * 0.01 * special.k1(0.01) / special.k0(0.01), 0.005),
        ("radial-root", "u", math.pi * (1 - 0.5 / math.log(1000)), 0.005),
        ("edge-patch-dies", "n", 0.136, 0.003),
        ("front-kernel", "n", 101.7, 0.3),
        ("varying-diffusion-seedbank", "p", 39.3, 0.2),
        pytest.param("varying-diffusion-fisher", "n", 102, 0.5, marks=pytest.mark.slow),
        pytest.param("drift-washout", "n", 0, 1e-30, marks=pytest.mark.slow),
    ],
)
def test_cells_that_mislead_are_warned_of_and_chosen_ones_are_right(
    ecotone, name, variable, total, leeway
):
    assert codes(ecotone.run(case(name))) == ["grid-too-coarse"]
    chosen = ecotone.run(case(name), NO_CELLS)
    assert chosen.record["totals"][variable] == approx(total, abs=leeway)
    assert codes(chosen) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["collapse-disc", "collapse-line", "drift-no-diffusion", "front-passed-early"],
)
def test_other_cells_that_mislead_are_warned_of(ecotone, name):
    assert codes(ecotone.run(case(name)))[0] == "grid-too-coarse"


@pytest.mark.slow
def test_a_plane_with_sharp_edges_gets_the_answer_of_its_disc(ecotone):
    file = case("edge-founders-in-plane")
    assert codes(ecotone.run(file)) == ["grid-too-coarse"]
    text = Path(file).read_text().replace("sqrt(x^2 + y^2)", "x")
    domain = text[text.index("[domain]") : text.index("[boundary.u]")]
    radial = '[domain]\nx = [0, 100]\ncells = 4000\ngeometry = "disc"\n'
    sides = '[boundary.u]\nright = "absorbing"'
    text = text.replace(domain, radial).replace('[boundary.u]\nall = "absorbing"', sides)
    disc = ecotone.run_text(text, "accuracy=unchecked").snapshots()[10]
    plane = ecotone.run(file, NO_CELLS).snapshots()[10]
    radii = np.hypot(*np.meshgrid(plane["x"], plane["y"]))
    assert np.nanmax(np.abs(plane["u"] - np.interp(radii, disc["x"], disc["u"]))) < 0.01


@pytest.mark.parametrize(("method", "side"), [("auto", 1.1), ("implicit", 1.1), ("auto", 1)])
def test_a_shore_within_its_cells_is_of_the_second_order(ecotone, method, side):
    """The steady state of a uniform source in a disc is (1 - r²)/4. It may touch the sides."""
    text = f"""
        accuracy = "unchecked"
        reaction.u = 1
        diffusion.u = 1
        domain = {{x = [0, {side}], y = [0, {side}], habitat = "x^2 + y^2 < 1", cells = [30, 30]}}
        boundary.shore = "absorbing"
        initial.u = 0
        time = {{end = 3, method = "{method}"}}
    """

    def error_with(sampling):
        last = ecotone.run_text(text, f"domain.sampling={sampling}").snapshots()[3]
        return np.nanmax(np.abs(last["u"] - (1 - np.add.outer(last["y"] ** 2, last["x"] ** 2)) / 4))

    assert error_with("subcell") < 1e-3 < 4e-3 < error_with("centre")


@pytest.mark.parametrize("angle", [0, 0.1, 0.5, math.pi / 4])
def test_a_closed_shore_cuts_its_cells_at_any_angle(ecotone, angle):
    """A wave along a turned rectangle decays as on a line, and its total stays."""
    cos, sin = math.cos(angle), math.sin(angle)
    text = f"""
        accuracy = "unchecked"
        definitions = {{along = "{cos}*x + {sin}*y", across = "{cos}*y - {sin}*x"}}
        reaction.u = 0
        diffusion.u = 1
        domain = {{x = [-1.03, 1.1], y = [-1, 1.07], cells = [45, 45]}}
        initial.u = "1 + sin(pi*along/1.8)"
        time = {{end = 0.3, tolerance = 1e-5}}
    """

    def run_with(sampling):
        habitat = "domain.habitat=abs(along) < 0.9 and abs(across) < 0.23"
        result = ecotone.run_text(text, habitat, f"domain.sampling={sampling}")
        last = result.snapshots()[0.3]
        along = np.add.outer(sin * last["y"], cos * last["x"])
        exact = 1 + np.sin(np.pi * along / 1.8) * math.exp(-0.3 * (np.pi / 1.8) ** 2)
        return np.nanmax(np.abs(last["u"] - exact)), result.totals["u"]

    error, totals = run_with("subcell")
    assert error < run_with("centre")[0] / 5
    assert totals[0] == approx(1.8 * 0.46, rel=1e-3)
    assert totals == approx(totals[0], rel=1e-12)


@pytest.mark.parametrize("slope", [0.1, 0.37, 1.7])
def test_a_current_along_a_slanted_shore_piles_nothing_up(ecotone, slope):
    text = f"""
        reaction.u = 0
        diffusion.u = 0.01
        drift.u = [1, {slope}]
        domain = {{x = [0, 2], y = [-1, 4], habitat = "abs(y - {slope}*x) < 0.43"}}
        boundary = {{left = {{value = 1}}, right = "outflow"}}
        initial.u = 1
        time.end = 2
    """
    result = ecotone.run_text(text)
    assert np.nanmax(np.abs(result.snapshots()[2]["u"] - 1)) < 1e-3
    assert codes(result) == []


def test_a_channel_takes_the_inflow_of_its_true_width(ecotone):
    text = """
        reaction.u = 0
        diffusion.u = 1
        drift.u = [2, 0]
        domain = {x = [0, 10], y = [0, 2], habitat = "y < 0.77"}
        boundary.left = {inflow = 3}
        initial.u = 0
        time.end = 1
    """
    result = ecotone.run_text(text)
    assert result.record["totals"]["u"] == approx(3 * 0.77, rel=1e-4)
    assert codes(result) == []


@pytest.mark.parametrize("method", ["splitting", "stabilised", "implicit"])
@pytest.mark.parametrize("cells", [20, 29])
def test_an_edge_in_diffusion_has_its_resistance_anywhere_in_a_cell(ecotone, cells, method):
    text = """
        reaction.u = 0
        diffusion.u = "if(x < 0.37, 1, 0.1)"
        domain = {x = [0, 1], sampling = "subcell"}
        boundary = {left = {value = 1}, right = "absorbing"}
        initial.u = 0
        time = {end = 20, tolerance = 1e-6}
    """
    last = ecotone.run_text(text, f"domain.cells={cells}", f"time.method={method}").snapshots()[20]
    resistance = last["x"] + 9 * (last["x"] - 0.37).clip(0)
    assert last["u"] == approx(1 - resistance / (0.37 + 6.3), abs=1e-6)


@pytest.mark.parametrize("capacity", ["if(x < 0.37, 1, 0.1)", "0.1 + 0.9*(x < 0.37) + 1e-9*x"])
def test_a_cell_with_an_edge_in_its_capacity_has_the_mean_rate(ecotone, capacity):
    """Fast mixing settles at the harmonic mean of the capacities."""
    text = f"""
        reaction.u = "u*(1 - u/({capacity}))"
        diffusion.u = 1e5
        domain = {{x = [0, 1], cells = 10, sampling = "subcell"}}
        initial.u = 0.1
        time = {{end = 30, method = "implicit"}}
    """
    assert ecotone.run_text(text).record["totals"]["u"] == approx(1 / (0.37 + 6.3), rel=1e-3)


def test_a_kernels_tail_is_judged_by_its_effect(ecotone):
    (finding,) = ecotone.run(case("tail-yearly"), NO_CELLS).record["findings"]
    assert (finding["code"], finding["remedy"]) == ("kernel-cut-off", {"kernels.K.reach": 16})


@pytest.mark.slow
def test_a_pattern_from_a_random_start_is_judged_by_its_statistics(ecotone):
    for overrides in ([], [NO_CELLS]):
        result = ecotone.run(case("signed-smooth-field"), *overrides)
        assert (result.record["warnings"], result.record["doubtful"]) == ([], False)


def test_chaos_is_judged_by_its_statistics_and_keeps_its_name(ecotone):
    result = ecotone.run("lorenz", "time.end=500")
    assert (result.record["error"]["of"], codes(result)) == ("statistics", ["sensitive"])
    assert (result.record["warnings"], result.record["doubtful"]) == ([], False)


def test_a_random_start_is_one_field_whatever_the_grid(ecotone):
    text = FRONT.replace("1/(1 + exp((x - 25)/sqrt(2)))", "uniform()").replace("= 100", "= 2")
    rough, fine = (ecotone.run_text(text, f"accuracy={a}").snapshots()[2] for a in (0.01, 1e-4))
    assert len(fine["x"]) > len(rough["x"])
    assert rough["u"] == approx(np.interp(rough["x"], fine["x"], fine["u"]), abs=0.01)


def test_the_remedy_for_a_random_start_keeps_that_start(ecotone):
    text = FRONT.replace("1/(1 + exp((x - 25)/sqrt(2)))", "uniform()").replace("= 100", "= 2")
    (finding,) = ecotone.run_text(text, "domain.cells=40").record["findings"]
    assert finding["remedy"]["domain.random_cells"] == [40]
    assert codes(ecotone.run_text(text, *settings_of(finding))) == []


def test_a_pulse_or_a_wave_that_the_cells_damp_is_not_taken_for_a_jump(ecotone):
    bell = """
        reaction.n = 0
        drift.n = [1]
        domain.x = [0, 60]
        boundary.all = "periodic"
        initial.n = "exp(-(x - 10)^2)"
        time.end = 20
    """
    assert codes(ecotone.run_text(bell, "domain.cells=100"))[0] == "grid-too-coarse"
    last = ecotone.run_text(bell).snapshots()[20]
    assert last["n"] == approx(np.exp(-((last["x"] - 30) ** 2)), abs=0.01)
    cohorts = """
        reaction.n = "-0.1*n"
        drift.n = [1]
        domain.x = [0, 20]
        boundary = {left = {inflow = "1 + 0.5*sin(2*pi*t)"}, right = "outflow"}
        initial.n = 0
        time.end = 25
    """
    last = ecotone.run_text(cohorts).snapshots()[25]
    born = 1 + 0.5 * np.sin(2 * np.pi * (25 - last["x"]))
    assert last["n"] == approx(born * np.exp(-0.1 * last["x"]), abs=0.01 * 1.5)


def test_coarse_grids_that_all_stay_uniform_do_not_pass_for_right(ecotone):
    assert codes(ecotone.run_text(TURING, "domain.cells=60")) == ["grid-too-coarse"]
    last = ecotone.run_text(TURING, "time.end=100", "accuracy=0.05").snapshots()[100]
    assert np.ptp(last["u"]) > 10 * 0.01


@pytest.mark.slow
def test_a_collapse_into_a_point_is_named_and_ends_the_refining(ecotone):
    assert codes(ecotone.run(case("collapse-disc"), NO_CELLS)) == ["not-converging"]


def test_events_cause_no_false_alarm(ecotone):
    assert ecotone.answer("verify", case("verify-event-500"))["verdict"] == "resolved"
    assert codes(ecotone.run(case("verify-event-500"))) == []


def test_noise_needs_cells_and_is_not_measured(ecotone):
    Path("case.toml").write_text(FRONT + 'noise.u = "0.01*u"\ntime.step = 0.5')
    assert "[noise]" in ecotone("run", "case.toml", status=2).stderr
    assert ecotone.run("case.toml", "domain.cells=80").record["error"] is None


@pytest.mark.parametrize("value", ["0", "1", "-0.01", "5%", "checked", "true"])
def test_an_accuracy_is_a_fraction(ecotone, value):
    assert (
        "accuracy = 0.01"
        in ecotone("check", "logistic", f"--set=accuracy={value}", status=2).stderr
    )


def test_a_parameter_called_accuracy_is_the_users(ecotone):
    text = 'parameters.accuracy = 2\nreaction.n = "accuracy"\ninitial.n = 0\ntime.end = 1'
    result = ecotone.run_text(text, "accuracy=3")
    assert (result.record["totals"]["n"], result.record["accuracy"]) == (approx(3), 0.01)


def test_other_commands_take_a_case_without_cells(ecotone):
    Path("case.toml").write_text(
        """
        parameters.r = 2
        reaction.u = "r*u*(1 - u)"
        diffusion.u = 1
        domain.x = [0, "pi"]
        boundary.all = "absorbing"
        initial.u = "0.1*sin(x)"
        time.end = 60
        """
    )
    assert ecotone.answer("check", "case.toml")["cells"] is None
    assert "cells" not in ecotone.answer("show", "case.toml")["domain"]
    assert ecotone.answer("verify", "case.toml")["verdict"] == "resolved"
    # The empty state's slowest wave grows at r - 1.
    (exponent,) = ecotone.answer("lyapunov", "case.toml", "r=0.5")["exponents"]
    assert exponent == approx(-0.5, abs=0.005)
    diagram = ecotone.answer("continue", "case.toml", flags=["--vary=r=0.5:2", "--spatial"])
    assert [point["value"] for point in diagram["bifurcations"]] == approx([1], abs=0.005)
    assert diagram["error"]["estimate"] < 0.01
    rows = ecotone.sweep("case.toml", "--vary=r=0.5,2,3", "--fields")
    assert [row["regime"] for row in rows] == ["extinct", "steady", "steady"]
    assert json.loads(Path("sweep/sweep.json").read_text())["error"]["estimate"] < 0.01


def test_a_fronts_speed_comes_with_the_grids_error(ecotone):
    overrides = ["domain.cells=100", "output.snapshot_every=2", "reaction.u=u*(1 - u)*(u - 0.46)"]
    front = ecotone.answer("measure", str(ecotone.run_text(FRONT, *overrides).folder))["front"]
    error = abs(front["speed"] - 0.08 / math.sqrt(2))
    assert error / 2 < front["grid_error"] < 2 * error
    assert front["error"] >= front["grid_error"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("awaited", ["case.toml", "totals.csv", "checkpoint.h5"])
def test_a_run_that_is_killed_while_it_chooses_runs_or_checks_resumes_to_the_same_bits(
    ecotone, awaited, number
):
    Path("case.toml").write_text(FRONT.replace("domain.x", "domain.y = [0, 40]\ndomain.x"))
    words = ["run", "case.toml", "--set=accuracy=0.003", "-q", "-o"]
    ecotone(*words, "whole", "--threads=1")
    with subprocess.Popen([ecotone.path, *words, "broken"]) as run:
        while run.poll() is None and not Path("broken", awaited).exists():
            time.sleep(0.001)
        run.send_signal(number)
    ecotone("resume", "broken", "--threads=3")
    for name in ("case.toml", "totals.csv", "snapshots/000001.h5"):
        assert Path("broken", name).read_bytes() == Path("whole", name).read_bytes()
    assert ecotone.read("broken").record["error"] == ecotone.read("whole").record["error"]


def test_an_extended_run_is_measured_to_its_new_end(ecotone):
    folder = ecotone.run_text(FRONT, "domain.cells=130", "time.end=10").folder
    ecotone("resume", str(folder), "--until=100")
    result = ecotone.read(folder)
    assert result.record["error"]["estimate"] == approx(front_error(result), rel=0.5)
