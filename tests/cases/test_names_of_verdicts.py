"""Bifurcations, regions and patterns get their right names."""

import math
from pathlib import Path

import ecotone as package
import numpy as np
import pytest
from pytest import approx

MEMORY = """
    parameters = {b = 0.3, d21 = 3.6, tau = 8}
    definitions.remembered = "u(t - tau)"
    reaction = {u = "u*(1 - u) - b*u*v/(1 + u)", v = "-0.1*v + b*u*v/(1 + u)"}
    diffusion = {u = 0.6, v = 0.8}
    taxis.v.remembered = "d21"
    domain = {x = [0, "2*pi"], cells = 100}
    initial.u = "0.5 + 0.02*cos(x/2) + 0.02*cos(x)"
    initial.v = "2.5 + 0.1*cos(x/2) + 0.1*cos(x)"
    time.end = 1500
"""


def followed(ecotone, text, *ranges):
    Path("case.toml").write_text(text)
    return ecotone.answer("continue", "case.toml", flags=[f"--vary={own}" for own in ranges])


def points_in(answer):
    return [(own["name"], approx(own["value"], abs=1e-6)) for own in answer["bifurcations"]]


def measured(ecotone, text):
    return ecotone.answer("measure", ecotone.run_text(text).folder)


def test_the_turn_of_a_pitchfork_is_no_fold(ecotone):
    text = """
        signed = "a"
        parameters.p = 0
        reaction.a = "(a - 0.3*p)*(1 - p^2 - (a - 0.3*p)^2)"
    """
    assert points_in(followed(ecotone, text, "p=-2:2")) == [
        ("branch-point", -1),
        ("branch-point", 1),
    ]


def test_the_side_branch_of_lorenzs_pitchfork_is_stable_throughout(ecotone):
    text = """
        signed = ["a", "b", "c"]
        parameters.r = 0.3
        reaction = {a = "10*(b - a)", b = "a*(r - c) - b", c = "a*b - 8/3*c"}
    """
    answer = followed(ecotone, text, "r=0:10")
    assert (points_in(answer), answer["notes"]) == ([("branch-point", 1)], [])
    assert [branch["stable"] for branch in answer["branches"]] == ["in part", "all"]


def test_a_rate_that_passes_zero_makes_no_folds_and_no_turing_point(ecotone):
    answer = followed(ecotone, 'parameters.r = 1\nreaction.n = "r*n*(1 - n)"', "r=-1:1")
    assert points_in(answer) == [("branch-point", 0)] * 2


def test_a_toggle_switch_has_a_curve_of_pitchforks_and_none_of_folds(ecotone):
    text = 'parameters = {a = 2, n = 3}\nreaction = {u = "a/(1 + v^n) - u", v = "a/(1 + u^n) - v"}'
    answer = followed(ecotone, text, "a=1:4", "n=2:4")
    assert ([own["type"] for own in answer["curves"]], answer["warnings"]) == (["branch-point"], [])


@pytest.mark.parametrize("bend", [0, 0.03])
def test_a_cusp_is_named_and_two_folds_beside_it_stay_folds(ecotone, bend):
    text = f'parameters.p = 0\nreaction.n = "p - 1 + {bend}*(n - 2) - (n - 2)^3"'
    points = points_in(followed(ecotone, text, "p=0:2.1"))
    if bend:
        assert points == [("fold", 0.998), ("fold", 1.002)]
    else:
        assert points in ([], [("cusp", 1)])


def test_the_cusp_of_a_stirred_tank_is_no_fold(ecotone):
    text = """
        parameters.D = 0.1
        reaction = {u = "-u + D*(1 - u)*exp(v)", v = "-4*v + 16*D*(1 - u)*exp(v)"}
    """
    answer = followed(ecotone, text, "D=0:0.25")
    assert [own for own in points_in(answer) if own[0] in ("fold", "cusp")] in (
        [],
        [("cusp", math.exp(-2))],
    )


