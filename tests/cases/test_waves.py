"""The analysis of general movement, against exact growth rates and against runs."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.special import j1

SKT = "shigesada-kawasaki-teramoto"
SKT_MODES = [0.0327884, 0.0204946, 0.0113835, 0.0069917, 0.0046716, 0.0033234]


def turing_points(answer):
    return [point for point in answer["bifurcations"] if point["type"] == "turing"]


def onsets(answer):
    return {onset["half_waves"][0]: onset["value"] for onset in answer["mode_onsets"]}


def test_the_competitors_lose_each_mode_where_the_reference_does(ecotone):
    answer = ecotone.answer("continue", SKT, flags=["--vary=d=0.003:0.04"])
    assert [point["value"] for point in turing_points(answer)] == approx([0.0329672], abs=1e-7)
    assert onsets(answer) == approx(dict(enumerate(SKT_MODES, 1)), abs=1e-7)
    spatial = ecotone.answer("continue", SKT, flags=["--vary=d=0.015:0.04", "--spatial"])
    found = [point["value"] for point in spatial["bifurcations"] if point["branch"] == 1]
    assert found == approx(SKT_MODES[1::-1], rel=1e-4)


def test_the_turing_points_of_dry_land(ecotone):
    answer = ecotone.answer("continue", "dryland-vegetation", flags=["--vary=p=0.1:0.5"])
    assert [p["value"] for p in turing_points(answer)] == approx([0.16894, 0.41359], abs=1e-5)


def test_nonlocal_competition_in_its_diffusion_and_in_its_reach(ecotone):
    case = "nonlocal-competition"
    (point,) = turing_points(ecotone.answer("continue", case, flags=["--vary=D=0.001:0.01"]))
    assert (point["value"], point["k"]) == approx((0.00296912, 8.15630), rel=2e-6)
    vary = ["--vary=kernels.near.reach=0.1:1"]
    (point,) = turing_points(ecotone.answer("continue", case, flags=vary))
    assert point["value"] == approx(0.5 * math.sqrt(0.001 / 0.00296912), rel=2e-6)
    states = ecotone.answer("equilibria", case)["equilibria"]
    assert [(s["state"]["u"], s["stable"]) for s in states] == [(0, False), (approx(1), True)]


def test_a_kernels_reach_can_be_followed_on_the_grid(ecotone):
    small = ["domain.x=[0,0.4]", "domain.cells=[60]", "initial.u=1"]
    vary = ["--vary=kernels.near.reach=0.4:0.5", "--spatial"]
    answer = ecotone.answer("continue", "nonlocal-competition", *small, flags=vary)
    reach, k = answer["bifurcations"][0]["value"], math.pi / 0.4
    assert -0.001 * k**2 - math.sin(k * reach) / (k * reach) == approx(0, abs=1e-4)


def test_a_delay_within_taxis_is_seen(ecotone, hard):
    answer = ecotone.answer("continue", hard("delayed-taxis"), flags=["--vary=tau=0:8"])
    assert onsets(answer) == approx({1: 5.1033, 2: 6.6493}, abs=1e-4)
    (point,) = turing_points(answer)
    assert point["value"] < 5.1033 and point["frequency"] > 0
    assert ecotone.answer("dispersion", hard("delayed-taxis"), "tau=6")["instability"] == "wave"


def test_a_memory_stronger_than_diffusion_lets_the_shortest_waves_grow(ecotone):
    Path("case.toml").write_text("""
        parameters.c = 1.5
        reaction.u = "laplacian(u) + c*laplacian(u(t - 5)) + 1 - u"
    """)
    answer = ecotone.answer("dispersion", "case.toml")
    assert answer["fastest"]["growth"] == approx(math.log(1.5) / 5)
    assert answer["instability"] == "wave" and answer["findings"][0]["code"] == "grid-too-coarse"
    (point,) = turing_points(ecotone.answer("continue", "case.toml", flags=["--vary=c=0.1:2"]))
    assert (point["value"], point["frequency"]) == approx((1, math.pi / 5))


PLANE = "domain = {x = [0, 9], y = [0, 9], cells = [200, 200]}"


@pytest.mark.parametrize(
    ("text", "growth"),
    [
        (
            'reaction.u = "-3*laplacian(u) - laplacian(laplacian(u)) + 1 - u"',
            lambda k: -1 + 3 * k**2 - k**4,
        ),
        (
            'reaction.u = "-laplacian(laplacian(u))"\ndiffusion.u = "u - 3"'
            "\nequilibrium.near.u = 1",
            lambda k: 2 * k**2 - k**4,
        ),
        (
            f'reaction.u = "0.001*laplacian(u) + u*(1 - convolve(K, u))"\n{PLANE}',
            lambda k: -0.001 * k**2 - 2 * j1(k) / k,
        ),
        (
            f"""reaction.u = "0.001*laplacian(u) + u*(1 - convolve(box, u))"\n{PLANE}
            kernels.box = {{shape = "abs(x) < 1 and abs(y) < 0.5", reach = 2}}""",
            lambda k: -0.001 * k**2 - np.sin(k) / k,
        ),
        (
            'reaction.u = "laplacian(u) + 1 - u"\ntaxis.u = {"convolve(K, u)" = 3}',
            lambda k: -1 - k**2 + 3 * k * np.sin(k),
        ),
        (
            """reaction.u = "0.1*laplacian(u) + 1 - u"
            taxis.u = {"convolve(far, u)" = 3}
            kernels.far = {shape = "exp(-r)", reach = 500}""",
            lambda k: -1 - 0.1 * k**2 + 3 * k**2 / (1 + k**2),
        ),
    ],
)
def test_the_fastest_wave_is_that_of_the_formula(ecotone, text, growth):
    Path("case.toml").write_text(f"kernels.K = {{shape = 1, reach = 1}}\n{text}")
    ks = np.linspace(0.01, 20, 2000)
    near = ks[np.argmax(growth(ks))]
    peak = minimize_scalar(lambda k: -growth(k), bracket=(near - 0.01, near, near + 0.01)).x
    answer = ecotone.answer("dispersion", "case.toml")
    assert answer["turing"]
    assert answer["fastest"]["k"] == approx(peak, rel=1e-5)
    assert answer["fastest"]["growth"] == approx(growth(peak), rel=1e-7)


def test_a_total_holds_the_uniform_state_and_no_wave(ecotone):
    Path("case.toml").write_text("""
        parameters.D = 1
        reaction.u = "D*laplacian(u) + u*(1 + 0.5*u - total(u)/4)"
        domain = {x = [0, 10], cells = [50]}
        initial.u = "equilibrium(u)"
        time.end = 1
    """)
    answer = ecotone.answer("dispersion", "case.toml")
    assert (answer["state"]["u"], answer["uniform"]["growth"]) == approx((0.5, -1))
    assert answer["fastest"]["growth"] == approx(0.25 - (math.pi / 10) ** 2)
    assert [mode["half_waves"] for mode in answer["modes"]] == [[1]]
    (point,) = turing_points(ecotone.answer("continue", "case.toml", flags=["--vary=D=1:4"]))
    assert point["value"] == approx(0.25 * (10 / math.pi) ** 2)
    assert ecotone.run("case.toml").at(1) == approx([5])


def test_an_ill_posed_equilibrium_has_no_dispersion(ecotone):
    row = "--set=diffusion.v={u = 30}"
    assert "ill-posed" in ecotone("dispersion", SKT, row, status=2).stderr


WAVE = """
    kernels.K = {shape = "exp(-(x - 0.3)^2)", reach = 6}
    definitions = {f = "u*(1 - u) - u*v/(0.3 + u)", g = "v*(u - 0.5)", seen = "convolve(K, v)"}
    reaction = {u = "f", v = "g"}
    diffusion = {u = 0.05, v = 0.1}
    domain = {x = [0, "2*pi"], cells = [256]}
    boundary.all = "periodic"
    initial = {u = "equilibrium(u)*(1 + 1e-7*cos(x))", v = "equilibrium(v)"}
    time = {end = 8, tolerance = 1e-5}
