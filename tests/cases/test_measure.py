"""Patterns and fronts, against made-up fields and exact speeds."""

import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

MADE_UP = """
    parameters = {angle = 0, noise = 0, size = 1}
    reaction.u = 0
    domain = {x = [0, 100], y = [0, 80], cells = [150, 100]}
    initial.u = "size*(10 + SHAPE + noise*normal())"
    time.end = 1
    [definitions]
    k = "2*pi/9"
    p = "x*cos(angle) + y*sin(angle)"
    q = "y*cos(angle) - x*sin(angle)"
    hexagons = "cos(k*p) + 2*cos(k*p/2)*cos(k*q*sqrt(3)/2)"
"""
SHAPES = {
    "spots": "hexagons",
    "holes": "-hexagons",
    "stripes": "1.5*cos(k*p)",
    "mixed": "if(x < 50, hexagons - 0.75, 2.25*cos(k*p))",
}
FRONT = """
    reaction.u = "u*(1 - u)"
    diffusion.u = 1
    domain = {x = [0, 300], cells = [1500]}
    initial.u = "x < 30"
    time.end = 100
"""


def measure(ecotone, text, *overrides, flags=()):
    return ecotone.answer("measure", str(ecotone.run_text(text, *overrides).folder), flags=flags)


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize(
    "sets", [[], ["angle=0.4", "noise=0.4", "size=1e-9"], ["angle=1.9", "domain.habitat=x > y/4"]]
)
def test_each_kind_is_told_when_turned_noisy_or_masked(ecotone, kind, sets):
    found = measure(ecotone, MADE_UP.replace("SHAPE", SHAPES[kind]), *sets)
    assert (found["pattern"], found["stationary"], found["front"]) == (kind, True, None)
    assert found["wavelength"] == approx(9, rel=0.02)


def test_narrow_spots_are_counted_and_their_harmonics_ignored(ecotone):
    text = MADE_UP.replace("10 + SHAPE", "exp(4*cos(pi*x/5) + 4*cos(pi*y/5))")
    found = measure(ecotone, text, "boundary.all=periodic")
    assert (found["pattern"], found["patches"]) == ("spots", 80)
    assert found["wavelength"] == approx(10, rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ("cos(k*p) + cos(k*q)", "spots"),
        ("hexagons + x/8", "spots"),
        ("exp(-((x - 50)^2 + (y - 40)^2)/90)", "undecided"),
    ],
)
def test_squares_a_slope_and_a_single_patch(ecotone, shape, kind):
    found = measure(ecotone, MADE_UP.replace("SHAPE", shape), "angle=0.1")
    assert found["pattern"] == kind
    assert found["wavelength"] == (approx(9, rel=0.02) if kind == "spots" else None)


@pytest.mark.slow
def test_what_has_no_pattern(ecotone):
    flat = MADE_UP.replace("SHAPE", "0")
    assert measure(ecotone, flat)["pattern"] == "uniform"
    assert measure(ecotone, flat, "noise=0.1")["pattern"] == "uniform"
    assert measure(ecotone, flat, "noise=1.5")["pattern"] == "irregular"
    assert measure(ecotone, MADE_UP.replace("SHAPE", "(x < 30)"))["pattern"] == "undecided"
    fading = measure(ecotone, MADE_UP.replace("SHAPE", "0.1*hexagons"), "reaction.u=3*(10 - u)")
    assert (fading["pattern"], fading["stationary"]) == ("undecided", False)
    random = np.random.default_rng(1)
    waves = zip(*random.normal(0, 0.4, (2, 300)), random.uniform(0, 7, 300), strict=True)
    rough = " + ".join(f"0.1*cos({kx:.3f}*x + {ky:.3f}*y + {at:.3f})" for kx, ky, at in waves)
    assert measure(ecotone, MADE_UP.replace("SHAPE", rough))["pattern"] == "irregular"


