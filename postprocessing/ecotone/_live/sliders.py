"""The ranges of the sliders."""

import math
from collections.abc import Mapping

from ecotone._errors import InputError

Range = tuple[float, float]


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _range_around(value: float) -> Range:
    """A positive one stays clear of zero, since it may well divide."""
    if value > 0:
        return _rounded(value / 10), _rounded(2.5 * value)
    return (_rounded(2.5 * value), _rounded(-value)) if value < 0 else (0.0, 1.0)


def ranges_for(values: Mapping[str, float], known: Mapping[str, Range]) -> dict[str, Range]:
    """The known ones, widened where a value has left them."""
    ranges = {}
    for name, value in values.items():
        low, high = known.get(name) or _range_around(value)
        around = _range_around(value) if value else (0.0, 0.0)
        ranges[name] = around[0] if value < low else low, around[1] if value > high else high
    return ranges


def checked_ranges(given: Mapping[str, Range], values: Mapping[str, float]) -> dict[str, Range]:
    for name, (low, high) in given.items():
        if name not in values:
            known = f"it has {', '.join(values)}" if values else "add one under [parameters]"
            raise InputError(f"the case has no parameter '{name}' for a slider; {known}")
        if not -math.inf < low < high < math.inf:
            raise InputError(
                f"the slider of {name} goes from {low} to {high}; give the lower first"
            )
    return {name: (float(low), float(high)) for name, (low, high) in given.items()}
