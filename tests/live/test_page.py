"""The live view, used in a browser."""

import base64
import json
import math
import queue
import re
import shutil
import time
from pathlib import Path

import ecotone as package
import h5py
import numpy as np
import pytest
from conftest import skip_for_lack_of
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from pytest import approx

try:
    import tomllib
except ImportError:
    import tomli as tomllib

# It has a Turing point at d = a²/(sqrt(b) - 1)² = 4, and a Hopf point at b = 1 + a² = 5.
BRUSSELATOR = """
    parameters = {a = 2, b = 4, d = 3}
    reaction = {u = "a - (b + 1)*u + u^2*v", v = "b*u - u^2*v"}
    diffusion = {u = 1, v = "d"}
    domain = {x = [0, 30], y = [0, 30], cells = [48, 48]}
    initial = {u = "a", v = "b/a"}
    time.end = 400
"""
FISHER = """
    reaction.n = "n*(1 - n)"
    diffusion.n = 1
    domain = {x = [0, 600], cells = 1500}
    initial.n = 0
    time.end = 5000
"""
GROWTH = """
    parameters = {r = 1, K = 2, first = 0.1}
    reaction.n = "r*n*(1 - n/K)"
    initial.n = "first"
    time.end = 20
"""


expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        skip_for_lack_of("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--no-sandbox"])


@pytest.fixture
def tab(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 1400}, has_touch=True)
    page, errors = context.new_page(), []
    page.set_default_timeout(40_000)
    page.on("pageerror", errors.append)
    yield page
    context.close()
    assert not errors


@pytest.fixture
def explore(serve, tab):
    def start(text, *words):
        tab.goto(serve(text, "--threads=1", *words)[0])
        expect(tab.locator(".time")).to_contain_text("t = ")
        return tab

    return start


def wait_until(page, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(30)


def time_of(page):
    return float(page.locator(".time").get_attribute("data-t"))


def extremes_of(page, name):
    words = page.locator(f"[data-field={name}]").get_attribute("data-range").split()
    return [float(word) for word in words]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pause(page):
    press(page, "Pause")
    expect(page.get_by_role("button", name="Play")).to_be_visible()


def type_value(page, name, value):
    page.get_by_label(f"Value of {name}", exact=True).fill(str(value))
    page.keyboard.press("Enter")


def saved(page):
    name = f"case-{len(list(Path().glob('case-*.toml'))) + 1}.toml"
    press(page, "Save case")
    expect(page.locator(".notice")).to_contain_text(name)
    case = tomllib.loads(Path(name).read_text())
    if "maps" not in case:
        return case, case["initial"]
    with h5py.File(Path(name).with_suffix(".h5")) as file:
        return case, {own: file[key][...] for own, key in case["initial"].items()}


def edit(page, old, new):
    if not page.get_by_label("The case").is_visible():
        page.get_by_text("Edit the case").click()
    page.get_by_label("The case").fill(
        page.get_by_label("The case").input_value().replace(old, new)
    )
    press(page, "Apply")


def test_a_slider_across_the_turing_point_makes_the_pattern_appear_and_vanish(explore):
    page = explore(BRUSSELATOR, "--slider", "d=2:7")
    expect(page.locator("[data-name=d] .turing")).to_have_attribute("title", "Turing point at 4")
    expect(page.locator("[data-name=b] .hopf")).to_have_attribute("title", "Hopf point at 5")
    expect(page.locator(".verdict")).to_have_text("Every wave dies away.")
    expect(page.locator("tr.stable td")).to_have_text(["2", "2", "stable focus"])
    page.get_by_label("Speed").press("End")
    page.get_by_label("Slider of d").press("End")
    expect(page.locator(".notice")).to_contain_text("d = 7 acts from")
    expect(page.locator(".verdict")).to_contain_text("Turing instability")
    wait_until(page, lambda: np.ptp(extremes_of(page, "u")) > 2)
    page.get_by_label("Slider of d").press("Home")
    wait_until(page, lambda: np.ptp(extremes_of(page, "u")) < 1e-3)
    wait_until(page, lambda: time_of(page) > 1000)
    assert extremes_of(page, "u") == approx([2, 2], rel=1e-3)


def test_a_click_in_the_plane_sets_both_parameters(explore):
    page = explore(BRUSSELATOR, "--slider", "b=3:6", "--slider", "d=2:7")
    expect(page.locator(".key").first).to_be_visible()
    plane = page.get_by_label("The plane of two parameters")
    plane.click(position={"x": plane.bounding_box()["width"] - 2, "y": 2})
    expect(page.get_by_label("Value of b")).to_have_value("6")
    expect(page.get_by_label("Value of d")).to_have_value("7")
    expect(page.locator("tr.unstable td")).to_have_text(["2", "3", "unstable focus"])


@pytest.mark.parametrize("by", ["mouse", "touch", "keyboard"])
def test_a_brush_stroke_starts_a_front(explore, by):
    page = explore(FISHER)
    pause(page)
    profiles = page.get_by_label("The profiles")
    box = profiles.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    if by == "mouse":
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 20, y)
        page.mouse.up()
        expect(page.locator(".readout")).to_contain_text("n = 1")
    else:
        page.touchscreen.tap(x, y) if by == "touch" else profiles.press("Enter")
    wait_until(page, lambda: extremes_of(page, "n") == approx([0, 1]))
    totals, painted = [], time_of(page)
    for steps in range(1, 7):
        press(page, "Step")
        wait_until(page, lambda steps=steps: time_of(page) == approx(painted + 10 * steps))
        totals += [0.4 * saved(page)[1]["n"].sum()] if steps % 3 == 0 else []
    # Each of the two fronts is at 2t - 1.5 ln t (Bramson).
    assert totals[1] - totals[0] == approx(2 * (60 - 1.5 * math.log(2)), rel=0.015)