"""


@pytest.mark.parametrize(
    "overrides",
    [
        ['diffusion.u={u = "0.1*v", v = "0.2*u"}', "diffusion.v={u = -0.3, v = 0.1}"],
        ["reaction.u=f - u*laplacian(u) - 0.1*laplacian(laplacian(u*v))", "domain.cells=[128]"],
        ["reaction.u=f - 2*u*(convolve(K, u) - u)"],
        ["taxis.u={seen = 3}", 'drift.v=["convolve(K, u)"]'],
        ['taxis.v={"u(t - 1)" = 2}', "diffusion.u=0.5"],
        ["reaction.u=f + u*(u - total(u)/(2*pi))"],
    ],
)
def test_a_seeded_wave_grows_as_dispersion_says(ecotone, overrides):
    Path("case.toml").write_text(WAVE)
    ecotone.answer("dispersion", "case.toml", *overrides, flags=["-o", "curve"])
    curve = ecotone.table("curve/dispersion.csv")
    rows = sorted(curve[1:], key=lambda row: abs(row["k"] - 1))[:4]
    right = np.polyval(np.polyfit([r["k"] - 1 for r in rows], [r["growth"] for r in rows], 3), 0)

    # Prony's method: the wave's complex amplitude obeys a recurrence, whose roots are its rates.
    snapshots = ecotone.run("case.toml", *overrides, "output.snapshot_every=0.5").snapshots()
    waves = np.array([[np.fft.fft(s[name])[1] for name in "uv"] for s in snapshots.values()])[8:]
    step = np.linalg.lstsq(waves[:-1], waves[1:], rcond=1e-4)[0]
    assert np.log(np.abs(np.linalg.eigvals(step)).max()) / 0.5 == approx(right, abs=3e-3)


@pytest.mark.parametrize(
    ("overrides", "right"),
    [
        (["reaction.u=laplacian(u^2) + 1 - u", "boundary.all={value = 1}"], -1 - 2),
        (["reaction.u=u*laplacian(u) + 1 - u", "boundary.all={value = 1}"], -1 - 1),
        # From the middle the wave is cos(k s), and 0.5 k tan(k pi/2) = 0.25 gives k = 1/2.
        (["reaction.u=0.5*laplacian(u)", 'boundary.all={inflow = "0.125*(1 - u^2)"}'], -0.125),
        (
            ["reaction.u=0.1*laplacian(u) + u*(1 - convolve(K, u))", "domain.x=[0,1.5]"],
            -0.1 * (math.pi / 1.5) ** 2 - np.sinc(1 / 1.5),
        ),
    ],
)
def test_the_exponent_of_a_steady_state_is_its_slowest_wave(ecotone, overrides, right):
    Path("case.toml").write_text("""
        kernels.K = {shape = 1, reach = 1}
        reaction.u = 0
        domain = {x = [0, "pi"], cells = [60]}
        initial.u = "1 + 0.2*sin(x)"
        time.end = 150
    """)
    answer = ecotone.answer("lyapunov", "case.toml", *overrides)
    assert answer["exponents"][0] == approx(right, rel=3e-3)


def test_sweep_and_verify_take_general_movement(ecotone):
    rows = ecotone.sweep(
        "nonlocal-competition",
        "--vary=D=0.002:0.006:2",
        "--set=domain.x=[0,0.38]",
        "--set=domain.cells=[40]",
        "--set=time.end=600",
    )
    assert [row["regime"] for row in rows] == ["steady"] * 2
    assert rows[0]["u_mean"] > 0.385 and rows[1]["u_mean"] == approx(0.38)
    assert ecotone.answer("verify", SKT)["verdict"] == "resolved"
    assert ecotone.answer("verify", "sharp-front", "domain.cells=[50]")["verdict"] == "unresolved"


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_the_species_does_not_decide_which_waves_fit_a_ring(ecotone, order):
    rates = ['w = "1 - w"', 'u = "u*(1 + 0.2*u - 1.2*total(u)/10)"'][::order]
    Path("case.toml").write_text(f"""
        reaction = {{{", ".join(rates)}}}
        diffusion.u = 1
        domain = {{x = [0, 10], cells = 100}}
        boundary.u = "periodic"
    """)
    # Waves grow at 0.2 - k^2, and the longest on the ring has k^2 = 0.39.
    assert "No instability" in ecotone("dispersion", "case.toml").stdout
