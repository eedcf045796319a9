"""The thread that solves, obeys the pages, and tells them what there is to see."""

import itertools
import json
import math
import re
import tempfile
import threading
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._cases import name_of
from ecotone._errors import Error, InputError
from ecotone._live.commands import Command, command_in
from ecotone._live.descriptions import model_in_words, sliders_in_words
from ecotone._live.editing import text_to_edit
from ecotone._live.frames import Framer
from ecotone._live.sliders import Range
from ecotone._live.study import Study
from ecotone._live.theory import Theory
from ecotone._live.viewer import Viewer

_TICK = 0.027  # seconds between two frames
_CHORES_EVERY = 0.4  # seconds between two looks at the findings and the case file
_SECONDS_TO_THE_END = 20  # at the speed 1
_STEPS_TO_THE_END = 500
_MOST_WAITING = 200
_MOST_SHOWN = 6


class Explorer:
    """`join`, `leave`, `hear` and `close` may be called from any thread."""

    def __init__(self, arguments: list[str], sliders: Mapping[str, Range], threads: int) -> None:
        """`arguments` give the case to the program, and its files must last until `close`."""
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ecotone-live-")))
            self._study = Study(arguments, sliders, folder, threads)
            self._theory = Theory(folder, self._tell)
            stack.callback(self._theory.close)
            self._resources = stack.pop_all()
        self._name = name_of(arguments[-1])
        self._stem = Path.cwd() / self._name
        self._changed = threading.Condition()
        self._viewers: list[Viewer] = []
        self._waiting: dict[Hashable, tuple[Command, Viewer]] = {}
        self._serials = itertools.count()
        self._told: dict[str, str] = {}
        self._accuracy: list[dict[str, Any]] = []
        self._is_open = self._is_playing = True
        self._speed: float | None = 1.0
        self._failure: str | None = None
        self._shown: list[str] = []
        self._plane: list[str] = list(sliders)[:2]
        self._framer, self._framed_start = Framer(), self._study.starts
        self._version = 0
        self._asked: object = None
        self._describe()
        self._thread = threading.Thread(target=self._work, name="ecotone-live", daemon=True)
        self._thread.start()

    def join(self, viewer: Viewer) -> None:
        with self._changed:
            self._viewers = [*self._viewers, viewer]
            for topic in sorted(self._told, key=lambda own: own != "model"):
                viewer.post(topic, self._told[topic])
            self._changed.notify()

    def leave(self, viewer: Viewer) -> None:
        with self._changed:
            self._viewers = [own for own in self._viewers if own is not viewer]

    def hear(self, viewer: Viewer, text: str) -> None:
        try:
            command = command_in(text)
        except InputError as error:
            return viewer.post("notice", _message("notice", _refusal(error)))
        with self._changed:
            if command["do"] == "drawn":
                viewer.has_drawn_a_frame()
            elif command["do"] == "cursor":
                viewer.cursor, viewer.version = command["at"], -1
            elif len(self._waiting) < _MOST_WAITING:
                # Only a slider's latest value matters.
                key = command["name"] if command["do"] == "set" else next(self._serials)
                self._waiting[key] = command, viewer
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            self._changed.notify()
        self._thread.join()
        self._resources.close()

    def _tell(self, topic: str, contents: dict[str, Any]) -> None:
        message = _message(topic, contents)
        with self._changed:
            if topic == "accuracy":
                self._accuracy = contents.get("findings") or []
            if self._told.get(topic) != message or topic == "notice":
                self._told[topic] = message
                for viewer in self._viewers:
                    viewer.post(topic, message)

    def _describe(self) -> None:
        study, run = self._study, self._study.run
        self._shown = [name for name in self._shown if name in run.variables] or run.variables[:4]
        if self._framed_start != study.starts:
            self._framer, self._framed_start, self._failure = Framer(), study.starts, None
        acting = [name for name in study.ranges if name in study.in_the_run]
        self._plane = list(dict.fromkeys(own for own in self._plane + acting if own in acting))[:2]
        self._tell("model", model_in_words(self._name, study))
        state = {
            "is_playing": self._is_playing and not self._failure,
            "speed": self._speed,
            "failure": self._failure,
            "shown": self._shown,
            "plane": self._plane,
            "sliders": sliders_in_words(study),
            "text": text_to_edit(study.case),
            "findings": run.record["findings"],
        }
        self._tell("state", state)

    def _obey(self, command: Command) -> str | None:
        study, verb, name = self._study, command["do"], command.get("name", "")
        known = {"set": study.values, "show": study.run.variables}.get(verb, study.run.species)
        if "name" in command and name not in known:
            raise InputError("the model no longer has that name; load the page again")
        if verb in ("play", "pause", "step"):
            self._is_playing = verb == "play"
        if verb == "step" and not self._failure:
            self._advance(study.run.length / _STEPS_TO_THE_END, 10 * _TICK)
        elif verb == "speed":
            self._speed = command["value"]
        elif verb == "restart":
            return study.restart()
        elif verb == "set":
            return study.set(name, command["value"])
        elif verb == "brush" and study.run.shape:
            study.run.paint(name, command["stroke"], command["radius"], command["level"])
        elif verb == "place":
            study.run.replace(name, np.array(command["value"]))
        elif verb == "show":
            others = [own for own in self._shown if own != name]
            self._shown = others if name in self._shown else [*others, name][-_MOST_SHOWN:]
        elif verb == "plane":
            self._plane = command["names"]
        elif verb == "edit":
            return study.edit(command["text"], has_failed=bool(self._failure))
        elif verb == "remedy":
            for finding in [*study.run.record["findings"], *self._accuracy]:
                if finding["code"] == command["code"] and finding["remedy"]:
                    return study.remedy(finding["remedy"])
        elif verb == "save":
            return study.save(self._stem)
        return None

    def _attempt(self, action: Callable[[], str | None], editor: Viewer | None = None) -> None:
        """Whatever goes wrong is shown, and the last good model runs on."""
        slip = {}
        try:
            if told := action():
                self._tell("notice", {"text": told})
        except Exception as error:
            slip = _refusal(error)
        if editor:
            editor.post("edit", _message("edit", slip))
        elif slip:
            self._tell("notice", slip)

    def _advance(self, span: float, seconds: float) -> None:
        run = self._study.run
        before = run.time
        try:
            run.advance(before + span, seconds)
        except Error as error:
            event = run.describe()["stopped"]
            self._failure = f"The event '{event}' has ended the run." if event else str(error)
            if isinstance(error, InputError) and not event:
                cause = re.sub(
                    r"^\S+:\d+: ", "", re.split(r", and the run needs|;|\n", str(error))[0]
                )
                self._failure = f"The run has reached its end, and cannot go on: {cause}."
            self._describe()
        self._version += 1

    def _send_frames(self) -> None:
        run, start = self._study.run, self._study.starts
        for viewer in self._viewers:
            if viewer.awaits(self._version):
                rows = run.row_count - (viewer.row_count if viewer.start == start else 0)
                viewer.version, viewer.start, viewer.row_count = self._version, start, run.row_count
                facts = {"start": start, "variables": len(run.variables)}
                viewer.post(
                    "frame", self._framer.frame(run, self._shown, facts, rows, viewer.cursor)
                )

    def _keep_the_theory_up(self, is_watched: bool) -> None:
        study = self._study
        ranges = {name: own for name, own in study.ranges.items() if name in study.in_the_run}
        asked = (study.case, ranges, self._plane) if is_watched else None
        if asked != self._asked:
            self._asked = asked
            self._theory.ask(*asked) if asked else self._theory.rest()

    def _do_the_chores(self) -> None:
        run = self._study.run
        self._attempt(lambda: self._study.reload(has_failed=bool(self._failure)))
        self._version += self._study.run is not run
        self._study.run.describe()
        self._describe()

    def _work(self) -> None:
        last_tick = last_chores = time.monotonic()
        while self._is_open:
            with self._changed:
                commands, self._waiting = list(self._waiting.values()), {}
            for command, viewer in commands:
                editor = viewer if command["do"] == "edit" else None
                self._attempt(partial(self._obey, command), editor)
            if commands:
                self._version += 1
                self._describe()
            now, is_watched = time.monotonic(), any(own.is_watching for own in self._viewers)
            if is_watched and now > last_chores + _CHORES_EVERY:
                last_chores = now
                self._do_the_chores()
            is_moving = is_watched and self._is_playing and not self._failure
            if is_moving and (self._speed is None or now >= last_tick + _TICK):
                elapsed, last_tick = min(now - last_tick, 2 * _TICK), now
                rate = (self._speed or math.inf) * self._study.run.length / _SECONDS_TO_THE_END
                self._advance(rate * max(elapsed, 1e-9), _TICK)
            self._send_frames()
            self._keep_the_theory_up(is_watched)
            with self._changed:
                if not self._waiting and self._is_open and not (is_moving and self._speed is None):
                    left = last_tick + _TICK - time.monotonic() if is_moving else _CHORES_EVERY
                    if not any(own.awaits(self._version) for own in self._viewers):
                        self._changed.wait(max(left, 0))


def _message(topic: str, contents: dict[str, Any]) -> str:
    return json.dumps({"topic": topic, **contents})


def _refusal(error: Exception) -> dict[str, Any]:
    return {"text": str(error) or type(error).__name__, "is_error": True}
