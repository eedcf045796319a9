"""Files that are whole or as they were, and their names on a terminal."""

import io
import os
import secrets
import sys
from pathlib import Path


def write_whole(path: Path, contents: bytes) -> None:
    """Any earlier file of that name stays until the new one is on the disk."""
    draft = path.with_name(f"{path.name}.tmp-{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def path_of_text(text: str) -> Path:
    """In a case's text, each byte b of a path that is no UTF-8 stands as the letter U+EF00 + b."""
    return Path(text.translate({0xEF00 + byte: 0xDC00 + byte for byte in range(0x80, 0x100)}))


def print_names_as_they_are() -> None:
    """A file's name need not be valid in the terminal's encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() == "utf-8":
            stream.reconfigure(errors="surrogateescape")
