"""Amplitude equations, against independent values, exact ones, and runs just past the onset."""

import math
from pathlib import Path

import numpy as np
import pytest
from branches import follow, points
from pytest import approx

KEYS = ("value", "k", "growth", "quadratic", "cubic", "cross")
BRUSSELATOR = """
    parameters.B = 6.8
    reaction = {u = "4.5 - (B + 1)*u + u^2*v", v = "B*u - u^2*v"}
    diffusion = {u = 1, v = 8}
"""
BRUSSELATORS_ONSET = (6.7132305, 1.2613446, 0.4410889, -0.3001855, 0.1296595, 0.3757355)
SWIFT_HOHENBERG = """
    signed = ["u"]
    parameters = {p = 0, a = 0.3}
    reaction.u = "(p - 1)*u - 2*laplacian(u) - laplacian(laplacian(u)) + a*u^2 - u^3"
"""
MODELS = {
    "brusselator": (BRUSSELATOR, "B=5:9"),
    "cross-diffusion": (
        """parameters.c = 5
        reaction = {u = "u*(5 - 3*u - v)", v = "v*(2 - 3*v - u)"}
        diffusion = {u = {u = "0.03 + c*v", v = "c*u"}, v = 0.03}""",
        "c=1:20",
    ),
    "taxis": (
        """parameters.chi = 5
        reaction = {u = "u*(1 - u)", v = "u - v"}
        diffusion = {u = 1, v = 1}
        taxis.u.v = "chi" """,
        "chi=1:9",
    ),
    "kernel-and-delay": (
        """parameters.d = 0.01
        kernels.K = {shape = 1, reach = 1}
        reaction.u = "u*(1 - convolve(K, u(t - 0.5)))"
        diffusion.u = "d" """,
        "d=0.005:0.05",
    ),
}


def onsets(ecotone, text, vary, *overrides, flags=()):
    Path("model.toml").write_text(text)
    flags = [f"--vary={vary}", *flags]
    return ecotone.answer("amplitude", "model.toml", *overrides, flags=flags)["onsets"]


def numbers(onset):
    return [onset[key] for key in KEYS]


def test_the_brusselator_has_holes_and_then_stripes(ecotone):
    (onset,) = onsets(ecotone, BRUSSELATOR, "B=5:9")
    assert numbers(onset) == approx(BRUSSELATORS_ONSET, abs=1e-7)
    value, _, growth, h, g, cross = BRUSSELATORS_ONSET
    gap = h**2 / (cross - g) ** 2 / growth
    holes = [value - h**2 / (4 * (g + 2 * cross)) / growth, value + gap * (2 * g + cross)]
    assert onset["patterns"] == [
        {"type": "holes", "stable": approx(holes)},
        {"type": "stripes", "stable": [approx(value + gap * g), None]},
    ]
    (turing,) = points(follow(ecotone, "model.toml", "B=5:9"), "turing")
    assert onset["stripes"] == turing["criticality"] == "supercritical"
    (other,) = onsets(ecotone, BRUSSELATOR, "B=5:9", flags=["--on=v"])
    assert other["patterns"][0] == {"type": "spots", "stable": approx(holes)}


def test_a_subcritical_onset_predicts_no_pattern(ecotone):
    (onset,) = onsets(ecotone, 'extends = "leslie-gower"', "delta=5:30", "b=0.256")
    wanted = (14.948222, 0.3022457, 0.0065494, 10.743859, -180.68083, -506.11339)
    assert numbers(onset) == approx(wanted, rel=1e-7, abs=5e-8)
    assert (onset["stripes"], onset["patterns"], onset["holds"]) == ("subcritical", [], None)


@pytest.mark.parametrize(("size", "length", "rate"), [(1e-9, 1e3, 1e4), (1e8, 1e-3, 1e-5)])
def test_units_and_a_constraint_change_nothing_else(ecotone, size, length, rate):
    text = f"""
        parameters = {{B = 6.8, s = {size}, r = {rate}}}
        reaction = {{u = "r*(4.5*s - (B + 1)*u + u*w/s)", v = "r*(B*u - u*w/s)"}}
        constraints.w = "w*s - u*v"
        diffusion = {{u = {rate * length**2}, v = {8 * rate * length**2}}}
    """
    (onset,) = onsets(ecotone, text, "B=5:9")
    units = [1, 1 / length, rate, rate / size, rate / size**2, rate / size**2]
    assert np.divide(numbers(onset), units) == approx(BRUSSELATORS_ONSET, abs=1e-7)


