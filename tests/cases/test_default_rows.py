"""The default rows of totals never keep pace with a season."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

PLANE = ["domain.x=[0,1]", "domain.y=[0,1]", "domain.cells=[4,4]", "diffusion.n=0.01"]
# Each gives the rate, and the least and the greatest value of its exact solution from 1.
SEASONS = {
    "sine": ("2*pi*cos(2*pi*t)*n", 1 / math.e, math.e),
    "switch": ("if(mod(t, 1) < 0.5, 2, -2)*n", 1, math.e),
    "kink": ("(max(0, 2*pi*sin(2*pi*t)) + min(0, 2*pi*sin(2*pi*t)))*n/2", 1, math.e),
}


def case(rate, end):
    return f'reaction.n = "{rate}"\ninitial.n = 1\ntime.end = {end}\n'


@pytest.mark.parametrize("season", SEASONS)
@pytest.mark.parametrize(
    ("end", "overrides"), [(2000, []), (2000, ["time.step=0.025"]), (100, PLANE)]
)
def test_a_season_is_not_shown_as_an_equilibrium(ecotone, season, end, overrides):
    rate, least, greatest = SEASONS[season]
    result = ecotone.run_text(case(rate, end), *overrides)
    first_years = result.totals["n"][result.totals["t"] <= 5]
    assert (first_years.min(), first_years.max()) == approx((least, greatest), rel=0.06)
    assert set(range(end + 1)) <= set(result.totals["t"])


def test_rows_fall_between_yearly_harvests(ecotone):
    harvest = 'events.harvest = {every = 1, set = {n = "n/2"}}'
    totals = ecotone.run_text(case("log(2)*n", 2000) + harvest).totals
    assert totals["n"] == approx(2 ** np.mod(totals["t"], 1), rel=1e-5)
    assert totals["n"].max() > 1.8


def test_a_given_interval_is_a_census(ecotone):
    result = ecotone.run_text(case(SEASONS["sine"][0], 20), "output.totals_every=1")
    assert result.totals["n"] == approx(np.ones(21), rel=1e-6)
    assert "warning" not in result.stderr


def test_too_many_seasons_for_the_rows_get_a_warning(ecotone):
    Path("case.toml").write_text(case(SEASONS["sine"][0], 1e6))
    (finding,) = ecotone.answer("check", "case.toml")["findings"]
    assert (finding["code"], finding["remedy"]) == (
        "output-too-sparse",
        {"output.totals_every": 0.05},
    )
