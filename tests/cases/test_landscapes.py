"""Habitats and movement, with the commands that analyse a case."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


def lotka_rate(beta=0.5, mu=0.2, age=10):
    rate = beta - mu
    for _ in range(100):
        rate = beta * (1 - math.exp(-(rate + mu) * age)) - mu
    return rate


def test_an_age_structured_population_grows_at_lotkas_rate(ecotone):
    for sets in ([], ["time.step=auto", "time.tolerance=1e-3"]):
        result = ecotone.run("age-structured", *sets)
        assert math.log(result.at(30)[0] / result.at(28)[0]) / 2 == approx(lotka_rate(), abs=2e-5)


def test_with_crowding_its_total_settles_at_that_rate(ecotone):
    sets = ["--set=domain.cells=[100]", "--set=time.step=0.04", "--set=time.end=200"]
    rows = ecotone.sweep("gurtin-maccamy", "--vary=beta=0.5,0.8", *sets)
    for row in rows:
        assert row["regime"] == "steady"
        assert row["n_mean"] == approx(lotka_rate(row["beta"]), rel=1e-3)
    # A change of the total alone decays at the rate r, and all others faster.
    assert rows[0]["lyapunov"] == approx(-lotka_rate(), rel=2e-3)


CHEMOTAXIS = """
    parameters = {chi = 8, c = 0}
    reaction = {u = "u*(1 - u)", s = "u - s"}
    diffusion = {u = 1, s = 1}
    taxis.u = {s = "chi"}
    drift = {u = ["c"], s = ["c"]}
    domain = {x = [0, "2*pi"], cells = [100]}
    boundary.all = "periodic"
    initial = {u = 1, s = 1}
    time = {end = 30, step = 0.01}
"""


def test_dispersion_continuation_and_exponents_agree_on_taxis(ecotone):
    """The growth is sqrt(chi) k - 1 - k², whatever drift the two share."""
    Path("a.toml").write_text(CHEMOTAXIS)
    for drift in ("c=0", "c=0.5"):
        answer = ecotone.answer("dispersion", "a.toml", drift)
        assert answer["turing"]
        assert (answer["fastest"]["k"], answer["fastest"]["growth"]) == approx((2**0.5, 1))
        assert answer["band"] == approx([2**0.5 - 1, 2**0.5 + 1])
        (exponent,) = ecotone.answer("lyapunov", "a.toml", drift, "chi=3")["exponents"]
        assert exponent == approx(3**0.5 - 2, abs=1e-3)
    (onset,) = ecotone.answer("continue", "a.toml", flags=["--vary=chi=1:9"])["bifurcations"]
    assert (onset["type"], onset["value"], onset["k"]) == ("turing", approx(4), approx(1))


@pytest.mark.parametrize("velocity", [[3], [1.8, 2.4]])
def test_unequal_drift_makes_waves_grow_along_it(ecotone, velocity):
    Path("a.toml").write_text(f"""
        extends = "leslie-gower"
        drift.v = {velocity}
    """)
    answer = ecotone.answer("dispersion", "a.toml")
    u, v = answer["state"].values()
    a, b, e1 = 3, 0.256, 0.08
    jacobian = np.array([[1 - 2 * u - a * v * e1 / (u + e1) ** 2, -a * u / (u + e1)], [b, -b]])
    growth = [
        np.linalg.eigvals(jacobian - np.diag([k * k, k * k + 3j * k])).real.max()
        for k in np.linspace(0, 1, 4001)
    ]
    assert answer["instability"] == "wave"
    assert answer["fastest"]["growth"] == approx(max(growth), rel=1e-5)
    if len(velocity) == 2:
        assert answer["fastest"]["direction"] == approx([0.6, 0.8], abs=1e-3)


def test_a_sweep_finds_the_critical_patch_in_lanes_and_in_a_mask(ecotone):
    Path("r.csv").write_text("1,1\n")
    Path("a.toml").write_text("""
        parameters = {scale = 1, L = 4}
        maps.r = "r.csv"
        reaction.u = "scale*r*u*(1 - u)"
        diffusion.u = 1
        domain = {x = [0, 4], cells = [80], habitat = "x < L"}
        boundary.all = "absorbing"
        initial.u = "0.1*sin(pi*x/4)"
        time = {end = 300, step = 0.02}
    """)
    for vary in ("L=2.8,3,3.3,3.5", "scale=0.4,0.5,0.7,0.8"):
        rows = ecotone.sweep("a.toml", f"--vary={vary}")
        assert [row["regime"] for row in rows] == ["extinct", "extinct", "steady", "steady"]
    assert rows[0]["lyapunov"] == approx(0.4 - (math.pi / 4) ** 2, abs=2e-4)
    Path("r.csv").unlink()
    ecotone("resume", "sweep")


def test_noise_lowers_the_exponent_by_half_its_variance(ecotone):
    sets = ["noise.u=0.5*u", "initial.u=0", "r=0.1", "time.step=0.1", "time.end=40000"]
    (exponent,) = ecotone.answer("lyapunov", "malthus", *sets)["exponents"]
    assert exponent == approx(0.1 - 0.5**2 / 2, abs=0.02)
    sets = ["--set=noise.u=0.1*u", "--set=time.step=0.1", "--set=time.end=200"]
    first, second = ecotone.sweep("logistic", "--vary=seed=1,2", *sets)
    assert (first["regime"], "noise" in first["reason"]) == ("undecided", True)
    assert first["u_mean"] != second["u_mean"]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("equilibria prey-taxis-2d", "[maps]"),
        ("dispersion river-2d", "drift"),
        ("dispersion turing-spots-2d --set=diffusion.u=1+x", "diffusion.u varies"),
        ("continue invasion-1d --spatial --vary=b=0.2:0.3 --set=drift.u=t", "depends on t"),
        ("check invasion-1d --set=diffusion.u=x-1", "negative"),
        ("check invasion-1d --set=boundary.left={value='u'}", "total(...)"),
        ("check invasion-1d --set=taxis.v.a=1", "no gradient"),
        ("check invasion-1d --set=a=total(1)", "a total"),
        ("check lake-2d --set=boundary.shore=periodic", "no opposite side"),
        ("check lake-2d --set=drift.u=1", "along each axis"),
        ("check bioeconomic --set=noise.u=E --set=time.step=0.1", "algebraic"),
        ("check logistic --set=maps.m=a.png", "[domain]"),
    ],
)
def test_what_cannot_work_is_refused_by_name(ecotone, words, name):
    assert name in ecotone(*words.split(), status=2).stderr


def test_a_reserve_and_a_corridor_have_their_critical_sizes(ecotone):
    def stock(radius):
        sets = [f"radius={radius}", "domain.cells=[100, 50]", "output.formats=[]"]
        return ecotone.run("marine-reserve-2d", *sets, "time.end=40").at(40)[0]

    assert stock(2) < 1 < 1000 < stock(12)
    for width, is_taken in ((2, False), (8, True)):
        sets = [f"width={width}", "domain.cells=[160, 64]", "time.end=300", "time.step=0.2"]
        last = ecotone.run("corridor-2d", *sets).snapshots()[300]["u"]
        assert (last[32, 128] > 10) == is_taken