@pytest.mark.parametrize("sets", [[], ["output.snapshot_every=10"], ["output.formats=vtk"]])
def test_a_wave_that_each_snapshot_finds_in_one_place_still_moves(ecotone, sets):
    text = """
        reaction.u = "0.2*pi*sin(x - 0.2*pi*t)"
        domain = {x = [0, 60], cells = [200]}
        initial.u = "2 + cos(x)"
        time.end = 100
    """
    found = measure(ecotone, text, *sets)
    assert (found["pattern"], found["stationary"]) == ("waves", False)
    assert found["wavelength"] == approx(2 * math.pi, rel=0.01)


def test_a_pulled_front_lags_its_linear_speed_as_bramson_says(ecotone):
    front = measure(ecotone, FRONT, "domain.cells=6000")["front"]
    assert (front["variable"], front["linear_speed"]) == ("u", approx(2))
    assert front["speed"] == approx(2 - 3 / (2 * 75), abs=0.005)
    assert front["error"] / 3 < 2 - front["speed"] < front["error"]


@pytest.mark.parametrize(
    ("sets", "speed"),
    [
        (["reaction.u=u*(1 - u)*(u - 0.25)"], math.sqrt(2) * 0.25),
        (
            ["reaction.u=u*(1 - u)*(u - 0.6)", "initial.u=(x < 270) + 0.01*uniform()"],
            math.sqrt(2) * -0.1,
        ),
        (
            ["reaction.u=u*(1 - u)*(u - 0.25)", "initial.u=0", "boundary.right={value = 1}"],
            0.5**1.5,
        ),
        (["diffusion.u=u", "domain.x=[0, 150]"], math.sqrt(0.5)),
    ],
    ids=["pushed", "retreating", "from-a-side", "sharp"],
)
def test_fronts_that_the_rare_do_not_pull(ecotone, sets, speed):
    front = measure(ecotone, FRONT, *sets)["front"]
    assert (front["speed"], front["linear_speed"]) == (approx(speed, rel=3e-3), None)


@pytest.mark.parametrize(("start", "curvature"), [("y > 55", 0), ("x^2 + y^2 < 400", 1 / 40)])
def test_straight_and_round_fronts_in_a_plane(ecotone, start, curvature):
    sets = ["domain.x=[0, 70]", "domain.y=[0, 70]", "domain.cells=[140, 140]", "time.end=70"]
    found = measure(ecotone, FRONT, *sets, "reaction.u=u*(1 - u)*(u - 0.2)", f"initial.u={start}")
    assert found["front"]["speed"] == approx(math.sqrt(2) * 0.3 - curvature, rel=0.015)


def test_predators_invade_prey_that_cycle_behind_them(ecotone):
    text = """
        reaction = {h = "h*(1 - h) - p*(1 - exp(-5*h))", p = "p*(0.5 - 1.5*exp(-5*h))"}
        diffusion = {h = 1, p = 1}
        domain = {x = [0, 500], cells = [1500]}
        initial = {h = 1, p = "0.01*(x < 5)"}
        time.end = 300
    """
    front = measure(ecotone, text)["front"]
    assert (front["variable"], front["linear_speed"]) == ("p", approx(1.3998, abs=5e-5))
    assert front["speed"] == approx(1.3998, rel=0.01)


def test_each_invader_has_its_own_linear_speed_but_none_between_hostile_banks(ecotone):
    slower = 'reaction.v = "v*(1 - v)"\ndiffusion.v = 0.25\ninitial.v = "x < 30"'
    assert measure(ecotone, FRONT + slower, flags=["--on=v"])["front"]["linear_speed"] == approx(1)
    banks = ["boundary.top=absorbing", "boundary.bottom=absorbing", "domain.y=[0, 5]"]
    front = measure(ecotone, FRONT, *banks, "domain.cells=[750, 12]")["front"]
    assert front["linear_speed"] is None
    assert front["speed"] == approx(2 * math.sqrt(1 - math.pi**2 / 25), rel=0.02)


def test_growth_without_end_has_skellams_speed(ecotone):
    front = measure(ecotone, FRONT, "reaction.u=0.2*u", "time.end=200")["front"]
    assert front["speed"] == approx(2 * math.sqrt(0.2), rel=0.02)


