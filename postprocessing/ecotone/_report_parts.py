"""The parts of a report. Each yields its markup, so that a failure loses only what would follow."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ecotone._amplitude import draw_amplitudes, is_within, predicted_deviation
from ecotone._branches import points_to_show
from ecotone._cases import as_toml
from ecotone._errors import InputError
from ecotone._mathml import equation, equations_of, formula, symbol
from ecotone._measurement import draw_measurement
from ecotone._movie import frames_of
from ecotone._page import Markup, element, listed, paragraph, picture, slider, table
from ecotone._pictures import draw_all, pictures_of
from ecotone._plane import half_waves_in_words
from ecotone._program import call, version
from ecotone._results import load_run
from ecotone._studies import work_options
from ecotone._style import lettered

Part = Iterator[Markup]
Answer = dict[str, Any]

_FRAMES = 40
_HAS_ODDS = {"noise", "random", "uncertain", "scenarios", "outcomes"}
_SETTINGS = ["domain", "boundary", "kernels", "maps", "series", "random", "history", "events"]
_SETTINGS += ["uncertain", "scenarios", "outcomes"]
_VERDICTS = {
    "none": "Every wave decays, so no pattern grows from small disturbances.",
    "local": "The state is unstable even when well mixed, so this is no Turing instability.",
    "turing": "There is a Turing instability: stable when well mixed, yet stationary waves grow.",
    "wave": "There is a wave instability: stable when well mixed, but oscillating waves grow.",
}
_SCHEMES = {
    "splitting": "Strang splitting of Crank-Nicolson diffusion and Runge-Kutta reactions",
    "stabilised": "a stabilised explicit Runge-Kutta method",
    "implicit": "an implicit one-step method",
}


def _math(markup: str) -> Markup:
    return Markup(f"<math>{markup}</math>")


def _state(state: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in list(state.items())[:8])


def _stretch(ends: list[float | None], key: str) -> str:
    low, high = ends
    return (
        ("" if low is None else f"{low:.6g} < ") + key + ("" if high is None else f" < {high:.6g}")
    )


def _with_interval(value: float | None, ends: list[float | None]) -> str:
    middle, low, high = ("?" if one is None else f"{one:.4g}" for one in (value, *ends))
    return middle if low == high else f"{middle} ({low} to {high})"


def _comparison_of(scenarios: Answer, part: str, kind: str) -> list[list[str]]:
    """A row for each outcome or last value, in each scenario."""
    rows = []
    for name in scenarios["base"][part]:
        for scenario, results in scenarios.items():
            own = results[part][name]
            change = own.get("difference")
            rows.append(
                [
                    name + (", over the habitat" if own.get("is_mapped") else ""),
                    scenario,
                    _with_interval(own[kind], own["interval"]),
                    _with_interval(change["value"], change["interval"]) if change else "",
                ][: 3 + (len(scenarios) > 1)]
            )
    return rows


def _sentences(notes: Iterable[str]) -> Part:
    return (paragraph(f"Note: {note}.") for note in notes)


class Study:
    """Runs the commands in `folder`, which holds case.toml, and remembers their answers."""

    def __init__(
        self, folder: Path, ranges: list[str], threads: int | None, progress: bool
    ) -> None:
        self.folder = folder
        self.case = call(["show", str(folder / "case.toml")], warns=False)
        own = self.case.get("analysis", {}).get("vary", [])
        self._ranges = ranges or ([own] if isinstance(own, str) else own)
        self._work = work_options(threads, progress)
        self._progress = progress
        self._answers: dict[str, Answer] = {}
        self.commands: list[str] = []
        self.findings: list[Answer] = []

    def warn(self, code: str, text: str, remedy: Answer | None = None) -> None:
        finding = {"code": code, "text": text, "remedy": remedy or None}
        self.findings.append({**finding, "kind": "warning", "place": None, "numbers": {}})

    def parts(self) -> dict[str, tuple[str, Callable[[], Part]]]:
        """By the word that skips each, its heading and its maker, in the order of making."""
        return {
            "model": ("Model", self._model),
            "equilibria": ("Equilibria", self._equilibria),
            "dispersion": ("Dispersion", self._dispersion),
            "continue": ("Bifurcations", self._bifurcations),
            **({"persistence": ("Persistence", self._persistence)} if self._is_patchy() else {}),
            "run": ("Simulation", self._simulation),
            "measure": ("Pattern", self._pattern),
            "amplitude": ("Amplitude equations", self._amplitudes),
            "section": ("Regime", self._regime),
            "verify": ("Accuracy", self._accuracy),
            **({"fit": ("Fit to the data", self._fit)} if "data" in self.case else {}),
            **({"ensemble": ("Odds", self._odds)} if _HAS_ODDS & self.case.keys() else {}),
            "methods": ("Methods", self._methods),
        }

    def _ask(self, command: str, *options: str, saves: bool = False) -> Answer:
        of_the_run = command in ("measure", "section")
        if of_the_run and "run" not in self._answers:
            raise InputError("there is no finished run to look at")
        words = [command, "run" if of_the_run else "case.toml", *options]
        words += ["-o", command] if saves else []
        is_long = command in (
            "run",
            "continue",
            "persistence",
            "measure",
            "verify",
            "fit",
            "ensemble",
        )
        hidden = self._work if is_long else []
        hidden = [*hidden, "--force"] if saves else ["-q"] if command == "section" else hidden
        answer = call([*words, *hidden], progress=self._progress, warns=False, within=self.folder)
        self.commands.append(shlex.join(["ecotone", *words]))
        self.findings += [one for one in answer["findings"] if one["kind"] == "warning"]
        self._answers[command] = answer
        return answer

    def _pictures(self, name: str) -> Part:
        return (picture(*named) for named in pictures_of([self.folder / name]))

    def _require_space(self) -> None:
        if "domain" not in self.case:
            raise InputError("the case has no [domain]")

    def _vary(self, most: int) -> list[str]:
        if not self._ranges:
            raise InputError("no range was given; add an option such as --vary b=0.1:0.3")
        return [f"--vary={text}" for text in self._ranges[:most]]

    def _model(self) -> Part:
        yield from map(Markup, equations_of(self.case))
        if parameters := self.case.get("parameters"):
            rows = [(_math(symbol(name)), _math(formula(one))) for name, one in parameters.items()]
            yield table(["parameter", "value"], rows)
        yield paragraph("The initial conditions are:")
        for name, start in self.case.get("initial", {}).items():
            yield Markup(equation(symbol(name), formula(start)))
        rest = [
            (f"{section}.{key}", as_toml(value))
            for section in _SETTINGS
            for key, value in self.case.get(section, {}).items()
        ]
        if rest:
            yield table(["setting", "value"], rest)

    def _equilibria(self) -> Part:
        found = self._ask("equilibria")["equilibria"]
        rows = [
            (
                _state(one["state"]),
                "one of a line or surface" if one.get("dimension") else one["type"],
                one["stability"],
                ", ".join(
                    f"{real:.4g}" + (f" ± {imaginary:.4g}i" if imaginary else "")
                    for real, imaginary in one["eigenvalues"][:4]
                    if imaginary >= 0
                ),
            )
            for one in found[::-1][:30]
        ]
        yield paragraph("These equilibria of the well-mixed model were found.")
        if rows:
            yield table(["state", "type", "stability", "rightmost eigenvalues"], rows)

    def _dispersion(self) -> Part:
        answer = self._ask("dispersion", saves=True)
        yield paragraph(f"At {_state(answer['state'])}: ", _VERDICTS[answer["instability"]])
        yield from self._pictures("dispersion")

    def _bifurcations(self) -> Part:
        answer = self._ask("continue", *self._vary(2), saves=True)
        yield from _sentences(answer["notes"])
        rows = [
            (
                point["name"],
                _state(point.get("values") or {answer["key"]: point["value"]}),
                _state(point["state"]),
                point.get("criticality"),
            )
            for point in points_to_show(answer["bifurcations"])
        ]
        if rows:
            yield table(["bifurcation", "at", "state", "criticality"], rows)
        elif "curves" not in answer:
            yield paragraph("No bifurcation was found in this range.")
        if onsets := answer.get("mode_onsets"):
            yield paragraph("The waves that fit this domain begin or cease to grow at:")
            modes = [
                (
                    half_waves_in_words(own["half_waves"]),
                    _state({answer["key"]: own["value"]}),
                )
                for own in onsets
            ]
            yield table(["half waves", "at"], modes)
        if crossings := [own for own in answer.get("mode_crossings", []) if own["first"]]:
            yield paragraph("Two of the waves that fit this domain set in together at:")
            pairs = [
                (" and ".join(map(half_waves_in_words, own["half_waves"])), _state(own["values"]))
                for own in crossings
            ]
            yield table(["half waves", "at"], pairs)
        yield from self._pictures("continue")

    def _is_patchy(self) -> bool:
        """Whether the population can be lost by where it goes."""
        if "domain" not in self.case:
            return False
        sides = str(self.case.get("boundary", ""))
        rates = [self.case.get(key) for key in ("reaction", "definitions", "diffusion", "domain")]
        is_mapped = self.case.get("maps", {}).keys() & set(re.findall(r"\w+", str(rates)))
        return bool(is_mapped) or "absorbing" in sides or "outflow" in sides

    def _persistence(self) -> Part:
        is_quick = self._ranges and "y" not in self.case["domain"] and "maps" not in self.case
        answer = self._ask("persistence", *(self._vary(2) if is_quick else []), saves=True)
        rate = "minus infinity" if answer["growth"] is None else f"{answer['growth']:.4g}"
        yield paragraph(
            f"With {' and '.join(answer['species'])} rare, the growth rate is {rate}. ",
            "So a population can persist."
            if answer["persists"]
            else "So no population can establish.",
        )
        for threshold in answer["thresholds"]:
            at = _state({answer["varied"][0]["key"]: threshold})
            yield paragraph(f"The persistence threshold is at {at}.")
        yield from _sentences(answer.get("notes", []))
        yield from self._pictures("persistence")

    def _simulation(self) -> Part:
        output, finer = self.case.get("output", {}), []
        if "domain" in self.case and "snapshot_every" not in output:
            time = self.case["time"]
            every = f"(({time['end']}) - ({time.get('start', 0)}))/{_FRAMES}"
            if all(isinstance(time.get(key, 0), int | float) for key in ("start", "end")):
                every = f"{(time['end'] - time.get('start', 0)) / _FRAMES:.12g}"
            finer = [f"--set=output.snapshot_every={every}"]
        answer = self._ask("run", *finer, saves=True)
        run = load_run(self.folder / "run")
        ending = f", where the event {answer['event']} ended it" if "event" in answer else ""
        yield paragraph(
            f"The run took {answer['steps']} time steps to t = {answer['t']:g}{ending}."
        )
        if chosen := answer.get("chosen"):
            settings = ", ".join(f"{key} = {as_toml(value)}" for key, value in chosen.items())
            yield paragraph(f"It chose {settings}.")
        if error := answer["error"]:
            size = f"about {100 * error['estimate']:.2g}% of a variable's range"
            if error["of"] == "statistics" and error["estimate"] == 0:
                size = "within their random variation"
            yield paragraph(f"The error of its {error['of']} is {size}.")
        yield from _sentences(answer.get("notes", []))
        if run.snapshots:
            yield slider(list(frames_of(run, 100, _FRAMES + 1)))
        wanted = ["totals", "landscape", "probes", "space-time", *([] if run.axes else ["phase"])]
        for name, figure in draw_all(run, only=wanted):
            if name in wanted:
                yield picture(name, lettered(figure))

    def _pattern(self) -> Part:
        self._require_space()
        answer = self._ask("measure")
        rows = [
            ("pattern", answer["pattern"]),
            ("stationary", {True: "yes", False: "no", None: "unknown"}[answer["stationary"]]),
            ("range", f"{answer['min']:.6g} to {answer['max']:.6g}"),
        ]
        if answer["wavelength"]:
            rows += [("wavelength", f"{answer['wavelength']:.4g}"), ("patches", answer["patches"])]
        if spirals := answer["spirals"]:
            rows += [("spirals", spirals["count"])]
        if motion := answer["motion"]:
            rows += [("motion", motion["kind"].replace("-", " "))]
            rows += [("period", f"{motion['period']:.4g}")]
            rows += [("speed of the bands", f"{motion['speed']:.4g}")] if motion["speed"] else []
        if front := answer["front"]:
            speed = f"{front['speed']:.5g} ± {front['error']:.1g}"
            rows += [(f"speed of the front of {front['variable']}", speed)]
            rows += [("linear spreading speed", front["linear_speed"] or "none")]
        yield table([f"{answer['variable']} at t = {answer['t']:g}", ""], rows)
        yield from _sentences([answer["note"]] if answer["note"] else [])
        for name, figure in draw_measurement(load_run(self.folder / "run")):
            yield picture(name, lettered(figure))

    def _comparison(self, onset: Answer, key: str, value: float) -> Part:
        kinds = [one["type"] for one in onset["patterns"] if is_within(value, one["stable"])]
        is_stable = onset["growth"] * (value - onset["value"]) < 0
        deviations = [f"{predicted_deviation(onset, kind, value):.3g}" for kind in kinds]
        measured = self._answers.get("measure", {})
        measured = measured if measured.get("variable") == onset["variable"] else {}
        kind = " or ".join(["uniform"] * is_stable + kinds) or "no prediction"
        rows = [
            ("pattern", kind, measured.get("pattern")),
            ("wavelength", onset["wavelength"], measured.get("wavelength")),
            ("standard deviation", " or ".join(deviations), measured.get("deviation")),
        ]
        yield table([f"at {key} = {value:g}", "predicted", "measured"], rows)
        if not is_stable and not (onset["holds"] and is_within(value, onset["holds"])):
            yield paragraph("That value lies beyond where the theory holds, so these may differ.")

    def _amplitudes(self) -> Part:
        answer = self._ask("amplitude", *self._vary(1), saves=True)
        key, value = answer["key"], answer["usual"]
        yield from _sentences(answer["notes"])
        if not answer["onsets"]:
            raise InputError(f"there is no Turing onset in this range of {key}")
        names = ["k", "growth", "quadratic", "cubic", "cross", "stripes"]
        yield table(
            [key, *names], [[one[name] for name in ["value", *names]] for one in answer["onsets"]]
        )
        for onset in answer["onsets"]:
            if found := onset["patterns"]:
                yield listed(
                    f"{one['type']} are stable for {_stretch(one['stable'], key)}" for one in found
                )
            yield from _sentences(onset["notes"])
        onsets = [onset for onset in answer["onsets"] if onset["growth"]]
        if onsets and value is not None:
            nearest = min(onsets, key=lambda onset: abs(onset["value"] - value))
            yield from self._comparison(nearest, key, value)
        deviation = self._answers.get("measure", {}).get("deviation")
        mark = None if value is None or deviation is None else (value, deviation)
        for name, figure in draw_amplitudes(self.folder / "amplitude", mark) if onsets else ():
            yield picture(name, lettered(figure))

    def _regime(self) -> Part:
        answer = self._ask("section")
        period = f", with the period {answer['period']:.6g}" if answer["period"] else ""
        subject = "the totals are" if "domain" in self.case else "the run is"
        yield paragraph(
            f"After t = {answer['after']:g}, {subject} ",
            element("b", answer["regime"]),
            period,
            ".",
        )
        yield from _sentences([answer["note"]] if answer["note"] else [])

    def _accuracy(self) -> Part:
        answer = self._ask("verify", saves=True)
        yield paragraph(
            "With finer grids and shorter time steps, the verdict is ",
            element("b", answer["verdict"]),
            ".",
        )
        rows = [(kind, answer[f"{kind}_error"]) for kind in ("grid", "step")]
        yield table(
            ["error from the", "as a fraction of the range"],
            [row for row in rows if row[1] is not None],
        )
        if advice := ", ".join(f"{key} = {value}" for key, value in answer["advice"].items()):
            yield paragraph(f"These settings would be accurate enough: {advice}.")
        if answer["verdict"] == "unresolved":
            self.warn("unresolved", "the run is not resolved; see Accuracy", answer["advice"])
        yield from self._pictures("verify")

    def _fit(self) -> Part:
        """The profiles of a case in space would take far longer than all else."""
        has_profiles = "domain" not in self.case
        answer = self._ask("fit", *(["--profile"] if has_profiles else []), saves=True)
        yield paragraph(
            f"The fit to {answer['observations']} observations has a log-likelihood of "
            f"{answer['log_likelihood']:.6g}, and an AIC of {answer['aic']:.6g}.",
            " The other parts of this report use the case's own values. "
            "The file fit/fitted.toml has the estimates in their place.",
        )
        kinds = ["interval", "profile"][: 1 + has_profiles]
        rows = [
            (
                key,
                f"{own['value']:.6g}",
                *(
                    " to ".join("any" if end is None else f"{end:.4g}" for end in own[kind])
                    for kind in kinds
                ),
            )
            for key, own in answer["estimates"].items()
        ]
        yield table(
            ["parameter", "estimate", "95% interval", "by profile likelihood"][: 2 + len(kinds)],
            rows,
        )
        yield from _sentences(answer.get("notes", ()))
        yield from self._pictures("fit")

    def _odds(self) -> Part:
        """Unless the case has asked for odds, a noisy plane would take too long unasked."""
        is_asked = bool({"uncertain", "scenarios", "outcomes"} & self.case.keys())
        if not is_asked and "domain" in self.case:
            raise InputError("the case has no [outcomes]; 'ecotone ensemble' runs it many times")
        answer = self._ask("ensemble", *(["--draw=fit"] * ("fit" in self._answers)), saves=True)
        if answer["has_chance"]:
            fitted = ", with the estimates drawn from the fit" if "fit" in self._answers else ""
            yield paragraph(
                f"Each scenario was run {answer['runs']} times{fitted}. "
                "The 95% confidence intervals in brackets would halve with four times the runs."
            )
        for part, kind, when in (("outcomes", "probability", "by"), ("final", "mean", "at")):
            headings = [f"{when} t = {answer['end']:g}", "scenario", kind, "difference from base"]
            if rows := _comparison_of(answer["scenarios"], part, kind):
                yield table(headings[: len(rows[0])], rows)
        if bias := answer["bias"]:
            most = 100 * bias["bound"]
            yield paragraph(f"The bias from {bias['by']} is at most about {most:.2g}%.")
        yield from _sentences(answer.get("notes", ()))
        yield from self._pictures("ensemble")

    def _methods(self) -> Part:
        time, run = self.case["time"], self._answers.get("run", {})
        chosen = run.get("chosen", {})
        text = f"The model was analysed with Ecotone {version()}. "
        if axes := run.get("axes"):
            cells = " by ".join(str(axis["cells"]) for axis in axes)
            order = chosen.get("domain.order", self.case["domain"].get("order", 2))
            text += f"Space had {cells} finite volumes, with differences of order {order}. "
        if run:
            used = [_SCHEMES[name] for name, steps in run.get("methods", {}).items() if steps]
            text += f"It was integrated to t = {run['t']:g}"
            text += f" by {' and '.join(used)}, " if used else ", "
            if tolerance := chosen.get("time.tolerance", time.get("tolerance")):
                text += f"with steps chosen to meet a tolerance of {tolerance}. "
            else:
                text += f"with time steps of {chosen.get('time.step', time.get('step'))}. "
        if "seed" in self.case:
            text += f"Random numbers had the seed {self.case['seed']}. "
        if "continue" in self._answers:
            text += "Branches were followed by pseudo-arclength continuation. "
        if "fit" in self._answers:
            text += "Parameters were estimated by maximum likelihood, with the Levenberg-Marquardt "
            text += "method and forward sensitivity equations. "
        if "verify" in self._answers or run.get("error"):
            text += "Errors were estimated by refining the discretisation. "
        yield paragraph(text, "These commands repeat it, beside the case file below.")
        yield element("pre", "\n".join(self.commands))
        source = element("pre", (self.folder / "case.toml").read_text(encoding="utf-8"))
        yield element("details", element("summary", "case.toml"), source)
