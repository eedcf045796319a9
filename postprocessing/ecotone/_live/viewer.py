"""What waits for one page. It holds one message of each topic, however slow the page is."""

import threading
import time
from collections.abc import Callable

from ecotone._live.run import Point

Message = str | bytes
_FRAMES_UNDER_WAY = 2
_PATIENCE = 2.0  # A page that has drawn no frame for so many seconds is not watching.


class Viewer:
    def __init__(self, wake: Callable[[], None]) -> None:
        """`wake` is called, from any thread, when there is something to `take`."""
        self._wake = wake
        self._lock = threading.Lock()
        self._waiting: dict[str, Message] = {}
        self._credit = _FRAMES_UNDER_WAY
        self._last_sign = time.monotonic()
        self.cursor: Point | None = None
        self.version = -1  # These three are of its last frame.
        self.start = -1
        self.row_count = 0

    def post(self, topic: str, message: Message) -> None:
        with self._lock:
            self._waiting.pop(topic, None)
            self._waiting[topic] = message
            if topic == "frame":
                self._credit -= 1
                self._last_sign = time.monotonic()
        self._wake()

    def take(self) -> list[Message]:
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        return list(waiting.values())

    def has_drawn_a_frame(self) -> None:
        with self._lock:
            self._credit = min(self._credit + 1, _FRAMES_UNDER_WAY)

    @property
    def takes_a_frame(self) -> bool:
        return self._credit > 0 and "frame" not in self._waiting

    def awaits(self, version: int) -> bool:
        return self.takes_a_frame and self.version != version

    @property
    def is_watching(self) -> bool:
        return self.takes_a_frame or time.monotonic() - self._last_sign < _PATIENCE
