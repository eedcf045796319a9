"""MkDocs' hooks. The README is the home page, and its table of pages is the navigation."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
REFERENCE = "python-reference.md"


def on_config(config: MkDocsConfig) -> None:
    config.nav = [{"Home": "index.md"}]
    manual = (ROOT / "README.md").read_text().partition("## Manual")[2]
    for purpose, links in re.findall(r"^\| ([^|]*) \| (\[.*) \|$", manual, re.MULTILINE):
        pages = [{name: page} for name, page in re.findall(r"\[(.*?)\]\(docs/(.*?)\)", links)]
        if {"Python": "python.md"} in pages:
            pages.append({"Python reference": REFERENCE})
        config.nav.append({purpose.capitalize(): pages})


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = {
        "index.md": (ROOT / "README.md").read_text().replace("](docs/", "]("),
        REFERENCE: "# Python reference\n\n::: ecotone\n",
    }
    for name in ("LICENSE", "CITATION.cff"):
        pages[name] = (ROOT / name).read_text()
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
