"""equilibria and dispersion."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import nnls


def equilibria(ecotone, case, *overrides):
    return ecotone.answer("equilibria", case, *overrides)["equilibria"]


def states(found):
    return np.array([list(equilibrium["state"].values()) for equilibrium in found])


def test_leslie_gower_has_three_on_the_axes_and_a_focus(ecotone):
    found = equilibria(ecotone, "leslie-gower")
    expected = [[0, 0], [0, 0.01], [1, 0], [0.0237668917578, 0.0337668917578]]
    assert states(found) == approx(np.array(expected), abs=1e-13)
    assert [(e["type"], e["stable"]) for e in found] == [
        ("node", False),
        ("saddle", False),
        ("saddle", False),
        ("focus", True),
    ]
    pair = [[-0.02808465, 0.35207701], [-0.02808465, -0.35207701]]
    assert np.array(found[3]["eigenvalues"]) == approx(np.array(pair), abs=5e-9)


def test_constraints_leave_a_focus_and_a_saddle_and_beyond_the_fold_nothing(ecotone):
    found = equilibria(ecotone, "bioeconomic")
    assert states(found)[:, :2] == approx(
        np.array([[0.66713093, 0.67746501], [3.39182513, 0.38523709]]), abs=5e-9
    )
    assert [(e["type"], e["stable"], len(e["eigenvalues"])) for e in found] == [
        ("focus", True, 2),
        ("saddle", False, 2),
    ]
    assert equilibria(ecotone, "bioeconomic", "profit=1.5") == []


def test_a_delay_gives_the_rightmost_roots_and_an_origin_without_a_derivative(ecotone):
    origin, prey, both = equilibria(ecotone, "delay-figure-3-4")
    assert (origin["type"], origin["eigenvalues"], prey["type"]) == (
        "non-differentiable",
        [],
        "saddle",
    )
    assert list(both["state"].values()) == approx([0.71662033, 0.26489727], abs=5e-9)
    assert both["eigenvalues"][0] == approx([0.01609508, 0.11705127], abs=5e-9)
    settled = equilibria(ecotone, "delay-figure-3-1")[2]
    assert (settled["stable"], list(settled["state"].values())) == (
        True,
        approx([0.66641525, 0.31030323], abs=5e-9),
    )


def test_the_roots_of_a_delay_equation_are_lamberts(ecotone):
    Path("case.toml").write_text('signed = ["y"]\nreaction.y = "-y(t - 1)"')
    roots = np.array(equilibria(ecotone, "case.toml")[0]["eigenvalues"])[::2]
    assert roots == approx(
        np.array([[-0.318131505205, 1.337235701431], [-2.062277729598, 7.588631178473]]), rel=1e-10
    )


@pytest.mark.parametrize(
    ("case", "overrides", "expected"),
    [
        ("allee", [], [([0], "stable"), ([10], "unstable"), ([20], "stable")]),
        ("harvest-effort", [], [([0], "unstable"), ([12], "stable")]),
        ("harvest-quota", ["H=5"], [([10], "undecided")]),
        ("lotka-volterra", [], [([0, 0], "unstable"), ([1, 2], "undecided")]),
        (
            "open-access-fishery",
            [],
            [([0, 0], "unstable"), ([20, 0], "unstable"), ([5, 7.5], "stable")],
        ),
        (
            "mutualism",
            [],
            [
                ([0, 0], "unstable"),
                ([0, 1], "unstable"),
                ([1, 0], "unstable"),
                ([1.1 / 0.98, 1.2 / 0.98], "stable"),
            ],
        ),
        ("logistic", ["K=3e9", "r=1e-7"], [([0], "unstable"), ([3e9], "stable")]),
    ],
)
def test_the_classical_models_have_their_equilibria(ecotone, case, overrides, expected):
    found = equilibria(ecotone, case, *overrides)
    assert [e["stability"] for e in found] == [stability for _, stability in expected]
    assert states(found) == approx(np.array([state for state, _ in expected]), rel=1e-7)


def test_neutral_and_singular_points_are_named(ecotone):
    assert equilibria(ecotone, "lotka-volterra")[1]["type"] == "centre"
    assert equilibria(ecotone, "harvest-quota", "H=5")[0]["type"] == "degenerate"
    unguarded = equilibria(ecotone, "rosenzweig-macarthur-ratio", "definitions.eaten=u/(u + h*v)")
    assert (
        unguarded[0]["type"] == equilibria(ecotone, "gompertz")[0]["type"] == "non-differentiable"
    )


def test_continua_are_reported_as_such(ecotone):
    def shapes(case):
        return [(e["dimension"], e["free"]) for e in equilibria(ecotone, case)]

    assert shapes("sir") == [(2, ["S", "R"])]
    assert shapes("sis") == [(1, ["S"]), (1, ["I"])]
    assert shapes("sirs") == [(1, ["S"]), (1, ["I", "R"])]


def test_the_turing_band_and_its_fastest_wave(ecotone):
    answer = ecotone.answer("dispersion", "leslie-gower", "delta=20")
    assert answer["turing"] is True
    assert answer["band"] == approx([0.2084171, 0.3789367], abs=5e-8)
    assert answer["fastest"]["k"] == approx(0.282247, abs=5e-7)
    assert answer["fastest"]["growth"] == approx(0.02638467, abs=5e-9)
    below = ecotone.answer("dispersion", "leslie-gower", "delta=14.9")
    assert (below["turing"], below["band"], below["instability"]) == (False, None, "none")
    assert ecotone.answer("dispersion", "spirals-2d")["instability"] == "local"


def test_a_seeded_mode_grows_at_its_rate(ecotone):
    case = ["delta=20", "domain.cells=[2000]", "time.end=200", "output.formats=hdf5"]
    answer = ecotone.answer("dispersion", "invasion-1d", *case)
    assert [mode["half_waves"] for mode in answer["modes"]] == [[9], [10], [8], [11], [7], [12]]
    seeded = ["initial.u=equilibrium(u) + 1e-9*cos(9*pi*x/100)", "initial.v=equilibrium(v)"]
    shots = ecotone.run("invasion-1d", *case, *seeded, "output.snapshot_times=[100]").snapshots()
    rate = math.log(np.ptp(shots[200]["u"]) / np.ptp(shots[100]["u"])) / 100
    assert rate == approx(answer["modes"][0]["growth"], rel=2e-3)


def test_the_spots_begin_at_the_fastest_wavelength_and_stay_in_the_band(ecotone):
    def wavenumber(u):
        mirrored = np.block([[u, u[:, ::-1]], [u[::-1], u[::-1, ::-1]]])
        power = np.abs(np.fft.fft2(mirrored - u.mean())) ** 2
        k = np.hypot(*np.meshgrid(*[2 * np.pi * np.fft.fftfreq(400)] * 2))
        return np.average(k, weights=power**2)

    answer = ecotone.answer("dispersion", "turing-spots-2d")
    shots = ecotone.run("turing-spots-2d", "time.end=400", "output.formats=hdf5").snapshots()
    assert wavenumber(shots[100]["u"]) == approx(answer["fastest"]["k"], rel=0.02)
    assert answer["band"][0] < wavenumber(shots[400]["u"]) < answer["band"][1]


def test_a_delay_makes_a_wave_instability(ecotone):
    """Each wave's root must solve the characteristic equation, and a run must grow at its rate."""
    Path("case.toml").write_text("""
        signed = ["u", "v"]
        reaction = {u = "-2*u(t - 1) + v", v = "1.6*u(t - 1) - 2*v"}
        diffusion = {u = 0.01, v = 5}
        domain = {x = [0, 3], cells = [120]}
        initial = {u = "cos(2*pi*x/3)", v = 0}
        time = {end = 1}
    """)
    answer = ecotone.answer("dispersion", "case.toml")
    assert (answer["turing"], answer["instability"]) == (False, "wave")
    wave = answer["fastest"]
    root, square = complex(wave["growth"], wave["frequency"]), wave["k"] ** 2
    echo = np.exp(-root)
    assert (root + 2 * echo + 0.01 * square) * (root + 2 + 5 * square) == approx(
        1.6 * echo, abs=1e-9
    )
    leading = ecotone.answer("lyapunov", "case.toml", "time.end=400", "time.step=0.02")["exponents"]
    assert leading == approx([answer["modes"][0]["growth"]], abs=1e-3)


