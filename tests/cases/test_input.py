"""Case files as people type and save them."""

import json
import math
import os
import random
import re
import resource
import unicodedata
from pathlib import Path

import pytest
from pytest import approx

CLEAN = """title = "Proie et prédateur"  # modèle

[parameters]
é = -0.5
b = 2

[reaction]
"lièvre" = "-é*b*lièvre - lièvre^2*10^-1"

[initial]
"lièvre" = 1

[time]
end = 3
"""

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.encode("latin-1"),
    "windows": CLEAN.replace("\n", "\r\n").replace("modèle", "l\u2019œuf").encode("cp1252"),
    "old-mac": CLEAN.replace("\n", "\r").encode(),
    "decomposed": unicodedata.normalize("NFD", CLEAN).encode(),
    "spaces": CLEAN.replace(" = ", "\u00a0=\u202f").replace(" - ", "\u00a0-\u00a0").encode(),
    "signs": CLEAN.replace("10^-1", "10⁻¹")
    .replace("-", "\u2212")
    .replace("é*b*", "é\u00d7b·")
    .replace("^2", "²")
    .encode(),
}


def errors_for(ecotone, text, **options):
    Path("case.toml").write_text(text)
    return ecotone("check", "case.toml", status=2, **options).stderr


@pytest.mark.parametrize("form", SAVED)
def test_any_way_of_saving_gives_the_clean_result(ecotone, form):
    Path("case.toml").write_bytes(SAVED[form])
    french = {**os.environ, "LC_ALL": "fr_FR.UTF-8"}
    record = json.loads(ecotone("run", "case.toml", "--json", env=french).stdout)
    assert record["title"] == "Proie et prédateur"
    assert record["totals"] == {"lièvre": approx(10 / (1 + 9 * 0.049787068367863944), rel=1e-8)}


def test_all_errors_come_together_each_with_its_fix(ecotone):
    text = CLEAN.replace("-0.5", "-0,5").replace("end", "End").replace('" = 1', '" = 2*b')
    message = errors_for(ecotone, text + "[diffusion]\nlièvre = “b”\n[output]\nformats = ['hfd5']")
    for fix in ["é = -0.5", "'end'? Capitals", '"lièvre" = "2*b"', 'lièvre = "b"', "'hdf5'?"]:
        assert fix in message
    lines = re.findall(r"^case\.toml:(\d+):", message, re.MULTILINE)
    assert lines == ["4", "11", "13", "14", "16", "18"]  # End is unknown, and so end is missing.


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    ],
)
def test_totals_saved_by_a_spreadsheet_give_the_same_section(ecotone, change):
    folder = ecotone.run("leslie-gower-cycle").folder
    expected = ecotone("section", folder).stdout
    path = folder / "totals.csv"
    text = path.read_text()
    path.write_bytes(change(text))
    assert ecotone("section", folder).stdout == expected
    path.write_text(text.replace("\n1,", "\n1,5,"))
    assert "totals.csv:7: this row has 4 numbers" in ecotone("section", folder, status=4).stderr


def chain(count, link):
    lines = [f'd{i + 1} = "{link.format(f"d{i}", i)}"' for i in range(count)]
    return "\n".join(
        ["extends = 'logistic'", f"reaction.u = 'd{count}'", "[definitions]", "d0 = 'u'", *lines]
    )


TOO_MUCH = {
    "1 MB": "#" * 1_000_001,
    "16 parts": "a." * 400_000 + "a = 1",
    "nested value": "a = " + "[" * 100_000,
    "2000 keys": "\n".join(f"p{i} = 1" for i in range(60_000)),
    "100 species": "[reaction]\n" + "\n".join(f"u{i} = 0" for i in range(101)),
    "levels of nesting": f"reaction.u = '{'(' * 9000}u'",
    "20000 characters": f"reaction.u = '{'u+' * 400_000}u'",
    "50 deep": chain(1000, "{0} + 1"),
    "200 delayed values": chain(40, "{0} + {0}(t - 1.5^{1})"),
    "20000 operations": chain(45, "{0}" + "*u + 1" * 3000),
    "did you mean": "[parameters]\n"
    + "\n".join(f"rate_{i} = '{'rat_1 + ' * 50}1'" for i in range(1900)),
    "memory": "extends = 'spirals-2d'\ndomain.cells = [100000, 100000]",
    "snapshots": "extends = 'invasion-1d'\noutput.snapshot_every = 1e-4",
    "rows": "extends = 'logistic'\noutput.totals_every = 1e-9",
}