def test_swift_and_hohenbergs_coefficients_are_exact(ecotone):
    (onset,) = onsets(ecotone, SWIFT_HOHENBERG, "p=-0.5:0.5")
    a = 0.3
    wanted = [0, 1, 1, 2 * a, 3 - 38 * a**2 / 9, 6 - 5 * a**2]
    assert numbers(onset) == approx(wanted, abs=1e-6)
    (even,) = onsets(ecotone, SWIFT_HOHENBERG, "p=-0.5:0.5", "a=0")
    assert even["patterns"] == [{"type": "stripes", "stable": [approx(0, abs=1e-9), None]}]


def past_the_onset(ecotone, text, vary, onset, growth, wave, domain):
    """The measurement of a run that starts at half of the wave, once that has settled."""
    key = vary.partition("=")[0]
    sets = [f"{key}={onset['value'] + growth / onset['growth']}", f"time.end={15 / growth}"]
    sets += [f"initial.{u}=equilibrium({u}) + {q}*{wave}" for u, q in onset["shape"].items()]
    result = ecotone.run_text(text, *sets, *domain)
    return ecotone.answer("measure", str(result.folder))


@pytest.mark.parametrize("name", MODELS)
def test_stripes_just_past_the_onset_have_the_predicted_amplitude(ecotone, name):
    onset = onsets(ecotone, *MODELS[name])[0]
    growth = 0.05 * max(onset["growth"] * (end - onset["value"]) for end in onset["holds"])
    amplitude, k = math.sqrt(growth / onset["cubic"]), onset["k"]
    domain = [f"domain.x=[0, {2 * math.pi / k}]", "domain.cells=150"]
    found = past_the_onset(ecotone, *MODELS[name], onset, growth, f"{amplitude}*cos({k}*x)", domain)
    assert (found["pattern"], found["stationary"]) == ("stripes", True)
    assert found["deviation"] == approx(math.sqrt(2) * amplitude, rel=0.02)


@pytest.mark.parametrize(
    ("text", "vary", "kind"),
    [
        (BRUSSELATOR.replace("v = 8", "v = 13"), "B=3:9", "holes"),
        (SWIFT_HOHENBERG.replace("0.3", "0.1"), "p=-1:0.5", "spots"),
    ],
    ids=["brusselator", "swift-hohenberg"],
)
def test_a_plane_just_past_the_onset_makes_the_predicted_hexagons(ecotone, text, vary, kind):
    (onset,) = onsets(ecotone, text, vary)
    h, g, k = abs(onset["quadratic"]), onset["cubic"] + 2 * onset["cross"], onset["k"]
    growth = h**2 * onset["cubic"] / (onset["cross"] - onset["cubic"]) ** 2 / 4
    sides = [4 * math.pi / k, 4 * math.pi / k / math.sqrt(3)]
    domain = [f"domain.x=[0, {sides[0]}]", f"domain.y=[0, {sides[1]}]", "domain.cells=[48, 28]"]
    domain.append("time.tolerance=1e-4")
    wave = f"{onset['quadratic'] / g}*(cos({k}*x) + 0.5*normal())"
    found = past_the_onset(ecotone, text, vary, onset, growth, wave, domain)
    assert found["pattern"] == onset["patterns"][0]["type"] == kind
    amplitude = (h + math.sqrt(h * h + 4 * g * growth)) / (2 * g)
    assert found["deviation"] == approx(math.sqrt(6) * amplitude, rel=0.15)


def test_the_theory_ends_where_the_wave_meets_a_threshold(ecotone):
    (onset,) = onsets(ecotone, BRUSSELATOR.replace("u^2", "min(u, 4.6)^2"), "B=5:9")
    value, _, growth, _, g, _ = BRUSSELATORS_ONSET
    assert onset["holds"][1] - value == approx(g * 0.05**2 / growth, rel=1e-3)


def test_it_says_where_there_is_no_theory(ecotone):
    (onset,) = onsets(
        ecotone, BRUSSELATOR + "drift.v = 0.2\ndomain = {x = [0, 9], cells = 9}", "B=5:9"
    )
    assert (onset["cubic"], onset["patterns"]) == (None, [])
    assert "a drift" in onset["notes"][0]
    assert onsets(ecotone, BRUSSELATOR, "B=1:2") == []
    assert "no species moves" in ecotone("amplitude", "lorenz", "--vary=rho=1:2", status=2).stderr
    assert "one parameter" in ecotone("amplitude", "model.toml", status=2).stderr
