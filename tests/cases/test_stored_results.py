"""What a release stored must open and resume in every later version.

The folders are never made again; store_results.py adds to them.
"""

import json
import shutil
import subprocess
from pathlib import Path

import ecotone as api
import numpy as np
import pytest
from ecotone._snapshots import read_rates
from matplotlib.image import imread
from pytest import approx
from stored_cases import RUNS_2

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "format-1", HERE / "format-2"
LOCAL = {"totals", "phase"}
LINE = {*LOCAL, "profiles", "space-time"}
STOPPED = [
    *(FIRST / name for name in ("landscape", "constraint-grid", "constraint-local")),
    *(SECOND / name for name in RUNS_2),
]
FINISHED = [FIRST / "fixed", FIRST / "automatic", FIRST / "local", SECOND / "portrait"]
PICTURES = {
    FIRST / "fixed": LINE,
    FIRST / "automatic": LINE,
    FIRST / "local": LOCAL,
    FIRST / "landscape": {*LOCAL, "maps"},
    FIRST / "constraint-grid": LINE,
    FIRST / "constraint-local": LOCAL,
    FIRST / "sweep": {"diagram"},
    FIRST / "continue": {"branches"},
    FIRST / "continue-spatial": {"branches", "profiles"},
    FIRST / "dispersion": {"dispersion"},
    SECOND / "merson": LINE,
    SECOND / "placed": {"totals", "maps", "landscape", "probes"},
    SECOND / "portrait": LOCAL,
    SECOND / "gallery": {"gallery"},
    SECOND / "plane": {"plane"},
    SECOND / "amplitude": {"amplitude"},
    SECOND / "verify": {"convergence"},
}


def name_of(path):
    return str(path.relative_to(HERE))


def to_round_off(expected):
    """Versions and processors order their arithmetic differently."""
    return approx(expected, rel=1e-9, abs=0, nan_ok=True)


@pytest.mark.parametrize("folder", [*FINISHED, *STOPPED], ids=name_of)
def test_a_stored_run_opens_whole(ecotone, folder):
    stored, run = ecotone.read(folder), api.load(folder).load()
    snapshots, has_space = stored.snapshots(), bool(stored.record["axes"])
    assert run.attrs["status"] == ("stopped" if folder in STOPPED else "finished")
    assert not has_space or len(run.t) == 2
    for name in stored.record["variables"]:
        np.testing.assert_array_equal(
            run[f"{name}_total" if has_space else name], stored.totals[name]
        )
        for time, datasets in snapshots.items():
            np.testing.assert_array_equal(run[name].sel(t=time), datasets[name])


@pytest.mark.parametrize("folder", [FIRST / "landscape", SECOND / "placed"], ids=name_of)
def test_a_stored_run_opens_and_is_exported_from_its_vtk_files_alone(ecotone, folder):
    shutil.copytree(folder, "out", ignore=shutil.ignore_patterns("*.h5", "*.xdmf"))
    assert api.load("out").equals(api.load(folder))
    ecotone("export", "out", "--to=from-vtk.tif")
    ecotone("export", folder, "--to=from-hdf5.tif")
    assert Path("from-vtk.tif").read_bytes() == Path("from-hdf5.tif").read_bytes()


def test_a_stored_landscape_has_its_habitat():
    run = api.load(FIRST / "landscape")
    assert (run.u.notnull() == ((run.x - 16) ** 2 + 3 * (run.y - 7) ** 2 < 14**2)).all()


def test_a_stored_portrait_has_its_rates_and_equilibria():
    x, y, dx_dt, _ = read_rates(SECOND / "portrait")
    prey, predators = np.meshgrid(x, y)
    assert dx_dt == approx(prey * (1 - prey) - 3 * prey * predators / (prey + 0.08), abs=1e-12)
    found = json.loads((SECOND / "portrait/equilibria.json").read_text())["equilibria"]
    assert approx(0.0237668918) in [equilibrium["state"]["u"] for equilibrium in found]


@pytest.mark.parametrize("path", sorted(HERE.glob("format-*/*/*.csv")), ids=name_of)
def test_a_stored_table_opens_whole(ecotone, path):
    table = api.load(path.parent, path.stem)
    assert table.astype(object).where(table.notna(), "").to_dict("records") == ecotone.table(path)


