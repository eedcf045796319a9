"""First derivatives in the rates, and diffusion that differs along the axes."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


def last_fields(ecotone, text, *overrides):
    run = ecotone.run_text(text, *overrides)
    assert not run.record["warnings"]
    fields = list(run.snapshots().values())[-1]
    grid = np.meshgrid(*(fields[name] for name in "xy" if name in fields))
    return fields["u"], *grid


def analysed(ecotone, command, text, *flags):
    Path("case.toml").write_text(text)
    return ecotone.answer(command, "case.toml", flags=flags)


@pytest.mark.parametrize("rate", ["laplacian(u) + ddx(u)^2", "ddx(ddx(u)) + ddx(u)*ddx(u)"])
@pytest.mark.parametrize("steps", ["time.method=auto", "time.method=implicit", "time.step=0.01"])
def test_the_exponential_of_a_rough_surface_obeys_the_heat_equation(ecotone, rate, steps):
    text = f"""
        reaction.u = "{rate}"
        domain = {{x = [0, "pi"], cells = 200}}
        initial.u = "log(3 + 1.5*cos(x))"
        time.end = 0.5
    """
    u, x = last_fields(ecotone, text, steps)
    assert np.exp(u) == approx(3 + 1.5 * math.exp(-0.5) * np.cos(x), abs=1e-3)


@pytest.mark.parametrize("sides", ["zero-flux", "periodic", "absorbing"])
def test_the_error_in_a_plane_falls_with_the_square_of_the_cells(ecotone, sides):
    wave = "sin" if sides == "absorbing" else "cos"
    text = f"""
        accuracy = "unchecked"
        signed = "u"
        reaction.u = "ddx(ddx(u)) + ddx(u)^2 + 0.25*(ddy(ddy(u)) + ddy(u)^2)"
        domain = {{x = [0, "2*pi"], y = [0, "pi"]}}
        boundary.all = "{sides}"
        initial.u = "log(1 + 0.5*{wave}(x)*{wave}(2*y))"
        time = {{end = 0.3, tolerance = 1e-7}}
    """
    errors = []
    for cells in (32, 64):
        u, x, y = last_fields(ecotone, text, f"domain.cells=[{cells}, {cells}]")
        shape = getattr(np, wave)
        errors.append(abs(np.exp(u) - 1 - 0.5 * math.exp(-0.6) * shape(x) * shape(2 * y)).max())
    assert errors[0] / errors[1] == approx(4, rel=0.15)


def test_a_soliton_keeps_its_shape(ecotone):
    text = """
        signed = "u"
        reaction.u = "-6*u*ddx(u) - ddx(ddx(ddx(u)))"
        domain.x = [-15, 15]
        boundary.all = "periodic"
        initial.u = "0.5*sech(x/2)^2"
        time.end = 3
    """
    u, x = last_fields(ecotone, text)
    assert u == approx(0.5 / np.cosh((x - 3) / 2) ** 2, abs=5e-3)


def test_the_slope_of_a_given_field_reaches_the_shores(ecotone):
    text = """
        accuracy = "unchecked"
        reaction.u = "ddx(3 + 2*x + y) + ddy(x*y + 5)"
        domain = {x = [0, 2], y = [0, 1], cells = [20, 10], habitat = "x < 1.5 or y < 0.5"}
        initial.u = 0
        time.end = 1
    """
    u, x, _ = last_fields(ecotone, text)
    assert u[np.isfinite(u)] == approx((2 + x)[np.isfinite(u)])


@pytest.mark.parametrize("row", ["[1, 0.1]", '{u = [1, "0.1 + 0*t"]}'])
def test_each_axis_has_its_own_diffusion(ecotone, row):
    text = f"""
        reaction.u = 0
        diffusion.u = {row}
        domain = {{x = [0, "pi"], y = [0, "pi"]}}
        boundary = {{left = "absorbing", right = "absorbing"}}
        initial.u = "sin(x)*(1 + cos(2*y))"
        time.end = 1
    """
    u, x, y = last_fields(ecotone, text)
    assert u == approx(np.sin(x) * (1 + math.exp(-0.4) * np.cos(2 * y)) / math.e, abs=3e-3)


BRUSSELATOR = """
    reaction = {u = "2 - 5.5*u + u^2*v", v = "4.5*u - u^2*v"}
    diffusion = {u = 1, v = [2, 12]}
    domain = {x = [0, 20], y = [0, 20], cells = [80, 80]}
