"""[series]: tables as people save them, and their integrals."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

ROOT = Path(__file__).parents[2]
# Each table has 1.5 at time 0, 2.5 at time 1 and 4.5 at time 3.
INTEGRAL = 9
TABLES = {
    "plain": "day,mm\n0,1.5\n1,2.5\n3,4.5\n",
    "no last newline": "day,mm\r\n0,1.5\r\n1,2.5\r\n3,4.5",
    "semicolons": "day;mm\n0;1,5\n1;2,5\n3;4,5\n",
    "excel's hint": "sep=;\nday;mm;\n0;1,5;\n1;2,5;\n3;4,5;\n;;\n",
    "tabs": "day\tplace\tmm\n0\tOld Mill\t1,5\n1\tOld Mill\t2,5\n3\tOld Mill\t4,5\n",
    "spaces": "  day    mm\n    0   1.5\n    1   2.5\n    3   4.5\n",
    "title": 'Rain, at 12 m; 5" gauge\n\nday,mm\n0,1.5\n1,2.5\n3,4.5\n',
    "block above": "latitude,longitude\n52.5,13.4\n\nday,mm\n0,1.5\n1,2.5\n3,4.5\n",
    "units and notes": "day,mm\n(d),(mm/d)\n0,1.5\n# moved\n1,2.5\n3,4.5\nTotal,8.5\nSource: us\n",
    "commented header": "# day, mm\n0, 1.5\n1, 2.5\n3, 4.5\n",
    "quotes": '"","day","a ""b"",\nc","mm"\n"1","0","x,y","1,5"\n"2","1",,"2,5"\n"3","3",,"4,5"\n',
    "gaps": "day,mm\n0,1.5\n0.5,NA\n1,2.5\n2,\n2.5\n3,4.5\n",
    "dates": "day,mm\n2024-02-28,1.5\n2024-02-29,2.5\n2024-03-02,4.5\n",
    "hours": "day,mm\n2023-12-31T06:00Z,1.5\n2024-01-01 07:00+01:00,2.5\n2024-01-03T06:00:00,4.5\n",
    "packed dates": "day;mm\n20231231;1.5\n20240101;2.5\n20240103;4.5\n",
    "packed hours": "day;mm\n2023123112;1.5\n2024010112;2.5\n2024010312;4.5\n",
    "days of the year": "day,mm\n2023365,1.5\n2024001,2.5\n2024003,4.5\n",
    "row of formats": "day\tmm\n20d\t14n\n0\t1.5\n1\t2.5\n3\t4.5\n",
    "days first": "day;mm\n31.12.2023;1,5\n01.01.2024;2,5\n03.01.2024;4,5\n",
    "months first": "day,mm\n12/31/2023,1.5\n1/1/2024,2.5\n1/3/2024,4.5\n",
    "three decimals": "day;mm;wind\n0;1,500;0,2\n1;2,500;1\n3;4,500;2\n",
    "named months": "day,mm\n31-Dec-2023,1.5\n1 January 2024,2.5\n3.Jan.2024,4.5\n",
    "name first": 'day,mm\n"Sun, Dec 31, 2023",1.5\n"Jan 1st, 2024",2.5\n"Jan 3, 2024",4.5\n',
    "am and pm": "day,mm\n12/31/2023 12:00 AM,1.5\n12/31/2023 24:00,2.5\n"
    "1/2/2024 12:00 p.m. -12:00,4.5\n",
    "zones": "day,mm\n2024-03-30 06:00 CET,1.5\n2024-03-31 07:00 CEST,2.5\n"
    "2024-04-02 07:00 CEST,4.5\n",
    "remarks": "day,mm\n0,1.5,new gauge\n1,2.5 # dew, too\n3,4.5\n",
    "remarks after spaces": "day mm\n0 1.5 new gauge\n1 2.5 # 3 leaves\n3 4.5\n",
    "a blank cell": "day   mm   max\n0    1.5   9.0\n0.5        9.0\n1    2.5\n3    4.5   9.0\n",
    "exponents": "day,mm\n0,15E-1\n1.0e0,+2.5\n3,.45e1\n",
}


def write_case(table, keys='time = "day", column = "mm"', rate="rain", encoding="utf-8"):
    Path("rain.csv").write_bytes(table.encode(encoding))
    Path("case.toml").write_text(f"""
        signed = ["n"]
        series.rain = {{file = "rain.csv"{"," if keys else ""} {keys}}}
        reaction.n = "{rate}"
        initial.n = 0
        time.end = 3
    """)


def integral(ecotone, *overrides):
    result = ecotone.run("case.toml", *overrides)
    assert result.record["warnings"] == []
    return result.record["totals"]["n"]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_as_it_was_saved(ecotone, name):
    write_case(TABLES[name])
    assert integral(ecotone) == approx(INTEGRAL, rel=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_headings_may_have_any_encoding(ecotone, encoding):
    write_case(
        "día;T (°C)\n0;1,5\n1;2,5\n3;4,5\n", 'time = "día", column = "T (°C)"', "rain", encoding
    )
    assert integral(ecotone) == approx(INTEGRAL)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (TABLES["title"], ""),
        ("0,1.5\n1,2.5\n3,4.5\n", ""),
        (",MM,Day\n1,1.5,0\n2,2.5,1\n3,4.5,3\n", 'column = "mm"'),
        ("t,wind,rain\n0,7,1.5\n1,7,2.5\n3,7,4.5\n", ""),
        ("1.5,7,0\n2.5,7,1\n4.5,7,3\n", "time = 3, column = 1"),
        ("day,mm\n0,1.5\n1,2.5\n2,-999\n3,4.5\n", "missing = -999"),
        ("day;mm\n0;1,500\n1;2,500\n3;4,500\n", 'decimal = ","'),
        ("day,mm\n0,1.5\n0.5,6999\n1,2.5\n2,-999\n3,4.5\n", "missing = [-999, 6999]"),
        ("YEAR,MO,DY,T2M\n2023,12,31,1.5\n2024,1,1,2.5\n2024,1,3,4.5\n", ""),
        ("Date,Time,mm\n2024-01-01,0:00,1.5\n2024-01-02,0:00,2.5\n2024-01-03,24:00,4.5\n", ""),
        (
            "date,tz,mm\n2024-03-09 6:00,EST,1.5\n2024-03-10 7:00,EDT,2.5\n2024-03-12 7:00,EDT,4.5",
            "",
        ),
        ("day,mm\n0,1.5\n1,2.5\n2,M\n3,4.5\n", 'missing = "M"'),
        ("day,year,mm\n0,2023,1.5\n1,2024,2.5\n3,2024,4.5\n", 'column = "mm"'),
        ("YEAR,DOY,T2M\n2023,365,1.5\n2024,1,2.5\n2024,3,4.5\n", ""),
        ("Day,Month,Year,mm\n31,Dec,2023,1.5\n1,Jan,2024,2.5\n3,Jan,2024,4.5\n", ""),
        ("J;M;T;mm\n2023;12;31;1,5\n2024;1;1;2,5\n2024;1;3;4,5\n", 'time = ["J", "M", "T"]'),
        ("2023,365,1.5\n2024,1,2.5\n2024,3,4.5\n", "time = [1, 2]"),
        ("Y,D,H,mm\n2023,365,630,1.5\n2023,366,630,2.5\n2024,3,630,4.5\n", "time = [1, 2, 3]"),
        ("date,time,mm\n2024-01-01,00:00,1.5\n2024-01-01,24:00,2.5\n2024-01-04,00:00,4.5\n", ""),
        ("day,mm\n231231,1.5\n240101,2.5\n240103,4.5\n", 'dates = "year-month-day"'),
        ("day,mm\n31122023,1.5\n01012024,2.5\n03012024,4.5\n", 'dates = "day-month-year"'),
        ("day,mm\n0,1.5\n1,2.5\n#2,9\n3,4.5\n", ""),
        ("day,mm\n1/2/24,1.5\n2/2/24,2.5\n4/2/24,4.5\n", 'dates = "day-month-year"'),
        ("day,mm\n2/1/2024,1.5\n2/2/2024,2.5\n2/4/2024,4.5\n", 'dates = "month-day-year"'),
    ],
)
def test_columns_and_signs_can_be_left_out_or_named(ecotone, table, keys):
    write_case(table, keys)
    assert integral(ecotone) == approx(INTEGRAL)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ('day,mm\n0,"1,500"\n1,"2,500"\n3,"4,500"\n', 'decimal = "."'),
        ("day;mm\n0;1.500,0\n1;2.500\n3;4.500,00\n", ""),
        ("day;mm\n0;1 500\n1;2\u00a0500\n3;4'500\n", ""),
    ],
)
def test_thousands_are_read_where_they_are_plain(ecotone, table, keys):
    write_case(table, keys)
    assert integral(ecotone) == approx(1000 * INTEGRAL)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('day,mm\n0,"1,500"\n3,"4,500"\n', "decimals or thousands"),
        ("day;mm;wind\n0;1.500;0,2\n3;900;1\n", "decimals or thousands"),
        ("day;mm\n0;1,5\n3;4.5\n", "one decimal sign"),
        ("day,mm\n0,1,5\n3,4,5\n", "separate the cells with ';'"),
        ("day,mm\n01/02/2024,1\n02/02/2024,1\n05/02/2024,1\n", "ambiguous"),
        ("day,mm\n2023-02-28,1\n2023-02-29,1\n2023-03-05,1\n", "not a day of the calendar"),
        ("day,mm\n0,1\n2,1\n1,1\n3,1\n", "sort the rows"),
        ("day,mm\n0,1\n0,2\n3,1\n", "one row for each time"),
        ("day,mm\n0,1\n,2\n3,1\n", "no time in line 3"),
        ("day,mm\n0,1\n1,-9999\n3,1\n", "missing = -9999"),
        ("day,mm\n0,1\n1,-7999\n3,2\n", "missing = -7999"),
        ("day,mm\n0,1\n1,9.96921e36\n3,2\n", "missing = 9.96921e+36"),
        ("day,mm\n0,1\n1,-9999\n2,-8888\n3,2\n", "far from its other values"),
        ("day;mm\n0;950\n1;1.020\n3;980\n", "decimals or thousands"),
        ("day mm max\n0 1.5 9.0\n1 9.0\n3 1.5 9.0\n", "write NA for each gap"),
        ("day,mm\n202401,1\n202402,1\n", 'dates = "month", "week" or "number"'),
        ("day,mm\n202452,1\n202501,1\n", 'dates = "week" or "number"'),
        ("day,mm\n2001-02,1\n2002-03,1\n", 'dates = "season"'),
        ("day,mm\n2020.11,1\n2020.12,1\n2021.01,1\n", 'dates = "month" or "number"'),
        ("day,mm\n27 Apr 2021,1\n04 Mai 2021,2\n11 Mai 2021,3\n", "'04 Mai 2021' in line 3"),
        ("day,mm\n364,1\n365,1\n1,1\n", "spread over more columns"),
        ("day,mm\n2024-01-01 6:00 EST,1\n2024-01-09 6:00 CET,1\n", "write offsets"),
        ("day,mm,note\n0,1,5,dry\n3,4,5,wet\n", "separate the cells with ';'"),
        ("day,mm\n0,1\n1,2 mm\n3,1\n", "'2 mm' in line 3"),
        ("day,mm\nfirst,1\n1,1\n3,1\n", "'first' in line 2"),
        ("day,mm\n0,1\n1,#DIV/0!\n3,1\n", "'#DIV/0!' in line 3"),
        ("day,mm,mm\n0,1,2\n3,1,2\n", "2 columns headed"),
        ("day,cm\n0,1\n3,1\n", "its headings are day and cm"),
        ("day,mm\n0,1\n", "fewer than two"),
        ("", "no rows"),
        ("day,mm\n0,1\n2,1\n", "lower time.end"),
        ("day,mm\n1990,1\n2020,1\n", "raise time.start"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(ecotone, table, cause):
    write_case(table)
    assert cause in ecotone("check", "case.toml", status=2).stderr


@pytest.mark.parametrize(
    "overrides",
    [[], ["time.step=0.7"], ["domain.x=[0,1]", "domain.cells=[9]"]],
    ids=["local", "fixed", "grid"],
)
@pytest.mark.parametrize(
    ("keys", "rate", "right"),
    [
        ('between = "hold", period = 4', "rain", 100 * (1.5 + 5 + 4.5)),
        ("period = 4", "rain", 100 * (INTEGRAL + 3)),
        ('between = "hold", period = 4', "if(t < 2, rain(t - 1.5), 0)", 1.25 + 4.5 + 0.75),
    ],
)
def test_a_series_is_held_repeated_and_delayed(ecotone, keys, rate, right, overrides):
    write_case(TABLES["plain"], keys, rate)
    assert integral(ecotone, "time.end=400", *overrides) == approx(right, rel=1e-6)


@pytest.mark.parametrize(
    ("times", "keys", "start", "end"),
    [
        (["202452", "202501"], 'dates = "week"', 0, 7),
        (["2020-W53", "2021-W02"], "", 0, 14),
        (["202401", "202403"], 'dates = "month"', 0, 60),
        (["2023.09", "2023.1"], 'dates = "month"', 0, 30),
        (["Jan-24", "Mar-24"], 'dates = "month"', 0, 60),
        (["01/2024", "03/2024"], "", 0, 60),
        (["Jan 2024", "Mar 2024"], "", 0, 60),
        (["202401", "202403"], 'dates = "number"', 202401, 202403),
        (["1999/00", "2002/03"], 'dates = "season"', 1999, 2002),
    ],
)
def test_weeks_months_and_seasons_have_their_lengths(ecotone, times, keys, start, end):
    write_case("day,mm\n{},0\n{},2\n".format(*times), keys)
    assert integral(ecotone, f"time.start={start}", f"time.end={end}") == approx(end - start)


@pytest.mark.parametrize(
    ("heading", "clocks", "hours"),
    [
        ("Time", ["0000", "0030"], 0.5),
        ("HHMM", ["0", "30"], 0.5),
        ("Time", ["6", "6.5"], 0.5),
        ("Time", ["6.25", "6.75"], 0.5),
        ("hour", ["0", "0.3"], 0.3),
    ],
)
def test_a_time_of_day_may_be_a_number(ecotone, heading, clocks, hours):
    table = "Date,{},mm\n2024-01-01,{},0\n2024-01-02,{},2\n".format(heading, *clocks)
    write_case(table, "time = [1, 2]", rate="rain")
    assert integral(ecotone, "time.end=1") == approx(1 / (1 + hours / 24))


@pytest.mark.parametrize(
    ("table", "keys", "cause"),
    [
        ("Date,Time,mm\n2024-01-01,0.25,1\n2024-01-09,0.75,1\n", "", "a fraction of the day"),
        ("Date;Time;mm\n1.1.2024;06.00;1\n19.1.2024;06.30;1\n", "", "hours and minutes"),
        ("Year,Quarter,mm\n2020,3,1\n2020,4,1\n2021,1,1\n", "time = [1, 2]", "no clear date"),
        ("day,mm\n0,1\n3,1\n", 'dates = "day-month-year"', "no such date"),
    ],
)
def test_numbers_that_may_count_something_else_are_refused(ecotone, table, keys, cause):
    write_case(table, keys)
    assert cause in ecotone("check", "case.toml", status=2).stderr


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("day,mm\n0,1\n3,2\nest. 4,3\nest. 5,3\nTotal,9\n", "'est. 4' in line 4"),
        ("day,mm\n0,1\n3,2\n,3\n", "line 4"),
        ("day,mm\n0,1\n########,2\n3,1\n", "'########' in line 3"),
        ("trap,day,mm\nA,0,1\n#3,1,2\nA,3,1\n", "'#3' in line 3"),
        ("day,mm\n0,6.5\n1,99.0\n2,12.1\n3,8\n", "missing = 99"),
        ("day,mm\n0,0\n1,-9.9\n2,12.1\n3,8\n", "missing = -9.9"),
    ],
)
def test_rows_that_are_left_out_and_small_markers_are_warned_of(ecotone, table, words):
    write_case(table)
    (warning,) = ecotone.answer("check", "case.toml")["warnings"]
    assert words in warning


@pytest.mark.parametrize("stamps", [["2024-01-01", "2024-01-02", "2024-01-04"], [0, 1, 3]])
def test_a_counter_of_rows_is_not_taken_for_the_time(ecotone, stamps):
    table = '"#","Stamp","rain"\n1,{},1.5\n2,{},2.5\n3,{},4.5\n'.format(*stamps)
    write_case(table, "")
    assert "needs 'time'" in ecotone("check", "case.toml", status=2).stderr
    write_case(table, 'time = "Stamp"')
    assert integral(ecotone) == approx(INTEGRAL)


@pytest.mark.parametrize(("peak", "codes"), [(37, []), (412, ["doubtful-series"])])
def test_an_outbreak_is_not_refused_as_a_marker(ecotone, peak, codes):
    write_case(f"day,mm\n0,3\n1,{peak}\n2,5\n3,4\n")
    assert ecotone.codes("check", "case.toml") == codes


def test_a_stored_run_opens_although_its_table_is_now_asked_about(ecotone):
    write_case("day;mm\n0;1.500\n1;2.500\n3;4.500\n", 'decimal = "."')
    stored = ecotone.run("case.toml").folder / "case.toml"
    stored.write_text(stored.read_text().replace("decimal", "between").replace('"."', '"linear"'))
    assert ecotone.codes("check", str(stored)) == ["doubtful-series"]


def test_hours_that_are_left_out_of_a_named_date_are_warned_of(ecotone):
    write_case("day,time,mm\n2024-01-01,06:00,1\n2024-01-09,18:00,2\n")
    assert ecotone.codes("check", "case.toml") == ["doubtful-series"]


def test_one_wet_day_in_a_century_is_seen(ecotone):
    write_case("day,mm\n" + "".join(f"{day},{day == 20000:d}\n" for day in range(36501)))
    assert integral(ecotone, "time.end=36500") == approx(1)


def test_a_delay_needs_earlier_rows_and_a_period_one_round_of_them(ecotone):
    write_case(TABLES["plain"], rate="rain(t - 1)")
    assert "needs them from -1" in ecotone("check", "case.toml", status=2).stderr
    assert integral(ecotone, "time.start=1", "time.end=4") == approx(INTEGRAL)
    write_case(TABLES["plain"], "period = 2")
    assert "more than its period" in ecotone("check", "case.toml", status=2).stderr


def test_long_gaps_and_files_of_different_dates_are_warned_of(ecotone):
    write_case("day,mm\n" + "".join(f"{day},1\n" for day in range(200) if not 50 < day < 99))
    assert ecotone.codes("check", "case.toml") == ["doubtful-series"]
    write_case(TABLES["dates"])
    Path("heat.csv").write_text(TABLES["packed dates"])
    (warning,) = ecotone.answer("check", "case.toml", "series.heat=heat.csv")["warnings"]
    assert "59 days before" in warning


def test_a_run_keeps_its_own_copy(ecotone):
    write_case(TABLES["semicolons"])
    result = ecotone.run("case.toml", "time.end=1")
    Path("rain.csv").unlink()
    shutil.move(result.folder, "moved")
    (copy,) = Path("moved/series").iterdir()
    assert copy.read_text() == TABLES["semicolons"]
    ecotone("resume", "moved", "--until=3")
    assert ecotone.read("moved").at(3) == approx([INTEGRAL])
    assert "lower time.end" in ecotone("resume", "moved", "--until=4", status=2).stderr


def test_the_shipped_weather_is_as_generated_and_drives_its_insect(ecotone):
    file = ROOT / "cases/maps/weather.csv"
    assert file.read_text() == runpy.run_path(str(ROOT / "tests/reference/weather.py"))["table"]()
    heat, rain = np.loadtxt(file, delimiter=",", skiprows=2, usecols=(1, 2)).T

    def rates(t, state, day):
        pools, larvae, adults = state
        temperature = heat[day] + (t - day) * (heat[day + 1] - heat[day])
        warmth = max(0, temperature - 10)
        return [
            rain[day] - 0.1 * pools,
            0.08 * warmth * adults - (warmth / 150 + 0.01 + 0.001 * larvae / (1 + pools)) * larvae,
            warmth / 150 * larvae - (0.3 if temperature < 0 else 0.08) * adults,
        ]

    state = [20, 10, 0]
    for day in range(500):
        state = solve_ivp(rates, (day, day + 1), state, args=(day,), rtol=1e-10, atol=1e-14).y[
            :, -1
        ]
    assert ecotone.run("weather-driven").at(500) == approx(state, rel=1e-5)
