"""What the user may choose about the pictures."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ecotone._errors import InputError

_COLUMN_WIDTHS = {"single": 85.0, "double": 175.0}  # in millimetres


@dataclass
class Look:
    width: str | float | None = None
    title: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    species: Sequence[str] = ()
    colour_map: str | None = None
    limits: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    log: Collection[str] | bool = False
    notes: list[str] = field(default_factory=list)  # what the user should be told afterwards

    @property
    def inches(self) -> float | None:
        if self.width is None:
            return None
        try:
            millimetres = _COLUMN_WIDTHS.get(str(self.width)) or float(self.width)
        except ValueError:
            millimetres = math.nan
        if not 30 <= millimetres <= 1000:
            raise InputError(
                f"the width is '{self.width}'; give single, double, or 30 to 1000 millimetres"
            )
        return millimetres / 25.4

    def is_logarithmic(self, variable: str) -> bool:
        return self.log if isinstance(self.log, bool) else variable in self.log

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def chosen(self, variables: Sequence[str], most: int | None = None) -> list[str]:
        """The variables to draw. Unless the user has chosen, they are the first `most`."""
        logarithmic: Iterable[str] = () if isinstance(self.log, bool) else self.log
        for name in (*self.species, *self.limits, *logarithmic):
            if name not in variables:
                known = ", ".join(variables[:12]) + (", ..." if len(variables) > 12 else "")
                raise InputError(f"there is no variable '{name}' to draw; choose from {known}")
        if self.species:
            return list(self.species)
        if most is not None and len(variables) > most:
            self.note(f"Some pictures have only the first {most} variables; choose with --species.")
        return list(variables[:most])


_LOOK: ContextVar[Look | None] = ContextVar("look", default=None)


def look() -> Look:
    return _LOOK.get() or Look()


@contextmanager
def looking(chosen: Look) -> Iterator[None]:
    token = _LOOK.set(chosen)
    try:
        yield
    finally:
        _LOOK.reset(token)
