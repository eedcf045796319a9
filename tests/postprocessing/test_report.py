"""The report, as a browser shows it."""

import json
import re
import shlex
import shutil
import subprocess
from html import unescape
from pathlib import Path

import ecotone as api
import pytest
from conftest import skip_for_lack_of
from ecotone._mathml import formula
from ecotone._report import main

pytestmark = pytest.mark.usefixtures("ecotone")

CASE = """
    title = "</title><script>document.title = 'broken'</script> & <b>bold</b>"
    description = "<img src='elsewhere.png'>"
    parameters = {B = 6.8, alpha = 4.5}
    maps.start = "start.csv"
    reaction = {u = "alpha - (B + 1)*u + u^2*v", v = "B*u - u^2*v"}
    diffusion = {u = 1, v = 8}
    domain = {x = [0, 9.9627], cells = [60], order = 4}
    initial = {u = "start", v = "B/alpha"}
    time.end = 200
"""
# The page is shown in a frame, and this looks at it there.
INSPECTION = """<iframe src="report.html" width="900" onload="
  const page = this.contentDocument, input = page.querySelector('input');
  const shown = () => [...page.querySelectorAll('.slider img')].filter(frame => frame.width > 0
    && frame.offsetParent).map(frame => frame.alt);
  const first = shown();
  input.value = 10;
  input.dispatchEvent(new Event('input'));
  const [above, below] = [...page.querySelector('mfrac').children].map(
    part => part.getBoundingClientRect());
  document.body.textContent = JSON.stringify({
    title: page.title, first, later: shown(), clock: page.querySelector('output').textContent,
    broken: [...page.images].filter(image => !image.naturalWidth).length,
    is_a_fraction: above.bottom <= below.top,
    fetched: this.contentWindow.performance.getEntriesByType('resource').length});
"></iframe>"""


def inspect_in_a_browser(folder):
    if shutil.which("chromium") is None:
        skip_for_lack_of("Chromium")
    (folder / "inspection.html").write_text(INSPECTION)
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]
    browser += ["--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}"]
    browser += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    address = (folder / "inspection.html").as_uri()
    shown = subprocess.run([*browser, address], capture_output=True, text=True, timeout=120).stdout
    return json.loads(unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))


@pytest.mark.slow
def test_it_has_every_part_works_in_a_browser_and_its_commands_repeat_it(ecotone):
    Path("mine.toml").write_text(CASE)
    Path("start.csv").write_text("4.7,4.3,4.3,4.7,4.7,4.3,4.3,4.7\n")
    assert main(["mine.toml", "--vary=B=5:9", "-o", "report", "-q"]) == 0
    folder = Path("report").absolute()
    assert json.loads((folder / "report.json").read_text())["left_out"] == {}
    page = (folder / "report.html").read_text()
    for words in (
        "<mi>α</mi>",
        "Turing instability",
        "6.71323",
        "<td>stripes</td>",
        "<b>steady</b>",
    ):
        assert words in page
    assert inspect_in_a_browser(folder) == {
        "title": "</title><script>document.title = 'broken'</script> & <b>bold</b>",
        "first": ["t = 200"],
        "later": ["t = 50"],
        "clock": "t = 50",
        "broken": 0,
        "is_a_fraction": True,
        "fetched": 0,
    }
    Path("start.csv").unlink()
    totals = (folder / "run/totals.csv").read_text()
    for made in (one for one in folder.iterdir() if one.is_dir()):
        shutil.rmtree(made)
    for command in unescape(re.search("<pre>(ecotone .*?)</pre>", page, re.DOTALL)[1]).splitlines():
        ecotone(*shlex.split(command)[1:], cwd=folder)
    assert (folder / "run/totals.csv").read_text() == totals


def test_a_part_that_fails_loses_no_other(capsys):
    case = {"reaction.u": "u^2 - u", "initial.u": 2, "time.end": 5}
    with pytest.warns(api.CaseWarning, match="Simulation failed"):
        page = api.report(case, skip=["verify"]).read_text()
    for words in ("This failed: ", "<td>unstable</td>", "no range was given", "skipped on request"):
        assert words in page
    with pytest.raises(api.InputError, match="already holds a report"):
        api.report(case)
    assert main(["no-such-case"]) == 2
    assert "there is no case" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a - (b + c)", "a&minus;(b+c)"),
        ("(a*b)^2", "(ab)2"),
        ("a*(-b)", "a(&minus;b)"),
        ("2*3*prey*lambda", "2&middot;3&middot;prey&middot;λ"),
        ("x < 1 and <b>", "(x &lt; 1 and &lt;b&gt;)"),
    ],
)
def test_formulas_keep_their_brackets(text, shown):
    assert re.sub("<[^>]*>", "", formula(text)) == shown
