"""Follows each page of the manual from top to bottom, as a reader would."""

import os
import re
import shlex
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PIECES = re.compile(
    r"```toml\n(?P<case>.*?)```(?:\s+Save that as `(?P<name>[^`]*)`)?"
    r"|```csv\n(?P<table>[^`]*)```\s+Save that as `(?P<table_name>[^`]*)`"
    r"|```python\n(?P<script>.*?)```"
    r"|```.*?```"
    r"|(?P<commands>(?:^    ecotone[- ][^\n]*\n)+)"
    r"|\*\*(?:(?P<number>-?[0-9.]+)|`(?P<word>[^`]*)`)\*\*",
    re.DOTALL | re.MULTILINE,
)
# These take many seconds. Unless they are quoted, they are run with an early end.
LONG = re.compile(r"ecotone (run|sweep) (invasion-1d-(absorbing|periodic)|spirals-2d)")


def printed_by(ecotone, line, quoted):
    """A command may warn only where the page quotes that warning."""
    program, *words = shlex.split(line, comments=True)
    if LONG.match(line.strip()) and not quoted:
        words = [word for word in words if word != "--plot"] + ["--set=time.end=20"]
    words += ["--dpi=30"] if program == "ecotone-plot" else []
    words += ["--skip=verify"] if program == "ecotone-report" else []
    done = ecotone(*words, program=program)
    warnings = [line for line in done.stderr.splitlines() if "warning" in line]
    assert all(quoted and quoted in warning for warning in warnings)
    return done.stdout + "".join(warnings)


def is_among(quoted, printed):
    digits = len(quoted.partition(".")[2])
    numbers = re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", printed)
    return any(f"{float(number):.{digits}f}" == quoted for number in numbers)


def test_a_quotation_must_be_right_to_its_last_digit():
    assert is_among("0.2625", "hopf at 0.26251574")
    assert not any(is_among(wrong, "hopf at 0.26251574") for wrong in ("0.2626", "-0.26", "1574"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if PIECES.search(p.read_text())], ids=lambda p: p.stem
)
def test_its_cases_commands_and_scripts_work_and_print_what_it_quotes(ecotone, page):
    environment = {**os.environ, "ECOTONE_PROGRAM": str(ecotone.path)}
    pieces, printed = list(PIECES.finditer(page.read_text())), ""
    for piece, following in zip_longest(pieces, pieces[1:]):
        if piece["case"]:
            Path(piece["name"] or "shown.toml").write_text(piece["case"])
            assert ecotone.answer("check", piece["name"] or "shown.toml")["warnings"] == []
        if piece["table"]:
            Path(piece["table_name"]).write_text(piece["table"])
        if piece["script"]:
            subprocess.run([sys.executable, "-c", piece["script"]], check=True, env=environment)
        if piece["commands"]:
            quoted = following and (following["number"] or following["word"])
            lines = piece["commands"].splitlines()
            printed = "".join(printed_by(ecotone, line, quoted) for line in lines)
        if piece["number"]:
            assert is_among(piece["number"], printed), f"{piece['number']} is not in {printed}"
        if piece["word"]:
            assert re.search(rf"(?<![\w-]){piece['word']}\b", printed), printed


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text()
    assert all(f"(docs/{page.name})" in listed for page in PAGES[1:])


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {target}#{anchor}"
