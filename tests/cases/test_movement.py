"""Cross-diffusion, Laplacians, Robin boundaries and radial domains, against exact solutions."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

SKT = "shigesada-kawasaki-teramoto"


def final(result, name="u"):
    snapshots = result.snapshots()
    return snapshots[max(snapshots)][name]


def refusal(ecotone, text, *overrides, command="check", status=2):
    Path("case.toml").write_text(text)
    sets = [f"--set={override}" for override in overrides]
    return ecotone(command, "case.toml", *sets, status=status).stderr


@pytest.mark.parametrize("way", [[], ["time.step=0.1"], ["time.method=stabilised"]])
def test_the_competitors_part_as_the_reference_has_it(ecotone, way):
    result = ecotone.run(SKT, *way)
    assert result.at(200) == approx([1.6133195, 0.1318664], rel=2e-6)
    assert result.record["warnings"] == []


def test_a_matrix_and_a_laplacian_are_one_model(ecotone):
    def gap(cells):
        common = [f"domain.cells=[{cells}]", "time.end=20", "time.tolerance=1e-7"]
        common += ["initial.v=0.125*(1 + 0.5*cos(pi*x))"]
        row = ["reaction.u=(5 - 3*u - v)*u", 'diffusion.u={u = "d + d12*v", v = "d12*u"}']
        taxis = ["reaction.u=(5 - 3*u - v)*u", "diffusion.u=d + d12*v", 'taxis.u={v = "-d12"}']
        printed, by_row, by_taxis = (final(ecotone.run(SKT, *common, *w)) for w in ([], row, taxis))
        assert by_row == approx(printed, abs=1e-6)
        return np.abs(by_taxis - printed).max()

    assert math.log2(gap(25) / gap(50)) == approx(2, abs=0.3)


def test_a_laplacian_of_the_density_is_plain_diffusion(ecotone):
    printed = ["reaction.u=u*(1 - u) - a*u*v/(u + e1) + laplacian(2*u)/2", "diffusion.u=0"]
    usual = ecotone.run("invasion-1d", "time.end=5")
    assert np.array_equal(final(ecotone.run("invasion-1d", "time.end=5", *printed)), final(usual))


@pytest.mark.parametrize("way", [[], ["time.step=0.05"]])
def test_a_sharp_front_keeps_its_shape_and_speed(ecotone, way):
    start = "initial.u=max(0, 1 - exp((x - 10)/sqrt(2)))"
    result = ecotone.run("sharp-front", start, "time.end=40", *way)
    x, edge = final(result, "x"), 10 + 40 / math.sqrt(2)
    assert final(result) == approx(np.maximum(0, 1 - np.exp((x - edge) / math.sqrt(2))), abs=0.02)
    assert (result.at(40)[0] - result.at(20)[0]) / 20 == approx(1 / math.sqrt(2), rel=1e-3)
    assert not final(result)[x > edge + 2].any()


@pytest.mark.parametrize(
    "movement", ['reaction.u = "laplacian(u^m)"', 'reaction.u = 0\ndiffusion.u = "m*u^(m - 1)"']
)
def test_barenblatts_solution_spreads_in_a_sphere(ecotone, movement):
    m = 2.5
    alpha = 3 / (3 * (m - 1) + 2)
    shape = f"t^-{alpha}*max(0, 0.1 - {alpha * (m - 1) / (6 * m)}*x^2*t^-{2 * alpha / 3})"
    result = ecotone.run_text(f"""
        parameters.m = {m}
        {movement}
        domain = {{geometry = "sphere", x = [0, 3], cells = [300]}}
        initial.u = "{shape}^(1/(m - 1))"
        time = {{start = 1, end = 20}}
    """)
    x = final(result, "x")
    inside = np.maximum(0, 0.1 - alpha * (m - 1) / (6 * m) * x**2 * 20 ** (-2 * alpha / 3))
    exact = 20**-alpha * inside ** (1 / (m - 1))
    assert np.abs(final(result) - exact).mean() < 1e-3 * exact.max()
    assert result.at(20) == approx(result.at(1), rel=1e-12)


def robin_total(rate, time):
    """Of u_t = u_xx on [0, 1] from 1, closed on the left and losing rate*u on the right."""
    roots = [
        brentq(lambda k: k * math.sin(k) - rate * math.cos(k), n * math.pi, (n + 0.5) * math.pi)
        for n in range(20)
    ]
    return sum(
        2 * math.sin(k) ** 2 / (k * (k + math.sin(k) * math.cos(k))) * math.exp(-k * k * time)
        for k in roots
    )


@pytest.mark.parametrize("way", [[], ["time.step=0.01"], ["time.method=implicit"]])
def test_a_robin_boundary_leaks_as_the_series_says(ecotone, hard, way):
    assert robin_total(2, 1) == approx(0.302159, abs=1e-6)
    assert ecotone.run(hard("robin"), *way).at(1) == approx([0.302159], rel=1e-4)


def test_a_very_leaky_boundary_is_no_stiffer_than_an_absorbing_one(ecotone, hard):
    result = ecotone.run(hard("robin"), "boundary.right.inflow=-1e9*u", "time.method=stabilised")
    assert result.at(1) == approx([robin_total(1e9, 1)], rel=5e-4)


@pytest.mark.parametrize(
    ("shape", "critical"),
    [
        ('x = [0, "L"], cells = [200], geometry = "disc"', 2.404826),
        ('x = [0, "L"], cells = [200], geometry = "sphere"', math.pi),
        ('x = [0, "L"], y = [0, "L"], cells = [24, 24]', math.pi * math.sqrt(2)),
    ],
)
def test_the_least_body_that_holds_a_population(ecotone, shape, critical):
    Path("case.toml").write_text(f"""
        parameters.L = 5
        reaction.u = "laplacian(u) + u*(1 - u)"
        domain = {{{shape}}}
        boundary.all = "absorbing"
        initial.u = 0.5
    """)
    answer = ecotone.answer("continue", "case.toml", flags=["--vary=L=2:5", "--spatial"])
    (point,) = answer["bifurcations"]
    assert point["value"] == approx(critical, rel=1e-3 if "y" in shape.split() else 2e-5)


def test_a_radial_run_agrees_with_a_round_habitat(ecotone):
    text = """
        reaction = {u = "u*(1 - u - v)", v = "v*(u - 0.3)"}
        diffusion = {u = {u = "0.1 + u", v = "0.5*u"}, v = 0.3}
        initial = {u = "exp(-squared)", v = "0.2*exp(-squared/4)"}
        time.end = 5
    """
    radial = ecotone.run_text(f"""{text}
        definitions.squared = "x^2"
        domain = {{geometry = "disc", x = [0, 4], cells = [200]}}""")
    quarter = ecotone.run_text(f"""{text}
        definitions.squared = "x^2 + y^2"
        domain = {{x = [0, 4], y = [0, 4], cells = [80, 80], habitat = "squared < 16"}}""")
    assert 4 * np.array(quarter.at(5)) == approx(radial.at(5), rel=2e-3)
    assert radial.record["geometry"] == "disc"


LEAKING = """
    reaction.u = "laplacian(u)"
    boundary.all = {inflow = "-0.5*u"}
    initial.u = 1
    time = {end = 2, tolerance = 1e-5}
