import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

SHIPPED = sorted(path.stem for path in (Path(__file__).parents[2] / "cases").rglob("*.toml"))


def test_list_names_every_shipped_file(ecotone):
    listed = json.loads(ecotone("list", "--json").stdout)
    assert sorted(entry["name"] for entry in listed["cases"] + listed["models"]) == SHIPPED
    assert re.search(r"spirals-2d +Spiral waves", ecotone("list").stdout)


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_case_runs_shortened_without_a_warning(ecotone, name):
    briefly = "time.start=0", "time.end=0.5"
    result = ecotone.run(name, *briefly, "output.formats=[]", "accuracy=unchecked")
    assert result.record["status"] == "finished"
    assert "warning" not in result.stderr
    assert {"title", "description", "source"} <= tomllib.loads(
        (result.folder / "case.toml").read_text()
    ).keys()


def test_show_prints_strict_toml_with_extends_and_overrides_resolved(ecotone, lopsided):
    Path("models").mkdir()
    Path("models/base.toml").write_text("extends = 'invasion-1d'\nparameters = {a = 4, b = 9}")
    Path("models/mine.toml").write_text("extends = 'base.toml'\nparameters.b = 1")
    words = ["show", "--set", "e1=0.5", "models/mine.toml", "--set", "domain.cells=[8]"]
    shown = tomllib.loads(ecotone(*words).stdout)
    assert shown["parameters"] == {"a": 4, "b": 1, "e1": 0.5, "e2": 0.01, "delta": 1}
    assert shown["domain"] == {"x": [0, 100], "cells": [8]}
    assert "extends" not in shown
    assert json.loads(ecotone(*words, "--json").stdout) == shown
    assert tomllib.loads(ecotone("show", lopsided).stdout)["reaction"] == {"u": 1000, "α": 0}


def test_circular_extends_is_refused(ecotone):
    Path("a.toml").write_text("extends = 'b.toml'")
    Path("b.toml").write_text("\nextends = 'a'")
    message = ecotone("check", "a.toml", status=2).stderr
    assert "b.toml:2:11" in message
    assert "a.toml -> b.toml -> a.toml" in message


def test_check_writes_nothing_and_foresees_the_disk_needed(ecotone):
    words = ["turing-spots-2d", "--set", "time.end=1", "--set", "output.snapshot_every=0.25"]
    needs = json.loads(ecotone("check", *words, "--json").stdout)
    assert "memory" in ecotone("check", *words).stdout
    assert not list(Path().iterdir())
    assert (
        json.loads(ecotone("run", *words, "--json").stdout)["snapshots"] == needs["snapshots"] == 5
    )
    written = sum(path.stat().st_size for path in Path("results").rglob("*.*"))
    assert needs["disk_bytes"] == pytest.approx(written, rel=0.02)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ([], "ecotone run invasion-1d"),
        (["rnu"], "did you mean 'run'?"),
        (["run"], "CASE is required"),
        (["run", "spiral-2d"], "did you mean 'spirals-2d'?"),
        (["run", "invasion-1d", "--froce"], "did you mean '--force'?"),
        (["run", "invasion-1d", "b=1"], "put --set before"),
        (["run", "invasion-1d", "--threads", "0"], "--threads"),
    ],
)
def test_a_bad_command_line_gets_a_remedy(ecotone, words, remedy):
    done = ecotone(*words, status=2)
    assert remedy in done.stderr
    assert done.stdout == ""
    assert not list(Path().iterdir())


COMMANDS = "run resume list show check verify section lyapunov sweep equilibria dispersion continue"


def test_help_and_version(ecotone):
    for command in [[], *([name] for name in COMMANDS.split())]:
        assert "Examples:" in ecotone(*command, "--help").stdout
    assert re.fullmatch(r"ecotone \d+\.\d+\.\d+\n", ecotone("--version").stdout)


def test_the_summary_says_how_to_view_the_results_unless_quiet(ecotone):
    result = ecotone.run("invasion-1d", "time.end=1")
    assert f"ecotone-plot {result.folder}" in result.stdout
    assert f"paraview {result.folder}/fields." in result.stdout
    quiet = ecotone.run("invasion-1d", "time.end=1", flags=["--quiet"])
    assert quiet.stdout + quiet.stderr == ""


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_a_bar_on_a_terminal_and_plain_lines_otherwise(ecotone, is_terminal):
    reader, writer = pty.openpty() if is_terminal else os.pipe()
    words = [
        ecotone.path,
        "run",
        "spirals-2d",
        "--set=output.formats=[]",
        "--set=domain.cells=[600,600]",
    ]
    with subprocess.Popen(words, stderr=writer, env={**os.environ, "TERM": "xterm"}) as run:
        os.close(writer)
        seen = b""
        while b" left" not in seen and (more := os.read(reader, 4096)):
            seen += more
        run.kill()
    os.close(reader)
    assert re.search(rb"\d+%  t = \d+ of 10000, .* left", seen)
    assert (b"\r[" in seen) == (b"\x1b" in seen) == is_terminal
