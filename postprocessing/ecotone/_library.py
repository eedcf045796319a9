"""Loads Ecotone's library into this process, and calls its C interface."""

import ctypes
import json
import threading
import weakref
from ctypes import c_char_p, c_int, c_size_t, c_ulong, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from ecotone._errors import Error
from ecotone._program import error_of, find_program, version
from ecotone._snapshots import Array

_ANSWERED = -1
_loading = threading.Lock()


def _find_library() -> Path:
    """That of the program: beside it in a build, or in a folder of libraries near it."""
    name = f"libecotone-core-{version()}.so"
    programs, package = find_program().resolve().parent, Path(__file__).resolve().parent
    for folder, pattern in [
        (programs, name),
        (programs.parent, f"lib/{name}"),
        (programs.parent, f"lib*/ecotone/{name}"),
        (programs.parent, f"lib/*/ecotone/{name}"),
        (package, f"lib/{name}"),
    ]:
        if found := next(folder.glob(pattern), None):
            return found
    raise Error(f"A Model needs {name}, which is not near {programs}; install Ecotone again")


@cache
def _load() -> ctypes.PyDLL:
    """The library frees the interpreter's lock itself, and takes it again to look for Ctrl-C."""
    try:
        library = ctypes.PyDLL(str(_find_library()))
    except OSError as error:
        raise Error(f"Ecotone's library cannot be loaded ({error}); install it again") from error
    library.ecotone_begin.argtypes = [c_void_p, c_void_p, c_void_p, c_ulong]
    library.ecotone_answer.restype = c_void_p
    library.ecotone_open.argtypes = [c_char_p, c_size_t, c_int, c_int, c_void_p]
    array = c_void_p, c_size_t
    library.ecotone_call.argtypes = [c_void_p, c_char_p, *array, *array, c_void_p]
    library.ecotone_free.argtypes = [c_void_p]
    python = ctypes.pythonapi
    functions = python.PyEval_SaveThread, python.PyEval_RestoreThread, python.PyErr_CheckSignals
    addresses = (ctypes.cast(function, c_void_p) for function in functions)
    library.ecotone_begin(*addresses, threading.main_thread().ident)
    return library


def _text_of(library: ctypes.PyDLL, outcome: int) -> bytes:
    """Raises the error that the outcome stands for, if any."""
    size = c_size_t()
    text = ctypes.string_at(library.ecotone_answer(ctypes.byref(size)), size.value)
    if outcome != _ANSWERED:
        raise error_of(outcome, text.decode(errors="replace"))
    return text


class Hosted:
    """An object of the library's, which lasts as long as this does."""

    def __init__(self, library: ctypes.PyDLL, address: int | None) -> None:
        self._library = library
        self._address = address
        self._call = library.ecotone_call
        # Another thread may still be using it as Python ends.
        weakref.finalize(self, library.ecotone_free, address).atexit = False

    @classmethod
    def model(cls, case: bytes, *, is_packed: bool, threads: int) -> "Hosted":
        with _loading:
            library = _load()
        made = c_void_p()
        if outcome := library.ecotone_open(case, len(case), is_packed, threads, ctypes.byref(made)):
            _text_of(library, outcome)
        return cls(library, made.value)

    def make(self, **request: Any) -> "Hosted":
        made = c_void_p()
        words = json.dumps(request).encode()
        if outcome := self._call(self._address, words, None, 0, None, 0, ctypes.byref(made)):
            _text_of(self._library, outcome)
        return Hosted(self._library, made.value)

    def text(self, words: bytes | None, given: Array | None, filled: Array | None) -> bytes | None:
        """Both arrays are contiguous, and of float64."""
        outcome = self._call(
            self._address,
            words,
            None if given is None else given.ctypes.data,
            0 if given is None else given.size,
            None if filled is None else filled.ctypes.data,
            0 if filled is None else filled.size,
            None,
        )
        return _text_of(self._library, outcome) if outcome else None

    def ask(self, given: Array | None = None, filled: Array | None = None, **request: Any) -> Any:
        text = self.text(json.dumps(request).encode() if request else None, given, filled)
        return None if text is None else json.loads(text)
