"""Steady states on a grid, against exact solutions."""

import math
import subprocess
from pathlib import Path

import numpy as np
import pytest
from branches import follow, points, summary
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, root


def follow_text(ecotone, text, vary, *overrides):
    Path("case.toml").write_text(text)
    return follow(ecotone, "case.toml", vary, *overrides, flags=["--spatial"])


def stable_state_at(ecotone, key, value):
    (row,) = (r for r in ecotone.table("out/branches.csv") if r[key] == value and r["stable"])
    return row


FISHER = """
    parameters = {L = 1, r = 1}
    reaction.u = "u*(r - u)"
    diffusion.u = 1
    boundary.all = "absorbing"
    initial.u = 0.5
"""


def test_the_spatial_hopf_point_of_the_invasion(ecotone):
    answer = follow(ecotone, "invasion-1d-absorbing", "b=0.24:0.26", flags=["--spatial"])
    assert summary(answer) == [("hopf", approx(0.253672, abs=5e-7))]
    assert list(answer["branches"][0]["ends"][1]["state"].values()) == approx(
        [2.6518297, 3.3611559], abs=5e-8
    )


def test_a_patch_holds_a_population_beyond_the_critical_length(ecotone):
    line = [
        "domain.x=[0,'K']",
        "domain.cells=[50]",
        "diffusion.u=1",
        "boundary.all=absorbing",
        "reaction.u=u*(1 - u)",
    ]
    answer = follow(ecotone, "logistic", "K=2:5", *line, flags=["--spatial"])
    assert summary(answer) == [("branch-point", approx(100 * math.sin(math.pi / 100), rel=1e-8))]


def test_patterns_branch_off_where_their_mode_turns_unstable(ecotone):
    line = ["domain.x=[0,20]", "domain.cells=[40]", "initial.u=0.03", "initial.v=0.03"]
    answer = follow(ecotone, "invasion-1d", "delta=12:17", *line, flags=["--spatial"])
    u, v, square = 0.0237668917578, 0.0337668917578, 8 * (1 - math.cos(math.pi / 20))
    own = 1 - 2 * u - 3 * v * 0.08 / (u + 0.08) ** 2 - square
    onset = 0.256 * (3 * u / (u + 0.08) / own - 1) / square
    assert ("branch-point", approx(onset, rel=1e-8)) in summary(answer)
    rows = [
        row
        for row in ecotone.table("out/profiles.csv")
        if row["branch"] == 2 and row["delta"] == 12
    ]
    assert np.ptp([row["u"] for row in rows]) > 0.01


@pytest.mark.parametrize("signed", ["[]", "['u']"])
def test_bratus_problem_has_its_fold(ecotone, signed):
    Path("case.toml").write_text(f"""
        signed = {signed}
        parameters.p = 1
        reaction.u = "p*exp(u)"
        diffusion.u = 1
        domain = {{x = [0, 1], cells = [200]}}
        boundary.all = "absorbing"
        initial.u = 0
    """)
    answer = follow(ecotone, "case.toml", "p=0.1:5", flags=["--spatial"])
    assert summary(answer) == [("fold", approx(3.513830719, abs=1e-4))]


@pytest.mark.slow
def test_a_square_holds_a_population_beyond_its_critical_side(ecotone):
    square = "domain = {x = [0, 'L'], y = [0, 'L'], cells = [40, 40]}"
    ((kind, side),) = summary(follow_text(ecotone, FISHER + square, "L=3:6"))
    assert (kind, side) == ("branch-point", approx(math.pi * math.sqrt(2), rel=3e-4))
    assert side == approx(80 * math.sqrt(2) * math.sin(math.pi / 80), rel=1e-8)  # on this grid


@pytest.mark.slow
def test_a_disc_holds_a_population_beyond_its_critical_radius(ecotone):
    disc = """
        [domain]
        x = ["-L", "L"]
        y = ["-L", "L"]
        cells = [60, 60]
        habitat = "x^2 + y^2 < L^2"
    """
    answer = follow_text(ecotone, FISHER + disc, "L=1.5:3.5")
    # The shore is a staircase, which is good to a tenth of a cell.
    assert summary(answer) == [("branch-point", approx(2.404826, rel=0.1 / 30))]
    rows = [row for row in ecotone.table("out/profiles.csv") if row["L"] == 3.5 and row["stable"]]
    assert [math.isnan(row["u"]) for row in rows] == [
        math.hypot(row["x"], row["y"]) >= 3.5 for row in rows
    ]
    assert len(rows) == 3600
    subprocess.run([ecotone.path.with_name("ecotone-plot"), "out", "--dpi=50"], check=True)
    assert Path("out/plots/profiles.png").stat().st_size > 10_000


