"""Derivatives by parameters, against closed forms and against differences of tight solutions."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from ecotone import InputError, Model, sensitivity
from pytest import approx


def model_of(case, **parameters):
    return Model({"accuracy": "unchecked", "parameters": parameters, **case})


def test_the_logistic_by_its_rate_capacity_and_start():
    model = model_of({"reaction.u": "r*u*(1 - u/K)", "initial.u": 2, "time.end": 9}, r=0.7, K=50)
    t = np.linspace(0, 9, 10)
    solution = model.solve(times=t, derivatives=["r", "K", "initial.u"])
    fall = np.exp(-0.7 * t)
    u = 50 / (1 + 24 * fall)
    exact = {
        "r": u**2 * 24 * t * fall / 50,
        "K": (u / 50) ** 2 * (1 - fall),
        "initial.u": (u / 2) ** 2 * fall,
    }
    for key, slopes in exact.items():
        assert solution.derivative("u", key) == approx(slopes, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize(
    "steps",
    [
        {},
        {"time.step": 0.01},
        {"domain.order": 4},
        {"time.method": "implicit", "time.tolerance": 1e-5},
    ],
)
@pytest.mark.parametrize("key", ["D", "diffusion.u"])
def test_a_wave_by_its_diffusion(key, steps):
    case = {"reaction.u": 0, "diffusion.u": "D", "initial.u": "1 + cos(x)", "time.end": 2}
    model = model_of({**case, "domain.x": [0, "pi"], "domain.cells": [200], **steps}, D=0.8)
    solution = model.solve(times=[0.5, 2], derivatives=[key])
    t = solution.t[:, None]
    assert solution.derivative("u", key) == approx(
        -t * np.exp(-0.8 * t) * np.cos(solution.x), abs=2e-4
    )


def test_a_delayed_decay_by_its_delay():
    case = {"signed": ["y"], "reaction.y": "-y(t - tau)", "initial.y": 1, "time.end": 2}
    t = np.array([0.5, 1.2, 1.5, 1.9])
    solution = model_of(case, tau=1).solve(times=t, derivatives=["tau"])
    assert solution.derivative("y", "tau") == approx(-np.maximum(t - 1, 0), abs=1e-7)


def test_a_level_of_halving_moves_only_the_events():
    case = {"reaction.n": "r*n", "initial.n": 1, "time.end": 5, "outputs.sum": "cumulative(n)"}
    case["events.halve"] = {"when": "n > K", "set": {"n": "n/2"}}
    t = np.array([1, 2, 3, 4.5])
    solution = model_of(case, r=1, K=3).solve(times=t, derivatives=["K", "r"])
    halvings = np.ceil((t - np.log(3)) / np.log(2))
    assert solution.derivative("n", "K") == approx(0 * t, abs=1e-5)
    assert solution.derivative("n", "r") == approx(t * np.exp(t) / 2**halvings, rel=1e-5)
    assert solution.derivative("sum", "K") == approx(halvings / 2, abs=1e-5)


def test_a_culling_date_and_a_season_move_with_their_parameters():
    case = {"reaction.n": "g*(mod(t, P) < s)", "initial.n": 0, "time.end": 10}
    case["events.cull"] = {"at": "T", "set": {"n": "n/4"}}
    solution = model_of(case, g=2, P=3, s=1, T=6.5).solve(
        times=[6.5, 9.5], derivatives=["s", "P", "T"]
    )
    # n(9.5) = g (2 s + T - 2 P)/4 + g (2 P + s - T) + g (9.5 - 3 P)
    assert [solution.derivative("n", key)[1] for key in "sPT"] == approx([3, -3, -1.5], rel=1e-5)
    assert np.isnan(solution.derivative("n", "T")[0])


def test_a_threshold_moves_with_its_level():
    case = {"reaction.n": "if(n < L, r*n, 0.5)", "initial.n": 1, "time.end": 4}
    solution = model_of(case, r=0.6, L=3).solve(times=[4], derivatives=["L", "r"])
    # n = L + (t - log(L)/r)/2
    assert solution.derivative("n", "L") == approx([1 - 1 / 3.6], rel=1e-5)
    assert solution.derivative("n", "r") == approx([np.log(3) / 0.72], rel=1e-5)


@pytest.mark.parametrize("width", [5, 5.03])
def test_a_reserves_edge_moves_within_the_cells(width):
    case = {"reaction.n": "-h*n*(x > w)", "initial.n": "1 + x", "time.end": 2}
    case["domain"] = {"x": [0, 10], "cells": [1000], "sampling": "subcell"}
    solution = model_of(case, h=0.01, w=width).solve(times=[2], derivatives=["w"])
    assert solution.derivative("n", "w", total=True) == approx(
        [(1 + width) * -np.expm1(-0.02)], rel=0.01
    )


def test_a_discs_edge_moves_within_the_cells():
    case = {"reaction.n": 0, "initial.n": "x^2 + y^2 < R^2", "time.end": 1}
    case["domain"] = {"x": [-5, 5], "y": [-5, 5], "cells": [40, 40], "sampling": "subcell"}
    solution = model_of(case, R=3).solve(times=[1], derivatives=["R"])
    assert solution.derivative("n", "R", total=True) == approx([6 * np.pi], rel=0.01)


LINE = {"reaction.n": "n*(1 - n)", "diffusion.n": 1, "initial.n": 0.5, "time.end": 1}
LINE |= {"domain.x": [0, 10], "domain.cells": [20]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"domain.x": [0, "p"]}, "domain.x"),
        ({"domain.habitat": "x < p"}, "domain.habitat"),
        ({"time.end": "p"}, "time.end"),
        ({"initial.n": "x < p"}, "sharp edge"),
        ({"diffusion.n": "if(x < p, 1, 2)"}, "sharp edge"),
        ({"drift.n": "p*(n > 0.6)"}, "threshold"),
        ({"reaction.n": "n(t - p/10) - n*n(t - 0.4)"}, "delay"),
        ({"events.cull": {"at": 0.5, "set": {"n": "if(n > p/10, 0, n)"}}}, "'cull'"),
    ],
)
def test_what_has_no_derivative_is_refused_by_name(changes, reason):
    with pytest.raises(InputError, match=f"no derivative by p: .*{reason}"):
        model_of(LINE | changes, p=4).solve(derivatives=["p"])


def test_an_area_beyond_a_threshold_has_none_but_leaves_the_rest():
    case = LINE | {"reaction.n": "p*n", "outputs.area": "total(n > 0.6)"}
    solution = model_of(case, p=1).solve(times=[1], derivatives=["p"])
    assert solution.derivative("n", "p", total=True) == approx([5 * np.e], rel=1e-3)
    with pytest.raises(InputError, match="area has no derivative"):
        solution.derivative("area", "p")


# Each feature adds keys to a case, or terms to its rates. Its parameter p is about 1.
ANYWHERE = {
    "season": {"u": "0.3*u*(mod(t, 0.9) < 0.4*p)"},
    "forcing": {"v": "0.2*v*sin(2*p*t)"},
    "delay": {"u": "-0.3*u*v(t - 0.6*p)"},
    "delayed season": {"v": "0.1*births(t - 0.45*p)", "definitions.births": "u*(1 + cos(3*t))"},
    "constraint": {"v": "-0.2*z*v", "constraints.z": "z + z^3 - p*u"},
    "total": {"u": "-0.01*p*u*total(v)"},
    "cull": {"events.cull": {"every": "0.77*p", "set": {"u": "u*(0.9 - 0.1*p*v)"}}},
    "release": {"events.release": {"when": "t + 0.02*total(u) > 1.3*p", "set": {"v": "v + 0.2*u"}}},
    "history": {"v": "0.1*u(t - 0.8)", "history.u": "0.5*p + 0.1*t"},
    "kink": {"u": "-0.3*max(u - 0.4*p, 0)"},
}
WITHOUT_SPACE = {
    "threshold": {"v": "0.1*(u > 0.55*p)"},
    "sliding": {"u": "-2*(u > 0.62*p)"},
}
IN_SPACE = {
    "diffusion": {"diffusion.u": "0.3*p"},
    "varied diffusion": {"diffusion.v": "0.2*(1 + 0.5*sin(p*x))"},
    "crowded diffusion": {"diffusion.u": "0.2 + 0.2*p*u"},
    "cross-diffusion": {"diffusion.v": {"v": 0.3, "u": "0.05*p*v"}},
    "drift": {"drift.u": "0.4*p"},
    "taxis": {"taxis.v": {"u": "0.3*p"}},
    "kernel": {
        "u": "-0.3*u*convolve(near, v)",
        "kernels.near": {"shape": "exp(-r^2/p)", "reach": 3.3},
    },
    "fixed side": {"boundary.left": {"value": "0.6*p"}},
    "leaky side": {"boundary.u": {"right": {"inflow": "0.1 - 0.3*p*u"}}},
    "landscape": {"u": "0.2*u*cos(x - p)"},
}


def random_case(seed):
    chance = np.random.default_rng(seed)
    axes = [0, 1, 0, 1, 2][seed % 5]
    features = ANYWHERE | (IN_SPACE if axes else WITHOUT_SPACE)
    names = [str(name) for name in chance.choice(list(features), 3, replace=False)]
    rates = {"u": "a*u*(1 - u) - 0.5*u*v", "v": "0.6*u*v - 0.3*v"}
    case = {"initial.u": 0.5, "initial.v": 0.3, "time.end": 2.5, "time.tolerance": 1e-11}
    case["outputs.sum"] = "cumulative(total(a*u*v))"
    if axes:
        case |= {"diffusion.u": 0.3, "diffusion.v": 0.2, "initial.u": "0.5 + 0.2*cos(x/2)"}
        case |= {"domain.x": [0, 6], "domain.cells": [24], "time.tolerance": 1e-7}
    if axes == 2:
        case |= {"domain.y": [0, 3], "domain.cells": [12, 6], "domain.habitat": "x + y < 7.6"}
    parameters = {"a": 1.1}
    for index, name in enumerate(names):
        text = re.sub(r"\bp\b", f"p{index}", json.dumps(features[name]))
        for key, value in json.loads(text).items():
            if key in rates:
                rates[key] += f" + {value}"
            else:
                case[key] = [value, 0.1] if key == "drift.u" and axes == 2 else value
    case |= {f"reaction.{name}": rate for name, rate in rates.items()}
    used = [f"p{index}" for index in range(3) if f"p{index}" in json.dumps(case)]
    parameters |= {name: chance.uniform(0.9, 1.1) for name in used}
    return case, parameters


@pytest.mark.parametrize("seed", range(int(os.environ.get("ECOTONE_SEEDS", 30))))
def test_random_combinations_agree_with_differences(seed):
    case, parameters = random_case(seed)
    model = model_of(case, **parameters)
    values, times = parameters | {"initial.v": 0.3}, [1.05, 2.45]
    solution = model.solve(values, times, derivatives=values)
    nudge, allowed = (2e-3, 1e-3) if "domain.x" in case else (5e-4, 1e-5)
    if "domain.x" in case:  # Under a limiter, automatic steps are too rough for differences.
        del case["time.tolerance"]
        model = model_of(case | {"time.step": 0.0025}, **parameters)
    for key, value in values.items():
        lower, upper = (model.solve(values | {key: value + way * nudge}, times) for way in (-1, 1))
        for name in model.variables + model.outputs:
            slopes = (upper[name] - lower[name]) / (2 * nudge)
            size = np.nanmax(np.abs(slopes)) + 0.1 * np.nanmax(solution[name])
            assert solution.derivative(name, key) == approx(
                slopes, abs=allowed * size, nan_ok=True
            ), (name, key, case)


def test_a_start_at_the_equilibrium_follows_it():
    case = {"reaction.n": "s - m*n^2", "initial.n": "equilibrium(n)", "time.end": 3}
    solution = model_of(case, s=8, m=2).solve({"s": 18}, [0, 3], derivatives=["s", "m"])
    assert solution["n"] == approx([3, 3])
    assert solution.derivative("n", "s") == approx([1 / 12] * 2, rel=1e-7)
    assert solution.derivative("n", "m") == approx([-0.75] * 2, rel=1e-7)


def test_automatic_steps_leave_no_roughness_in_a_derivative():
    """Differences of solutions with a short fixed step give 179.4 by the logarithm."""
    case = {
        "reaction.n": "0.056*n*(1 - n/5)",
        "diffusion.n": "if(x < 0, 32.5672, D)",
        "domain": {"x": [-400, 600], "cells": [500]},
        "initial.n": "50/12*(abs(x) < 6)",
        "time": {"start": 1914, "end": 1984},
    }
    solution = model_of(case, D=107.702).solve(times=[1984], derivatives=["D"])
    assert 107.702 * solution.derivative("n", "D", total=True) == approx([179.4], rel=1e-3)


@pytest.mark.parametrize("end", [4, 5, 6, 8])
def test_a_front_in_a_steep_tail_on_the_chosen_grid(end):
    """Skellam's invasion: x² = 4 (1 + D t) ln(100 exp(r t)/sqrt(1 + D t))."""
    case = {"reaction.n": "r*n", "diffusion.n": "D", "initial.n": "100*exp(-x^2/4)"}
    case |= {"domain.x": [-30, 30], "time.end": end, "outputs.edge": "front(n, 1)"}
    answer = sensitivity({"parameters": {"D": 1, "r": 0.2}, **case}, "edge", by=["D", "r"])
    height = np.log(100 / np.sqrt(1 + end)) + 0.2 * end
    edge = np.sqrt(4 * (1 + end) * height)
    exact = {"D": end * (2 * height - 1) / edge, "r": 2 * (1 + end) * end / edge}
    assert answer["derivatives"] == approx(exact, rel=0.01)


