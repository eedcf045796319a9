"""Maps that vary in time, against the formulas that made them."""

import math
from pathlib import Path

import ecotone as package
import h5py
import numpy as np
import pytest
import tifffile
import xarray as xr
from pytest import approx

X, Y = np.arange(16) + 0.5, np.arange(12) + 0.5
MONTHS = np.arange(12.0)
RAIN = 1 + np.cos(X / 3 + MONTHS[:, None, None]) * Y[:, None] / 15
HELD = "(1 + cos(x/3 + mod(floor(t), 12))*y/15)"
CASE = """
    accuracy = "unchecked"
    parameters.r = 0.3
    maps.rain = {file = "rain.nc", times = {first = 0, every = 1}, between = "hold", period = 12}
    reaction.n = "r*n*(rain - n)"
    diffusion.n = 0.5
    domain = {x = [0, 16], y = [0, 12], cells = [16, 12]}
    initial.n = 0.5
    time = {end = 15, tolerance = 1e-8}
"""


def write_netcdf(values=RAIN, times=MONTHS, unit="days since 2001-01-01", order=("time", "y", "x")):
    with h5py.File("rain.nc", "w") as file:
        axes = [("time", "y", "x").index(name) for name in order]
        rain = file.create_dataset("rain", data=np.transpose(values, axes))
        for place, name in enumerate(order):
            scale = file.create_dataset(name, data={"time": times, "y": Y, "x": X}[name])
            scale.make_scale(name)
            rain.dims[place].attach_scale(scale)
        file["time"].attrs["units"] = np.bytes_(unit)


def last(run):
    return list(run.snapshots().values())[-1]["n"]


def by_the_formula(ecotone, *overrides, formula=HELD):
    text = "\n".join(line for line in CASE.splitlines() if "maps." not in line)
    return ecotone.run_text(text + f'\ndefinitions.rain = "{formula}"', *overrides)


def complaint(ecotone, *overrides, text=CASE):
    Path("case.toml").write_text(text)
    return ecotone("check", "case.toml", *(f"--set={own}" for own in overrides), status=2).stderr


@pytest.mark.parametrize(
    "change",
    [
        "r=0.3",
        "diffusion.n=0.3*rain",
        'drift.n=["0.3*rain", 0]',
        "taxis.n.rain=0.2",
        "reaction.n=r*n*(rain(t - 2.5) - n)",
        "initial.n=rain",
    ],
)
def test_a_stack_drives_a_run_as_its_formula_does(ecotone, change):
    write_netcdf()
    stacked = last(ecotone.run_text(CASE, change))
    assert stacked == approx(last(by_the_formula(ecotone, change)), abs=1e-7)


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_the_bands_of_a_tiff_are_layers(ecotone, planes):
    bands = RAIN[:, ::-1] if planes == "separate" else np.moveaxis(RAIN[:, ::-1], 0, -1)
    tifffile.imwrite("rain.tif", bands, photometric="minisblack", planarconfig=planes)
    stacked = last(ecotone.run_text(CASE, "maps.rain.file=rain.tif"))
    assert stacked == approx(last(by_the_formula(ecotone)), abs=1e-7)


@pytest.mark.parametrize("order", [("time", "y", "x"), ("x", "y", "time")])
def test_a_files_own_times_are_days_and_are_joined_by_lines(ecotone, order):
    days = np.array([0, 1, 4, 15.0])
    write_netcdf(
        1 + days[:, None, None] * X * Y[:, None] / 900,
        48 + 24 * days,
        "hours since 2001-1-1",
        order,
    )
    text = CASE.replace(', between = "hold", period = 12', "")
    stacked = last(ecotone.run_text(text.replace("{first = 0, every = 1}", '"file"')))
    assert stacked == approx(last(by_the_formula(ecotone, formula="1 + t*x*y/900")), abs=1e-7)


def test_a_large_stack_is_read_as_the_run_goes_on(ecotone):
    write_netcdf()
    fine = ["domain.cells=[1024, 768]", "diffusion.n=0", "reaction.n=rain", "time.step=1"]
    sums = 0.5 + RAIN.sum(axis=0) + RAIN[:3].sum(axis=0)
    assert last(ecotone.run_text(CASE, *fine))[::64, ::64] == approx(sums)