def test_check_warns_of_a_grid_too_coarse_for_the_pattern(ecotone):
    assert ecotone("check", "turing-spots-2d").stderr == ""
    (finding,) = ecotone.answer("check", "turing-spots-2d", "domain.cells=[40,200]")["findings"]
    assert (finding["code"], finding["remedy"]) == ("grid-too-coarse", {"domain.cells": [72, 200]})
    assert finding["numbers"] == {"wavelength": approx(22.3, abs=0.05)}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["equilibria", "logistic", "--set=reaction.u=r*u*(K + sin(t) - u)"], "depend on t"),
        (["dispersion", "logistic"], "no species moves"),
        (["dispersion", "lorenz", "--set=diffusion.x=1"], "pick one"),
    ],
)
def test_what_has_no_answer_is_refused(ecotone, words, message):
    assert message in ecotone(*words, status=2).stderr


def test_a_fold_of_two_species_is_degenerate(ecotone):
    Path("case.toml").write_text('reaction = {u = "0.04*(1 - u) - u*v^2", v = "u*v^2 - 0.1*v"}')
    fold = equilibria(ecotone, "case.toml")[-1]
    assert (fold["type"], list(fold["state"].values())) == ("degenerate", approx([0.5, 0.2]))


@pytest.mark.parametrize("width", [1e-1, 1e-3, 1e-6])
@pytest.mark.parametrize("unit", [1, 400])
def test_a_stock_that_a_steep_harvest_holds_is_found(ecotone, width, unit):
    """At y = 1 the harvest is at half its rate, which balances the predators' growth at x = 2."""
    Path("case.toml").write_text(f"""
        parameters = {{w = {width}, k = {unit}}}
        reaction.x = "x*(1 - x/3) - x*y/k/(1 + x)"
        reaction.y = "y*(x/(1 + x)/2 - 0.2 - 2/15*(1 + tanh((y/k - 1)/w)))"
    """)
    (stable,) = [e for e in equilibria(ecotone, "case.toml") if e["stable"]]
    assert states([stable])[0] == approx([2, unit], rel=1e-5)