"""


def test_waves_grow_along_the_axis_where_the_inhibitor_is_fast(ecotone):
    def growth(kx, ky):
        damping = np.diag([kx**2 + ky**2, 2 * kx**2 + 12 * ky**2])
        return np.linalg.eigvals([[3.5, 4], [-4.5, -4]] - damping).real.max()

    answer = analysed(ecotone, "dispersion", BRUSSELATOR)
    assert answer["turing"]
    assert np.abs(answer["fastest"]["direction"]) == approx([0, 1], abs=1e-4)
    assert answer["fastest"]["growth"] == approx(max(growth(0, k) for k in np.arange(0, 2, 1e-3)))
    fitting = np.arange(40) * math.pi / 20
    assert answer["unstable_modes"] == sum(growth(a, b) > 0 for a in fitting for b in fitting)
    for mode in answer["modes"]:
        assert mode["growth"] == approx(growth(*np.multiply(mode["half_waves"], math.pi / 20)))


def test_a_slope_in_a_rate_has_the_waves_of_a_drift(ecotone):
    text = """
        reaction = {w = "2 - w - w*n^2 SLOPE", n = "w*n^2 - 0.45*n + laplacian(n)"}
        equilibrium.near.n = 4
        domain.x = [0, 100]
    """
    slope = analysed(ecotone, "dispersion", text.replace("SLOPE", "+ 500*ddx(w)"))
    drift = analysed(ecotone, "dispersion", text.replace("SLOPE", "") + "drift.w = [-500]")
    assert slope["fastest"] == approx(drift["fastest"])
    assert [own["code"] for own in slope["findings"]] == ["better-as-drift"]


def test_a_front_spreads_by_the_diffusion_along_its_way(ecotone):
    text = """
        reaction.u = "u*(1 - u)"
        diffusion.u = [4, 0.25]
        domain = {x = [0, 4], y = [0, 60], cells = [4, 400]}
        initial.u = "y < 2"
        time.end = 45
        output.snapshot_every = 1
    """
    front = ecotone.answer("measure", ecotone.run_text(text).folder)["front"]
    assert (front["linear_speed"], front["speed"]) == (approx(1), approx(1, rel=0.06))


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ('reaction.u = "ddy(u)"\ndomain.x = [0, 1]', "no axis y"),
        ("reaction.u = 0\ndiffusion.u = [1, 2]\ndomain.x = [0, 1]", "along each axis"),
        ("reaction.u = 0\ndiffusion.u = [1, -2]\ndomain = {x = [0, 1], y = [0, 1]}", "negative"),
        ('reaction.u = "laplacian(u) + 3*ddx(ddy(u))"\ndomain = {x = [0, 1], y = [0, 1]}', "ill-"),
        ('reaction.u = 0\ndrift.u = ["ddx(u)"]\ndomain.x = [0, 1]', "uses ddx()"),
    ],
)
def test_what_has_no_meaning_is_refused(ecotone, lines, complaint):
    Path("case.toml").write_text(lines + "\ninitial.u = 1\ntime.end = 1")
    assert complaint in ecotone("check", "case.toml", status=2).stderr


def test_a_users_own_name_wins(ecotone):
    text = 'parameters.ddx = 2\nreaction.u = "ddx"\ninitial.u = 0\ntime.end = 1'
    assert ecotone.run_text(text).at(1) == approx([2])


def test_a_front_from_a_corner_is_compared_in_its_fastest_direction(ecotone):
    """Fisher's speed along y is 2 sqrt(4)."""
    text = """
        reaction.u = "u*(1 - u)"
        diffusion.u = [1, 4]
        domain = {x = [0, 60], y = [0, 120], cells = [80, 80]}
        initial.u = "x^2 + y^2 < 25"
        time.end = 25
        accuracy = "unchecked"
    """
    measured = ecotone.answer("measure", str(ecotone.run_text(text).folder))
    assert measured["front"]["linear_speed"] == approx(4, rel=1e-3)


def test_a_plane_says_why_a_varied_length_has_no_curves_of_modes(ecotone):
    text = """
        parameters = {B = 6.8, L = 8}
        reaction = {u = "4.5 - (B + 1)*u + u^2*v", v = "B*u - u^2*v"}
        diffusion = {u = 1, v = 8}
        domain.x = [0, "L"]
    """
    plane = analysed(ecotone, "continue", text, "--vary=B=4:12", "--vary=L=1:12")
    assert plane["mode_curves"] == []
    assert any("endless domain" in note for note in plane["notes"])
