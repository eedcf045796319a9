"""Random ecological models, whose answers may not depend on how they are asked."""

import numpy as np
import pytest
from pytest import approx

END = 20


def model(seed, density=1, length=1, time=1, start=0, end=END, nil=""):
    """In those units. Odd seeds have space."""
    chance = np.random.default_rng(seed)

    def number(low, high):
        return round(float(chance.uniform(low, high)), 3)

    def one_of(*choices):
        return choices[chance.integers(len(choices))]

    season = one_of(
        f"{number(0, 0.5)}*sin(s*{number(1, 6)})",
        f"if(mod(s, {number(1, 4)}) < 0.05, -4, 0)",
        f"-3*exp(-((s - {number(3, 15)})/0.03)^2)",
        f"0.5*max(0, cos(s*{number(0.5, 2)}))",
    )
    eaten = one_of("U/(U + 0.5)", "U^2/(U^2 + 0.25)", "min(U, 0.6)", "1 - exp(-U)")
    crowding = one_of("U", "U", f"U(t - {number(0.2, 0.8) * time})")
    cull = one_of(
        "0", f"if(V > {number(0.3, 0.5)}, 0.05, 0)", f"0.1*max(0, V - {number(0.2, 0.5)})"
    )
    event = one_of(
        f'every = {number(1, 5) * time}, set = {{u = "0.8*u"}}',
        f'at = {start + number(1, 15) * time}, set = {{v = "v + {0.2 * density}"}}',
        f'when = "total(V) > {0.35 * (10 * length if seed % 2 else 1)}", set = {{v = "0.7*v"}}',
    )
    space = f"""
        domain = {{x = [0, {10 * length}], cells = [40]}}
        diffusion = {{u = {number(0.2, 1) * length**2 / time}, v = {length**2 / time}}}
    """
    shape = f"(1 + 0.5*cos(x/{length}))" if seed % 2 else "1"
    return f"""
        {space if seed % 2 else ""}
        definitions = {{U = "u/{density}", V = "v/{density}", s = "(t - {start})/{time}"}}
        reaction.u = "{density / time}*(U*(1 + {season} - {crowding}) - ({eaten})*V){nil}"
        reaction.v = "{density / time}*V*({eaten} - {number(0.25, 0.4)} - {cull})"
        initial = {{u = "{0.8 * density}*{shape}", v = {0.2 * density}}}
        events.it = {{{event}}}
        time = {{start = {start}, end = {start + end * time}}}
    """


def answer(ecotone, text, *overrides):
    result = ecotone.run_text(text, *overrides)
    assert result.record["warnings"] == []
    return np.array(list(result.record["totals"].values()))


@pytest.mark.parametrize("seed", range(24))
def test_the_answer_does_not_depend_on_how_it_is_asked(ecotone, seed):
    usual = answer(ecotone, model(seed))
    same = approx(usual, rel=2e-3 if seed % 2 else 1e-6)
    density, length, time = 10.0 ** np.random.default_rng(seed).choice([-9, -4, 5, 9], 3)
    scaled = answer(ecotone, model(seed, density, length, time))
    assert scaled / density / (length if seed % 2 else 1) == same, "units"
    longer = ecotone.run_text(model(seed, end=10 * END), "output.totals_every=10")
    assert longer.at(END) == same, "a later end"
    assert answer(ecotone, model(seed, start=1990)) == same, "a later start"
    assert answer(ecotone, model(seed, start=-7.3)) == same, "an earlier start"
    nil = " + 1e-30*total(v)*if(sin(3*t) > 0.2, 1, 0)*max(u, v)"
    assert answer(ecotone, model(seed, nil=nil)) == same, "a term that is nil"
    outputs = ["output.totals_every=0.0173", "output.snapshot_every=1.9"]
    assert list(answer(ecotone, model(seed), *outputs)) == list(usual), "other outputs"
