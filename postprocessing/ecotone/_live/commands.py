"""What a page may ask. Anything else is refused here, before it reaches the explorer."""

import json
import math
from collections.abc import Callable
from typing import Any

from ecotone._errors import InputError

Command = dict[str, Any]
LONGEST_MESSAGE = 256 * 1024  # bytes


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def _is_share(value: Any) -> bool:
    return _is_number(value) and 0 <= value <= 1


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _pair_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and len(value) == 2 and all(map(test, value))


_is_point = _pair_of(_is_share)
_FORMS: dict[str, dict[str, Callable[[Any], bool]]] = {
    **{verb: {} for verb in ("hello", "drawn", "play", "pause", "step", "restart", "save")},
    "speed": {"value": lambda value: value is None or (_is_number(value) and value > 0)},
    "set": {"name": _is_text, "value": _is_number},
    "place": {"name": _is_text, "value": _is_number},
    "show": {"name": _is_text},
    "plane": {"names": _pair_of(_is_text)},
    "edit": {"text": _is_text},
    "remedy": {"code": _is_text},
    "cursor": {"at": lambda value: value is None or _is_point(value)},
    "brush": {
        "name": _is_text,
        "stroke": _pair_of(_is_point),
        "radius": _is_share,
        "level": _is_number,
    },
}


def command_in(text: str) -> Command:
    if len(text) > LONGEST_MESSAGE:
        raise InputError(f"a message may have {LONGEST_MESSAGE} bytes; edit the case file instead")
    try:
        command = json.loads(text, parse_int=float)
        form = _FORMS[command["do"]]
        if all(test(command[key]) for key, test in form.items()):
            return {key: command[key] for key in ("do", *form)}
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError("the page has sent something that is no command; load it again")
