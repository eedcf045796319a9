"""Figures for a journal, and the rest of what Python has beside the commands."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import ecotone as api
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from ecotone._command import main
from matplotlib.colors import LogNorm
from matplotlib.image import imread
from pytest import approx

pytestmark = [
    pytest.mark.usefixtures("ecotone"),
    pytest.mark.filterwarnings("ignore:For a finer space-time"),
]
STILL = {
    "signed": ["u"],
    "parameters": {"rate": 0.0, "title": 2.0},
    "reaction": {"u": "rate*title"},
    "domain": {"x": [0, 6], "y": [10, 14], "cells": [6, 4]},
    "initial": {"u": "x + 10*y"},
    "time": {"end": 1},
}


def test_a_figure_has_its_column_width_labels_and_scale(ecotone):
    folder = ecotone.run("turing-spots-2d", "time.end=1", "domain.cells=[20, 20]").folder
    options = {"species": "v", "labels": {"v": "lynx", "x": "km"}, "limits": {"v": (1e-3, None)}}
    maps = api.plot(folder, title="", cmap="Greys", log=True, **options)["maps"]
    (image,) = maps.axes[0].images
    assert isinstance(image.norm, LogNorm)
    assert (image.norm.vmin, image.cmap.name, maps.texts) == (1e-3, "Greys", [])
    assert (maps.axes[0].get_xlabel(), maps.axes[-1].get_ylabel()) == ("km", "lynx")
    totals = api.plot(folder, before=0.5)["totals"]
    assert totals.axes[0].lines[0].get_xdata()[-1] <= 0.5
    assert main([str(folder), "--width=single", "--dpi=127", "--no-title"]) == 0
    assert {imread(file).shape[1] for file in folder.glob("plots/*.png")} == {85 * 5}
    for wrong in (["--species=w"], ["--cmap=sunny"], ["--width=3"], ["--before=-1"]):
        assert main([str(folder), *wrong]) == 2


def test_a_start_does_not_wash_out_the_end():
    result = api.run(
        STILL, {"reaction.u": "-rate*title*u", "initial.u": "x", "rate": 2.5}, keep=False
    )
    scale = api.plot(result)["maps"].axes[1].images[0].norm
    assert (scale.vmin, scale.vmax) == approx(np.exp(-5) * np.array([0.5, 5.5]), rel=0.01)


def test_a_hundred_species_share_one_panel():
    names = [f"s{i}" for i in range(100)]
    case = {"reaction": {name: f"-{name}" for name in names}, "time": {"end": 1}}
    totals = api.plot(api.run(case, {"initial": dict.fromkeys(names, 1)}))["totals"]
    assert [len(axes.lines) for axes in totals.axes] == [100, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("title", ["狼と鹿", "a \\u001b[31mred \\u0000title"])
def test_other_scripts_and_control_characters_do_no_harm(ecotone, title):
    folder = ecotone.run_text(
        f'title = "{title}"\nreaction.u = 1\ninitial.u = 0\ntime.end = 1'
    ).folder
    assert main([str(folder), "--format=svg", "--label=u=鹿\x07"]) == 0
    assert ElementTree.parse(folder / "plots/totals.svg").getroot().tag.endswith("svg")


def test_a_gallery_its_map_of_kinds_and_the_curves_over_that():
    case = {
        "parameters": {"a": 2, "b": 3},
        "reaction": {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
        "diffusion": {"u": 1, "v": 16},
        "domain": {"x": [0, 40], "cells": 100},
        "accuracy": 0.05,
        "initial": {"u": "a + 0.01*normal()", "v": "b/a"},
        "time": {"end": 100},
    }
    sweep = api.sweep(case, {"a": [2, 3], "b": [2, 2.6, 4]}, fields=True)
    is_unstable = sweep["b"] > (1 + sweep["a"] / 4) ** 2
    assert list(sweep["pattern"]) == ["stripes" if one else "uniform" for one in is_unstable]
    figures = api.plot(sweep)
    top, bottom = figures["gallery"].axes[0], figures["gallery"].axes[-1]
    assert (top.get_ylabel(), top.get_title(), bottom.get_xlabel()) == ("4", "stripes", "3")
    plane = api.continuation(case, {"a": (1.5, 3.5), "b": (1.7, 4.5)})
    for figure in (figures["patterns"], api.plot(plane, sweep)["plane"]):
        assert [text.get_text() for text in figure.legends[0].texts][:2] == ["uniform", "stripes"]


def test_arrays_lie_as_results_do_and_leave_no_folder():
    field = api.run(STILL, keep=False)["u"].isel(t=0)
    assert field.sel(x=0.5, y=13.5) == 135.5
    turned = field.transpose().sortby("y", ascending=False).rename(x="lon", y="lat")
    for array in (field.values, field, turned):
        assert (api.run(STILL, {"initial.u": array}, keep=False)["u"][0] == field).all()
    holed = api.run(
        {**STILL, "maps": {"K": field.where(field.x > 1)}}, {"initial.u": "K"}, keep=False
    )
    assert holed["u"][0].values == approx(field.where(field.x > 1).values, nan_ok=True)
    with pytest.raises(api.InputError, match=r"make them agree"):
        api.run(STILL, {"initial.u": field.assign_coords(x=field.x + 50)}, keep=False)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    "rain",
    [
        ([0, 1, 3], [0, 2, 0]),
        np.array([[0, 0], [1, 2], [3, 0]]),
        pd.Series([0, 2, 0], pd.to_datetime(["2020-02-28", "2020-02-29", "2020-03-02"])),
        pd.Series([0, 2, 0], pd.date_range("2020-02-28", periods=4, tz="UTC")[[0, 1, 3]]),
        pd.Series([0, 2, 0], pd.period_range("2020-02-28", periods=4, freq="D")[[0, 1, 3]]),
        pd.Series([0, 2, 0], pd.to_timedelta([0, 1, 3], "D")),
        xr.DataArray([0, 2, 0], {"t": [0, 1, 3]}),
    ],
)
def test_a_series_in_each_form(rain):
    case = {"reaction": {"w": "rain"}, "initial": {"w": 0}, "time": {"end": 3}}
    assert api.run({**case, "series": {"rain": rain}}, keep=False)["w"][-1] == approx(3)


def test_a_result_can_be_edited_and_has_its_parameters_and_probes():
    result = api.run(STILL, {"rate": 1, "probes.nest": [2, 12]})
    assert (result.attrs["rate"], result.attrs["title_"]) == (1, 2)
    assert result["u_probes"].sel(probe="nest")[-1] == approx(124)
    result["u"][0, 0, 0] = -1
    result["u"].values[1, 0, 0] = -2
    assert list(result["u"][:, 0, 0]) == [-1, -2]
    assert api.load(result.attrs["folder"])["u"][0, 0, 0] == 105.5
    figures = api.plot(result)
    assert (figures["maps"].axes[1].images[0].get_array()[0, 0], "probes" in figures) == (-2, True)


def test_every_command_is_a_function(ecotone):
    assert ecotone("--version").stdout == f"ecotone {api.__version__}\n"
    assert api.check(STILL)["cells"] == 24
    assert api.run(api.show("logistic", {"time.end": 2}))["t"][-1] == 2
    assert "logistic" in [model["name"] for model in api.list_cases()["models"]]
    assert "probes" in api.schema()["properties"]
    api.new("mine", "logistic", {"time.end": 7})
    assert api.show(Path("mine.toml"))["time"]["end"] == 7
    assert api.dispersion("turing-spots-2d")["turing"]
    answer = api.amplitude("leslie-gower", {"delta": (5, 30)}, {"b": 0.256}, output="saved")
    assert answer["onsets"] == api.load("saved")["onsets"]
    assert list(api.plot(answer)) == ["amplitude"]
    assert api.lyapunov({"reaction.u": "2 - 2*u", "initial.u": 3, "time.end": 9})[
        "exponents"
    ] == approx([-2], rel=1e-3)
    assert api.section(api.run("leslie-gower-cycle"))["regime"] == "periodic"
    assert api.measure(api.run(STILL))["stationary"]


def test_a_dataset_draws_its_totals_though_an_output_has_their_name():
    case = {
        "reaction": {"u": 0},
        "initial": {"u": 1},
        "domain": {"x": [0, 3], "cells": 4},
        "outputs": {"u_total": "2*total(u)"},
        "time": {"end": 1},
    }
    line = api.plot(api.run(case))["totals"].axes[0].lines[0]
    assert line.get_ydata() == approx(3)


def test_importing_the_package_leaves_matplotlib_for_later():
    code = "import sys, ecotone; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
