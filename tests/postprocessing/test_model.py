"""ecotone.Model: the library in Python's own process."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from ecotone import CaseWarning, InputError, Model, NumericalError, run
from pytest import approx

LOGISTIC = {
    "parameters": {"r": 1, "K": 10},
    "reaction.n": "r*n*(1 - n/K)",
    "initial.n": 1,
    "time.end": 8,
}
PLANE = {
    "domain.x": [0, 200],
    "domain.y": [0, 200],
    "domain.cells": [200, 200],
    "accuracy": "unchecked",
}


def logistic(t, r=1, capacity=10, start=1):
    return capacity / (1 + (capacity / start - 1) * np.exp(-r * np.asarray(t)))


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("leslie-gower", {"time.end": 50}),
        ("bioeconomic", {"time.end": 20}),
        ("delay-figure-3-4", {"time.end": 100}),
        ("invasion-1d", {"time.end": 30}),
        ("invasion-surveys", {}),
        ("pulse-harvest", {}),
        ("lake-2d", {"time.end": 2, "accuracy": "unchecked"}),
    ],
)
@pytest.mark.usefixtures("ecotone")
def test_it_agrees_with_a_run(case, changes):
    result, model = run(case, changes, keep=False), Model(case, changes)
    solution = model.solve(times=result["t"])
    for name in model.variables:
        assert solution[name] == approx(result[name].values, rel=1e-12, abs=1e-14, nan_ok=True)
    if "t_total" in result:
        finely = model.solve(times=result["t_total"][-3:])
        assert finely.total(name) == approx(result[f"{name}_total"].values[-3:], rel=1e-9)
        assert all(finely[name] == approx(result[name].values[-3:]) for name in model.outputs)


def test_values_last_for_one_solution_and_times_come_in_any_order():
    model, times = Model(LOGISTIC), [5, 0, 2.5, 5]
    assert model.solve({"r": 0.5, "initial.n": 3}, times)["n"] == approx(
        logistic(times, 0.5, 10, 3)
    )
    assert model.solve({"initial": {"n": np.float32(2)}}, times)["n"] == approx(
        logistic(times, start=2)
    )
    plain = model.solve()
    assert plain["n"] == approx(logistic(plain.t))
    assert plain.t[[0, -1]].tolist() == [0, 8]


def test_a_solution_does_not_depend_on_those_before_it():
    def last(model, r):
        return model.solve({"r": r}, [8], ["r"]).derivative("n", "r").item()

    used = Model(LOGISTIC)
    assert [last(used, r) for r in (3, 0.2, 0.7)][-1] == last(Model(LOGISTIC), 0.7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"values": {"rr": 1}}, "did you mean 'r'"),
        ({"values": {"r": np.nan}}, "finite"),
        ({"values": {"r": [1, 2]}}, "one number"),
        ({"values": {"r": "2"}}, "one number"),
        ({"values": {"initial.n": -1}}, "negative"),
        ({"values": {"initial.m": 1}}, "'m'"),
        ({"values": [1]}, "dict"),
        ({"times": [9]}, "time.end"),
        ({"times": [1, np.nan]}, "outside the run"),
        ({"times": ["soon"]}, "numbers"),
        ({"times": [[1, 2]]}, "shape"),
        ({"derivatives": ["n"]}, "initial.n"),
    ],
)
def test_bad_input_is_an_error_after_which_it_goes_on(arguments, words):
    model = Model(LOGISTIC)
    model.solve({"initial.n": 2})
    with pytest.raises(InputError, match=words):
        model.solve(**arguments)
    assert model.solve({"initial.n": 2}, [8])["n"] == approx(logistic([8], start=2))


def test_a_blow_up_is_a_numerical_error():
    with pytest.raises(NumericalError):
        Model(LOGISTIC).solve({"K": -1})


def test_after_an_event_that_stops_it_all_is_nan():
    solution = Model(LOGISTIC | {"events.full": {"when": "n > 9", "stop": True}}).solve(
        times=[1, 7]
    )
    assert solution["n"] == approx([logistic(1), np.nan], nan_ok=True)
    assert solution.event == "full"


def test_a_coarse_grid_is_warned_of_at_once_and_for_other_values_on_request():
    case = LOGISTIC | {"diffusion.n": 1, "initial.n": "exp(-x^2)", "domain.x": [0, 40]}
    with pytest.warns(CaseWarning) as caught:
        Model(case, {"domain.cells": [20]})
    assert "grid-too-coarse" in [warning.message.code for warning in caught]
    model = Model(case, {"domain.cells": [800]})
    assert model.error < 0.01
    assert model.solve(
        {"diffusion.n": 0.01, "r": 100, "initial.n": 0, "boundary.left.inflow": 1}
    ).warnings


def test_a_dataset_has_fields_totals_and_derivatives():
    case = LOGISTIC | {
        "domain.x": [0, 3],
        "domain.y": [0, 2],
        "domain.cells": [3, 2],
        "initial.n": "x + y/4",
    }
    result = (
        Model(case, {"accuracy": "unchecked"}).solve(times=[0, 1], derivatives=["r"]).to_xarray()
    )
    assert result["n"].sel(t=0, x=2.5, y=0.5) == 2.625
    assert result["n_total"].sel(t=0) == approx(10.5)
    assert result["n_derivative"].dims == ("by", "t", "y", "x")


def test_a_simulation_takes_changes_on_its_way():
    simulation = Model(
        LOGISTIC | {"domain.x": [0, 4], "domain.cells": [4], "time.tolerance": 1e-8}
    ).start({"r": 0.5})
    simulation.advance_to(2)
    before = simulation["n"].copy()
    simulation["n"] *= 0.5
    simulation["n"][0] = 7
    simulation.set({"r": 2})
    simulation.advance_to(3)
    assert before == approx(logistic([2] * 4, 0.5))
    assert simulation["n"] == approx(logistic(1, 2, 10, np.r_[7, before[1:] / 2]))
    assert (simulation.time, simulation.warnings) == (3, [])
    with pytest.raises(InputError, match="shape"):
        simulation["n"] = [1, 2]


@pytest.mark.usefixtures("ecotone")
def test_a_pickle_holds_its_files():
    Path("rain.csv").write_text("t,mm\n0,0\n8,8\n")
    case = LOGISTIC | {
        "series.rain": "rain.csv",
        "maps.m": np.array([1.0, 2]),
        "reaction.n": "r*K*m*rain",
    }
    packed = pickle.dumps(
        Model(case | {"domain.x": [0, 2], "domain.cells": [2], "accuracy": "unchecked"})
    )
    Path("rain.csv").unlink()
    assert pickle.loads(packed).solve({"K": 1}, [8])["n"][0] == approx([33, 65])


def last_total(model):
    return model.solve(times=[1]).total("n").item()


@pytest.mark.parametrize("way", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_it_serves_other_processes_after_it_has_used_its_threads(way):
    model = Model(LOGISTIC | PLANE | {"diffusion.n": 1, "initial.n": "1 + sin(x/9)"}, threads=2)
    own = last_total(model)
    with multiprocessing.get_context(way).Pool(1) as pool:
        assert pool.apply_async(Model.solve, (model, None, [1])).get(60).total("n") == [own]


def test_threads_share_one_model():
    model, rates = Model(LOGISTIC), np.linspace(0.1, 2, 400)
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(lambda r: model.solve({"r": r}, [8])["n"].item(), rates))
    assert ends == approx(logistic(8, rates))


@pytest.mark.parametrize("space", [{}, PLANE])
@pytest.mark.parametrize("way", ["solve", "advance"])
def test_ctrl_c_from_a_thread_that_runs_meanwhile_stops_it(space, way, request):
    # A test run in a shell's background inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    endless = {"reaction.n": "r*K*(1 + sin(t)) - n", "time.end": 1e9, "output.totals_every": 1e8}
    model = Model(LOGISTIC | endless | space, {"accuracy": "unchecked"})
    simulation = model.start()
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model.solve(times=[1e9]) if way == "solve" else simulation.advance_to(1e9)
    assert model.solve(times=[0]).total("n") > 0
    simulation.advance_to(simulation.time + 1)


@pytest.mark.slow
def test_memory_does_not_grow_over_100_000_solutions():
    def megabytes_after(count):
        for r in np.linspace(0.5, 1, count).tolist():
            model.solve({"r": r, "initial.n": r}, [0.01])
        return (
            int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
        )

    model = Model(LOGISTIC)
    first = megabytes_after(2000)
    assert megabytes_after(100_000) - first < 5
