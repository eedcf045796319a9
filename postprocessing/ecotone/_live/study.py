"""The case that is being explored, with its run, and what each change does to the two."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecotone._errors import InputError, NumericalError
from ecotone._live import editing
from ecotone._live.editing import Draft
from ecotone._live.run import LiveRun
from ecotone._live.saving import continued, save
from ecotone._live.sliders import Range, checked_ranges, ranges_for
from ecotone._program import call


class Study:
    """A method that raises an Error has changed nothing. The others return what they have done."""

    def __init__(
        self, arguments: list[str], sliders: Mapping[str, Range], folder: Path, threads: int
    ) -> None:
        self._arguments, self._folder, self._threads = arguments, folder, threads
        self._scratch = folder / "case.toml"
        self._source = Path(arguments[-1])
        self._stamp = self._stamp_of_the_source()
        self.original = self._resolved()
        self._is_edited = False
        self.starts = 0  # It counts the runs that began at the case's start.
        self.ranges: dict[str, Range] = {}
        self._begin(editing.with_cells(self.original, self._scratch))
        self.ranges = ranges_for(self.values, checked_ranges(sliders, self.values))

    def _resolved(self) -> Draft:
        return call(["show", *self._arguments], warns=False)

    @property
    def values(self) -> dict[str, float]:
        return dict(self.run.record["parameters"])

    def _take(self, case: Draft, run: LiveRun) -> None:
        self.case, self.run = case, run
        self.in_the_run = editing.names_in_the_run(case)
        self.ranges = ranges_for(self.values, self.ranges)

    def _begin(self, case: Draft) -> None:
        self._take(case, LiveRun(case, self._scratch, self._threads))
        self.starts += 1

    def restart(self) -> str:
        self._begin(self.case)
        return "Restarted, with the present values."

    def set(self, name: str, value: float) -> str:
        case = editing.with_changes(self.case, {f"parameters.{name}": value})
        reason = "it acts only on the initial conditions"
        if name in self.in_the_run:
            try:
                self.run.change(name, value)
            except InputError as error:
                reason = "it " + str(error).split(",")[0].split(" ", 3)[-1]
            except NumericalError:
                reason = "the run could not go on"
            else:
                self._take(case, self.run)
                is_nudged = self.run.nudge_if_uniform()
                nudge = " The state was uniform, so it was ruffled by 0.1%." if is_nudged else ""
                return f"{name} = {value:.6g} acts from t = {self.run.time:.6g} on.{nudge}"
        self._begin(editing.with_cells(case, self._scratch))
        return f"{name} = {value:.6g} has restarted the run, since {reason}."

    def _go_on_with(self, case: Draft) -> str | None:
        """From the present state, if that suits the case. It returns any caution, or else None."""
        fresh, last = LiveRun(case, self._scratch, self._threads), self.run
        looks_further_back = any(
            delay > last.record["delayed"].get(name, 0)
            for name, delay in fresh.record["delayed"].items()
        )
        is_alike = fresh.record["axes"] == last.record["axes"] and fresh.variables == last.variables
        if looks_further_back or not is_alike:
            return None
        state = self._folder / "state.h5"
        going_on, caution = continued(case, last, state, str(state))
        run = LiveRun(going_on, self._scratch, self._threads)
        run.rows, run.row_count, run.length = last.rows, last.row_count, fresh.length
        # The case's own start and first events have been left behind.
        run.ignored_findings = {"unused-name", "beyond-the-run", "event-true-at-start"}
        run.describe()
        self._take(case, run)
        return caution

    def _replace(self, given: Draft, subject: str, *, has_failed: bool) -> str:
        case = editing.with_cells(given, self._scratch)
        if not has_failed and editing.have_the_same_start(case, self.case):
            with contextlib.suppress(InputError, NumericalError):
                if (caution := self._go_on_with(case)) is not None:
                    return f"{subject} acts from t = {self.run.time:.6g} on.{caution}"
        self._begin(case)
        return f"{subject} has restarted the run."

    def edit(self, text: str, *, has_failed: bool) -> str:
        told = self._replace(editing.edited(text, self.original), "The edit", has_failed=has_failed)
        self._is_edited = True
        return told

    def remedy(self, changes: Mapping[str, Any]) -> str:
        self._begin(editing.with_cells(editing.with_changes(self.case, changes), self._scratch))
        return "The remedy has restarted the run."

    def save(self, stem: Path) -> str:
        return save(self.case, self.run, stem, self._scratch)

    def _stamp_of_the_source(self) -> tuple[int, int] | None:
        try:
            facts = self._source.stat()
        except OSError:  # It is a shipped case, or an editor is replacing it.
            return None
        return facts.st_mtime_ns, facts.st_size

    def reload(self, *, has_failed: bool) -> str | None:
        """If the file has changed. A slider stays where it is, unless the file's value is new."""
        if (stamp := self._stamp_of_the_source()) in (None, self._stamp):
            return None
        self._stamp = stamp
        original, old = self._resolved(), self.original.get("parameters", {})
        moved = {
            f"parameters.{name}": value
            for name, value in self.case.get("parameters", {}).items()
            if name in old and original.get("parameters", {}).get(name) == old[name]
        }
        told = self._replace(
            editing.with_changes(original, moved), "The saved file", has_failed=has_failed
        )
        self.original, was_edited, self._is_edited = original, self._is_edited, False
        return told + (" It replaces the edits made in the page." if was_edited else "")