def test_a_mapped_rectangle_has_its_critical_growth(ecotone):
    land = np.zeros((30, 40), int)
    land[5:25, 4:34] = 1
    np.savetxt("land.csv", land, fmt="%d", delimiter=",")
    text = """
        maps.land = "land.csv"
        domain = {x = [0, 4], y = [0, 3], cells = [40, 30], habitat = "land"}
    """
    answer = follow_text(ecotone, FISHER + text, "r=2:5", "reaction.u=u*(r*land - u)")
    critical = 400 * (math.sin(math.pi / 60) ** 2 + math.sin(math.pi / 40) ** 2)
    assert summary(answer) == [("branch-point", approx(critical, rel=1e-8))]


def test_varying_diffusion_has_the_critical_growth_of_eulers_equation(ecotone):
    line = "domain = {x = [1, 'exp(1)'], cells = [400]}"
    answer = follow_text(ecotone, FISHER + line, "r=5:20", "diffusion.u=x^2")
    assert summary(answer) == [("branch-point", approx(math.pi**2 + 1 / 4, rel=2e-5))]


@pytest.mark.parametrize("length", [5, 20, 60])
def test_a_current_washes_a_population_out(ecotone, length):
    river = f"domain = {{x = [0, {length}], cells = [600]}}\ndrift.u = 'L'"
    answer = follow_text(ecotone, FISHER + river, "L=1.5:2.5")
    critical = 2 * math.sqrt(1 - (math.pi / length) ** 2)
    assert summary(answer)[-1] == ("branch-point", approx(critical, rel=1e-3))
    assert (len(answer["branches"]), answer["notes"]) == (2, [])
    assert stable_state_at(ecotone, "L", 2.5)["u"] == 0
    assert stable_state_at(ecotone, "L", 1.5)["u"] > 0.1


def test_taxis_makes_a_pattern_where_its_first_mode_turns_unstable(ecotone):
    text = """
        parameters.chi = 1
        reaction = {u = "u*(1 - u)", v = "u - v"}
        diffusion = {u = 1, v = 1}
        taxis.u.v = "chi"
        domain = {x = [0, 3], cells = [60]}
    """
    square = (40 * math.sin(math.pi / 120)) ** 2
    answer = follow_text(ecotone, text, "chi=3:5")
    assert summary(answer)[0] == ("branch-point", approx((1 + square) ** 2 / square, rel=1e-7))
    assert len(answer["branches"]) > 1


def test_what_flows_in_is_what_dies(ecotone):
    text = """
        parameters.p = 1
        reaction.u = "-u/2"
        diffusion.u = "1 + x*y"
        domain = {x = [0, 2], y = [0, 3], cells = [12, 14]}
        boundary.left = {inflow = "p"}
    """
    assert summary(follow_text(ecotone, text, "p=0.5:2")) == []
    rows = ecotone.table("out/branches.csv")
    assert [row["u"] for row in rows] == approx([6 * row["p"] for row in rows], rel=1e-9)
    assert all(row["growth"] == approx(-0.5) for row in rows)


def test_competition_through_a_total_sets_that_total(ecotone):
    line = "domain = {x = [0, 'pi'], cells = [50]}"
    answer = follow_text(ecotone, FISHER + line, "r=0.5:3", "reaction.u=u*(r - total(u))")
    critical = (100 / math.pi * math.sin(math.pi / 100)) ** 2
    assert summary(answer) == [("branch-point", approx(critical, rel=1e-8))]
    assert stable_state_at(ecotone, "r", 3)["u"] == approx(3 - critical, rel=1e-8)


