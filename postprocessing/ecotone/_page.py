"""One HTML page that holds all that it shows. Text is escaped unless it comes as `Markup`."""

import base64
import hashlib
import io
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure
from PIL import Image

from ecotone._lettering import without_controls

_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white;
      max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere}
h2 {border-bottom: 1px solid #ccc; margin-top: 2.2rem}
nav a {margin-right: 1em; white-space: nowrap; display: inline-block}
img {max-width: 100%; display: block; margin: 1rem auto}
img[hidden] {display: none}
table {border-collapse: collapse; margin: 1rem 0; display: block; overflow-x: auto}
th, td {text-align: left; padding: 0.2rem 1.4rem 0.2rem 0; border-bottom: 1px solid #e4e4e4;
        overflow-wrap: normal; vertical-align: top}
pre {background: #f4f4f4; padding: 0.8rem; overflow-x: auto; font-size: 14px}
math {font-size: 1.1em}
math[display] {margin: 0.7rem 0; padding: 0.2rem 0; overflow-x: auto; overflow-y: hidden}
.slider label {display: flex; gap: 1rem; align-items: center}
.slider input {flex: 1}
.slider output {min-width: 7em}
.absent {color: #595959; font-style: italic}
#warnings li {background: #fff3d6; padding: 0.3rem 0.6rem; margin: 0.3rem 0}
@media print {nav, .slider input {display: none} img, table {break-inside: avoid}}
"""
_SCRIPT = """
for (const slider of document.querySelectorAll(".slider")) {
  const input = slider.querySelector("input"), frames = slider.querySelectorAll("img");
  input.addEventListener("input", () => {
    frames.forEach((frame, index) => { frame.hidden = index != input.value; });
    slider.querySelector("output").textContent = frames[input.value].alt;
  });
}
"""


class Markup(str):
    """It is HTML already."""


def element(tag: str, *contents: object, **attributes: str) -> Markup:
    """An attribute's name may end in _, to avoid a keyword."""
    inner = "".join(
        part if isinstance(part, Markup) else escape(without_controls(str(part)))
        for part in contents
    )
    pairs = "".join(f' {name.rstrip("_")}="{escape(text)}"' for name, text in attributes.items())
    return Markup(f"<{tag}{pairs}>" + ("" if tag in ("img", "input") else f"{inner}</{tag}>"))


def paragraph(*contents: object) -> Markup:
    return element("p", *contents)


def listed(items: Iterable[object]) -> Markup:
    return element("ul", *(element("li", item) for item in items))


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    def line(tag: str, cells: Sequence[object]) -> Markup:
        texts = (f"{cell:.6g}" if isinstance(cell, float) else cell for cell in cells)
        return element("tr", *(element(tag, "" if text is None else text) for text in texts))

    return element("table", line("th", headings), *(line("td", row) for row in rows))


def _image(png: io.BytesIO, words: str, **attributes: str) -> Markup:
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return element("img", src=source, alt=words, **attributes)


def picture(name: str, figure: Figure) -> Markup:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=160, bbox_inches="tight")
    return _image(png, name, width=str(round(Image.open(png).width * 0.65)))


def slider(frames: Sequence[tuple[float, Image.Image]]) -> Markup:
    """It opens on the last frame."""
    images: list[Markup] = []
    for time, frame in frames:
        frame.save(png := io.BytesIO(), format="png")
        hiding = {} if len(images) == len(frames) - 1 else {"hidden": ""}
        images.append(_image(png, f"t = {time:g}", **hiding))
    last = str(len(frames) - 1)
    handle = element("input", type="range", min="0", max=last, value=last, autocomplete="off")
    control = element("label", "time", handle, element("output", f"t = {frames[-1][0]:g}"))
    return element("div", *images, control, class_="slider")


def page(title: str, introduction: Sequence[Markup], parts: dict[str, list[Markup]]) -> str:
    anchors = {heading: heading.lower().replace(" ", "-") for heading in parts}
    digest = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    head = element(
        "head",
        Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        element("title", title),
        element("style", Markup(_STYLE)),
    )
    body = element(
        "body",
        element("h1", title),
        *introduction,
        element("nav", *(element("a", name, href=f"#{anchors[name]}") for name in parts)),
        *(
            element("section", element("h2", name), *contents, id=anchors[name])
            for name, contents in parts.items()
        ),
        element("script", Markup(_SCRIPT)),
    )
    return "<!DOCTYPE html>\n" + element("html", head, body, lang="en") + "\n"
