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
from matplotlib.image import imread
from pytest import approx

STORE = Path(__file__).with_name("format-1")
STOPPED = ["landscape", "constraint-grid", "constraint-local"]
LOCAL = {"totals", "phase"}
LINE = {*LOCAL, "profiles", "space-time"}
PICTURES = {
    "fixed": LINE,
    "automatic": LINE,
    "local": LOCAL,
    "landscape": {*LOCAL, "maps"},
    "constraint-grid": LINE,
    "constraint-local": LOCAL,
    "sweep": {"diagram"},
    "continue": {"branches"},
    "continue-spatial": {"branches", "profiles"},
    "dispersion": {"dispersion"},
}


def to_round_off(expected):
    """Versions and processors order their arithmetic differently."""
    return approx(expected, rel=1e-9, abs=0, nan_ok=True)


@pytest.mark.parametrize("kind", ["fixed", "automatic", "local", *STOPPED])
def test_a_stored_run_opens_whole(ecotone, kind):
    stored, run = ecotone.read(STORE / kind), api.load(STORE / kind).load()
    snapshots = stored.snapshots()
    assert run.attrs["status"] == ("stopped" if kind in STOPPED else "finished")
    assert len(snapshots) == (2 if stored.record["axes"] else 0)
    for name in stored.record["variables"]:
        np.testing.assert_array_equal(
            run[f"{name}_total" if snapshots else name], stored.totals[name]
        )
        for time, datasets in snapshots.items():
            np.testing.assert_array_equal(run[name].sel(t=time), datasets[name])


def test_a_stored_landscape_opens_from_its_vtk_files_alone(ecotone):
    shutil.copytree(STORE / "landscape", "out", ignore=shutil.ignore_patterns("*.h5", "*.xdmf"))
    run = api.load("out")
    assert run.equals(api.load(STORE / "landscape"))
    assert (run.u.notnull() == ((run.x - 16) ** 2 + 3 * (run.y - 7) ** 2 < 14**2)).all()


@pytest.mark.parametrize(
    "path", sorted(STORE.glob("*/*.csv")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_a_stored_table_opens_whole(ecotone, path):
    table = api.load(path.parent, path.stem)
    assert table.astype(object).where(table.notna(), "").to_dict("records") == ecotone.table(path)


def test_a_stored_continuation_has_its_branches_and_bifurcations():
    table = api.load(STORE / "continue")
    points = {point["type"]: point["value"] for point in table.attrs["bifurcations"]}
    assert points == approx({"hopf": 0.1998306953, "cycle-fold": 0.2320045}, abs=5e-8)
    assert set(table.kind) == {"steady", "cycle"}
    assert table[table.kind == "cycle"].period.iloc[-1] == approx(27.47649, abs=5e-6)


def test_a_stored_spatial_continuation_has_its_branches_and_bifurcations():
    table = api.load(STORE / "continue-spatial")
    points = json.loads((STORE / "continue-spatial/continue.json").read_text())["bifurcations"]
    assert table.attrs["bifurcations"] == points
    assert list(table[table.bifurcation == "hopf"].b) == [point["value"] for point in points]
    assert list(table.sort_values("b").stable.iloc[[0, -1]]) == [False, True]


def test_a_stored_dispersion_curve_has_its_fastest_wave():
    curve = api.load(STORE / "dispersion")
    fastest = curve.loc[curve.growth.idxmax()]
    assert (fastest.k, fastest.growth) == approx((0.282247, 0.02638467), rel=1e-3)


@pytest.mark.parametrize("kind", PICTURES)
def test_a_stored_result_is_drawn(ecotone, kind):
    plot = ecotone.path.with_name("ecotone-plot")
    subprocess.run([plot, STORE / kind, "-o", "plots", "--dpi=40"], check=True)
    drawn = {path.stem: imread(path) for path in Path("plots").glob("*.png")}
    assert drawn.keys() >= PICTURES[kind]
    assert all(picture[..., :3].std() > 0.05 for picture in drawn.values())


@pytest.mark.parametrize("kind", STOPPED)
def test_a_stored_run_that_was_stopped_ends_as_the_releases_unbroken_one(ecotone, kind):
    shutil.copytree(STORE / kind, "out")
    ecotone("resume", "out")
    # A run that began again would end alike, but would not keep the stored checkpoint.
    checkpoint = (STORE / kind / "checkpoint.h5").read_bytes()
    assert Path("out/checkpoint-previous.h5").read_bytes() == checkpoint

    result, unbroken = ecotone.read("out"), ecotone.read(STORE / "unbroken" / kind)
    assert result.record["status"] == "finished"
    assert result.totals.keys() == unbroken.totals.keys()
    for name, expected in unbroken.totals.items():
        assert result.totals[name] == to_round_off(expected), name
    if unbroken.record["axes"]:
        run = api.load("out").load()
        assert list(run.t) == [0, 2, 8, 10]
        for name, expected in unbroken.snapshots()[10].items():
            assert run.sel(t=10)[name].values == to_round_off(expected), name


@pytest.mark.parametrize("kind", ["fixed", "automatic", "local"])
def test_a_stored_run_of_format_1_opens_and_goes_on(ecotone, kind):
    """Each is the delayed model's figure 3.4, uniform in space, to t = 20."""
    shutil.copytree(STORE / kind, "out")
    first = ecotone.read("out").at(20)
    ecotone("resume", "out", "--until=100")
    result = ecotone.read("out")
    assert result.at(20) == first
    assert result.at(100) == approx([0.56400498, 0.44067905], abs={"local": 1e-7}.get(kind, 2e-3))
    assert list(result.snapshots()) == ([] if kind == "local" else [0, 20, 100])


def test_a_stored_sweep_of_format_1_goes_on(ecotone):
    shutil.copytree(STORE / "sweep", "out")
    ecotone("resume", "out")
    assert [row["u_mean"] for row in ecotone.table("out/sweep.csv")] == approx([10, 20, 30])
