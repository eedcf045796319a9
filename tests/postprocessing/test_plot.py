import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from ecotone._command import main
from ecotone._pictures import draw_all
from ecotone._results import load_run
from matplotlib.image import imread
from pytest import approx


@pytest.mark.parametrize(
    ("case", "pictures"),
    [
        ("leslie-gower", {"totals", "phase", "spectrum"}),
        ("invasion-1d", {"totals", "phase", "profiles", "space-time"}),
        ("turing-spots-2d", {"totals", "phase", "maps"}),
    ],
)
@pytest.mark.slow
def test_each_kind_of_run_gets_its_pictures_which_force_removes(ecotone, case, pictures):
    folder = ecotone.run(case, "time.end=20").folder
    subprocess.run([ecotone.path.with_name("ecotone-plot"), folder, "--dpi", "50"], check=True)
    assert {path.stem for path in folder.glob("plots/*.png")} == pictures
    assert all(imread(path).std() > 0.05 for path in folder.glob("plots/*.png"))
    ecotone("run", case, "--set=time.end=1", "-o", folder, "--force")
    assert not (folder / "plots").exists()


@pytest.mark.parametrize("formats", ["hdf5", "vtk"])
def test_maps_show_the_fields_north_up_with_labels_and_colour_bars(ecotone, lopsided, formats):
    run = load_run(ecotone.run(lopsided, f"output.formats={formats}").folder)
    figure = dict(draw_all(run, [1]))["maps"]
    prey, other, *colour_bars = figure.axes
    (image,) = prey.images
    assert (image.origin, list(image.get_extent())) == ("lower", [-3.123456789012, 11, 20, 25])
    x, y = (axis.centres for axis in run.axes)
    assert image.get_array().data == approx(x + 100 * y[:, None] + 1000)
    assert np.array_equal(other.images[0].get_array(), (x < 2) & (y[:, None] > 24))
    assert (other.get_xlabel(), prey.get_ylabel(), prey.get_title()) == ("x", "y", "u, t = 1")
    assert [bar.get_xlabel() + bar.get_ylabel() for bar in colour_bars] == ["u", "α"]


def test_the_transient_can_be_left_out(ecotone):
    result = ecotone.run("invasion-1d", "time.end=20")
    figures = dict(draw_all(load_run(result.folder).between(10)))
    (line,) = figures["totals"].axes[1].lines
    assert list(line.get_xydata()[0]) == [10, result.at(10)[1]]
    assert figures["space-time"].axes[0].get_ylim() == (10, 20)


@pytest.mark.slow
def test_a_run_that_failed_at_once_is_still_drawn(ecotone):
    folder = ecotone.run("invasion-1d", "reaction.u=-9", status=3).folder
    assert main([str(folder), "--format", "pdf"]) == 0
    assert (folder / "plots/profiles.pdf").read_bytes().startswith(b"%PDF")


def test_what_cannot_be_drawn_gets_a_message(ecotone, lopsided, capsys):
    folder = ecotone.run(lopsided).folder

    def refusal(*words):
        return main([str(word) for word in words]), capsys.readouterr().err

    assert refusal(".") == (2, f". holds no run (it has no run.json); did you mean {folder}?\n")
    assert refusal(folder, "--times", 0.2) == (2, "no snapshot at t = 0.2; the nearest is at 0.1\n")
    (folder / "snapshots/000001.h5").write_text("damaged")
    status, message = refusal(folder)
    assert status == 4
    assert "000001.h5 cannot be read" in message
    Path(folder / "run.json").write_text(json.dumps({"format": 4}))
    assert "needs a newer Ecotone" in refusal(folder)[1]


def test_a_phase_portrait_has_the_models_nullclines_and_directions(ecotone):
    run = load_run(ecotone.run("lotka-volterra").folder)
    axes = dict(draw_all(run))["phase"].axes[0]
    _, arrows, prey_still, predators_still = axes.collections
    assert prey_still.get_paths()[0].vertices[:, 1] == approx(2)
    assert predators_still.get_paths()[0].vertices[:, 0] == approx(1)
    u, v = arrows.X, arrows.Y
    assert np.arctan2(arrows.V, arrows.U) == approx(np.arctan2(v * (u - 1), u * (2 - v)))


def test_a_title_stays_text_while_powers_of_ten_are_typeset(ecotone):
    run = load_run(ecotone.run("lotka-volterra-crash", r"title=$5^^\\nonsense$").folder)
    figure = dict(draw_all(run))["totals"]
    figure.savefig("totals.png")
    assert figure.axes[0].get_yscale() == "log"
    assert all(label.get_parse_math() for label in figure.axes[0].get_yticklabels())


@pytest.mark.slow
def test_a_run_or_a_sweep_draws_itself_on_request(ecotone):
    answer = json.loads(ecotone("run", "leslie-gower", "--plot", "--json").stdout)
    assert Path(answer["directory"], "plots/totals.png").is_file()
    told = ecotone("sweep", "leslie-gower", "--vary=b=0.2,0.3", "--plot", "-o", "two").stdout
    assert Path(told.splitlines()[-1]).read_bytes().startswith(b"\x89PNG")
    Path("linked").symlink_to(ecotone.path)
    words = ["./linked", "run", "leslie-gower", "--plot", "-o", "by-link"]
    subprocess.run(words, env={"PATH": "nowhere"}, check=True)
    shutil.copy(ecotone.path, "alone")
    words = ["./alone", "run", "leslie-gower", "--plot", "-o", "bare"]
    done = subprocess.run(words, env={"PATH": "nowhere"}, capture_output=True, text=True)
    assert (done.returncode, "run: ecotone-plot bare" in done.stderr) == (4, True)
    assert ecotone.read("bare").record["status"] == "finished"


@pytest.mark.slow
def test_a_reader_that_leaves_early_costs_no_picture(ecotone):
    folder = ecotone.run("leslie-gower").folder
    words = [ecotone.path.with_name("ecotone-plot"), folder, "--dpi=30"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as drawing:
        drawing.stdout.close()
    assert drawing.returncode == 0
    assert len(list(folder.glob("plots/*"))) == 3


def test_only_draws_the_pictures_that_it_names(ecotone, lopsided, capsys):
    folder = ecotone.run(lopsided).folder
    assert main([str(folder), "--only", "profiles"]) == 2
    assert "no picture 'profiles'; choose from totals, phase, maps" in capsys.readouterr().err
    assert not (folder / "plots").exists()
    assert main([str(folder), "--only", "maps,totals", "--dpi", "40", "--o", "some"]) == 0
    assert sorted(path.name for path in Path("some").iterdir()) == ["maps.png", "totals.png"]
    assert main([str(folder), "--only", "maps", "--dpi", "40"]) == 0
    assert (folder / "plots/maps.png").read_bytes() == Path("some/maps.png").read_bytes()
