import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


def exponents(ecotone, case, count, *overrides):
    return ecotone.answer("lyapunov", case, *overrides, flags=[f"--count={count}"])


def test_lorenz_has_its_known_spectrum(ecotone):
    answer = exponents(ecotone, "lorenz", 3, "time.end=3000")
    assert answer["exponents"] == approx([0.906, 0, -14.57], abs=0.015)
    assert sum(answer["exponents"]) == approx(-41 / 3, abs=1e-6)
    assert 1e-3 < answer["errors"][0] < 1e-2


@pytest.mark.parametrize(
    ("case", "overrides", "expected"),
    [
        ("leslie-gower-cycle", [], [0, -0.1261268]),
        ("leslie-gower-cycle", ["time.step=0.05"], [0, -0.1261268]),
        ("delay-figure-3-4", [], [0, -0.0553000]),
        # The two ends swing too far apart to feel each other, so each has a free phase.
        ("invasion-1d-periodic", ["time.step=0.1"], [0, 0, -0.0164762, -0.0164762]),
    ],
)
def test_a_limit_cycle_has_its_floquet_exponents(ecotone, case, overrides, expected):
    """The scripts in tests/reference compute them."""
    answer = exponents(ecotone, case, len(expected), "time.end=4000", *overrides)
    assert answer["exponents"] == approx(expected, abs=1e-5)


def test_a_stable_focus_has_the_real_part_of_its_eigenvalues(ecotone):
    answer = exponents(ecotone, "leslie-gower", 2, "time.end=2000")
    assert answer["exponents"] == approx([-0.02808465] * 2, abs=1e-6)


def test_a_constraint_is_followed_by_the_perturbation(ecotone):
    """u' = -w with w^3 + w = 2u has, at u = 0, the eigenvalue -2."""
    Path("case.toml").write_text("""
        signed = ["u", "w"]
        reaction = {u = "-w"}
        constraints = {w = "w^3 + w - 2*u"}
        initial = {u = 1}
        time = {end = 40}
    """)
    assert exponents(ecotone, "case.toml", 1)["exponents"] == approx([-2], abs=1e-7)
    line = ["domain.x=[0,1]", "domain.cells=[8]", "diffusion.u=0.1", "time.step=0.02"]
    assert exponents(ecotone, "case.toml", 1, *line)["exponents"] == approx([-2], abs=1e-6)


@pytest.mark.parametrize(
    "space", [[], ["domain.x=[0,1]", "domain.cells=[3]", "diffusion.y=1", "time.step=0.02"]]
)
def test_a_delay_equation_has_the_real_parts_of_its_roots(ecotone, space):
    """The roots for y' = -y(t - 1) are the branches of Lambert's W(-1)."""
    Path("case.toml").write_text(
        'signed = ["y"]\nreaction.y = "-y(t - 1)"\ninitial.y = 1\ntime.end = 200'
    )
    count = 2 if space else 4
    expected = [-0.31813151, -0.31813151, -2.06227773, -2.06227773][:count]
    assert exponents(ecotone, "case.toml", count, *space)["exponents"] == approx(expected, abs=1e-4)


@pytest.mark.parametrize("step", ["0.01", "auto"])
def test_a_plane_has_the_decay_rates_of_its_modes(ecotone, step):
    Path("case.toml").write_text("""
        reaction.u = "u*(1 - u)"
        diffusion.u = 0.5
        domain = {x = [0, 3], y = [0, 5], cells = [6, 20]}
        boundary = {all = "zero-flux", left = {value = 1}, right = {value = 1}}
        initial.u = 0.5
        time.end = 60
    """)
    along_x = 2 - 2 * math.cos(math.pi / 6)
    rates = [
        -1 - 0.5 * (along_x / 0.5**2 + (2 - 2 * math.cos(n * math.pi / 20)) / 0.25**2)
        for n in range(3)
    ]
    assert exponents(ecotone, "case.toml", 3, f"time.step={step}")["exponents"] == approx(
        rates, abs=1e-3
    )


def test_a_uniform_equilibrium_has_its_local_exponent(ecotone):
    answer = exponents(ecotone, "invasion-1d", 1, "time.end=8000", "time.step=0.1")
    assert answer["exponents"] == approx([-0.02808465], abs=1e-5)


@pytest.mark.slow
def test_the_chaotic_case_parts_nearby_runs_at_the_rate_of_its_exponent(ecotone):
    (exponent,) = exponents(ecotone, "chaos-1d", 1)["exponents"]
    quiet = ["output.formats=[]", "time.end=4500"]
    one, other = (
        ecotone.run(
            "chaos-1d", *quiet, f"reaction.v=k*eaten*v - (m + if(t > 2000, {nudge}, 1e-300))*v"
        ).totals
        for nudge in (0, 1e-13)
    )
    gap = np.maximum.accumulate(np.abs(one["u"] - other["u"]))
    start, end = (one["t"][np.argmax(gap > size)] for size in (1e-8, 0.1))
    assert exponent == approx(math.log(1e7) / (end - start), rel=0.3)


def test_what_cannot_be_measured_is_refused(ecotone):
    assert "only 2 exponents" in ecotone("lyapunov", "leslie-gower", "--count=3", status=2).stderr
    assert "lower --after" in ecotone("lyapunov", "leslie-gower", "--after=300", status=2).stderr
    short = ecotone("lyapunov", "delay-figure-3-4", "--set=time.end=20", status=2)
    assert "several times the longest delay" in short.stderr
    ringing = ecotone(
        "lyapunov",
        "invasion-1d",
        "--set=time.step=0.5",
        "--set=domain.cells=[1600]",
        "--set=initial.u=0.03",
        "--set=initial.v=0.03",
    )
    assert "shortest waves" in ringing.stderr
