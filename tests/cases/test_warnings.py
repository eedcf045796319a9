"""Steps, cells and numbers that cannot hold the answer say so."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("name", "code", "is_known_before"),
    [
        ("fixed-step-aliased-forcing", "step-too-long", True),
        ("pulse-time-equals", "no-effect", True),
        ("thin-corridor", "thin-feature", True),
        ("thin-founder", "thin-feature", True),
        ("thin-release-mass", "thin-feature", True),
        ("thin-source", "thin-feature", True),
        ("fixed-step-decay-grows", "step-too-long", False),
        ("coarse-front-pinned", "grid-too-coarse", False),
        ("underflow-early-epidemic", "underflow", False),
    ],
)
def test_a_warning_reaches_the_terminal_and_the_record(ecotone, hard, name, code, is_known_before):
    result = ecotone.run(hard(name))
    findings = result.record["findings"]
    assert findings[0]["code"] == code
    assert [finding["text"] for finding in findings] == result.record["warnings"]
    assert f"warning: {findings[0]['text']}" in result.stderr
    assert bool(ecotone.answer("check", hard(name))["findings"]) == is_known_before
    assert result.totals["t"][-1] == result.record["end"]  # A warning ends no run.


def test_the_manual_lists_every_code():
    root = Path(__file__).parents[2]
    lines = (root / "src/support/finding.hpp").read_text().splitlines()
    codes = [line.split('"')[1] for line in lines if line.startswith("inline constexpr")]
    manual = (root / "docs/warnings.md").read_text()
    assert len(codes) > 20
    assert [code for code in codes if f"`{code}`" not in manual] == []


@pytest.mark.parametrize(
    "words",
    [
        ["check", "logistic"],
        ["list"],
        ["equilibria", "leslie-gower"],
        ["dispersion", "turing-spots-2d"],
        ["continue", "leslie-gower", "--vary=b=0.19:0.24"],
        ["amplitude", "leslie-gower", "--vary=delta=5:30"],
        ["sweep", "logistic", "--vary=r=1,2"],
        ["lyapunov", "logistic"],
        ["verify", "logistic"],
    ],
    ids=lambda words: words[0],
)
def test_every_answer_has_a_finding_for_each_warning_and_note(ecotone, words):
    if len(words) > 1:
        Path("case.toml").write_text(f'extends = "{words[1]}"\nevents.never.at = 1e9')
        words = [words[0], "case.toml", *words[2:]]
    answer = json.loads(ecotone(*words, "--json").stdout)
    texts = [finding["text"] for finding in answer["findings"]]
    assert sorted(texts) == sorted(answer["warnings"] + answer.get("notes", []))
    assert texts or words == ["list"]


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("fixed-step-aliased-forcing", []),
        ("fixed-step-decay-grows", []),
        ("fixed-step-chaos", ["r=3.9"]),
    ],
)
def test_the_step_that_is_advised_will_do(ecotone, hard, name, overrides):
    step = ecotone.run(hard(name), *overrides).record["findings"][0]["remedy"]["time.step"]
    result = ecotone.run(hard(name), *overrides, f"time.step={step}")
    assert list(result.record["totals"].values()) == approx([1], rel=1e-2)
    assert result.record["warnings"] == []


@pytest.mark.parametrize("values", ["0.1,3.9", "0.1,0.2,0.3,3.9"], ids=["alone", "in lanes"])
def test_a_long_step_makes_no_chaos_in_a_sweep(ecotone, hard, values):
    first, *_, last = ecotone.sweep(hard("fixed-step-chaos"), f"--vary=r={values}")
    assert (first["regime"], first["reason"]) == ("steady", "")
    assert last["regime"] == "undecided"
    assert "time.step = 1 is too long" in last["reason"]
    assert json.loads(Path("sweep/sweep.json").read_text())["findings"][0]["code"] == "runs-warned"


def test_the_lanes_of_a_sweep_warn_as_single_runs_do(ecotone, hard):
    rows = ecotone.sweep(hard("underflow-early-epidemic"), "--vary=b=360:400:4")
    assert all("range of numbers" in row["reason"] for row in rows)


def test_a_sweep_checks_some_of_its_runs(ecotone, hard):
    text = Path(hard("coarse-front-pinned")).read_text().replace("u = 0.01", 'u = "D"')
    Path("case.toml").write_text(f"parameters.D = 1\n{text}step = 0.1")
    for values, codes in (("0.01,0.02,20,30", ["grid-too-coarse"]), ("20,25,30,35", [])):
        ecotone.sweep("case.toml", f"--vary=D={values}", "--set=time.end=100")
        findings = json.loads(Path("sweep/sweep.json").read_text())["findings"]
        assert [finding["code"] for finding in findings] == codes


@pytest.mark.parametrize(
    ("name", "total"), [("thin-release-mass", 1), ("thin-source", 10), ("thin-founder", math.pi)]
)
def test_averaging_gives_starts_and_sources_their_true_totals(ecotone, hard, name, total):
    still = ["reaction.u=0", "time.end=200"] if name == "thin-founder" else []
    result = ecotone.run(hard(name), "domain.sampling=average", *still)
    assert result.record["totals"]["u"] == approx(total, rel=1e-3)
    assert result.record["warnings"] == []


@pytest.mark.parametrize(
    ("override", "key"),
    [
        ("diffusion.u=if(abs(x - 50.2) < 0.1, 1e-6, 1)", "diffusion.u"),
        ("domain.habitat=abs(x - 50) > 0.2", "domain.habitat"),
        ("reaction.u=-100*u*exp(-(x - 30)^2/0.01)", "reaction.u"),
        ("reaction.u=if(abs(x - 50) < 0.1*(1 + 0.5*sin(t)), 1, 0)", "changes with t"),
        ("reaction.u=exp(-((x - 50)/0.05)^2 - ((t - 3)/0.01)^2)", "changes with t"),
        ("events.e={at = 1, set = {u = 'if(abs(x - 4 - t) < 0.1, 1, 0)'}}", "changes with t"),
        ("initial.u=if(x == 50, 1, 0)", "initial.u"),
        ("initial.u=if(abs(x - 50.5) < 0.05, 1, 0)", "initial.u"),
        ("events.release={at = 1, set = {u = 'u + if(49.9 < x < 50.1, 1, 0)'}}", "events.release"),
    ],
)
def test_check_finds_fences_traps_and_releases_thinner_than_a_cell(ecotone, hard, override, key):
    (warning,) = ecotone.answer("check", hard("thin-source"), "reaction.u=0", override)["warnings"]
    assert key in warning


@pytest.mark.parametrize(
    "overrides",
    [
        ["initial.u=if(x < 10.3, 1, 0)", "reaction.u=u*(1 - u)", "domain.cells=1000"],
        ["initial.u=exp(-(x - 50)^2/8)", "reaction.u=-u"],
        ["initial.u=1 + 0.1*normal()", "reaction.u=if(x < 33.3, 1, 2)*u*(1 - u)"],
        ["initial.u=1", "reaction.u=u*(if(x < 3*t, 1, 0.5) + exp(-((x - 20*t)/5)^2) - u)"],
        [
            "reaction.u=0",
            "boundary.left={value = 'exp(-((t - 5)/0.5)^2)'}",
            "time.step=0.01",
            "domain.x=[0,10]",
        ],
        ["initial.u=1", "reaction.u=-20*u", "time.end=100"],
        ["initial.u=1", "reaction.u=u*(1 - u)", "boundary.all=absorbing", "diffusion.u=1e5"],
        ["initial.u=1", "reaction.u=if(t == 0, 1, sin(t)/t)"],
        ["initial.u=1", "reaction.u=if(mod(floor(t), 2) == 0, 1, -1)*u", "time.step=0.1"],
    ],
)
def test_a_sound_case_stays_quiet(ecotone, hard, overrides):
    assert ecotone.run(hard("thin-source"), *overrides).record["warnings"] == []


def test_the_advised_logarithm_follows_an_epidemic_through_its_trough(ecotone, hard):
    text = """
        signed = ["L"]
        reaction = {S = "(1 - S)/70 - 360*S*exp(L)", L = "360*S - 120 - 1/70"}
        initial = {S = 0.999, L = "log(0.001)"}
        events.back.when = "L > log(1e-4)"
        time.end = 100
    """
    rows = ecotone.table(ecotone.run_text(text).folder / "events.csv")
    assert np.round([row["t"] for row in rows], 2).tolist() == [51.27, 80.65]


def test_a_fixed_step_may_be_coarse_in_the_foot_of_a_bell(ecotone):
    text = 'reaction.n = "exp(-((t - 50)/3)^2)"\ninitial.n = 0\ntime = {end = 100, step = 0.5}'
    result = ecotone.run_text(text)
    assert result.at(100) == approx([3 * math.sqrt(math.pi)])
    assert result.record["warnings"] == []


def test_a_thin_diagonal_road_has_its_area(ecotone, hard):
    plane = ["domain.x=[0,10]", "domain.y=[0,10]", "domain.cells=[24,24]", "time.end=1"]
    road = ["reaction.u=if(abs(x - y - 0.13) < 0.005, 100, 0)", "domain.sampling=average"]
    assert ecotone.run(hard("thin-source"), *plane, *road).at(1) == approx([9.87], rel=5e-3)


def test_a_fixed_step_empties_a_stock(ecotone, hard):
    totals = ecotone.run(hard("empty-stock-grid"), "time.step=0.001").record["totals"]
    assert list(totals.values()) == approx([0, 10])


@pytest.mark.parametrize(
    ("rate", "is_warned"),
    [
        ("u*(1 - u) - 0.5*u*(t - 5) >= 0", True),
        ("u*(1 - u) - 0.5*u*t < 5", True),
        ("u*(1 - u) - 0.5*u*(t >= 5)", False),
        ("u < 2", False),
        ("sin(t) + 0.5 > 0", False),
    ],
)
def test_a_comparison_that_swallows_a_whole_rate(ecotone, rate, is_warned):
    Path("case.toml").write_text(f'reaction.u = "{rate}"\ninitial.u = 0.1\ntime.end = 20')
    assert ecotone.codes("check", "case.toml") == ["loose-comparison"] * is_warned