CLOSED = """
    parameters.g = 0.2
    definitions = {uptake = "2*N/(1 + N)*P", grazing = "1.5*(1 - exp(-P))*Z"}
    [reaction]
    P = "uptake - 0.1*P - grazing"
    Z = "0.7*grazing - g*Z"
"""


def test_a_closed_model_has_only_lines_and_its_remedy_works(ecotone):
    Path("case.toml").write_text(CLOSED + 'N = "0.1*P + g*Z + 0.3*grazing - uptake"')
    assert [e["dimension"] for e in equilibria(ecotone, "case.toml")] == [1, 1, 1]
    for words in (["equilibria"], ["continue", "--vary=g=0.1:0.3"]):
        assert "[constraints]" in ecotone(*words, "case.toml").stdout
    Path("case.toml").write_text(CLOSED + '[constraints]\nN = "N + P + Z - 2"')
    state = equilibria(ecotone, "case.toml")[-1]["state"]
    assert (state["P"], sum(state.values())) == approx((-math.log(1 - 0.2 / 1.05), 2))


def test_a_community_lists_first_the_stable_state_that_it_assembles(ecotone):
    count = 30
    weights = np.round(np.random.default_rng(3).uniform(0, 0.25, (count, count)), 3)
    weights = weights + weights.T + np.eye(count)
    lines = ["time.end = 1"]
    for i, row in enumerate(weights):
        others = "".join(f" - {weight:.3f}*n{j}" for j, weight in enumerate(row))
        lines += [f'reaction.n{i} = "n{i}*(1{others})"', f"initial.n{i} = 0.1"]
    Path("community.toml").write_text("\n".join(lines))
    # Symmetric competition minimises n A n/2 - Σ n, over the densities that are not negative.
    factor = np.linalg.cholesky(weights)
    exact, _ = nnls(factor.T, np.linalg.solve(factor, np.ones(count)))
    found = equilibria(ecotone, "community.toml")
    assert 2 < (exact == 0).sum() < count - 2
    assert states(found)[0] == approx(exact, abs=1e-9)
    assert [equilibrium["stable"] for equilibrium in found[:2]] == [True, False]
