"""Calls of the program in the background, at a low priority, which newer ones replace."""

import contextlib
import os
import subprocess
import threading
import time
from collections.abc import Callable
from typing import Any

from ecotone._errors import Error
from ecotone._program import call

Errand = Callable[[], None]


class CancelledError(Exception):
    """Nobody waits for that answer any more."""


class Errands:
    def __init__(self, *, grace: float, wait: float) -> None:
        """A call is left to finish within `grace` seconds. New ones `wait` for still newer."""
        self._grace, self._wait = grace, wait
        self._changed = threading.Condition()
        self._waiting: list[Errand] = []
        self._asked = self._begun = 0.0
        self._process: subprocess.Popen[str] | None = None
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def replace(self, errands: list[Errand]) -> None:
        with self._changed:
            self._waiting, self._asked = list(errands), time.monotonic()
            if self._process and (not errands or self._asked - self._begun >= self._grace):
                self._process.kill()
            self._changed.notify()

    def close(self) -> None:
        self._is_closed = True
        self.replace([])
        self._thread.join()

    def call(self, words: list[str], *, seconds: float | None) -> dict[str, Any]:
        """It raises an Error after so many seconds, and without them runs only on idle cores."""
        limit = threading.Timer(seconds, self._stop) if seconds else None

        def supervise(process: "subprocess.Popen[str]") -> None:
            with self._changed, contextlib.suppress(OSError):
                self._process = process
                if self._is_closed or (self._asked > self._begun and not self._grace):
                    process.kill()
                os.setpriority(os.PRIO_PROCESS, process.pid, 5)
                if not seconds:
                    os.sched_setscheduler(process.pid, os.SCHED_IDLE, os.sched_param(0))

        try:
            if limit:
                limit.start()
            return call(words, warns=False, supervise=supervise)
        except Error:
            if self._process and (self._process.returncode or 0) < 0:
                if self._asked > self._begun:
                    raise CancelledError from None
                raise Error(f"This takes too long here; use 'ecotone {words[0]}'.") from None
            raise
        finally:
            if limit:
                limit.cancel()
            self._process = None

    def _stop(self) -> None:
        if process := self._process:
            process.kill()

    def _work(self) -> None:
        while not self._is_closed:
            with self._changed:
                left = self._asked + self._wait - time.monotonic()
                if not self._waiting or left > 0:
                    if not self._is_closed:
                        self._changed.wait(left if self._waiting else None)
                    continue
                errand, self._begun = self._waiting.pop(0), time.monotonic()
            with contextlib.suppress(CancelledError):
                errand()
