"""A frame: the length of a JSON header, that header, the new rows of totals, and the fields.

Rows are float64. A line is float32. A map is a byte for each cell, from 0 to 254 between its `low`
and `high`, and 255 outside the habitat.
"""

import json
import math
from typing import Any

import numpy as np

from ecotone._live.run import LiveRun, Point

_MOST_ALONG_A_SIDE = {1: 2048, 2: 512}
# Colours span at least these shares of a field's size and of its peak so far. A pattern that fades
# then looks flat, and so does a population that dies out.
_LEAST_SPANS = 0.2, 0.01


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


class Framer:
    def __init__(self) -> None:
        self._peaks: dict[str, float] = {}

    def _encode(self, run: LiveRun, name: str) -> tuple[dict[str, Any], bytes]:
        field = run.field(name)
        least, greatest = float(np.fmin.reduce(field, None)), float(np.fmax.reduce(field, None))
        size = max(-least, greatest)
        peak = self._peaks[name] = max(size, self._peaks.get(name, 0))
        span = max(greatest - least, _LEAST_SPANS[0] * size, _LEAST_SPANS[1] * peak, 1e-300)
        low = (least + greatest - span) / 2
        low = max(low, 0) if least > -1e-6 * peak else low
        most = _MOST_ALONG_A_SIDE[field.ndim]
        field = field[tuple(slice(None, None, -(-side // most)) for side in field.shape)]
        if field.ndim == 1:
            values = np.clip(field, -3e38, 3e38).astype(np.float32).tobytes()
        else:
            levels = field - (low - span / 508)
            levels *= 254 / span
            values = np.fmin(levels, 255, out=levels).astype(np.uint8).tobytes()
        ends = {"low": low, "high": low + span, "least": least, "greatest": greatest}
        facts = {key: _finite(value) for key, value in ends.items()}
        return {"name": name, "shape": field.shape, **facts}, values

    def frame(
        self, run: LiveRun, shown: list[str], facts: dict[str, Any], rows: int, cursor: Point | None
    ) -> bytes:
        """With the latest `rows`, and the exact values under the cursor."""
        fields = [self._encode(run, name) for name in shown if run.shape]
        totals = run.rows[max(0, len(run.rows) - rows) :]
        header = {**facts, "t": run.time, "rows": len(totals), "fields": [own for own, _ in fields]}
        if cursor and run.shape:
            sides = zip(cursor, reversed(run.shape), strict=False)
            cell = tuple(min(int(share * count), count - 1) for share, count in sides)[::-1]
            header["values"] = {name: _finite(run.field(name)[cell]) for name in shown}
        text = json.dumps(header).encode()
        text += b" " * (-(len(text) + 4) % 8)
        parts = [len(text).to_bytes(4, "little"), text, totals.tobytes()]
        return b"".join(parts + [values for _, values in fields])