def test_the_linear_speed_knows_kernels_delays_and_drift(ecotone):
    text = FRONT.replace("u*(1 - u)", "2*convolve(K, u(t - 1)) - u - u^2")
    front = measure(ecotone, text, "kernels.K={shape = 1, reach = 2}", "drift.u=0.5")["front"]

    def speed(decay):
        growth = 0
        for _ in range(300):
            births = 2 * math.sinh(2 * decay) / (2 * decay) * math.exp(-growth)
            growth += 0.3 * (decay**2 + 0.5 * decay - 1 + births - growth)
        return growth / decay

    least = minimize_scalar(speed, bounds=(0.1, 1.5))
    assert front["linear_speed"] == approx(least.fun, rel=1e-6)
    assert front["speed"] == approx(least.fun - 3 / (2 * least.x * 75), rel=0.01)


def test_what_cannot_be_measured_is_refused_with_its_remedy(ecotone):
    local = ecotone.run("logistic").folder
    assert "use 'ecotone section'" in ecotone("measure", local, status=2).stderr
    assert "no run.json" in ecotone("measure", "nowhere", status=2).stderr
    folder = ecotone.run_text(FRONT, "time.end=1").folder
    assert "the case has u" in ecotone("measure", folder, "--on=prey", status=2).stderr
    (folder / "snapshots/000001.h5").write_text("no")
    assert "000001.h5 is not as" in ecotone("measure", folder, status=4).stderr


def test_a_gallery_keeps_and_measures_what_a_run_would_give_and_resumes(ecotone):
    Path("case.toml").write_text(MADE_UP.replace("10 + SHAPE", "10 + angle*hexagons"))
    rows = ecotone.sweep("case.toml", "--vary=angle=-1,0,1,-100", "--fields")
    assert [row["pattern"] for row in rows] == ["holes", "uniform", "spots", ""]
    assert (rows[0]["stationary"], rows[0]["wavelength"]) == (1, approx(9, rel=0.02))
    with h5py.File(Path("sweep", rows[2]["fields"])) as file:
        assert (file["u"][...] == ecotone.run("case.toml", "angle=1").snapshots()[1]["u"]).all()
    shutil.copytree("sweep", "cut")
    whole = Path("sweep/sweep.csv").read_text()
    Path("cut/sweep.csv").write_text("".join(whole.splitlines(keepends=True)[:2]))
    Path("cut", rows[2]["fields"]).unlink()
    ecotone("resume", "cut")
    for name in ("sweep.csv", rows[2]["fields"]):
        assert Path("cut", name).read_bytes() == Path("sweep", name).read_bytes()
    ecotone.sweep("case.toml", "--vary=angle=0,1")
    assert not Path("sweep/fields").exists()
    refusal = ecotone("sweep", "logistic", "--vary=r=1,2", "--fields", status=2)
    assert "give it a [domain]" in refusal.stderr


def test_probes_follow_points_between_the_cells_and_resume(ecotone, lopsided):
    result = ecotone.run(lopsided, "probes.nest=[2.3, 21.7]", "probes.top=[2.3, 25]")
    ecotone("resume", result.folder, "--until=2")
    rows = ecotone.table(result.folder / "probes.csv")
    times = np.array([row["t"] for row in rows])
    assert list(times) == list(ecotone.read(result.folder).totals["t"])
    assert [row["nest.u"] for row in rows] == approx(2172.3 + 1000 * times)
    assert rows[0]["top.u"] == approx(2.3 + 100 * (25 - 0.125))
    for sets, remedy in [
        (["probes.a=[0, 30]"], "keep its y from 20 to 25"),
        (["probes.a=3"], "for x and y"),
        (["probes.a=[9, 22]", "domain.habitat=x < 3"], "outside the habitat"),
    ]:
        assert remedy in ecotone("check", lopsided, *(f"--set={s}" for s in sets), status=2).stderr