"""


@pytest.mark.parametrize("cells", ["[200, 200]", "[140, 280]"])
def test_a_round_shore_leaks_as_the_series_of_bessel_functions_says(ecotone, cells):
    # On a disc of radius 2, the roots z solve z J1(z) = J0(z), and each holds 4/(z²(z² + 1)).
    roots = np.array([1.2557837, 4.0794777])
    exact = 4 * math.pi * np.sum(4 / (roots**2 * (roots**2 + 1)) * np.exp(-(roots**2) / 2))
    square = f"x = [-2.1, 2.1], y = [-2.1, 2.1], cells = {cells}"
    result = ecotone.run_text(f'{LEAKING}domain = {{{square}, habitat = "x^2 + y^2 < 4"}}')
    assert result.at(2) == approx([exact], rel=5e-3)


def test_a_rectangle_leaks_alike_as_a_domain_as_a_habitat_and_turned(ecotone):
    plain = ecotone.run_text(LEAKING + "domain = {x = [-2, 2], y = [-1, 1], cells = [80, 40]}")
    within = f"""{LEAKING}parameters.a = 0
        definitions = {{p = "x*cos(a) + y*sin(a)", q = "y*cos(a) - x*sin(a)"}}
        [domain]
        x = [-2.5, 2.5]
        y = [-2.5, 2.5]
        cells = [100, 100]
        habitat = "abs(p) < 2 and abs(q) < 1"
    """
    assert ecotone.run_text(within).at(2) == approx(plain.at(2), rel=1e-4)
    assert ecotone.run_text(within, "a=0.5").at(2) == approx(plain.at(2), rel=2e-2)


def test_a_given_inflow_is_per_unit_of_the_shore_that_is_chosen(ecotone):
    text = """
        accuracy = "unchecked"
        reaction.u = "laplacian(u)"
        domain = {x = [-3, 3], y = [-3, 3], cells = [120, 120], habitat = "x^2 + y^2 > 4"}
        boundary.shore = {inflow = 1}
        initial.u = 0
        time.end = 1
    """
    unsaid = ecotone.run_text(text)
    assert unsaid.at(1) == approx([16])
    assert "longer than its curve; set domain.shore" in unsaid.stderr
    assert ecotone.run_text(text, "domain.shore=staircase").record["warnings"] == []
    assert ecotone.run_text(text, "domain.shore=curve").at(1) == approx([4 * math.pi], rel=3e-3)


def test_a_release_at_the_centre_of_a_sphere_keeps_its_volume(ecotone):
    result = ecotone.run_text("""
        reaction.u = "laplacian(u)"
        domain = {geometry = "sphere", x = [0, 5], cells = [20], sampling = "average"}
        initial.u = "x < 0.1"
        time.end = 1
    """)
    assert result.at(1) == approx([4 / 3 * math.pi * 0.1**3], rel=1e-4)


LINEAR = """
    reaction.u = "laplacian(u) + 3*laplacian(v) + 0.01 - u + u^2*v"
    reaction.v = "0.2*laplacian(u) + laplacian(v) + 1 - u^2*v"
    domain = {x = [0, 50], y = [0, 50], cells = [64, 64]}
    initial = {u = "equilibrium(u) + 0.05*uniform()", v = "equilibrium(v)"}
    time.end = 60