def test_a_stored_continuation_has_its_branches_and_bifurcations():
    table = api.load(FIRST / "continue")
    points = {point["type"]: point["value"] for point in table.attrs["bifurcations"]}
    assert points == approx({"hopf": 0.1998306953, "cycle-fold": 0.2320045}, abs=5e-8)
    assert set(table.kind) == {"steady", "cycle"}
    assert table[table.kind == "cycle"].period.iloc[-1] == approx(27.47649, abs=5e-6)


def test_a_stored_spatial_continuation_has_its_branches_and_bifurcations():
    table = api.load(FIRST / "continue-spatial")
    points = json.loads((FIRST / "continue-spatial/continue.json").read_text())["bifurcations"]
    assert table.attrs["bifurcations"] == points
    assert list(table[table.bifurcation == "hopf"].b) == [point["value"] for point in points]
    assert list(table.sort_values("b").stable.iloc[[0, -1]]) == [False, True]


def test_a_stored_dispersion_curve_has_its_fastest_wave():
    curve = api.load(FIRST / "dispersion")
    fastest = curve.loc[curve.growth.idxmax()]
    assert (fastest.k, fastest.growth) == approx((0.282247, 0.02638467), rel=1e-3)


@pytest.mark.parametrize("folder", PICTURES, ids=name_of)
def test_a_stored_result_is_drawn(ecotone, folder):
    plot = ecotone.path.with_name("ecotone-plot")
    subprocess.run([plot, folder, "-o", "plots", "--dpi=40"], check=True)
    drawn = {path.stem: imread(path) for path in Path("plots").glob("*.png")}
    assert drawn.keys() >= PICTURES[folder]
    assert all(picture[..., :3].std() > 0.05 for picture in drawn.values())


@pytest.mark.parametrize("folder", STOPPED, ids=name_of)
def test_a_stored_run_that_was_stopped_ends_as_the_releases_unbroken_one(ecotone, folder):
    shutil.copytree(folder, "out")
    ecotone("resume", "out")
    # A run that began again would end alike, but would not keep the stored checkpoint.
    checkpoint = (folder / "checkpoint.h5").read_bytes()
    assert Path("out/checkpoint-previous.h5").read_bytes() == checkpoint

    result, unbroken = ecotone.read("out"), ecotone.read(folder.parent / "unbroken" / folder.name)
    assert result.record["status"] == "finished"
    for table in unbroken.folder.glob("*.csv"):
        rows = zip(ecotone.table(result.folder / table.name), ecotone.table(table), strict=True)
        for row, expected in rows:
            assert row.pop("event", None) == expected.pop("event", None)
            assert row == to_round_off(expected), table.name
    if unbroken.record["axes"]:
        run = api.load("out").load()
        assert list(run.t) == [0, 2, 8, 10]
        for name, expected in unbroken.snapshots().get(10, {}).items():
            assert run.sel(t=10)[name].values == to_round_off(expected), name


@pytest.mark.parametrize("kind", ["fixed", "automatic", "local"])
def test_a_stored_run_of_format_1_opens_and_goes_on(ecotone, kind):
    """Each is the delayed model's figure 3.4, uniform in space, to t = 20."""
    shutil.copytree(FIRST / kind, "out")
    first = ecotone.read("out").at(20)
    ecotone("resume", "out", "--until=100")
    result = ecotone.read("out")
    assert result.at(20) == first
    assert result.at(100) == approx([0.56400498, 0.44067905], abs={"local": 1e-7}.get(kind, 2e-3))
    assert list(result.snapshots()) == ([] if kind == "local" else [0, 20, 100])


def test_a_stored_sweep_of_format_1_goes_on(ecotone):
    shutil.copytree(FIRST / "sweep", "out")
    ecotone("resume", "out")
    assert [row["u_mean"] for row in ecotone.table("out/sweep.csv")] == approx([10, 20, 30])


@pytest.mark.parametrize("folder", [FIRST / "landscape", SECOND / "placed"], ids=name_of)
def test_force_knows_every_file_of_a_stored_run(ecotone, folder):
    shutil.copytree(folder, "out")
    ecotone("run", "logistic", "-o", "out", "--force")
    fresh = ecotone.run("logistic").folder
    assert {path.name for path in Path("out").iterdir()} == {path.name for path in fresh.iterdir()}
