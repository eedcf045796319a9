import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import skip_for_lack_of
from ecotone._branches import draw_continuation
from ecotone._command import main
from ecotone._diagram import draw_sweep
from ecotone._dispersion import draw_dispersion
from ecotone._pictures import draw_all
from ecotone._results import load_run
from ecotone._sweeps import load_sweep
from PIL import Image
from pytest import approx

TOOLS = Path(__file__).parents[2] / "tools"


def test_a_diagram_has_the_section_over_the_exponent(ecotone):
    ecotone("sweep", "leslie-gower", "--vary=b=0.19,0.256", "--set=time.end=3000", "-o", "out")
    above, below = dict(draw_sweep(load_sweep(Path("out"))))["diagram"].axes
    steady, cycle = above.lines
    assert steady.get_xydata() == approx(np.array([[0.256, 0.0237668917578]]))
    assert set(cycle.get_xdata()) == {0.19}
    assert below.lines[0].get_xydata() == approx(np.array([[0.256, -0.02808465]]), abs=1e-6)


def test_a_regime_map_is_the_right_way_round(ecotone):
    """The predators persist for k < a."""
    plane = ["--vary=k=3.5:0.5:4", "--vary=a=1:3:3", "--set=time.end=600"]
    ecotone("sweep", "lotka-volterra-logistic", *plane, "-o", "out")
    axes = dict(draw_sweep(load_sweep(Path("out"))))["regimes"].axes[0]
    k, a = np.meshgrid([0.5, 1.5, 2.5, 3.5], [1, 2, 3])
    assert np.array_equal(axes.collections[0].get_array(), k > a)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("k", "a")
    assert main(["out", "--dpi", "40"]) == 0
    ecotone("run", "logistic", "-o", "out", "--force")
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "case.toml",
        "checkpoint.h5",
        "run.json",
        "totals.csv",
    ]


def test_a_cycle_has_one_peak_and_one_point(ecotone):
    folder = ecotone.run(
        "lotka-volterra", "time.end=400", "analysis.on=u", "analysis.level=2"
    ).folder
    ecotone("section", folder)
    figures = dict(draw_all(load_run(folder)))
    frequency, power = figures["spectrum"].axes[0].lines[0].get_data()
    assert frequency[power.argmax()] == approx(1 / 4.83546581, abs=1 / 200)
    assert figures["return-map"].axes[0].lines[1].get_xydata() == approx(1, abs=1e-4)


@pytest.mark.slow
def test_a_movie_has_a_frame_for_each_snapshot(ecotone, lopsided):
    folder = ecotone.run(lopsided).folder
    assert main([str(folder), "--movie", "--dpi", "60"]) == 0
    with Image.open(folder / "plots/movie.gif") as movie:
        assert movie.n_frames == 4


def test_a_run_on_a_line_has_a_movie_too(ecotone):
    folder = ecotone.run("invasion-1d", "time.end=20", "output.snapshot_every=5").folder
    assert main([str(folder), "--movie", "--dpi", "40"]) == 0
    with Image.open(folder / "plots/movie.gif") as movie:
        assert movie.n_frames == 5


@pytest.mark.slow
def test_paraview_renders_a_run_without_a_screen(ecotone, lopsided):
    if shutil.which("paraview") is None or shutil.which("xvfb-run") is None:
        skip_for_lack_of("ParaView, and xvfb-run")
    subprocess.run([TOOLS / "view", ecotone.run(lopsided).folder, "--render", "u.png"], check=True)
    with Image.open("u.png") as picture:
        column = np.asarray(picture.convert("RGB"), dtype=int)[:, 450]
    shown = column[column.min(axis=1) < 200]
    # Viridis is yellow for the greatest values, which lie to the north.
    assert shown[0] == approx([253, 231, 37], abs=25)
    assert shown[-1][0] < 150


def test_branches_are_solid_where_stable_with_their_points_named(ecotone):
    ecotone("continue", "harvest-quota", "--vary=H=1:6", "-o", "out")
    (axes,) = dict(draw_continuation(Path("out")))["branches"].axes
    styles = {line.get_linestyle(): line.get_ydata() for line in axes.lines}
    assert (styles["-"].min(), styles["--"].max()) == approx((10, 10))
    assert [text.get_text() for text in axes.texts] == ["fold 5"]
    ecotone(
        "continue",
        "invasion-1d-absorbing",
        "--vary=b=0.25:0.26",
        "--spatial",
        "-o",
        "out",
        "--force",
    )
    assert main(["out", "--dpi", "40"]) == 0
    assert {path.stem for path in Path("out/plots").iterdir()} == {"branches", "profiles"}


def test_a_plane_names_its_regions_clear_of_its_curves_and_can_lie_over_a_sweep(ecotone):
    ecotone("continue", "leslie-gower", "--vary=b=0.1:0.5", "--vary=delta=1:30", "-o", "out")
    (axes,) = dict(draw_continuation(Path("out")))["plane"].axes
    boxes = {text.get_text(): text.get_window_extent() for text in axes.texts}
    assert set(boxes) == {"stable", "Turing", "Hopf", "Turing and Hopf", "turing-hopf"}
    for line in axes.lines[:2]:
        path = axes.transData.transform_path(line.get_path())
        assert not any(path.intersects_bbox(box, filled=False) for box in boxes.values())
    ecotone.sweep("leslie-gower", "--vary=delta=1,30", "--vary=b=0.1,0.5", "--set=time.end=500")
    assert main(["out", "sweep", "--dpi", "40"]) == 0
    assert {path.stem for path in Path("out/plots").iterdir()} == {"plane"}


def test_the_dispersion_curve_peaks_at_the_fastest_wave(ecotone):
    ecotone("dispersion", "turing-spots-2d", "-o", "out")
    k, growth = dict(draw_dispersion(Path("out")))["dispersion"].axes[0].lines[1].get_data()
    assert (k[growth.argmax()], growth.max()) == approx((0.282247, 0.02638467), rel=1e-3)


def test_equilibria_are_marked_on_the_phase_portrait(ecotone):
    axes = dict(draw_all(load_run(ecotone.run("lotka-volterra-logistic").folder)))["phase"].axes[0]
    marks = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert marks["stable equilibrium"] == approx(np.array([[1, 1.5]]))
