"""Finds the `ecotone` program, and calls it."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from ecotone._errors import CaseWarning, Error, FileError, InputError, NumericalError

_ERRORS: dict[int, type[Error]] = {2: InputError, 3: NumericalError, 4: FileError}
_PROGRESS = re.compile(r" *\d+%  .*|Verifying takes .*|(?!warning: ).* \(.*, to t = [^ ]*\)")


_LONGEST_ARGUMENT = 130_000  # bytes, on Linux
_IN_PYTHONS_TERMS = {
    r"\S*/ecotone-dict-[^/]*/case\.toml(:\d+:\d+)?": "the dict",
    r"--force": "force=True",
    r"(with|after) -o\b": r"\1 output=",
    r"an option such as --vary b=\S+": 'vary={"b": values}',
}


def find_program() -> Path:
    """That of this checkout or installation, before any other."""
    if named := os.environ.get("ECOTONE_PROGRAM"):
        if found := shutil.which(named):
            return Path(found).absolute()
        raise Error(f"ECOTONE_PROGRAM is '{named}', which is no program; correct it, or unset it")
    package = Path(__file__).resolve().parent
    for place in ("bin", "../../build", "../bin", "../../../../bin"):
        if found := shutil.which(package / place / "ecotone"):
            return Path(found).resolve()
    if found := shutil.which("ecotone"):
        return Path(found).absolute()
    raise Error("The ecotone program is not on the PATH; install it, or set ECOTONE_PROGRAM")


def version() -> str:
    """That of the program, which has the package's own."""
    return subprocess.check_output([find_program(), "--version"], text=True).split()[-1]


def _hear(process: "subprocess.Popen[str]", lines: list[str], shows_progress: bool) -> None:
    for line in process.stderr or ():
        if shows_progress and _PROGRESS.fullmatch(line.rstrip("\n")):
            print(line, end="", file=sys.stderr, flush=True)
        else:
            lines.append(line)
    process.wait()


def _without_warnings(lines: list[str], warns: bool) -> str:
    """Issues them. Each goes on over the indented lines that follow it."""
    text, rest = "".join(lines), []
    for pattern, replacement in _IN_PYTHONS_TERMS.items():
        text = re.sub(pattern, replacement, text)
    for message in re.split(r"^(?=\S)", text, flags=re.MULTILINE):
        if not message.startswith("warning: "):
            rest.append(message)
        elif warns:
            warnings.warn(message.removeprefix("warning: ").rstrip(), CaseWarning, stacklevel=5)
    return "".join(rest).strip()


def call(
    words: list[str], *, progress: bool = False, warns: bool = True, within: Path | None = None
) -> dict[str, Any]:
    """The program's JSON answer. A first Ctrl-C waits for the checkpoint; a second does not."""
    if any(len(os.fsencode(word)) > _LONGEST_ARGUMENT for word in words):
        raise InputError("too many values to pass on; put them in the case, as a dict or a file")
    # Within an MPI job of the caller's, this is still a program on its own.
    environment = {**os.environ, "ECOTONE_RANKS": "alone", "ECOTONE_ENDS_WITH_PARENT": "1"}
    lines: list[str] = []
    with tempfile.TemporaryFile() as answer:
        # In a session of its own it gets one signal, from here, and not the terminal's as well.
        with subprocess.Popen(
            [find_program(), words[0], "--json", *words[1:]],
            stdin=subprocess.DEVNULL,
            stdout=answer,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=environment,
            cwd=within,
            start_new_session=True,
        ) as process:
            try:
                _hear(process, lines, progress)
            except BaseException:
                try:
                    process.send_signal(signal.SIGINT)
                    _hear(process, lines, False)
                finally:
                    process.kill()
                raise
        answer.seek(0)
        text = answer.read()
    message, status = _without_warnings(lines, warns), process.returncode
    if status == 0:
        return dict(json.loads(text))
    if not message and status == 3:
        message = "Every run failed; the column 'reason' of the sweep's table says why."
    if not message:
        message = f"ecotone was stopped by signal {abs(status) % 128}."
    raise _ERRORS.get(status, Error)(message)
