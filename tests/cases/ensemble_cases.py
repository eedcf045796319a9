"""Cases whose odds are known, and the means to run them."""

from pathlib import Path

import h5py

GEOMETRIC = """
    parameters = {r = 0.02, sigma = 0.3}
    reaction.n = "r*n"
    noise.n = {size = "sigma*n"}
    initial.n = 1
    time.end = 50
    outputs.size = "log(total(n))"
    outcomes.low = "total(n) < 0.1"
"""
FELLER = """
    parameters = {r = 0.1, s = 1}
    reaction.n = "r*n"
    noise.n = "sqrt(s*n)"
    initial.n = 3
    time.end = 2
    outcomes.gone = "total(n) <= 0"
"""
DECAY = """
    reaction.n = "-r*n"
    initial.n = 1
    time.end = 2
    uncertain.r = {uniform = [0.2, 1]}
    outcomes.half = "n < 0.5"
"""
# In each cell n = exp(r t - x), which passes 1 at t = x/r.
RISING = """
    reaction.n = "r*n"
    initial.n = "exp(-x)"
    domain = {x = [0, 4], y = [0, 3], cells = [8, 6], habitat = "y < 2.5"}
    time.end = 2
    output.snapshot_every = 1
    probes.town = [1.25, 1.25]
    uncertain.r = {uniform = [0.5, 1.5]}
    outcomes.arrived = "n > 1"
    scenarios.slow.uncertain.r.uniform = [0.25, 0.75]
"""
FRONT = """
    random.soil = {length = 5}
    reaction.n = "(r + 0.2*soil)*n - n^2"
    diffusion.n = 1
    noise.n = "sqrt(0.02*n)"
    initial.n = "0.5*(x < 5)"
    domain = {x = [0, 60], cells = 60}
    time = {end = 40, step = 0.05}
    uncertain.r = {lognormal = [0.4, 0.2]}
    outcomes = {arrived = "n > 0.1", many = "total(n) > 10"}
    scenarios.cull.events.shoot = {every = 5, set = {n = "0.5*n"}}
"""
ISHIGAMI = """
    signed = "u"
    reaction.u = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)"
    initial.u = 0
    time.end = 1
    uncertain.a = {uniform = ["-pi", "pi"]}
    uncertain.b.uniform = ["-pi", "pi"]
    uncertain.c.uniform = ["-pi", "pi"]
"""


def run(ecotone, text, runs, *changes, folder="out", flags=()):
    Path("case.toml").write_text(text)
    flags = [f"--runs={runs}", "-o", folder, "--force", *flags]
    return ecotone.answer("ensemble", "case.toml", *changes, flags=flags)


def odds(answer, name, scenario="base"):
    return answer["scenarios"][scenario]["outcomes"][name]


def final(answer, name, scenario="base"):
    return answer["scenarios"][scenario]["final"][name]


def codes(answer):
    return [finding["code"] for finding in answer["findings"]]


def last_maps(folder):
    with h5py.File(max(Path(folder).glob("snapshots/*.h5"))) as file:
        return {name: file[name][...] for name in file}
