"""Cycles, against the stored results of AUTO and DDE-BIFTOOL, shooting, and exact solutions."""

import math
import signal
import subprocess
from pathlib import Path

import pytest
from branches import case, follow, points, reasons, values
from pytest import approx


def has(found, wanted, tolerance=1e-6):
    return all(any(abs(value - one) <= tolerance for value in found) for one in wanted)


@pytest.mark.parametrize("ends", ["0.5:5", "0.5:2.3"])
def test_a_canard_is_passed_and_invents_nothing(ecotone, ends):
    answer = follow(ecotone, case("canard"), f"q2={ends}")
    assert values(answer, "cycle-fold") == approx([1.039163, 1.0536103], abs=1e-7)
    assert values(answer, "hopf") == approx([1.0409916, 1.0515575], abs=1e-7)
    assert not points(answer, "period-doubling", "torus", "branch-point")
    assert reasons(answer) == ["it grows from a Hopf point", "it shrinks to a Hopf point"]


def test_two_close_hopf_points_are_both_found(ecotone):
    hopfs = points(follow(ecotone, case("delayed-neurons"), "ts=8:9"), "hopf")
    assert [point["value"] for point in hopfs] == approx([8.6340744, 8.6344945], abs=1e-7)
    assert [point["frequency"] for point in hopfs] == approx([0.915711, 0.328701], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "vary", "end"),
    [("reactor", "D=0:0.25", 0.110114), ("scheffer", "F=0:0.5", 0.2809769)],
)
def test_a_homoclinic_orbit_has_its_saddle(ecotone, name, vary, end):
    last = follow(ecotone, case(name), vary)["branches"][-1]["ends"][1]
    assert last["value"] == approx(end, abs=1e-6)
    assert "homoclinic to the saddle" in last["reason"]


@pytest.mark.parametrize(("sets", "onset"), [([], 0.0155004107), (["d1=0.4"], 0.0113520649)])
def test_a_species_that_invades_a_cycle_is_a_branch_point(ecotone, sets, onset):
    answer = follow(ecotone, case("tritrophic"), "d2=0.005:0.03", *sets)
    (invasion,) = [point for point in points(answer, "branch-point") if "period" in point]
    assert (invasion["value"], invasion["state"]["z"]) == (approx(onset, abs=1e-9), 0)
    assert not has(values(answer, "cycle-fold"), [onset])
    assert any(row["z_max"] == 0 and row["d2"] == 0.03 for row in ecotone.table("out/cycles.csv"))


def test_a_branch_that_is_met_twice_is_listed_once_and_needs_no_note(ecotone):
    answer = follow(ecotone, case("harvested-chain"), "q=0:1")
    assert has(values(answer, "branch-point"), [0.30123489], 1e-8)
    assert (answer["notes"], len(reasons(answer))) == ([], 4)


@pytest.mark.slow
def test_a_fold_and_a_doubling_within_one_step(ecotone):
    answer = follow(ecotone, case("hastings-powell"), "d1=0.16:1.2")
    assert has(values(answer, "cycle-fold"), [0.33148504, 0.31492939, 0.31677190], 1e-8)
    assert has(values(answer, "period-doubling"), [0.33148376, 0.31492939, 0.31677190], 2e-8)


@pytest.mark.slow
def test_the_cycles_that_cross_at_a_branch_point_are_followed(ecotone):
    answer = follow(ecotone, case("circuit"), "nu=-0.9:-0.4")
    symmetric = [-0.787590, -0.799899, -0.796906]
    crossing = [-0.760407, -0.718842, -0.731636, -0.728154, -0.729163, -0.728877]
    assert has(values(answer, "cycle-fold"), symmetric + crossing)
    assert has(values(answer, "branch-point"), [-0.587029])
    assert has(values(answer, "torus"), [-0.591650])
    assert has(values(answer, "period-doubling"), [-0.614955])
    assert any("not followed" in note for note in answer["notes"])


@pytest.mark.slow
def test_a_bifurcation_of_a_burst_has_its_multiplier(ecotone):
    answer = follow(ecotone, case("bursting"), "gI=-120:50")
    assert values(answer, "hopf", "fold") == approx([-103.779, 2.58654, 15.2265, 47.4501], 5e-6)
    for point in points(answer, "period-doubling"):
        assert min(abs(complex(*pair) + 1) for pair in point["multipliers"]) < 0.1
    assert not points(answer, "branch-point")


def test_ten_species(ecotone):
    answer = follow(ecotone, case("ten-species"), "L=0.4:2", flags=["--depth=0"])
    assert values(answer, "hopf") == approx([0.512939, 1.023363, 1.517893, 1.959592], abs=1e-6)
    assert has(values(answer, "branch-point"), [1.23525], 1e-5)
    assert has(values(answer, "torus"), [1.89685, 1.94124], 1e-5)


@pytest.mark.parametrize(("flags", "count"), [([], 4), (["--depth=1"], 2)])
def test_a_cascade_is_followed_to_its_depth(ecotone, flags, count):
    answer = follow(ecotone, case("hastings-powell"), "b1=2:2.45", "d1=0.4", "d2=0.01", flags=flags)
    doublings = points(answer, "period-doubling")
    wanted = [2.29088322, 2.37800243, 2.39079530, 2.39373815][:count]
    assert [point["value"] for point in doublings] == approx(wanted, abs=2e-8)
    periods = [60.76722, 136.6937, 272.8919, 546.6254][:count]
    assert [point["period"] for point in doublings] == approx(periods, rel=5e-7)
    assert "give a greater --depth" in answer["notes"][0]


