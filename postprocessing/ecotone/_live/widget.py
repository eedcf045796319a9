"""`ecotone.explore`: the page within a notebook, with the kernel's messages for its socket."""

from __future__ import annotations

import re
import weakref
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecotone._cases import Case, Changes, arguments_for, as_dict
from ecotone._errors import Error, InputError
from ecotone._live.viewer import Viewer

if TYPE_CHECKING:
    from ecotone._live.explorer import Explorer

_PAGE = Path(__file__).with_name("page")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


def one_module(name: str, taken: list[str]) -> str:
    """With those that it imports before it, since a notebook has no address for them."""
    if name in taken:
        return ""
    taken.append(name)
    text = (_PAGE / name).read_text(encoding="utf-8")
    return "".join(one_module(other, taken) for other in _IMPORT.findall(text)) + _IMPORT.sub(
        "", text
    )


class _Views:
    """Each view of the widget is a page, and names itself in its messages."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._viewers: dict[str, Viewer] = {}

    def hear(self, widget: Any, content: dict[str, str], _buffers: object) -> None:
        view = content["view"]

        def deliver() -> None:
            for message in viewer.take():
                is_text = isinstance(message, str)
                widget.send(
                    {"view": view, "text": message if is_text else None},
                    [] if is_text else [message],
                )

        if "text" not in content:
            if view in self._viewers:
                self._explorer.leave(self._viewers.pop(view))
        elif view in self._viewers:
            self._explorer.hear(self._viewers[view], content["text"])
        else:
            viewer = self._viewers[view] = Viewer(deliver)
            self._explorer.join(viewer)


def explore(
    case: Case,
    set: Changes = None,
    *,
    sliders: Mapping[str, tuple[float, float]] | None = None,
    threads: int | None = None,
) -> Any:
    """The live view of `ecotone-explore`, as a widget for a notebook. `close()` ends it.

    `case` and `set` are as for `run`. `sliders` gives ranges, as in `{"m": (0.4, 0.9)}`.
    """
    from ecotone._live.explorer import Explorer  # It loads Matplotlib, which is slow.

    try:
        import anywidget
    except ImportError:
        raise Error("the live view needs anywidget in a notebook: pip install anywidget") from None
    ranges = as_dict(sliders, "sliders", '{"m": (0.4, 0.9)}')
    try:
        ranges = {name: (float(low), float(high)) for name, (low, high) in ranges.items()}
    except (TypeError, ValueError):
        raise InputError('give each slider two numbers, as in {"m": (0.4, 0.9)}') from None
    with ExitStack() as stack:
        arguments = stack.enter_context(arguments_for(case, set))
        views = _Views(stack.enter_context(closing(Explorer(arguments, ranges, threads or 0))))
        resources = stack.pop_all()

    class LiveView(anywidget.AnyWidget):
        _esm = one_module("widget.js", [])
        _css = (_PAGE / "style.css").read_text(encoding="utf-8")

        def close(self) -> None:
            resources.close()
            super().close()

    widget = LiveView()
    widget.on_msg(views.hear)
    weakref.finalize(widget, resources.close)
    return widget