"""


@pytest.mark.parametrize("way", [[], ["time.step=0.05"]])
def test_linear_cross_diffusion_that_turns_a_density_negative_says_so(ecotone, way):
    message = ecotone.run_text(LINEAR, *way, status=3).stderr
    assert "cross-diffusion" in message and 'signed = ["u"]' in message


def test_as_a_signed_variable_it_makes_a_pattern(ecotone):
    assert final(ecotone.run_text(LINEAR, 'signed=["u"]')).min() == approx(-0.6, abs=0.15)


@pytest.mark.parametrize(("rain", "skew"), [(0.18, 1), (0.3, 0), (0.41, -1)])
def test_dry_land_has_spots_then_stripes_then_holes(ecotone, rain, skew):
    small = ["domain.x=[0,128]", "domain.y=[0,128]", "domain.cells=[64,64]", "time.end=2000"]
    plants = final(
        ecotone.run(
            "dryland-vegetation",
            f"p={rain}",
            *small,
            "initial.n=0.4*uniform()^4" if skew > 0 else "initial.n=0.5*uniform()",
        ),
        "n",
    )
    assert np.ptp(plants) > 0.15
    skewness = np.mean((plants - plants.mean()) ** 3) / plants.std() ** 3
    assert (np.sign(skewness) if abs(skewness) > 0.6 else 0) == skew


def test_a_cross_flux_that_vanishes_with_the_density_takes_nothing_from_empty_cells(ecotone):
    result = ecotone.run_text("""
        reaction = {u = 0, v = 0}
        diffusion = {u = {u = "u", v = "u"}, v = {u = "v", v = "v"}}
        domain = {x = [-4, 4], cells = [200]}
        initial = {u = "-1 < x < 0", v = "0 < x < 1"}
        time.end = 2
    """)
    # Together they obey the porous medium's equation, and so stay on their own sides.
    assert result.at(2) == approx([1, 1], rel=1e-10)
    assert final(result)[final(result, "x") > 0.1].max() < 1e-6


def test_a_wall_holds_where_diffusion_follows_the_density(ecotone):
    result = ecotone.run_text("""
        reaction.u = 0
        diffusion.u = "(1 + u)*(abs(x - 0.55) > 0.03)*(1 + 0.5*sin(t))"
        domain = {x = [0, 1], cells = [50]}
        initial.u = "x < 0.26"
        time.end = 3
    """)
    assert final(result) == approx(np.where(final(result, "x") < 0.52, 0.5, 0), abs=1e-6)


def test_noise_has_its_variance_without_the_splitting(ecotone):
    # Each cell of v is an Ornstein-Uhlenbeck process, whose variance is sigma²/(2 rate dx).
    result = ecotone.run_text("""
        signed = ["v"]
        reaction = {u = "laplacian(u^2)", v = "-2*v"}
        noise.v = 0.1
        domain = {x = [0, 10000], cells = [20000]}
        initial = {u = 1, v = 0}
        time = {end = 4, step = 0.05}
    """)
    assert final(result, "v").var() == approx(0.1**2 / (2 * 2 * 0.5), rel=0.04)


LINE = """
    signed = ["u", "v"]
    reaction = {u = "0", v = "0"}
    domain = {x = [0, 10], cells = [50]}
    initial = {u = "0.5 + 0.1*cos(x)", v = 1}
    time.end = 10