def test_the_brush_removes_where_the_pointer_is(explore):
    page = explore(BRUSSELATOR)
    pause(page)
    page.get_by_label("What the brush does").select_option("removes")
    page.get_by_label("The brush's species").select_option("v")
    page.locator("[data-field=u]").click(position={"x": 120, "y": 60})
    expect(page.locator(".readout")).to_contain_text("u = 2, v = 0")
    x, y = map(float, re.findall(r"[xy] = ([\d.]+)", page.locator(".readout").inner_text()))
    rows, columns = np.nonzero(saved(page)[1]["v"] < 1)
    assert (x < 10, y > 20) == (True, True)
    assert [columns.mean() + 0.5, rows.mean() + 0.5] == approx([x * 1.6, y * 1.6], abs=0.5)


def test_a_saved_case_goes_on_as_the_page_did_and_replaces_no_file(explore, ecotone):
    page = explore(BRUSSELATOR.replace('u = "a"', 'u = "a + 0.1*cos(pi*x/5)*cos(pi*y/3)"'))
    Path("case-1.toml").write_text("mine")
    type_value(page, "d", 6)
    expect(page.locator(".notice")).to_contain_text("d = 6 acts")
    pause(page)
    page.locator("[data-field=u]").click()
    first, before = saved(page)
    for _ in range(3):
        press(page, "Step")
    second, after = saved(page)
    end = second["time"]["start"]
    assert (first["parameters"]["d"], end - first["time"]["start"]) == (6, approx(2.4))
    ecotone("run", "case-2.toml", f"--set=time.end={end}", "-o", "out")
    snapshots = ecotone.read("out").snapshots()
    assert abs(after["u"] - before["u"]).max() > 0.2
    assert snapshots[max(snapshots)]["u"] == approx(after["u"], abs=0.01)
    assert Path("case-1.toml").read_text() == "mine"


def test_a_change_acts_at_once_or_restarts_and_says_which(explore):
    page = explore(GROWTH)
    wait_until(page, lambda: time_of(page) > 0.2)
    pause(page)
    type_value(page, "first", 0.5)
    expect(page.locator(".notice")).to_contain_text("restarted the run, since it acts only on the")
    assert saved(page)[1] == {"n": 0.5}
    press(page, "Step")
    type_value(page, "K", 8)
    expect(page.locator(".notice")).to_contain_text("K = 8 acts from t = 0.04")
    page.locator("h1").click()
    page.keyboard.press(".")
    middle = 2 / (1 + 3 * math.exp(-0.04))
    assert saved(page)[1]["n"] == approx(8 / (1 + (8 / middle - 1) * math.exp(-0.04)))


def test_a_bad_edit_a_blow_up_and_a_reload_are_survived(explore):
    page = explore(GROWTH)
    edit(page, "n/K", "n/Kk")
    expect(page.locator("pre.slip")).to_contain_text("did you mean 'K'?")
    edit(page, 'n/Kk)"', "n/K")
    expect(page.locator("pre.slip")).to_contain_text("a formula in quotes")
    before = time_of(page)
    wait_until(page, lambda: time_of(page) > before)

    edit(page, "- n/K", '+ n/K)"')
    expect(page.locator(".notice")).to_contain_text("The edit acts from")
    expect(page.locator(".failure")).to_contain_text("blows up")
    press(page, "Restart")
    expect(page.locator(".failure")).to_be_hidden()
    expect(page.locator(".failure")).to_contain_text("at t = 3.04")  # ln 21

    Path("case.toml").write_text(GROWTH.replace("n/K", "n/(3*"))
    expect(page.locator(".notice.slip")).to_contain_text("case.toml")
    Path("case.toml").write_text(GROWTH.replace("K = 2", "K = 6"))
    expect(page.get_by_label("Value of K")).to_have_value("6")
    expect(page.locator(".failure")).to_be_hidden()

    page.get_by_label("Speed").press("End")
    page.reload()
    expect(page.locator(".speed")).to_have_text("full speed")
    wait_until(page, lambda: time_of(page) > 100)
    assert saved(page)[1]["n"] == approx(6)