def test_the_empty_states_hopf_points_do_not_bury_the_blowflies_own(ecotone):
    text = 'parameters.tau = 1\nreaction.n = "10*n(t - tau)*exp(-n(t - tau)) - n"'
    Path("case.toml").write_text(text)
    listing = ecotone("continue", "case.toml", "--vary=tau=0:8", "--depth=0").stdout
    slope = 1 - math.log(10)
    (line,) = [own for own in listing.splitlines() if own.strip().startswith("hopf")]
    assert float(line.split()[1]) == approx(math.acos(1 / slope) / math.sqrt(slope**2 - 1))
    frequency = math.sqrt(99)
    count = math.floor((8 * frequency + math.acos(0.1)) / (2 * math.pi))
    assert f"has {count} Hopf points" in listing


def test_a_region_above_both_curves_is_both(ecotone):
    text = """
        parameters = {A = 2, B = 4}
        reaction = {u = "A - (B + 1)*u + u^2*v", v = "B*u - u^2*v"}
        diffusion = {u = 1, v = 8}
        domain.x = [0, 50]
    """
    a, b = np.meshgrid(np.linspace(0.1, 5, 2000), np.linspace(0, 12, 2000))
    hopf, turing = b > 1 + a**2, b > (1 + a / math.sqrt(8)) ** 2
    regions = followed(ecotone, text, "A=0.1:5", "B=0:12")["regions"]
    assert regions["both"] == approx((hopf & turing).mean(), abs=3e-3)
    assert regions["hopf"] == approx((hopf & ~turing).mean(), abs=1e-3)


@pytest.mark.slow
def test_an_oscillating_onset_is_a_wave_wherever_it_is_read(ecotone):
    plane = followed(ecotone, MEMORY, "d21=1:6", "tau=0:15")
    assert set(plane["named_regions"]) == {"stable", "wave"}
    assert plane["regions"]["turing"] == plane["named_regions"]["wave"]
    (point,) = followed(ecotone, MEMORY, "tau=0:15")["bifurcations"]
    assert (point["type"], point["name"]) == ("turing", "wave")
    assert "turing" not in ecotone("continue", "case.toml", "--vary=tau=0:15").stdout
    onsets = package.continuation("case.toml", {"tau": (0, 15)}).attrs["mode_onsets"]
    assert [own["value"] for own in onsets[:2]] == approx([5.103283, 6.649305])
    skipped = ["verify", "run"]
    page = package.report("case.toml", {"tau": (0, 15)}, skip=skipped).read_text()
    assert "5.10328" in page


def test_a_standing_wave_has_twice_the_period_of_its_totals(ecotone):
    answer = ecotone.answer("section", ecotone.run_text(MEMORY).folder)
    assert (answer["period"], answer["fields_period"]) == approx((12.65, 25.30), rel=1e-3)
    assert "the totals'" in answer["note"]


@pytest.mark.parametrize("delay", [0.1, 1, 3])
def test_ill_posed_delayed_diffusion_is_said_to_be_by_every_command(ecotone, delay):
    Path("case.toml").write_text(f"""
        definitions.past = "u(t - {delay})"
        reaction.u = "u*(1 - u)"
        diffusion.u = {{u = 1, past = "1.2*u"}}
        domain = {{x = [0, "pi"], cells = 50}}
        initial.u = "1 + 0.1*cos(x)"
        time.end = 1
    """)
    for command in "check", "run", "dispersion":
        assert "ill-posed" in ecotone(command, "case.toml").stderr
    fastest = ecotone.answer("dispersion", "case.toml")["fastest"]
    assert fastest["growth"] == approx(math.log(1.2) / delay)


@pytest.mark.parametrize("height", [1e3, 1e7])
def test_a_front_is_found_after_a_release_of_any_height(ecotone, height):
    text = f"""
        reaction.u = "u*(1 - u)"
        diffusion.u = 1
        domain = {{x = [0, 200], cells = 800}}
        initial.u = "{height}*(x < 1)"
        time.end = 60
    """
    assert measured(ecotone, text)["front"]["speed"] == approx(2 - 1.5 / 45, abs=0.02)