"""


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["diffusion={u = {u = 1, v = 3}, v = {u = 1, v = 1}}"], "negative (-0.732)"),
        (["diffusion.u=u - 0.5"], "diffusion of u is negative"),
        (["reaction.u=-laplacian(u)"], "cannot run backward"),
        (["reaction.u=laplacian(laplacian(u))"], "wrong sign"),
        (["reaction.u=-u*laplacian(u)"], "ill-posed at the start"),
        (["reaction.u=laplacian(laplacian(laplacian(u)))"], "nested too deeply"),
        (["reaction.u=total(laplacian(u))"], "cannot hold a laplacian"),
        (["initial.u=laplacian(x^2)"], "uses laplacian()"),
        (["reaction.u=u*laplacian(u)", "boundary.left={inflow = 1}"], "is not a flux"),
        (["diffusion.u=1", 'boundary.left={value = "v"}'], "Robin"),
        (["diffusion.u=u", "time.method=splitting"], "the splitting cannot take"),
        (["diffusion.u=u", "domain.order=4"], "order = 4 cannot take"),
        (["domain.geometry=disc", "boundary.all=periodic"], "along a radius"),
        (["domain.geometry=disc", "boundary.left=absorbing"], "is the centre"),
        (["domain.geometry=disc", "domain.x=[-1,1]"], "is the radius"),
        (["domain.geometry=sphere", "noise.u=1", "time.step=0.1"], "all round a ring"),
        (["domain.geometry=shpere"], "did you mean 'sphere'"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(ecotone, overrides, words):
    text = LINE + overrides[0] if overrides[0].startswith("diffusion=") else LINE
    assert words in refusal(ecotone, text, *overrides[text != LINE :])


def test_a_problem_that_becomes_ill_posed_is_stopped(ecotone):
    result = ecotone.run_text(LINE, "reaction.u=0.1", "diffusion.u=1 - u", status=3)
    assert "has become ill-posed" in result.stderr and "diffusion of u is negative" in result.stderr
    assert 4 < result.totals["t"][-1] < 10


def test_diffusion_that_just_ends_at_the_carrying_capacity_is_sound(ecotone):
    result = ecotone.run_text(LINE, "reaction.u=5*u*(1 - u)", "diffusion.u=1 - u")
    assert result.at(10)[0] == approx(10, rel=1e-6)


def test_a_users_own_names_win(ecotone):
    result = ecotone.run_text("""
        parameters = {laplacian = 2, convolve = 3}
        reaction.u = "laplacian*convolve"
        initial.u = 0
        time.end = 1
    """)
    assert result.at(1) == approx([6])


def on_a_line(ecotone, text, *overrides):
    return ecotone.run_text(f"domain = {{x = [0, 10], cells = [100]}}\n{text}", *overrides)


@pytest.mark.parametrize(
    ("loss", "formula"),
    [
        ("u^2/(0.01 + u^2)", lambda u: u**2 / (0.01 + u**2)),
        ("2*sqrt(u)", lambda u: 2 * math.sqrt(u)),
        ("u/(1e-5 + u)", lambda u: u / (1e-5 + u)),
        ("if(u > 0.3, 1, 0)", lambda u: u > 0.3),
    ],
)
def test_a_strong_loss_at_an_edge_takes_what_diffusion_brings(ecotone, loss, formula):
    def rates(_, u):
        edge = brentq(lambda value: 0.2 * (u[-1] - value) - formula(value), 0, 2)
        return np.diff(np.concatenate([[0], 0.1 * np.diff(u), [0.2 * (edge - u[-1])]])) / 0.1

    right = solve_ivp(rates, (0, 300), np.ones(100), rtol=1e-6).y[:, -1].sum() / 10
    text = f"""reaction.u = "0.01*laplacian(u)"
        boundary.right = {{inflow = "-{loss}"}}
        initial.u = 1
        time.end = 300"""
    assert on_a_line(ecotone, text).at(300) == approx([right], rel=1e-3)


def test_growth_on_an_edge_fills_the_line(ecotone):
    text = """reaction.u = "0.01*laplacian(u)"
        boundary.right = {inflow = "u*(1 - u)"}
        initial.u = 0.01
        time.end = 1e5"""
    assert on_a_line(ecotone, text).at(1e5) == approx([10], rel=1e-4)


@pytest.mark.parametrize(
    ("coefficient", "integral", "side", "start"),
    [
        ("max(u - 0.6, 0)", "max(u - 0.6, 0)^2/2", "{value = 1}", 0),
        ("u^8", "u^9/9", '"absorbing"', 1),
        ("if(u > 0.5, 1, 0.1)", "0.1*u + 0.9*max(u - 0.5, 0)", "{value = 1}", 0),
        ("0.3 < u < 0.7", "min(max(u, 0.3), 0.7)", "{value = 1}", 0),
    ],
)
def test_a_steep_coefficient_acts_as_its_integral_does(ecotone, coefficient, integral, side, start):
    text = f"reaction.u = 0\nboundary.left = {side}\ninitial.u = {start}\ntime.end = 20"
    by_flux = on_a_line(ecotone, text, f"diffusion.u={coefficient}")
    by_integral = on_a_line(ecotone, text, f"reaction.u=laplacian({integral})")
    assert by_flux.at(20) == approx(by_integral.at(20), rel=1e-3)
    assert abs(by_flux.at(20)[0] - 10 * start) > 0.5


@pytest.mark.parametrize("way", [[], ["time.method=implicit"], ["time.method=stabilised"]])
@pytest.mark.parametrize(
    "movement",
    [
        "reaction.u=laplacian(u) + 0.5*laplacian(u(t - 1)) + u*(1 - u)",
        'diffusion.u={u = 1, "u(t - 1)" = "0.8*u"}',
        'taxis.u={"u(t - 1)" = -0.6}',
    ],
)
def test_a_memory_weaker_than_diffusion_settles(ecotone, movement, way):
    text = """reaction.u = "u*(1 - u)"
        diffusion.u = 1
        initial.u = "1 + 0.1*cos(x)"
        time.end = 150"""
    result = on_a_line(ecotone, text, movement, *way)
    assert final(result) == approx(1, abs=1e-8)
    assert result.record["steps"] < 10_000


@pytest.mark.parametrize("way", [[], ["time.method=stabilised"]])
def test_a_drift_that_is_a_root_of_the_density_enters_empty_ground(ecotone, way):
    text = 'reaction.u = 0\ndrift.u = "sqrt(u)"\ninitial.u = "0.5*(x < 5)"\ntime.end = 2'
    # The flux through x = 5 is u^(3/2), until the wave from the left side comes.
    assert 0.1 * final(on_a_line(ecotone, text, *way))[50:].sum() == approx(2 * 0.5**1.5, rel=0.02)


@pytest.mark.parametrize(
    "way",
    [
        "time.method=splitting",
        "time.method=implicit",
        "time.method=stabilised",
        "diffusion.u=0.1 + u",
    ],
)
def test_a_boundary_value_that_turns_negative_ends_the_run(ecotone, way):
    text = """
        reaction.u = "u*(1 - u)"
        diffusion.u = 0.1
        domain = {x = [0, 10], cells = 40}
        boundary.left.value = "1 - t"
        initial.u = 1
        time.end = 1.4
    """
    assert "boundary value of u" in ecotone.run_text(text, way, status=3).stderr
