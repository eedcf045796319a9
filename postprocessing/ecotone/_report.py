"""ecotone-report, and `ecotone.report`. Matplotlib is slow to import, and so comes late."""

from __future__ import annotations

import argparse
import glob
import json
import shutil
import sys
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotone._cases import SECTIONS_WITH_FILES, Case, Changes, arguments_for, case_text, name_of
from ecotone._errors import Error, FileError, InputError
from ecotone._files import path_of_text, print_names_as_they_are, write_whole
from ecotone._look import Look
from ecotone._program import call, status_of, warning_of
from ecotone._studies import Folder, Values, variations

if TYPE_CHECKING:
    from ecotone._page import Markup
    from ecotone._report_parts import Study

_SKIPPABLE = [
    "equilibria",
    "dispersion",
    "continue",
    "persistence",
    "run",
    "measure",
    "amplitude",
    "section",
    "verify",
    "fit",
    "ensemble",
]
_EXAMPLES = """examples:
  ecotone-report turing-spots-2d --vary delta=5:30
  ecotone-report mine.toml --vary b=0.1:0.5 --vary delta=1:30 -o results/paper
  ecotone-report spirals-2d --skip verify"""
_STOPPED = "it was stopped"
_MARK = "report.json"  # By this file a folder is known to be a report's.
_UNSIGNED_KEYS = ["status", "report", "left_out", "warnings"]


def _is_a_report(folder: Path) -> bool:
    try:
        mark = json.loads((folder / _MARK).read_bytes())
    except (OSError, ValueError):
        return False
    if not isinstance(mark, dict):
        return False
    # Ecotone 0.1 did not sign its mark, which had exactly these keys.
    is_unsigned = mark == {"status": "running"} or list(mark) == _UNSIGNED_KEYS
    return mark.get("program") == "ecotone" or is_unsigned


def _write_mark(folder: Path, answer: dict[str, Any]) -> None:
    text = json.dumps({"program": "ecotone", **answer}, indent=2) + "\n"
    write_whole(folder / _MARK, text.encode())


def _prepare(folder: Path, case: dict[str, Any], force: bool) -> None:
    """The folder gets the case with copies of its files, so that it stands alone."""
    if _is_a_report(folder):
        if not force:
            raise InputError(
                f"{folder} already holds a report. Add --force, or choose another with -o."
            )
    elif folder.is_dir() and any(folder.iterdir()):
        raise InputError(
            f"{folder} has other files in it, which not even --force replaces. "
            "Choose an empty folder with -o."
        )
    folder.mkdir(parents=True, exist_ok=True)
    _write_mark(folder, {"status": "running"})
    for section in SECTIONS_WITH_FILES:
        for name, item in case.get(section, {}).items():
            options = item if isinstance(item, dict) else {"file": item}
            source = path_of_text(options["file"])
            if source.is_file():
                copy = folder / f"{section}-{name}{source.suffix}"
                # A map may have files beside it that share its stem.
                for part in source.parent.glob(glob.escape(source.stem) + ".*"):
                    target = folder / (copy.stem + part.name.removeprefix(source.stem))
                    if part.is_file() and not (target.exists() and target.samefile(part)):
                        shutil.copyfile(part, target)
                if not copy.exists():
                    shutil.copyfile(source, copy)
                case[section][name] = options | {"file": copy.name}
    write_whole(folder / "case.toml", case_text(case).encode())


def _make_parts(
    study: Study, skip: Collection[str], progress: bool
) -> tuple[dict[str, list[Markup]], dict[str, str]]:
    """By their headings; and why some are left out."""
    from ecotone._page import element

    parts: dict[str, list[Markup]] = {}
    left_out = {}
    for word, (heading, make) in study.parts().items():
        if progress:
            print(f"{heading} ...", file=sys.stderr, flush=True)
        contents = parts[heading] = []
        try:
            if word in skip:
                raise InputError("it was skipped on request")
            contents.extend(make())
        except KeyboardInterrupt:
            skip = _SKIPPABLE
            left_out[word] = _STOPPED
            contents.append(element("p", f"Left out: {_STOPPED}.", class_="absent"))
        except Exception as error:  # Even a fault in drawing may lose no other part.
            left_out[word] = str(error) if isinstance(error, Error) else repr(error)
            if not isinstance(error, InputError):
                study.warn("left-out", f"{heading} failed: {left_out[word]}")
            lead = "Left out" if isinstance(error, InputError) else "This failed"
            contents.append(element("p", f"{lead}: {left_out[word].rstrip('.')}.", class_="absent"))
    return parts, left_out