def test_births_by_a_total_hold_a_population_beyond_lotkas_threshold(ecotone):
    text = """
        parameters.beta = 1
        reaction.n = "-(0.5 + total(n))*n"
        drift.n = 1
        domain = {x = [0, 4], cells = [200]}
        boundary = {left = {inflow = "total(beta*n)"}, right = "outflow"}
        initial.n = 0.1
    """
    answer = follow_text(ecotone, text, "beta=0.3:1.5")
    assert summary(answer) == [("branch-point", approx(0.5 / (1 - math.exp(-2)), rel=1e-4))]
    mortality = brentq(lambda mu: 1.5 * (1 - math.exp(-4 * mu)) - mu, 0.5, 2)
    assert stable_state_at(ecotone, "beta", 1.5)["n"] == approx(mortality - 0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "more"),
    [
        ("u*(r - z)", "constraints.z = 'z + z^3 - u'\ninitial.z = 0.4"),
        ("u*(r - v)", "reaction.v = 'u - v'\ninitial.v = 0.5"),
        ("u*(r - u)", "noise.u = '0.1*u'\ntime.step = 0.1"),
    ],
    ids=["a constraint", "a species that stays", "noise"],
)
def test_what_vanishes_with_the_population_leaves_its_threshold(ecotone, rate, more):
    line = "domain = {x = [0, 'pi'], cells = [150]}"
    answer = follow_text(ecotone, f"{FISHER}{line}\n{more}", "r=0.5:3", f"reaction.u={rate}")
    critical = (300 / math.pi * math.sin(math.pi / 300)) ** 2
    assert summary(answer) == [("branch-point", approx(critical, rel=1e-8))]
    assert stable_state_at(ecotone, "r", 3)["u"] > 1


def test_a_hopf_point_is_found_in_a_plane(ecotone):
    text = """
        parameters.b = 1
        reaction = {u = "1 - (b + 1)*u + u^2*v", v = "b*u - u^2*v"}
        diffusion = {u = 0.02, v = 0.02}
        domain = {x = [0, 1], y = [0, 2], cells = [16, 24]}
        boundary = {u.all = {value = 1}, v.all = {value = "b"}}
    """
    square = (32 * math.sin(math.pi / 32)) ** 2 + (24 * math.sin(math.pi / 48)) ** 2
    (hopf,) = points(follow_text(ecotone, text, "b=2:2.6"), "hopf")
    assert hopf["value"] == approx(2 + 0.04 * square, rel=1e-7)


def second_differences(cells, length):
    """The Laplacian between zero-flux ends, and the cells' centres."""
    differences = np.diff(np.eye(cells), axis=0) * cells / length
    return -differences.T @ differences, (np.arange(cells) + 0.5) * length / cells


@pytest.mark.parametrize("diffusion", [1, 0.3, 0.1, 0.02])
def test_a_population_is_followed_past_the_loss_of_its_poorer_patch(ecotone, diffusion):
    text = f"""
        parameters.m = 0.5
        reaction.u = "u*(if(x < 3, 1, if(x > 11, 0.8, -1)) - m - u)"
        diffusion.u = {diffusion}
        domain = {{x = [0, 14], cells = [140]}}
        initial.u = 0.1
    """
    laplacian, x = second_differences(140, 14)
    growth = np.where(x < 3, 1, np.where(x > 11, 0.8, -1))
    critical = np.linalg.eigvalsh(diffusion * laplacian + np.diag(growth))[-1]
    answer = follow_text(ecotone, text, "m=0:2")
    assert summary(answer)[-1] == ("branch-point", approx(critical, rel=1e-7))
    alive = [r["m"] for r in ecotone.table("out/branches.csv") if r["stable"] and r["u"] > 0]
    assert np.diff(sorted([0, *alive, critical])).max() < 0.1
    if diffusion >= 0.3:  # the patches are one population, which has no other bifurcation
        assert all(point["state"]["u"] < 1e-6 for point in answer["bifurcations"])


@pytest.mark.parametrize("rate", ["0", "1e-6*(3 - u)", "1e-3*(3 - u)"])
def test_chemotaxis_without_growth_has_keller_and_segels_threshold(ecotone, rate):
    text = f"""
        parameters.chi = 1
        reaction = {{u = "{rate}", c = "u - c"}}
        diffusion = {{u = 1, c = 1}}
        taxis.u.c = "chi"
        domain = {{x = [0, 3], cells = [60]}}
        initial = {{u = "3 + cos(pi*x/3)", c = 1}}
    """
    square = (40 * math.sin(math.pi / 120)) ** 2
    loss = float(rate.partition("*")[0])
    answer = follow_text(ecotone, text, "chi=0.2:1.2")
    critical = (1 + square) * (1 + loss / square) / 3
    assert summary(answer) == [("branch-point", approx(critical, rel=1e-7))]
    assert stable_state_at(ecotone, "chi", 0.2)["u"] == approx(9)


