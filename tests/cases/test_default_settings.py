"""Runs on a grid with no step and no tolerance, against SciPy or exact solutions."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

PROBLEMS = Path(__file__).parents[1] / "benchmarks/defaults"


def laplacian(cells, length):
    differences = np.diff(np.eye(cells), axis=0) * cells / length
    return -differences.T @ differences


@pytest.mark.parametrize("method", ["auto", "stabilised", "implicit"])
def test_a_faint_seed_grows_into_its_pattern(ecotone, method):
    text = """
        reaction = {u = "0.1 - u + u^2*v", v = "0.9 - u^2*v"}
        diffusion = {u = 1, v = 9}
        domain = {x = [0, 50], cells = [100]}
        initial = {u = "1 + 1e-6*normal()", v = 0.9}
        time.end = 2000
    """
    result = ecotone.run_text(text, f"time.method={method}")
    assert np.ptp(result.snapshots()[2000]["u"]) == approx(0.50927, abs=1e-4)
    assert result.at(2000)[1] == approx(45.0335, abs=1e-4)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_a_pulse_on_the_boundary_is_right_in_every_row(ecotone, tolerance):
    text = """
        reaction.u = 0
        diffusion.u = 1
        domain = {x = [0, 20], cells = [100]}
        boundary.left = {value = "1 + 0.5*sin(t/20) + exp(-((t - 303)/0.5)^2)"}
        initial.u = 1
        time.end = 400
        output.totals_every = 0.5
    """
    totals = ecotone.run_text(text, f"time.tolerance={tolerance}").totals
    matrix, first = laplacian(100, 20), np.eye(100)[0]
    matrix[0, 0] -= 50

    def rates(t, u):
        return matrix @ u + 50 * first * (1 + 0.5 * np.sin(t / 20) + np.exp(-4 * (t - 303) ** 2))

    options = {"lband": 1, "uband": 1, "rtol": 1e-9, "atol": 1e-9, "max_step": 0.25}
    exact = solve_ivp(rates, (0, 400), np.ones(100), "LSODA", totals["t"], **options)
    assert totals["u"] == approx(0.2 * exact.y.sum(axis=0), rel=tolerance)


def test_fast_reactions_are_taken_implicitly_and_match_scipy(ecotone):
    result = ecotone.run(PROBLEMS / "fast-reaction.toml", "domain.cells=[40]")
    assert result.record["methods"]["implicit"] > 0
    assert result.record["steps"] < 2000
    start, end = (
        np.array([fields[name] for name in ("u1", "u2", "v")])
        for fields in (result.snapshots()[0], result.snapshots()[200])
    )
    matrix = laplacian(40, 1)

    def rates(_, state):
        u1, u2, v = fields = state.reshape(3, -1)
        swap, growth = (u2 * (1 - v) - u1 * v) / 1e-5, 5 - 3 * (u1 + u2) - v
        reactions = [growth * u1 + swap, growth * u2 - swap, (2 - u1 - u2 - 3 * v) * v]
        return (reactions + [[0.03], [3.03], [0.03]] * (fields @ matrix)).ravel()

    exact = solve_ivp(rates, (0, 200), start.ravel(), "Radau", rtol=1e-8, atol=1e-10).y[:, -1]
    for ours, theirs in zip(end, exact.reshape(3, -1), strict=True):
        assert ours == approx(theirs, abs=1e-3 * np.ptp(theirs))


def test_mussels_under_a_fast_current_form_their_eight_bands(ecotone):
    result = ecotone.run(PROBLEMS / "mussels.toml")
    mussels = result.snapshots()[4320]["M"]
    assert np.abs(np.fft.rfft(mussels - mussels.mean())).argmax() == 8
    assert result.record["steps"] < 100_000  # explicit ones would number thirty million


def test_a_patch_settles_at_its_steady_total(ecotone):
    result = ecotone.run(PROBLEMS / "steady-patch.toml")
    assert result.at(50) == approx([0.19947], abs=5e-6)


@pytest.mark.parametrize("method", ["splitting", "stabilised", "implicit"])
def test_snapshots_of_a_habitat_leave_the_run_alone(ecotone, method):
    text = f"""
        reaction.u = "u*(1 - u)"
        diffusion.u = 1
        domain = {{x = [0, 20], cells = [40], habitat = "abs(x - 10) > 2"}}
        initial.u = "0.1 + 0.005*x"
        time = {{end = 30, method = "{method}"}}
    """
    often = ecotone.run_text(text, "output.snapshot_every=1")
    never = ecotone.run_text(text, "output.formats=[]")
    np.testing.assert_array_equal(often.totals["u"], never.totals["u"])
    assert often.at(30) == approx([16], abs=1e-3)


def test_neutral_cycles_keep_their_phase(ecotone):
    text = """
        reaction = {u = "u*(1 - v)", v = "v*(u - 1)"}
        diffusion = {u = 0.01, v = 0.01}
        domain = {x = [0, 10], cells = [20]}
        initial = {u = "2 + cos(pi*x/10)", v = 1}
        time.end = 160
    """
    snapshots, matrix = ecotone.run_text(text).snapshots(), 0.01 * laplacian(20, 10)

    def rates(_, state):
        u, v = state.reshape(2, -1)
        return np.concatenate([u * (1 - v) + matrix @ u, v * (u - 1) + matrix @ v])

    start = np.concatenate([snapshots[0]["u"], snapshots[0]["v"]])
    exact = solve_ivp(rates, (0, 160), start, "DOP853", rtol=1e-10, atol=1e-12).y[:20, -1]
    assert snapshots[160]["u"] == approx(exact, abs=3e-3 * np.ptp(exact))


@pytest.mark.parametrize("end", [3000, 17600])
def test_a_delay_stays_at_rest_after_steps_far_longer_than_it(ecotone, end):
    result = ecotone.run_text(f"""
        reaction.u = "u*(1 - u(t - 0.5))"
        diffusion.u = 0.01182
        domain = {{x = [0, 1.540695], cells = [300]}}
        initial.u = "1 + 0.056*cos(4.0781498*x)"
        time.end = {end}
    """)
    assert result.snapshots()[end]["u"] == approx(1, abs=1e-6)
    assert result.record["warnings"] == []
