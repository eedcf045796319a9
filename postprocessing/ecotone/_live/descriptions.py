"""The model and its sliders, as the page is told them."""

from functools import cache, lru_cache
from json import dumps, loads
from typing import Any

import matplotlib as mpl
import numpy as np

from ecotone._live.study import Study
from ecotone._mathml import equations_of, symbol
from ecotone._style import colour_map, line_colour


@cache
def _colours_of(name: str) -> str:
    """Red, green and blue for each of a map's 255 levels, in hexadecimal."""
    return bytes(mpl.colormaps[name](np.linspace(0, 1, 255), bytes=True)[:, :3].ravel()).hex()


@lru_cache(maxsize=1)
def _typeset(case: str) -> list[str]:
    return list(equations_of(loads(case)))


def model_in_words(name: str, study: Study) -> dict[str, Any]:
    case, run = study.case, study.run
    analysis = case.get("analysis", {})
    level = analysis.get("level")  # The page evaluates no formula, and takes the mean instead.
    return {
        "name": name,
        "title": case.get("title") or name,
        "variables": run.variables,
        "species": run.species,
        "axes": run.record["axes"],
        "length": run.length,
        "equations": _typeset(dumps(case | {"parameters": {}})),
        "lines": [line_colour(k) for k in range(len(run.variables))],
        "maps": [_colours_of(colour_map(k)) for k in range(min(4, len(run.variables)))],
        "section": {"on": analysis.get("on"), "level": None if isinstance(level, str) else level},
    }


def sliders_in_words(study: Study) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "symbol": f"<math>{symbol(name)}</math>",
            "value": value,
            "range": study.ranges[name],
            "restarts": name not in study.in_the_run,
        }
        for name, value in study.values.items()
    ]
