"""How patterns move and change through time, on fields that are made to turn at a known rate."""

import math
from pathlib import Path

import ecotone as package
import numpy as np
import pytest
from pytest import approx

# In each cell u + iv turns at the rate w, so u is the real part of its start times exp(-iwt).
TURNING = """
    accuracy = "unchecked"
    signed = ["u", "v"]
    parameters = {w = 0.7, angle = 0, noise = 0}
    definitions.along = "x*cos(angle) + y*sin(angle)"
    definitions.across = "y*cos(angle) - x*sin(angle)"
    reaction = {u = "w*v", v = "-w*(u - 3)"}
    domain = {x = [-40, 40], y = [-30, 30], cells = [160, 120]}
    time.end = 100
"""


def turning(ecotone, real, imaginary, angle, noise):
    start = f'initial = {{u = "3 + {real} + noise*normal()", v = "{imaginary} + noise*normal()"}}'
    run = ecotone.run_text(TURNING + start, f"angle={angle}", f"noise={noise}")
    answer = ecotone.answer("measure", run.folder)
    assert answer["motion"]["period"] == approx(2 * math.pi / 0.7, rel=1e-3)
    return answer


TURNED_AND_NOISY = pytest.mark.parametrize(("angle", "noise"), [(0, 0), (0.6, 0.2), (2.5, 0.3)])


@TURNED_AND_NOISY
def test_bands_have_a_speed_and_a_direction(ecotone, angle, noise):
    answer = turning(ecotone, "cos(0.5*along)", "sin(0.5*along)", angle, noise)
    motion = answer["motion"]
    assert (motion["kind"], answer["spirals"]) == ("travelling-bands", None)
    assert motion["speed"] == approx(0.7 / 0.5, rel=0.03)
    assert motion["direction"] == approx([math.cos(angle), math.sin(angle)], abs=0.03)


@TURNED_AND_NOISY
def test_a_standing_wave_goes_nowhere(ecotone, angle, noise):
    motion = turning(ecotone, "cos(0.5*along)", "0", angle, noise)["motion"]
    assert (motion["kind"], motion["speed"]) == ("standing-waves", None)


@TURNED_AND_NOISY
def test_two_spirals_have_their_cores_and_their_period(ecotone, angle, noise):
    phase = "(atan2(across, along - 15) - atan2(across, along + 15) + 0.5*hypot)".replace(
        "hypot", "sqrt(across^2 + (abs(along) - 15)^2)"
    )
    answer = turning(ecotone, f"cos{phase}", f"sin{phase}", angle, noise)
    spirals = answer["spirals"]
    assert (answer["motion"]["kind"], spirals["period"]) == ("spirals", answer["motion"]["period"])
    cores = sorted([own["x"], own["y"]] for own in spirals["cores"])
    centre = 15 * np.array([math.cos(angle), math.sin(angle)])
    assert np.array(cores) == approx(np.array(sorted([list(centre), list(-centre)])), abs=1)


def test_rings_and_an_even_swing_are_no_bands(ecotone):
    radius = "0.5*sqrt(x^2 + y^2)"
    rings = turning(ecotone, f"cos({radius})", f"sin({radius})", 0, 0)
    assert rings["motion"]["kind"] == "travelling-waves"
    assert turning(ecotone, "1", "0", 0, 0)["motion"]["kind"] == "uniform-oscillation"


@pytest.mark.parametrize(
    ("start", "kind"),
    [("cos(x) + cos(y)", "travelling-waves"), ("exp(2*cos(x + y))", "travelling-bands")],
)
def test_a_lattice_that_drifts_aslant_is_not_taken_for_its_slowest_rows(ecotone, start, kind):
    text = f"""
        reaction.u = 0
        drift.u = [1, 0.5]
        domain = {{x = [0, "4*pi"], y = [0, "4*pi"], cells = [96, 96]}}
        boundary.all = "periodic"
        initial.u = "3 + {start}"
        time.end = 20
    """
    motion = ecotone.answer("measure", ecotone.run_text(text).folder)["motion"]
    speed = approx(1.5 / math.sqrt(2), rel=0.02) if kind == "travelling-bands" else None
    assert (motion["kind"], motion["speed"]) == (kind, speed)


def test_a_drift_carries_bands_along_a_line(ecotone):
    text = """
        reaction.u = 0
        drift.u = [-0.8]
        domain = {x = [0, 60], cells = 600}
        boundary.all = "periodic"
        initial.u = "2 + cos(2*pi*x/12)"
        time.end = 50
    """
    motion = ecotone.answer("measure", ecotone.run_text(text).folder)["motion"]
    assert (motion["speed"], motion["direction"]) == (approx(0.8, rel=1e-3), [-1])


def test_the_wavelength_and_the_patches_are_followed_through_time(ecotone):
    text = """
        reaction.u = "laplacian(u)"
        domain = {x = [0, 96], cells = 960}
        initial.u = "2 + cos(2*pi*x/4) + 0.1*cos(2*pi*x/16)"
        time.end = 5
        output.snapshot_every = 0.5
    """
    folder = ecotone.run_text(text).folder
    course = ecotone.answer("measure", folder)["course"]
    times = np.array(course["t"])
    sizes = np.exp(-np.outer(times, [(math.pi / 2) ** 2, (math.pi / 8) ** 2])) * [1, 0.1]
    assert course["deviation"] == approx(np.sqrt((sizes**2).sum(axis=1) / 2), rel=1e-2)
    assert (course["wavelength"][0], course["wavelength"][-1]) == approx((4, 16), rel=1e-2)
    assert (course["patches"][0], course["patches"][-1]) == (25, 7)
    assert "course" in package.plot(folder, only="course")


def test_a_sweeps_table_has_the_speed_of_each_front(ecotone):
    Path("case.toml").write_text("""
        parameters.a = 0.1
        reaction.u = "laplacian(u) + u*(1 - u)*(u - a)"
        domain = {x = [0, 100], cells = 500}
        initial.u = "x < 10"
        time.end = 120
        outputs.mass = "total(u)"
    """)
    rows = ecotone.sweep("case.toml", "--vary=a=0.1,0.25,0.4", "--fields")
    assert list(ecotone.table("sweep/sweep.csv")[0])[-1] == "front_speed"
    exact = [math.sqrt(2) * (0.5 - row["a"]) for row in rows]
    assert [row["front_speed"] for row in rows] == approx(exact, rel=1e-2)
    assert list(package.load("sweep")["front_speed"]) == approx(exact, rel=1e-2)
    assert "front" in package.plot("sweep")
