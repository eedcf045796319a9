"""Dates and plain numbers in the files of one case, and advice that is true of its file."""

import math
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx

CASE = """
    parameters.a = 0.02
    series.T.file = "weather.csv"
    reaction.n = "a*T*n"
    initial.n = 1
    time.end = 40
    data.traps = {file = "counts.csv", columns = {count = "n"}, error = "lognormal"}
    fit.free = ["a"]
"""
SUM = 'series.T.file = "weather.csv"\nreaction.n = "T"\ninitial.n = 0\ntime.end = 1\n'


def write_files(weather_is_dated, counts_are_dated, first=date(2023, 3, 1)):
    def time(day, is_dated):
        return first + timedelta(day) if is_dated else day

    rows = "".join(f"{time(day, weather_is_dated)},10\n" for day in range(41))
    Path("weather.csv").write_text("day,T\n" + rows)
    counts = {day: math.exp(0.1 * day + 1e-3 * math.sin(day)) for day in range(10, 41, 5)}
    rows = "".join(f"{time(day, counts_are_dated)},{n}\n" for day, n in counts.items())
    Path("counts.csv").write_text("day,count\n" + rows)
    Path("case.toml").write_text(CASE)


def fitted(ecotone, *overrides):
    return ecotone.answer("fit", "case.toml", *overrides, flags=["-o", "fit", "--force"])


def test_dated_counts_are_placed_by_the_weathers_first_day(ecotone):
    write_files(True, True)
    answer = fitted(ecotone)
    assert answer["estimates"]["a"]["value"] == approx(0.01, rel=1e-3)
    assert answer["first_date"] == "2023-03-01"
    assert not answer["warnings"]


@pytest.mark.parametrize(("is_dated", "undated"), [(True, "data.traps"), (False, "series.T")])
def test_dates_beside_plain_numbers_warn_until_the_case_settles_it(ecotone, is_dated, undated):
    write_files(is_dated, not is_dated)
    assert any(f"{undated} has plain numbers" in text for text in fitted(ecotone)["warnings"])
    settled = fitted(ecotone, f"{undated}.dates=number")
    assert not any("plain numbers" in text for text in settled["warnings"])


def test_a_forecast_warns_where_its_weather_begins_on_another_day(ecotone):
    write_files(True, True)
    fitted(ecotone)
    flags = ["--draw=fit", "--runs=4", "--force"]
    assert not ecotone.answer("ensemble", "case.toml", flags=flags)["warnings"]
    write_files(True, True, date(2023, 5, 1))
    (warning,) = ecotone.answer("ensemble", "case.toml", flags=flags)["warnings"]
    assert "2023-03-01 in the fit" in warning


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("DOY,T\n0,0\n0.5,4\n1,0\n", ""),
        (
            "Date,Time,AP,T\n2023-01-01,12:00,AM,0\n2023-01-01,12:00,PM,4\n"
            "2023-01-01,6:00,PM,2\n2023-01-02,12:00,AM,0\n",
            'series.T.time = ["Date", "Time", "AP"]',
        ),
    ],
)
def test_a_temperature_called_t_and_a_column_of_am_and_pm(ecotone, table, keys):
    Path("weather.csv").write_text(table)
    assert ecotone.run_text(SUM + keys).at(1)[0] == approx(2)


@pytest.mark.parametrize(
    ("table", "keys", "advice"),
    [
        ("day,T\n01.04,1\n11.04,2\n21.04,3\n", "", "a day and a month"),
        ("Time T\n2023-01-01 09:00 1\n2023-01-02 09:00 2\n", "", "each part of a date"),
        (
            "day,T\n31-Jan-23,1\n01-Feb-23,2\n",
            'series.T.dates = "year-month-day"',
            "check the order",
        ),
        (
            "day,T\n0,M\n1,-999\n" + "".join(f"{k},{k % 5}\n" for k in range(2, 40)),
            'series.T.missing = "M"',
            'missing = ["M", -999]',
        ),
    ],
)
def test_the_advice_fits_the_file(ecotone, table, keys, advice):
    Path("weather.csv").write_text(table)
    Path("case.toml").write_text(SUM + keys)
    assert advice in ecotone("check", "case.toml", status=2).stderr


@pytest.mark.parametrize(("zone", "count"), [(" EST", 1), ("-05:00", 0)])
def test_a_named_zone_beside_universal_time_is_warned_of(ecotone, zone, count):
    write_files(True, True)
    for file, clock in (("weather.csv", " 00:00Z"), ("counts.csv", f" 00:00{zone}")):
        header, *rows = Path(file).read_text().splitlines()[:-1]
        Path(file).write_text("\n".join([header, *(row.replace(",", clock + ",") for row in rows)]))
    warnings = fitted(ecotone, "time.end=39")["warnings"]
    assert ["time zone" in warning for warning in warnings] == [True] * count
