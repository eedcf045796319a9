"""The shipped cases against values computed apart from Ecotone, exact in time."""

import numpy as np
import pytest
from pytest import approx
from scipy.fft import dctn

INVASIONS = [
    ("invasion-1d", 400, [31.98889, 52.87618, 11.71472], [2.302447, 2.974274, 5.046345]),
    ("invasion-1d", 2000, [31.95080, 52.75695, 11.74052], [2.302682, 2.973361, 5.045225]),
    ("invasion-1d-absorbing", 400, [31.98889, 52.82085, 9.81753], [2.302447, 2.974274, 4.727912]),
]


def test_local_model(ecotone):
    result = ecotone.run("leslie-gower", "time.end=100", "time.step=0.002")
    assert result.at(100) == approx([0.0315711392, 0.0408023551], abs=1e-10)


@pytest.mark.parametrize(("case", "cells", "prey", "predators"), INVASIONS)
@pytest.mark.parametrize(("overrides", "error"), [([], 1e-4), (["time.step=0.002"], 6e-7)])
def test_invasion_totals(ecotone, case, cells, prey, predators, overrides, error):
    result = ecotone.run(case, "time.end=50", f"domain.cells=[{cells}]", *overrides)
    for time, *expected in zip([10, 20, 50], prey, predators, strict=True):
        assert result.at(time) == approx(expected, rel=error)


def test_invasion_between_walls_settles_to_the_uniform_state(ecotone):
    assert ecotone.run("invasion-1d").at(1200)[0] == approx(2.37668918, abs=1e-8)


def test_absorbing_invasion_settles_with_a_peak_near_each_end(ecotone):
    result = ecotone.run(
        "invasion-1d-absorbing",
        "b=0.26",
        "time.end=8000",
        "time.step=0.02",
        "output.snapshot_times=[]",
    )
    assert result.at(8000) == approx([2.6518297, 3.3611559], rel=1e-5)
    last = result.snapshots()[8000]
    assert last["x"][last["u"][:200].argmax()] == approx(2.5, abs=0.25)


def spirals_within_the_benchmarks_error(ecotone, *steps):
    result = ecotone.run("spirals-2d", "time.end=500", "output.formats=['hdf5']", *steps)
    last = result.snapshots()[500]
    for (i, j), expected in {
        (0, 0): (0.197425, 0.396907),
        (100, 700): (0.079740, 0.322031),
        (450, 675): (0.640288, 0.302413),
        (899, 300): (0.559119, 0.355406),
    }.items():
        assert (last["u"][j, i], last["v"][j, i]) == approx(expected, abs=1e-4)
    return result


def test_spirals(ecotone):
    result = spirals_within_the_benchmarks_error(ecotone)
    assert result.at(500) == approx([264709.72, 281974.79], rel=1e-5)


@pytest.mark.slow
def test_spirals_with_mersons_long_steps(ecotone):
    result = spirals_within_the_benchmarks_error(ecotone, "time.method=merson", "time.step=500/305")
    assert result.record["steps"] == 305


def test_spirals_at_order_4_meet_the_equations_own_solution_on_a_ninth_of_the_cells(ecotone):
    settings = ["time.end=500", "domain.order=4", "domain.cells=[300,300]", "time.step=0.5"]
    u = ecotone.run("spirals-2d", *settings).snapshots()[500]["u"]
    series = dctn(u) / u.size
    series[0] /= 2
    series[:, 0] /= 2
    waves = np.pi * np.arange(300) / 900
    for x, y, exact in [
        (0.5, 0.5, 0.197423),
        (100.5, 700.5, 0.079767),
        (450.5, 675.5, 0.640293),
        (440.5, 640.5, 0.465220),
    ]:
        assert np.cos(waves * y) @ series @ np.cos(waves * x) == approx(exact, abs=1.2e-4)


def test_the_papers_2d_start_with_its_1d_parameters_is_refused(ecotone):
    sets = [f"--set={change}" for change in ("a=3", "b=0.19", "e1=0.08", "e2=0.01")]
    message = ecotone("run", "spirals-2d", *sets, status=2).stderr
    assert "initial.u is negative (-0.037) at x = 0.5, y = 0.5" in message


@pytest.mark.slow
def test_turing_spots_grow_in_the_unstable_band_and_only_above_the_onset(ecotone):
    def last_prey(*overrides):
        return ecotone.run("turing-spots-2d", "time.end=400", *overrides).snapshots()[400]["u"]

    spots = last_prey()
    power = abs(np.fft.fft2(spots - spots.mean()))
    k = 2 * np.pi * np.fft.fftfreq(200)
    assert 0.2084171 < np.hypot(*np.meshgrid(k, k)).flat[power.argmax()] < 0.3789367
    assert spots.std() > 0.1
    assert last_prey("delta=12").std() < 1e-5