@pytest.mark.parametrize("limit", TOO_MUCH)
def test_each_limit_is_refused_by_name_in_little_memory_and_work(ecotone, limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    assert limit in errors_for(ecotone, TOO_MUCH[limit], preexec_fn=cap)


def test_a_run_that_may_not_fit_on_the_disk_is_warned_of(ecotone):
    frames = ["--set=domain.cells=[4000,4000]", "--set=output.snapshot_every=0.011"]
    assert "of disk where" in ecotone("check", "spirals-2d", *frames).stderr


def test_text_stays_text(ecotone):
    title = r"</a>&\"\u001b[2J\u009b, =$x$"
    Path("odd.toml").write_text(f'extends = "invasion-1d"\ntitle = "{title}"\ntime.end = 1')
    done = ecotone("run", "odd.toml", "-o", "a <b> & 'c'")
    assert not {"\x1b", "\x9b"} & set(done.stdout + done.stderr)
    assert ecotone.read("a <b> & 'c'").record["title"] == json.loads(f'"{title}"')
    ecotone("resume", "a <b> & 'c'", "--until=2")
    assert sorted(path.name for path in Path().iterdir()) == ["a <b> & 'c'", "odd.toml"]


@pytest.mark.parametrize("seed", range(8))
def test_what_show_prints_runs_to_the_same_result(ecotone, seed):
    chance = random.Random(seed)
    case = chance.choice(["invasion-1d", "turing-spots-2d", "delay-1d", "delay-2d"])
    overrides = [
        f"time.end={chance.uniform(0.5, 2)}",
        f"delta={chance.random()}/3",
        f"seed={chance.getrandbits(62)}",
        f"time.step={chance.choice(['auto', chance.uniform(0.05, 0.1)])}",
        f"boundary.u={chance.choice(['absorbing', 'periodic', '{value = 0.1}'])}",
        f"initial.v=0.1 + {chance.random() / 10}*uniform()",
        "time.tolerance=1e-3",
    ]
    Path("shown.toml").write_text(ecotone("show", case, *(f"--set={o}" for o in overrides)).stdout)
    direct, shown = ecotone.run(case, *overrides).folder, ecotone.run("shown.toml").folder
    for name in ("totals.csv", "snapshots/000001.h5"):
        assert (direct / name).read_bytes() == (shown / name).read_bytes()


@pytest.mark.parametrize("rate", ["n∗2 ‐ 1", "n∙4∕2 ‑ 1", "2·n\u3000−\u20601", "n×4⁄2 – 1"])
def test_a_formula_takes_every_sign_that_is_pasted_from_a_paper(ecotone, rate):
    result = ecotone.run_text(f'reaction.n = "{rate}"\ninitial.n = 1\ntime.end = 1')
    assert result.at(1) == approx([(1 + math.exp(2)) / 2], rel=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        "time.end=2024-12-31",
        'output.snapshot_times=["2024-06-01"]',
        "analysis.transient=2024-03-01",
    ],
)
def test_a_date_of_the_calendar_is_no_subtraction(ecotone, change):
    assert "calendar" in ecotone("check", "logistic", f"--set={change}", status=2).stderr


def test_a_snapshot_that_is_set_beyond_the_end_is_warned_of(ecotone):
    assert "beyond-the-run" in ecotone.codes("check", "invasion-1d", "output.snapshot_times=[1e6]")


@pytest.mark.parametrize("value", ["2024-12-31", "nan"])
def test_an_odd_value_in_a_scenario_is_shown_as_json(ecotone, value):
    Path("case.toml").write_text(f'extends = "logistic"\nscenarios.odd.r = {value}')
    assert "odd" in ecotone.answer("show", "case.toml")["scenarios"]


@pytest.mark.parametrize("command", ["sweep", "persistence", "continue"])
def test_a_key_is_not_varied_twice_under_two_spellings(ecotone, command):
    count = ":2" if command == "sweep" else ""
    varied = [f"--vary=r=1:2{count}", f"--vary=parameters.r=3:4{count}"]
    assert "varied twice" in ecotone(command, "logistic", *varied, status=2).stderr
