"""A live run goes on past its end, and a saved or edited case goes on from it."""

import math
from pathlib import Path

import ecotone as package
import numpy as np
import pytest
from ecotone._live.editing import text_to_edit
from ecotone._live.study import Study
from pytest import approx


def study_of(text):
    Path("case.toml").write_text(text)
    Path("scratch").mkdir()
    return Study(["--", "case.toml"], {}, Path("scratch").absolute(), 1)


def advance(run, time):
    while run.time < time:
        run.advance(time, 0.001)


PULSES = """
    reaction.n = "0.1*n"
    initial.n = 1
    events.yearly = {every = 1, set = {n = "0.9*n"}}
    events.once = {at = [1.5, 4.5], set = {n = "2*n"}}
    time = {start = -1, end = 2}
"""
# u = cos(pi t/2) solves it, and on a line so does that times cos x.
DELAYED = """
    signed = "u"
    reaction.u = "-pi/2*u(t - 1)"
    initial.u = 1
    history.u = "cos(pi*t/2)"
    time.end = 3
"""
ON_A_LINE = """
    signed = "u"
    reaction.u = "u - pi/2*u(t - 1)"
    diffusion.u = 1
    domain = {x = [0, "pi"], cells = 200}
    initial.u = "cos(x)"
    history.u = "cos(pi*t/2)*cos(x)"
    time = {end = 3, tolerance = 1e-6}
"""
CENTRES = (np.arange(200) + 0.5) * math.pi / 200


@pytest.mark.parametrize("way", ["on", "saved", "edited"])
@pytest.mark.parametrize(
    ("text", "name", "moment", "exact"),
    [
        (PULSES, "n", 4, math.exp(0.75) * 0.9**7 * 4),
        (PULSES, "n", 1.5, math.exp(0.75) * 0.9**7 * 4),
        (DELAYED, "u", 4.2, math.cos(3.25 * math.pi)),
        (DELAYED, "u", 0.3, math.cos(3.25 * math.pi)),
        (ON_A_LINE, "u", 4.2, math.cos(3.25 * math.pi) * np.cos(CENTRES)),
    ],
    ids=["pulses", "at-a-pulse", "delay", "early-delay", "line"],
)
def test_it_goes_on_with_its_events_and_its_past(ecotone, text, name, moment, exact, way):
    study = study_of(text)
    advance(study.run, moment)
    if way == "saved":
        study.save(Path("kept").absolute())
        run = package.Model("kept-1.toml", {"time.end": 7, "accuracy": "unchecked"}).start()
        run.advance_to(6.5)
    else:
        if way == "edited":
            assert "acts from" in study.edit(text_to_edit(study.case), has_failed=False)
        run = study.run
        advance(run, 6.5)
    assert run[name] == approx(exact, abs=2e-3)


def test_the_rows_of_totals_are_all_kept_however_the_ticks_fall(ecotone):
    run = study_of(
        'reaction.n = "-n"\ninitial.n = 1\ntime.end = 3\noutput.totals_every = 0.002'
    ).run
    advance(run, 7)
    times, totals = run.rows.T
    assert np.diff(times).max() == approx(0.002)
    assert np.diff(times).min() > -1e-12
    assert totals == approx(np.exp(-times), rel=1e-5)


def test_a_run_ends_with_its_series_and_can_be_saved_before(ecotone):
    Path("s.csv").write_text("t,s\n0,0\n4,4\n")
    study = study_of('series.s = "s.csv"\nreaction.n = "s"\ninitial.n = 0\ntime.end = 4')
    advance(study.run, 1)
    study.save(Path("kept").absolute())
    assert ecotone.run("kept-1.toml").at(4) == approx([8])
    with pytest.raises(package.InputError, match="has values from t = 0 to 4"):
        advance(study.run, 5)
    assert study.run.field("n") == approx(8)
    assert "First mend this: series.s has" in study.save(Path("kept").absolute())
    assert "start = 4" in Path("kept-2.toml").read_text()


def test_the_brush_reaches_across_a_periodic_side(ecotone):
    run = study_of("""
        reaction.u = 0
        diffusion.u = 1
        domain = {x = [0, 10], cells = 100}
        boundary.all = "periodic"
        initial.u = 0
        time.end = 1
    """).run
    run.paint("u", ((1, 0), (1, 0)), 0.1, 3)
    assert run.field("u") == approx(run.field("u")[::-1])
    assert run.field("u")[[0, 50]] == approx([3, 0])


def test_an_edit_leaves_no_warning_about_the_start_behind(ecotone):
    study = study_of('parameters.n0 = 2\nreaction.n = "-n"\ninitial.n = "n0"\ntime.end = 3')
    assert "acts from" in study.edit(
        text_to_edit(study.case).replace("-n", "-2*n"), has_failed=False
    )
    assert study.run.record["findings"] == []
