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
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecotone._errors import CaseWarning, Error, FileError, InputError, NumericalError

_ERRORS: dict[int, type[Error]] = {2: InputError, 3: NumericalError, 4: FileError}
_RECORD = "\x1e"  # A line of standard error that begins so is a finding or progress, as JSON.
_LONGEST_ARGUMENT = 130_000  # bytes, on Linux
_IN_PYTHONS_TERMS = {
    r"\S*/ecotone-dict-[^/]*/case\.toml(:\d+:\d+)?": "the dict",
    r"--force": "force=True",
    r"with --data\b": "with data=",
    r"give --free a,b": 'give free=["a", "b"]',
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
        message = json.loads(line[1:]) if line.startswith(_RECORD) else {}
        if "progress" not in message:
            lines.append(line)
        elif shows_progress:
            print(message["progress"], file=sys.stderr, flush=True)
    process.wait()


def _in_pythons_terms(text: str) -> str:
    for pattern, replacement in _IN_PYTHONS_TERMS.items():
        text = re.sub(pattern, replacement, text)
    return text


def error_of(status: int, message: str) -> Error:
    return _ERRORS.get(status, Error)(_in_pythons_terms(message))


def status_of(error: Error) -> int:
    return next((status for status, kind in _ERRORS.items() if isinstance(error, kind)), 1)


def warning_of(finding: dict[str, Any]) -> CaseWarning:
    return CaseWarning(_in_pythons_terms(finding["text"]), finding["code"], finding["remedy"])


def _without_warnings(lines: list[str], warns: bool) -> str:
    """Issues them, and returns the rest."""
    for line in lines if warns else ():
        if line.startswith(_RECORD):
            warnings.warn(warning_of(json.loads(line[1:])), stacklevel=5)
    rest = "".join(line for line in lines if not line.startswith(_RECORD))
    return _in_pythons_terms(rest).strip()


def call(
    words: list[str],
    *,
    progress: bool = False,
    warns: bool = True,
    within: Path | None = None,
    supervise: Callable[["subprocess.Popen[str]"], None] | None = None,
) -> dict[str, Any]:
    """The program's JSON answer. A first Ctrl-C waits for the checkpoint; a second does not.

    `supervise` is given the process as it starts, which then stays in this process group.
    """
    if any(len(os.fsencode(word)) > _LONGEST_ARGUMENT for word in words):
        raise InputError("too many values to pass on; put them in the case, as a dict or a file")
    # Within an MPI job of the caller's, this is still a program on its own.
    environment = {**os.environ, "ECOTONE_RANKS": "alone", "ECOTONE_ENDS_WITH_PARENT": "1"}
    environment["ECOTONE_MESSAGES"] = "json"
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
            start_new_session=supervise is None,
        ) as process:
            try:
                if supervise:
                    supervise(process)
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
