"""Follows each page of the manual from top to bottom, as a reader would."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PIECES = re.compile(
    r"```toml\n(?P<case>.*?)```(?:\s+Save that as `(?P<name>[^`]*)`)?"
    r"|```python\n(?P<script>.*?)```"
    r"|```.*?```"
    r"|^    (?:build/)?(?P<command>ecotone[- ][^\n]*)",
    re.DOTALL | re.MULTILINE,
)
# These take many seconds, and are run with an early end.
LONG = re.compile(r"ecotone (run|sweep) (invasion-1d-(absorbing|periodic)|spirals-2d)")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if PIECES.search(p.read_text())], ids=lambda p: p.stem
)
def test_its_cases_commands_and_scripts_work(ecotone, page):
    environment = {**os.environ, "ECOTONE_PROGRAM": str(ecotone.path)}
    for piece in PIECES.finditer(page.read_text()):
        if piece["case"]:
            Path(piece["name"] or "shown.toml").write_text(piece["case"])
            if "cover.png" in piece["case"]:
                Path("cover.png").write_bytes((ROOT / "cases/maps/meadows.png").read_bytes())
            assert ecotone.answer("check", piece["name"] or "shown.toml")["warnings"] == []
        if piece["script"]:
            subprocess.run([sys.executable, "-c", piece["script"]], check=True, env=environment)
        if piece["command"]:
            program, *words = shlex.split(piece["command"], comments=True)
            words += ["--set=time.end=20"] if LONG.match(piece["command"]) else []
            words += ["--dpi=30"] if program == "ecotone-plot" else []
            words += ["--skip=verify"] if program == "ecotone-report" else []
            command = [ecotone.path.with_name(program), *words]
            done = subprocess.run(command, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            assert "warning" not in done.stderr


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {target}#{anchor}"