@pytest.mark.slow
def test_a_front_round_a_bend_has_its_speed_along_the_habitat_and_is_no_spot(ecotone):
    text = """
        reaction.u = "u*(1 - u)"
        diffusion.u = 1
        initial.u = "x > 40 and abs(y) < 3"
        time.end = 60
        [domain]
        x = [-48, 48]
        y = [-4, 48]
        cells = [240, 130]
        habitat = "abs(sqrt(x^2 + y^2) - 45) < 1.5 and y > -3 or x^2 + (y - 9)^2 < 25"
    """
    answer = measured(ecotone, text)
    assert answer["front"]["speed"] == approx(2 - 1.5 / 45, rel=0.05)
    assert answer["pattern"] == "undecided"


@pytest.mark.parametrize(("noise", "turn"), [(0, 0), (0.1, 1)])
def test_two_wide_spirals_are_waves_with_their_cores(ecotone, noise, turn):
    phase = f"(atan2(y - 30, x - 25) - atan2(y - 20, x - 70) + {turn})"
    phase += " + 0.15*sqrt(min((x - 25)^2 + (y - 30)^2, (x - 70)^2 + (y - 20)^2))"
    text = f"""
        signed = ["a", "b"]
        reaction = {{a = "-b", b = "a"}}
        diffusion = {{a = 1e-6, b = 1e-6}}
        domain = {{x = [0, 100], y = [0, 50], cells = [100, 50]}}
        initial.a = "cos({phase}) + {noise}*(uniform() - 0.5)"
        initial.b = "sin({phase})"
        time.end = 40
    """
    answer = measured(ecotone, text)
    cores = sorted((own["x"], own["y"], own["winding"]) for own in answer["spirals"]["cores"])
    assert np.array(cores) == approx(np.array([(25, 30, 1), (70, 20, -1)]), abs=1.1)
    assert answer["pattern"] == "waves"


def test_the_modes_of_a_domain_have_curves_that_cross(ecotone):
    answer = followed(ecotone, MEMORY, "d21=1:6", "tau=0:15")
    curves = {tuple(own["half_waves"]): np.array(own["points"]) for own in answer["mode_curves"]}
    for half_waves, delay in ((1, 5.103283), (2, 6.649305)):
        points = curves[half_waves,]
        assert np.interp(3.6, *points[points[:, 0].argsort()].T) == approx(delay, rel=3e-3)
    (crossing,) = (own for own in answer["mode_crossings"] if own["half_waves"] == [[1], [2]])
    assert crossing["values"] == approx({"d21": 4.135426, "tau": 4.027629}, abs=2e-6)
    assert crossing["first"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "rate",
    [
        "(0.5*y - (0.5 + nu)*x - 0.328578*x^3 + cubic)/0.6",
        "(-(0.5 + nu)*x + 0.5*y - 0.328578*x^3 + cubic)*(1/0.6)",
    ],
)
def test_a_branch_point_beside_a_fold_of_cycles_is_listed_once_in_any_spelling(ecotone, rate):
    Path("case.toml").write_text(f"""
        signed = ["x", "y", "z"]
        parameters.nu = -0.9
        definitions.cubic = "0.933578*(y - x)^3"
        reaction = {{x = "{rate}", y = "0.5*x + 0.1*y - z - cubic", z = "y"}}
    """)
    answer = ecotone.answer("continue", "case.toml", flags=["--vary=nu=-0.9:-0.4", "--depth=0"])
    values = [own["value"] for own in answer["bifurcations"] if own["name"] == "branch-point"]
    for known in (-0.7976731, -0.7974811):  # by multiple shooting
        assert sum(abs(value - known) < 1e-7 for value in values) == 1


def test_a_drift_that_all_share_leaves_turings_onset_its_name(ecotone):
    Path("case.toml").write_text("""
        parameters.b = 2.5
        reaction = {u = "2 - (b + 1)*u + u^2*v", v = "b*u - u^2*v"}
        diffusion = {u = 1, v = 8}
        drift = {u = 0.5, v = 0.5}
        domain = {x = [0, 50], cells = 100}
        boundary.all = "periodic"
    """)
    (onset,) = ecotone.answer("continue", "case.toml", flags=["--vary=b=2:4"])["bifurcations"]
    assert (onset["name"], onset["value"]) == ("turing", approx((1 + 2 / 8**0.5) ** 2))
