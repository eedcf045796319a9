"""The analyses beside the pattern. Each is the program's own, at the present values."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecotone._branches import points_to_show
from ecotone._cases import case_text
from ecotone._errors import Error
from ecotone._live.editing import Draft, findings_to_show, with_changes, without_the_path, written
from ecotone._live.errands import Errand, Errands
from ecotone._live.sliders import Range
from ecotone._plane import REGIONS

Answer = dict[str, Any]
_MOST_MARKED = 12
_MARKED = {"hopf", "turing", "wave", "fold", "branch-point"}


class _Analyst:
    """It works in a folder of its own, and tells each answer once."""

    def __init__(self, errands: Errands, folder: Path, tell: Callable[[str, Answer], None]) -> None:
        folder.mkdir()
        self.errands = errands
        self._file, self._results = folder / "case.toml", folder / "results"
        self._tell = tell
        self._told: dict[str, str] = {}

    def errand(
        self, topic: str, question: str, answer: Callable[[], Answer], *, withdraws: bool
    ) -> list[Errand]:
        """With `withdraws`, the page is told at once that the last answer no longer holds."""
        if self._told.get(topic) == question:
            return []
        if withdraws and self._told.get(topic) != "":
            self._told[topic] = ""
            self._tell(topic, {"is_pending": True})

        def work() -> None:
            try:
                found = answer()
            except (Error, OSError) as error:
                reason = without_the_path(str(error), self._file)
                found = {"reason": reason.partition(" Results up to")[0]}
            finally:
                shutil.rmtree(self._results, ignore_errors=True)
            self._told[topic] = question
            self._tell(topic, found)

        return [work]

    def _call(self, case: Draft, *words: str) -> Answer:
        seconds = None if words[0] == "run" else 30
        return self.errands.call([*words, written(case, self._file)], seconds=seconds)

    def equilibria(self, case: Draft) -> Answer:
        return {"equilibria": self._call(case, "equilibria")["equilibria"]}

    def dispersion(self, case: Draft) -> Answer:
        answer = self._call(case, "dispersion", f"--output={self._results}")
        table = np.loadtxt(self._results / "dispersion.csv", delimiter=",", skiprows=1, ndmin=2)
        table = table[np.isfinite(table[:, 1])]
        curve = {"k": table[:, 0].tolist(), "growth": table[:, 1].tolist()}
        return curve | {key: answer.get(key) for key in ("instability", "fastest")}

    def _follow(self, case: Draft, ranges: dict[str, Range], *words: str) -> Answer:
        varied = [f"--vary={name}={low!r}:{high!r}" for name, (low, high) in ranges.items()]
        return self._call(case, "continue", *varied, f"--output={self._results}", *words)

    def marks(self, case: Draft, name: str, its_range: Range) -> Answer:
        points = self._follow(case, {name: its_range}, "--depth=0")["bifurcations"]
        found = {
            (own["value"], own["name"]) for own in points_to_show(points) if own["name"] in _MARKED
        }
        return {"marks": sorted(found)}

    def plane(self, case: Draft, ranges: dict[str, Range]) -> Answer:
        answer = self._follow(case, ranges)
        rows = (self._results / "regions.csv").read_text().split()[1:]
        codes = {name: str(code) for code, name in enumerate(REGIONS)}
        return {
            "names": list(ranges),
            "ranges": list(ranges.values()),
            "curves": [{key: own[key] for key in ("type", "points")} for own in answer["curves"]],
            "regions": "".join(codes[row.rpartition(",")[2]] for row in rows),
            "legend": list(REGIONS.values()),
        }

    def accuracy(self, case: Draft) -> Answer:
        answer = self._call(case, "run", "--threads=1", f"--output={self._results}")
        findings = findings_to_show(answer, self._file)
        return {"error": (answer["error"] or {}).get("estimate"), "findings": findings}


class Theory:
    def __init__(self, folder: Path, tell: Callable[[str, Answer], None]) -> None:
        self._quick = _Analyst(Errands(grace=1, wait=0), folder / "quick", tell)
        self._slow = _Analyst(Errands(grace=0, wait=0.25), folder / "slow", tell)

    def ask(self, case: Draft, ranges: dict[str, Range], plane: list[str]) -> None:
        def question(*varied: str) -> str:
            spans = {f"parameters.{name}": list(ranges[name]) for name in varied}
            return case_text(with_changes(case, spans)) + " ".join(varied)

        quick, slow, whole = self._quick, self._slow, question()
        now = quick.errand("equilibria", whole, partial(quick.equilibria, case), withdraws=False)
        if "domain" in case:
            now += quick.errand(
                "dispersion", whole, partial(quick.dispersion, case), withdraws=False
            )
        quick.errands.replace(now)
        later: list[Errand] = []
        for name in list(ranges)[:_MOST_MARKED]:
            marks = partial(slow.marks, case, name, ranges[name])
            later += slow.errand(f"marks {name}", question(name), marks, withdraws=True)
        if len(plane) == 2:
            regions = partial(slow.plane, case, {name: ranges[name] for name in plane})
            later += slow.errand("plane", question(*plane), regions, withdraws=True)
        later += slow.errand("accuracy", whole, partial(slow.accuracy, case), withdraws=True)
        slow.errands.replace(later)

    def rest(self) -> None:
        self._slow.errands.replace([])

    def close(self) -> None:
        self._quick.errands.close()
        self._slow.errands.close()