def test_a_coarse_grid_is_found_and_its_remedy_taken(explore):
    start = FISHER.replace("initial.n = 0", 'initial.n = "exp(-x^2/9)"')
    page = explore(start, "--set=time.end=20", "--set=domain.x=[0, 60]", "--set=domain.cells=80")
    expect(page.locator(".findings")).to_contain_text("too coarse")
    press(page, "Do so, and restart")
    expect(page.locator(".notice")).to_contain_text("The remedy has restarted")
    expect(page.get_by_text(re.compile(r"The error is about 0\.\d+%"))).to_be_visible()


def test_the_section_builds_up(explore):
    page = explore("""
        signed = ["a", "b"]
        reaction = {a = "-b", b = "a"}
        initial = {a = 1, b = 0}
        analysis.level = 0.6
        time.end = 100
    """)
    wait_until(page, lambda: time_of(page) > 8)
    pause(page)
    turns = (time_of(page) - math.asin(0.6)) / (2 * math.pi)
    counts = "|".join({str(math.ceil(turns)), str(math.ceil(turns - 0.02))})
    expect(
        page.get_by_text(re.compile(rf"b has ({counts}) crossings of the level 0.6"))
    ).to_be_visible()
    found = page.evaluate("""async () => {
        const { crossingsOf } = await import("./totals.js");
        const times = Array.from({ length: 100 }, (_, k) => k / 5);
        return crossingsOf(times, times.map(Math.sin), times.map(Math.cos), 0.6);
    }""")
    assert found == approx([0.8] * 4, abs=1e-4)


def test_a_picture_and_a_film_are_saved(explore):
    page = explore(BRUSSELATOR)
    with page.expect_download() as picture:
        press(page, "Picture")
    pixels = np.asarray(Image.open(picture.value.path()).convert("RGB"))
    assert (abs(pixels - [33, 145, 140]).max(axis=2) < 5).mean() > 0.1  # the middle of viridis
    press(page, "Film")
    page.wait_for_timeout(1000)
    with page.expect_download() as film:
        press(page, "Stop and save")
    assert Path(film.value.path()).read_bytes()[:4] == b"\x1aE\xdf\xa3"
    assert Path(film.value.path()).stat().st_size > 3000


def test_a_cases_text_stays_text(explore):
    markup = "<img src=x onerror=alert(1)></math><b>"
    page = explore(f'title = "{markup}"\n{GROWTH}')
    expect(page.locator("h1")).to_have_text(markup)
    edit(page, "n/K", markup)
    expect(page.locator("pre.slip")).to_contain_text(markup)
    assert page.locator("img, b").count() == 0


def test_the_widget_is_the_same_view(ecotone, tab):
    start = np.tile(2 + np.linspace(0, 0.1, 48), (48, 1))
    case = tomllib.loads(BRUSSELATOR) | {"initial": {"u": start, "v": 2}}
    widget, sent = package.explore(case, {"d": 6}, sliders={"d": (2, 7)}, threads=1), queue.Queue()
    widget.send = lambda content, buffers: sent.put((content, buffers))
    tab.expose_function("toKernel", lambda text: widget._handle_custom_msg(json.loads(text), []))
    tab.add_style_tag(content=str(widget._css))
    tab.evaluate(
        """async (code) => {
            const file = new Blob([code], { type: "text/javascript" });
            const module = await import(URL.createObjectURL(file));
            const send = (content) => toKernel(JSON.stringify(content));
            const model = { send, on: (_, listener) => (window.toPage = listener) };
            module.default.render({ model, el: document.body });
        }""",
        str(widget._esm),
    )

    def has_a_pattern():
        for _ in range(sent.qsize()):
            content, buffers = sent.get()
            tab.evaluate(
                """([content, buffers]) => toPage(content, buffers.map((text) =>
                    new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer)))""",
                [content, [base64.b64encode(own).decode() for own in buffers]],
            )
        return tab.locator("[data-range]").count() and np.ptp(extremes_of(tab, "u")) > 1

    try:
        wait_until(tab, has_a_pattern)
        expect(tab.get_by_label("Value of d")).to_have_value("6")
    finally:
        widget.close()


def test_a_continuum_of_equilibria_is_not_shown_as_a_point(explore):
    page = explore("""
        reaction = {S = "-3*S*I", I = "3*S*I - I"}
        initial = {S = 1, I = 0.01}
        time.end = 10
    """)
    expect(page.locator("td")).to_have_text(["varies", "0", "a continuum"])
