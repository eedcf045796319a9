"""[kernels] and convolve(), against quadrature and exact solutions."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage
from scipy.integrate import quad
from scipy.special import erf


def spread(ecotone, kernel, domain, field, *overrides):
    """A field, and its convolution."""
    result = ecotone.run_text(
        f"""
        accuracy = "unchecked"
        signed = ["u", "v"]
        kernels.near = {kernel}
        definitions.field = "{field}"
        reaction = {{u = 0, v = "convolve(near, u)"}}
        domain = {domain}
        initial = {{u = "field", v = 0}}
        time.end = 1
        """,
        *overrides,
    )
    return result.snapshots()[1]["u"], result.snapshots()[1]["v"]


LINE = "{x = [-20.5, 20.5], cells = [41]}"
PLANE = "{x = [-12.5, 12.5], y = [-18.75, 18.75], cells = [25, 25]}"
POINT = "abs(x) < 0.1 and abs(y) < 0.1"


@pytest.mark.parametrize(
    ("shape", "reach", "function"),
    [
        ("1", 3.3, lambda x: 1),
        ("r < 2.71", 9, lambda x: abs(x) < 2.71),
        ("exp(-r/2)", 11.2, lambda x: math.exp(-abs(x) / 2)),
        ("exp(-(x - 2)^2/4)", 15, lambda x: math.exp(-((x - 2) ** 2) / 4)),
        ("1/sqrt(r)", 14, lambda x: abs(x) ** -0.5),
        ("abs(x - 4.2) < 0.001", 6, None),
    ],
)
def test_weights_are_integrals_over_cells(ecotone, shape, reach, function):
    _, weights = spread(ecotone, f'{{shape = "{shape}", reach = {reach}}}', LINE, "abs(x) < 0.1")
    right = np.zeros(41)
    for k in range(-20, 21):
        low, high = np.clip([k - 0.5, k + 0.5], -reach, reach)
        breaks = [x for x in (-2.71, 0, 2.71) if low < x < high]
        right[k + 20] = quad(function, low, high, points=breaks)[0] if function else k == 4
    assert weights == approx(right / right.sum(), abs=1e-8)
    assert not weights[right == 0].any()


def weights_in_the_plane(function, reach):
    fine = (np.arange(25 * 80) + 0.5) / 80 - 12.5
    x, y = np.meshgrid(fine, 1.5 * fine)
    right = (function(x, y) * (x**2 + y**2 < reach**2)).reshape(25, 80, 25, 80).sum(axis=(1, 3))
    return right / right.sum()


@pytest.mark.parametrize(
    ("shape", "reach", "function"),
    [
        ("1", 7.3, lambda x, y: 1),
        ("exp(-r^2/8)", 10, lambda x, y: np.exp(-(x**2 + y**2) / 8)),
        ("exp(-r^2/32)", 10, lambda x, y: np.exp(-(x**2 + y**2) / 32)),
        ("exp(-r/3)", 11, lambda x, y: np.exp(-np.hypot(x, y) / 3)),
        ("2 < r < 6", 9, lambda x, y: (x**2 + y**2 > 4) & (x**2 + y**2 < 36)),
        ("exp(x/3 - (y - 2)^2/9)", 8, lambda x, y: np.exp(x / 3 - (y - 2) ** 2 / 9)),
    ],
)
def test_weights_in_a_plane_end_in_a_circle(ecotone, shape, reach, function):
    _, weights = spread(ecotone, f'{{shape = "{shape}", reach = {reach}}}', PLANE, POINT)
    right = weights_in_the_plane(function, reach)
    assert weights == approx(right, abs=1e-3 * right.max())
    assert weights.sum() == approx(1, abs=1e-12)
    x, y = np.meshgrid(np.abs(np.arange(-12, 13)) - 0.5, 1.5 * (np.abs(np.arange(-12, 13)) - 0.5))
    assert not weights[np.hypot(x.clip(0), y.clip(0)) > reach].any()


@pytest.mark.parametrize(
    ("overrides", "mode"),
    [
        ([], "reflect"),
        (["boundary.all=periodic"], "wrap"),
        (["boundary.u=absorbing"], "constant"),
        (["kernels.near.outside=zero"], "constant"),
        (["boundary.all=absorbing", "kernels.near.outside=mirror"], "reflect"),
    ],
)
def test_what_a_kernel_sees_beyond_a_side(ecotone, overrides, mode):
    kernel = '{shape = "exp(x/3 - (y - 2)^2/9)", reach = 8}'
    _, weights = spread(ecotone, kernel, PLANE, POINT)
    field, result = spread(ecotone, kernel, PLANE, "normal()", *overrides)
    assert result == approx(ndimage.convolve(field, weights, mode=mode), abs=1e-12)


def test_a_kernel_may_be_wider_than_a_periodic_domain(ecotone):
    field, result = spread(
        ecotone, "{shape = 1, reach = 61.5}", LINE, "uniform()", "boundary.all=periodic"
    )
    assert result == approx(field.mean(), abs=1e-12)


@pytest.mark.parametrize("way", [[], ["time.step=0.1"], ["time.method=implicit"]])
@pytest.mark.parametrize(("gap", "is_crossed"), [(2.2, False), (1.7, True)])
def test_habitat_beyond_the_reach_stays_exactly_empty(ecotone, gap, is_crossed, way):
    result = ecotone.run_text(
        f"""
        kernels.seeds = {{shape = "exp(-r^2)", reach = 2}}
        reaction.u = "convolve(seeds, u)*(1 - u)"
        domain = {{x = [0, 10], cells = [100], habitat = "x < 4 or x > 4 + {gap}"}}
        initial.u = "x < 1"
        time.end = 200
        """,
        *way,
    )
    assert result.snapshots()[200]["u"][-1] == (approx(1, abs=1e-6) if is_crossed else 0)


def test_dispersal_keeps_the_total_and_adds_its_variance(ecotone):
    result = ecotone.run_text("""
        kernels.jump = {shape = "exp(-r^2/2)", reach = 7}
        reaction.u = "300*(convolve(jump, u) - u)"
        domain = {x = [-150, 150], cells = [1200]}
        initial.u = "exp(-x^2/2)"
        time.end = 1
    """)
    end = result.snapshots()[1]
    assert result.at(1) == approx([math.sqrt(2 * math.pi)], rel=1e-12)
    assert np.average(end["x"] ** 2, weights=end["u"]) == approx(1 + 300 * (1 + 0.25**2 / 12))


def test_generations_by_events_are_an_integrodifference_equation(ecotone):
    result = ecotone.run_text("""
        kernels.seeds = {shape = "exp(-r^2/2)", reach = 8}
        reaction.n = 0
        events.year = {every = 1, set = {n = "convolve(seeds, 1.5*n)"}}
        domain = {x = [-30, 30], cells = [1200]}
        initial.n = "abs(x) < 1"
        time.end = 4
    """)
    end = result.snapshots()[4]
    right = 1.5**4 / 2 * (erf((end["x"] + 1) / math.sqrt(8)) - erf((end["x"] - 1) / math.sqrt(8)))
    assert end["n"] == approx(right, abs=1e-3)


def test_r_in_a_shape_is_the_distance_unless_it_stands_beside_an_offset(ecotone):
    text = """
        parameters.r = 2
        kernels.near = {shape = "exp(-r^2/4)", reach = 10}
        reaction.u = "r*(convolve(near, u) - u)"
        domain = {x = [0, 20], cells = [80]}
        initial.u = "x < 5"
        time.end = 1
    """
    distance = ecotone.run_text(text)
    parameter = ecotone.run_text(text, "kernels.near.shape=exp(-x^2/r^2)")
    assert distance.snapshots()[1]["u"] == approx(parameter.snapshots()[1]["u"], abs=1e-9)
    assert distance.record["warnings"] == [] and "taken for the parameter" in parameter.stderr


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["kernels.near.shape=1/r"], "has no integral"),
        (["kernels.near.shape=1/r^2", "domain.y=[0,10]", "domain.cells=[50,50]"], "no integral"),
        (["kernels.near.shape=sqrt(x)"], "has no integral"),
        (["kernels.near.shape=x"], "is zero"),
        (["kernels.near.shape=-1"], "is negative"),
        (["kernels.near.shape=u"], "a shape can use r, x, y"),
        (["kernels.near.reach=0"], "greater than zero"),
        (["kernels.near.reach=1e9"], "the limit is 50000"),
        (["kernels.near.reach=6", "domain.y=[0,1]", "domain.cells=[9,100]"], "the limit is 500"),
        (["kernels.near=3"], "needs a shape"),
        (["kernels.near.outside=miror"], "did you mean 'mirror'"),
        (["reaction.u=near*u"], "takes a kernel for a value"),
        (["reaction.u=convolve(u, near)"], "the name of a kernel"),
        (
            ["reaction.u=convolve(near, u*v)", "boundary.v=absorbing"],
            "whose boundary conditions differ",
        ),
        (["domain.geometry=disc"], "round domain.habitat"),
    ],
)
def test_a_bad_kernel_is_refused(ecotone, overrides, words):
    Path("case.toml").write_text("""
        kernels.near = {shape = 1, reach = 1}
        reaction = {u = "convolve(near, u)", v = 0}
        domain = {x = [0, 10], cells = [50]}
        initial = {u = 1, v = 1}
        time.end = 1
    """)
    sets = [f"--set={override}" for override in overrides]
    assert words in ecotone("check", "case.toml", *sets, status=2).stderr


def test_a_kernel_within_a_cell_gets_a_warning(ecotone):
    answer = ecotone.answer("check", "nonlocal-competition", "kernels.near.reach=0.006")
    assert answer["findings"][0]["code"] == "grid-too-coarse"


def test_a_short_fixed_step_is_of_fourth_order(ecotone):
    text = """
        kernels.jump = {shape = "exp(-r^2/2)", reach = 6}
        reaction.u = "convolve(jump, u)"
        domain = {x = [0, 10], cells = [40]}
        initial.u = 1
        time = {end = 10, step = 0.2}
    """
    factor = sum(0.2**n / math.factorial(n) for n in range(5))
    assert ecotone.run_text(text).at(10) == approx([10 * factor**50], rel=1e-10)


@pytest.mark.parametrize(
    ("shape", "reach", "is_cut"),
    [
        ("exp(-r)", 4, True),
        ("exp(-r^2/2)", 2, True),
        ("1/(1 + r^2)^2", 5, True),
        ("exp(-abs(x - 1))", 4, True),
        ("exp(-r^2/2)", 5, False),
        ("(r < 4)*exp(-r)", 4, False),
        ("1", 4, False),
        ("4 - r", 4, False),
        ("sqrt(16 - r^2)", 4, False),
        ("1 + cos(pi*r/4)", 4, False),
    ],
)
def test_a_tail_that_the_reach_cuts_off_is_warned_of(ecotone, shape, reach, is_cut):
    Path("case.toml").write_text(f"""
        kernels.K = {{shape = "{shape}", reach = {reach}}}
        reaction.u = "convolve(K, u) - u"
        domain = {{x = [0, 20], cells = [100]}}
        initial.u = 1
        time.end = 1
    """)
    assert ecotone.codes("check", "case.toml") == ["kernel-cut-off"] * is_cut


@pytest.mark.parametrize(
    ("side", "mode"), [("zero-flux", "symmetric"), ("periodic", "wrap"), ("absorbing", "constant")]
)
def test_a_kernel_may_reach_many_times_across_the_domain(ecotone, side, mode):
    """A product of two shapes is taken along each axis in turn."""
    kernel = '{shape = "exp(-((x - 2)^2 + y^2)/72)", reach = 50}'
    domain = "{x = [0, 7], y = [0, 6], cells = [7, 6]}"
    u, v = spread(ecotone, kernel, domain, "x + y^2", f"boundary.all={side}", "diffusion.u=1e-30")
    edges = np.arange(-50.5, 51)
    across, up = (np.diff(erf((edges - shift) / math.sqrt(72))) / 2 for shift in (2, 0))
    wide = ndimage.convolve1d(ndimage.convolve1d(np.pad(u, 50, mode), across, 1), up, 0)
    assert v == approx(wide[50:-50, 50:-50], rel=1e-6)