def test_a_fronts_position_by_its_drift():
    case = {
        "reaction.n": 0,
        "diffusion.n": 1,
        "drift.n": "c",
        "initial.n": "1 - tanh(x)",
        "time.end": 4,
    }
    case |= {"domain.x": [-20, 30], "boundary.left": {"value": 2}, "outputs.edge": "front(n, 1)"}
    answer = sensitivity({"parameters": {"c": 1.5}, **case}, "edge")
    assert (answer["value"], answer["derivatives"]["c"]) == approx((6, 4), rel=0.01)
    assert answer["elasticities"]["c"] == approx(1, rel=0.01)


def test_the_command_leaves_out_what_has_no_derivative_and_draws_the_rest(ecotone):
    with Path("case.toml").open("w") as file:
        file.write(
            "parameters = {r = 0.5, L = 4}\nreaction.n = 'r*n'\ninitial.n = 2\ntime.end = 3\n"
        )
        file.write("domain = {x = [0, 'L'], cells = [8]}")
    answer = ecotone.answer("sensitivity", "case.toml", flags=["--of=n", "-o", "out", "--plot"])
    assert answer["elasticities"] == approx({"r": 1.5, "initial.n": 1}, rel=1e-4)
    assert [finding["code"] for finding in answer["findings"]] == ["left-out"]
    row = next(row for row in ecotone.table("out/derivatives.csv") if row["t"] == 1)
    assert row["r"] == approx(8 * np.exp(0.5), rel=1e-4)
    assert Path("out/plots/sensitivity.png").is_file()
    assert "domain.x" in ecotone("sensitivity", "case.toml", "--of=n", "--by=L", status=2).stderr