@pytest.mark.parametrize("unit", [1, 1e6, 1e-6])
def test_an_epidemic_keeps_the_total_of_its_start(ecotone, unit):
    text = f"""
        parameters = {{b = 2, N = {unit}}}
        definitions.infections = "b*(1 + 0.5*cos(x))*S*I/(2*N)"
        reaction = {{S = "(I - 2*infections)/2", I = "2*infections - I"}}
        diffusion = {{S = 1, I = 0.3}}
        domain = {{x = [0, 3], cells = [60]}}
    """
    Path("case.toml").write_text(text)
    error = ecotone("continue", "case.toml", "--vary=b=0.2:3", "--spatial", status=2).stderr
    assert "2 S + I never changes" in error
    answer = follow_text(ecotone, text + 'initial = {S = "0.9*N", I = "0.2*N"}', "b=0.2:1.4")
    laplacian, x = second_differences(60, 3)
    infectivity = np.linalg.solve(np.eye(60) - 0.3 * laplacian, np.diag(1 + 0.5 * np.cos(x)))
    critical = 1 / np.linalg.eigvals(infectivity).real.max()
    assert summary(answer) == [("branch-point", approx(critical, rel=1e-6))]
    endemic = stable_state_at(ecotone, "b", 1.4)
    assert (2 * endemic["S"] + endemic["I"], endemic["I"] > 0) == (approx(6 * unit), True)


def test_states_that_are_not_isolated_are_said_to_be(ecotone):
    text = """
        parameters.p = 1
        reaction = {u = "p*v - u", v = "u - p*v"}
        diffusion = {u = 1, v = 2}
        domain = {x = [0, 3], cells = [30], habitat = "abs(x - 1) > 0.2"}
        initial = {u = 1, v = 1}
    """
    answer = follow_text(ecotone, text, "p=0.5:2")
    assert "not isolated" in " ".join(answer["notes"])


def test_a_habitat_that_changes_with_the_parameter_is_refused(ecotone):
    Path("case.toml").write_text(FISHER + "domain = {x = [0, 9], cells = [90], habitat = 'x < L'}")
    error = ecotone("continue", "case.toml", "--vary=L=2:5", "--spatial", status=2).stderr
    assert "let the domain grow" in error


def test_the_first_cell_tells_mirror_images_apart(ecotone):
    Path("case.toml").write_text(
        """parameters.d = 20
        reaction = {u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}
        diffusion = {u = 1, v = "d"}
        domain = {x = [0, 5], cells = 40}"""
    )
    follow(ecotone, "case.toml", "d=5:12", flags=["--spatial"])
    ends = [row for row in ecotone.table("out/branches.csv") if row["d"] == 12 and row["stable"]]
    low, high = sorted(ends, key=lambda row: row["u_first_cell"])
    assert low["v"] == approx(high["v"])
    assert (low["u_first_cell"], high["u_first_cell"]) == approx((high["u_min"], low["u_max"]))


def test_a_secondary_branch_leaves_where_scipy_finds_the_pattern_singular(ecotone):
    cells, length = 30, 8.5
    laplacian = np.diag(np.ones(cells - 1), 1) + np.diag(np.ones(cells - 1), -1)
    laplacian = (laplacian - np.diag(laplacian.sum(1))) * (cells / length) ** 2

    def rates(state, d):
        u, v = np.split(state, 2)
        return np.concatenate(
            [laplacian @ u + 0.1 - u + u * u * v, d * laplacian @ v + 0.9 - u * u * v]
        )

    def least_root(d, side):
        wave = side * np.cos(2 * np.pi * (np.arange(cells) + 0.5) / cells)
        guess = np.concatenate([1 + 0.5 * wave, 0.85 - 0.1 * wave])
        near = solve_ivp(lambda _, state: rates(state, d), (0, 40), guess, "LSODA").y[:, -1]
        u, v = np.split(root(rates, near, args=(d,), method="lm", tol=1e-14).x, 2)
        assert np.ptp(u) > 0.1
        top = [laplacian + np.diag(2 * u * v - 1), np.diag(u * u)]
        bottom = [np.diag(-2 * u * v), d * laplacian - np.diag(u * u)]
        eigenvalues = np.linalg.eigvals(np.block([top, bottom]))
        return eigenvalues[np.argmin(abs(eigenvalues))].real

    Path("case.toml").write_text(
        f"""parameters.d = 20
        reaction = {{u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}}
        diffusion = {{u = 1, v = "d"}}
        domain = {{x = [0, {length}], cells = {cells}}}"""
    )
    answer = follow(ecotone, "case.toml", "d=8:30", flags=["--spatial"])
    found = [point["value"] for point in points(answer, "branch-point") if point["branch"] == 2]
    wanted = [brentq(least_root, 13.8, 14.4, args=(1,)), brentq(least_root, 20, 21, args=(-1,))]
    assert found == approx(wanted, rel=1e-7)
    # The first secondary branch ends in the uniform state's next pitchfork, which is no fold.
    assert [point["branch"] for point in points(answer, "fold")] == [4]