def test_seasonal_orbits(ecotone):
    answer = follow(ecotone, case("seasons"), "eps=0:0.6")
    assert [(p["type"], p["value"], p["period"]) for p in answer["bifurcations"]] == [
        ("cycle-fold", approx(0.302176, abs=1e-6), approx(2)),
        ("period-doubling", approx(0.305594, abs=1e-6), approx(1)),
        ("period-doubling", approx(0.566020, abs=1e-6), approx(2)),
    ]
    start = follow(ecotone, case("seasons"), "eps=0:0.2")["branches"][0]["ends"][1]["start"]
    assert start == approx({"u": 0.3698325, "v": 0.2259396}, abs=1e-7)


def test_hutchinsons_cycles(ecotone):
    (hopf,) = follow(ecotone, case("hutchinson"), "r=1:3")["bifurcations"]
    assert (hopf["value"], hopf["criticality"]) == (approx(math.pi / 2), "supercritical")
    assert hopf["lyapunov_coefficient"] == approx(-0.2141309, abs=1e-7)
    cycles = {row["r"]: row for row in ecotone.table("out/cycles.csv")}
    wanted = {1.8: (4.183534, 0.197254, 2.29853), 3: (7.066754, 1.72993e-6, 7.58177)}
    for r, (period, least, greatest) in wanted.items():
        assert (cycles[r]["period"], cycles[r]["stable"]) == (approx(period, abs=1e-6), 1)
        assert (cycles[r]["N_min"], cycles[r]["N_max"]) == approx((least, greatest), rel=5e-6)


def test_hutchinsons_cycle_with_its_growth_as_a_constraint(ecotone):
    Path("case.toml").write_text(
        """parameters.r = 2
        reaction.N = "G*(1 - N(t - 1))"
        constraints.G = "G^3 + G - (r*N)^3 - r*N" """
    )
    last = follow(ecotone, "case.toml", "r=1:2.5")["branches"][-1]["ends"][1]
    assert (last["value"], last["period"]) == approx((2.5, 5.358511), abs=1e-6)
    assert (last["min"]["N"], last["max"]["N"]) == approx((0.00159828, 4.68053), rel=5e-6)


def test_the_delay_thesis_has_its_cycle(ecotone):
    sets = ("alpha=1.05", "beta=0.566", "delta=0.4", "mu=0.05")
    answer = follow(ecotone, "ratio-dependent-delay", "tau=5:15", *sets)
    assert values(answer, "hopf") == approx([10.30047387], abs=1e-8)
    (cycle,) = [row for row in ecotone.table("out/cycles.csv") if row["tau"] == 15]
    assert (cycle["period"], cycle["stable"]) == (approx(66.1058, abs=1e-4), 1)
    assert (cycle["u_min"], cycle["u_max"]) == approx((0.229102, 0.991105), abs=1e-6)


def test_a_delay_can_make_a_hopf_point_subcritical(ecotone):
    (hopf,) = points(follow(ecotone, case("delayed-holling-tanner"), "beta=0.3:0.6"), "hopf")
    assert (hopf["value"], hopf["criticality"]) == (approx(0.49395071, abs=1e-8), "subcritical")


def test_a_cycle_without_a_hopf_point_is_found_by_a_run(ecotone):
    # The circles have r^2 = 1 +- sqrt(0.5 - p^2), which is a closed curve.
    Path("case.toml").write_text(
        """signed = ["u", "v"]
        parameters.p = 0.6
        definitions.g = "0.5 - p^2 - (u^2 + v^2 - 1)^2"
        reaction = {u = "g*u - v", v = "g*v + u"}
        initial = {u = 1, v = 0}
        time.end = 100"""
    )
    answer = follow(ecotone, "case.toml", "p=-1:1")
    assert values(answer, "cycle-fold") == approx([-(0.5**0.5), 0.5**0.5], abs=1e-8)


@pytest.mark.slow
def test_it_shows_progress_and_after_a_signal_keeps_what_was_found(ecotone):
    words = [ecotone.path, "continue", case("bursting"), "--vary=gI=-120:50", "--depth=1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*words, "-o", "out"], text=True, **pipes) as process:
        assert " steps in " in process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert "it was stopped" in process.communicate(timeout=20)[0]
    assert process.returncode == 128 + signal.SIGTERM
    assert ecotone.table("out/branches.csv")


def test_no_cycle_swings_below_zero(ecotone):
    Path("case.toml").write_text(
        'parameters.P = 8\nreaction.N = "P*N(t - 15)*exp(-N(t - 15)) - 0.175*N"'
    )
    answer = follow(ecotone, "case.toml", "P=1:3")
    assert len([point for point in points(answer, "hopf") if point["criticality"]]) == 1
    assert min(row["N_min"] for row in ecotone.table("out/cycles.csv")) > 0


def test_a_seasonal_harvest_has_only_its_fold(ecotone):
    Path("case.toml").write_text(
        'parameters.h = 0.1\nreaction.u = "u*(1 - u) - h*(1 + sin(2*pi*t))"'
    )
    answer = follow(ecotone, "case.toml", "h=0:0.4")
    assert [point["type"] for point in answer["bifurcations"]] == ["cycle-fold"]


def test_a_bifurcation_at_the_cases_own_value_needs_no_note(ecotone):
    Path("case.toml").write_text('parameters.r = 1\nreaction.u = "r*u - u - u^2"')
    answer = follow(ecotone, "case.toml", "r=0.5:2")
    assert (values(answer, "branch-point"), answer["notes"]) == ([approx(1)], [])