def _write(
    arguments: list[str],
    ranges: list[str],
    folder: Path,
    force: bool,
    skip: Collection[str],
    threads: int | None,
    progress: bool,
) -> dict[str, Any]:
    from ecotone._page import listed, page, paragraph
    from ecotone._report_parts import Study
    from ecotone._style import styled

    if unknown := [word for word in skip if word not in _SKIPPABLE]:
        raise InputError(f"'{unknown[0]}' is no part to skip; choose from {', '.join(_SKIPPABLE)}")
    if len(ranges) > 2:
        raise InputError("a report varies one key or two; fix the others with --set")
    name = call(["check", *arguments], warns=False)["name"]
    case = call(["show", *arguments], warns=False)
    case.setdefault("title", name)
    try:
        _prepare(folder, case, force)
        study = Study(folder, ranges, threads, progress)
        with styled(Look(title="")):
            parts, left_out = _make_parts(study, skip, progress)
        findings = {finding["text"]: finding for finding in study.findings}
        told = list(findings)
        parts = {"Warnings": [listed(told) if told else paragraph("There are none.")], **parts}
        introduction = [paragraph(case[key]) for key in ("description", "source") if key in case]
        file = folder / "report.html"
        write_whole(file, page(case["title"], introduction, parts).encode(errors="replace"))
        status = "stopped" if _STOPPED in left_out.values() else "finished"
        answer: dict[str, Any] = {
            "status": status,
            "report": str(file),
            "left_out": left_out,
            "warnings": told,
        }
        answer["findings"] = list(findings.values())
        _write_mark(folder, answer)
    except OSError as error:
        raise FileError(f"The report cannot be written to {folder}: {error}") from error
    return answer


def report(
    case: Case,
    vary: Values = None,
    set: Changes = None,
    *,
    output: Folder | None = None,
    force: bool = False,
    skip: Collection[str] = (),
    threads: int | None = None,
    progress: bool = False,
) -> Path:
    """Writes all that applies to a case as one HTML page, and returns its path.

    `vary` gives one key or two their ranges, and `skip` names commands to leave out, as in
    `["verify"]`. The folder is by default `results/NAME-report`.
    """
    folder = Path(output or f"results/{name_of(case)}-report").expanduser()
    ranges = [word.removeprefix("--vary=") for word in variations(vary, ":")]
    with arguments_for(case, set) as arguments:
        skipped = [skip] if isinstance(skip, str) else skip
        answer = _write(arguments, ranges, folder, force, skipped, threads, progress)
    for finding in answer["findings"]:
        warnings.warn(warning_of(finding), stacklevel=2)
    if answer["status"] == "stopped":
        raise KeyboardInterrupt(f"{answer['report']} has what was done")
    return Path(answer["report"])


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="ecotone-report",
        description="Analyse, run, measure and verify a case, and write it all as one HTML page.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML file, or a name from 'ecotone list'")
    add("--vary", metavar="KEY=FROM:TO", action="append", default=[], help="twice for a plane")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change the case")
    add("--skip", metavar="COMMAND", action="append", default=[], help=", ".join(_SKIPPABLE))
    add("-o", "--output", metavar="DIR", type=Path, help="[results/NAME-report]")
    add("--force", action="store_true", help="replace an earlier report in that folder")
    add("--threads", metavar="N", type=int, help="[one for each core]")
    add("-q", "--quiet", action="store_true", help="print no progress")
    add("--json", action="store_true", help="print the answer as JSON")
    print_names_as_they_are()
    given = parser.parse_args(words)
    arguments = [*(f"--set={change}" for change in given.set), "--", given.case]
    folder = given.output or Path(f"results/{name_of(given.case)}-report")
    try:
        answer = _write(
            arguments, given.vary, folder, given.force, given.skip, given.threads, not given.quiet
        )
    except Error as error:
        print(error, file=sys.stderr)
        return status_of(error)
    except KeyboardInterrupt:
        return 130
    for warning in answer["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    for part, reason in () if given.quiet else answer["left_out"].items():
        print(f"{part} is left out: {reason}", file=sys.stderr)
    print(json.dumps(answer, indent=2) if given.json else answer["report"])
    return 130 if answer["status"] == "stopped" else 0