def test_it_resumes_without_the_original_and_sweeps(ecotone):
    write_netcdf()
    whole, first = (
        ecotone.run_text(CASE, "time.step=0.125", f"time.end={end}") for end in (15, 6.5)
    )
    rows = ecotone.sweep("case.toml", "--vary=r=0.2,0.3")
    assert rows[1]["n_max"] == approx(whole.totals["n"][whole.totals["t"] >= 7.5].max(), rel=1e-2)
    Path("rain.nc").unlink()
    ecotone("resume", first.folder, "--until=15")
    assert np.array_equal(last(ecotone.read(first.folder)), last(whole))


def test_it_serves_a_fit_an_ensemble_and_persistence(ecotone):
    truth = by_the_formula(ecotone, "r=0.45", "output.totals_every=1")
    formula_rate = ecotone.answer("persistence", "case.toml")["growth"]
    rows = [f"{t},{total}" for t, total in zip(*truth.totals.values(), strict=True)]
    Path("counts.csv").write_text("\n".join(["t,n", *rows]))
    write_netcdf()
    Path("case.toml").write_text(CASE)
    fitted = package.fit("case.toml", data="counts.csv", free=["r"], output="fit")
    assert fitted["estimates"]["r"]["value"] == approx(0.45, rel=1e-4)
    assert ecotone.answer("persistence", "case.toml")["growth"] == approx(formula_rate, rel=1e-4)
    Path("case.toml").write_text(CASE + "uncertain.r = {uniform = [0.44999, 0.45001]}")
    package.ensemble("case.toml", runs=3, output="members")
    totals = package.load("members", "members")["n"].to_numpy()
    assert totals == approx([truth.at(15)[0]] * 3, rel=1e-4)


def test_cells_without_any_data_are_no_habitat_and_gaps_are_asked_about(ecotone):
    values = RAIN.copy()
    values[:, 0, 0] = values[4, 5, 6] = math.nan
    write_netcdf(values)
    assert "x = 6.5, y = 5.5 in layer 5" in complaint(ecotone)
    sums = ["diffusion.n=0", "reaction.n=rain", "time.end=12"]
    filled = last(ecotone.run_text(CASE, "maps.rain.fill=7", *sums))
    assert filled[5, 6] == approx(7.5 + np.nansum(values[:, 5, 6]))
    assert np.isnan(filled).sum() == 1
    assert np.isnan(last(ecotone.run_text(CASE, "maps.rain.fill=nodata"))).sum() == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("maps.rain.times=[0, 1]", "12 layers, and 2 times"),
        ("maps.rain.times=[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 10]", "must rise"),
        ("maps.rain.times=monthly", "does not say when"),
        ("maps.rain.period=5", "more than its period"),
        ("maps.rain.range=[0, 1]", "each layer by itself"),
        ("maps.rain.file=ecotone:lake.png", "no layers in time"),
        ("maps.rain.times=file", "not a fixed number of days"),
    ],
)
def test_times_that_cannot_be_meant_are_refused(ecotone, change, words):
    write_netcdf(unit="months since 2001-01-01")
    assert words in complaint(ecotone, change)


def test_a_run_may_not_outlast_its_layers(ecotone):
    write_netcdf()
    text = CASE.replace(", period = 12", "")
    assert "from t = 0 to 12" in complaint(ecotone, text=text)
    assert ecotone.run_text(text, "time.end=12").record["status"] == "finished"


@pytest.mark.parametrize("is_labelled", [False, True])
def test_an_array_in_python_is_a_stack(ecotone, is_labelled):
    formula = last(by_the_formula(ecotone))
    write_netcdf()
    Path("case.toml").write_text(CASE)
    case = package.show("case.toml")
    dates = np.datetime64("2001-01-01") + np.arange(12).astype("m8[D]").astype("m8[ns]")
    labelled = xr.DataArray(RAIN, {"time": dates, "y": Y, "x": X}).transpose("x", "time", "y")
    case["maps"]["rain"] |= {"file": labelled, "times": "file"} if is_labelled else {"file": RAIN}
    assert package.run(case)["n"].values[-1] == approx(formula, abs=1e-7)
