"""What makes planes fast: approximate factors, and windows over a thin habitat."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.integrate import solve_ivp

CHAIN = """
accuracy = "unchecked"
domain = {x = [0, 24], y = [0, 18], cells = [24, 18]}
time = {end = 30, method = "implicit"}
"""


def chain_of(count, drift):
    """Each species turns into the next, and the last into the first."""
    lines = []
    for i in range(count):
        lines += [f'reaction.n{i} = "50*(n{(i - 1) % count} - n{i})"', f"diffusion.n{i} = {i + 1}"]
        lines.append(f'initial.n{i} = "1 + {i} + uniform()"')
    return CHAIN + "\n".join(lines) + f"\ndrift.n0 = {drift}\n"


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
@pytest.mark.parametrize(
    ("drift", "overrides"),
    [
        ([300, 0], ["boundary.all=periodic"]),
        ([0, -300], ["boundary.all=periodic"]),
        ([40, -30], ["boundary.all=periodic"]),
        ([200, 0], ["boundary.all=periodic", "domain.habitat=abs(y - 9) < 5"]),
        ([0, 0], ["boundary.all=periodic", "domain.habitat=(x - 9)^2 + (y - 8)^2 > 16"]),
    ],
)
def test_implicit_steps_keep_the_total_while_a_flow_evens_it_out(ecotone, count, drift, overrides):
    result = ecotone.run_text(chain_of(count, drift), *overrides, "time.end=300")
    first, last = (result.snapshots()[time] for time in (0, 300))
    mean = np.nanmean([first[f"n{i}"] for i in range(count)])
    assert sum(result.at(300)) == approx(sum(result.at(0)), rel=1e-10)
    assert max(np.nanmax(np.abs(last[f"n{i}"] - mean)) for i in range(count)) < 1e-4


def test_a_fast_river_takes_few_steps_and_leaves_an_absent_species_absent(ecotone):
    """Far downstream u obeys u' = 1 - u, and upstream it is the steady 1 - exp(-x/V)."""
    result = ecotone.run_text("""
        accuracy = "unchecked"
        reaction = {u = "1 - u - u*absent", absent = "5*absent*u", bed = "0.01*(u - bed)"}
        diffusion = {u = 1, absent = 1}
        drift = {u = [3000, 0], absent = [3000, 0]}
        domain = {x = [0, 3000], y = [0, 12], cells = [300, 12]}
        boundary = {left = "absorbing", right = "outflow"}
        initial = {u = "1 - exp(-x/3000)", absent = 0, bed = 0}
        time.end = 200""")
    last = result.snapshots()[200]
    steady = np.broadcast_to(1 - np.exp(-last["x"] / 3000), (12, 300))
    assert last["bed"] == approx(steady * (1 - np.exp(-2)), abs=5e-4)
    assert not last["absent"].any()
    assert result.record["steps"] < 2000  # Explicit ones would be 60,000.


def laplacian_on(is_habitat):
    """With closed shores, for cells of side 1."""
    number = np.cumsum(is_habitat).reshape(is_habitat.shape) - 1
    pairs = [(np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:])]
    ends = np.hstack([[number[s][is_habitat[a] & is_habitat[b]] for s in (a, b)] for a, b in pairs])
    links = sparse.coo_matrix((np.ones(ends.shape[1]), ends), [is_habitat.sum()] * 2)
    return -sparse.csgraph.laplacian(links + links.T).tocsr()


@pytest.mark.parametrize(
    "way",
    ["time.step=0.02", "time.method=splitting", "time.method=stabilised", "time.method=implicit"],
)
@pytest.mark.parametrize(
    "habitat", ["abs(y - 25 - 20*sin(x/15)) < 3", "abs(mod(x + y, 70) - 35) > 31"]
)
def test_a_thin_habitat_agrees_with_scipy_at_every_snapshot(ecotone, way, habitat):
    result = ecotone.run_text(
        f"""
        accuracy = "unchecked"
        reaction = {{u = "u*(1 - u) - u*v", v = "v*(u - 0.4)"}}
        diffusion = {{u = 1, v = 0.5}}
        domain = {{x = [0, 203], y = [0, 50], cells = [203, 50], habitat = "{habitat}"}}
        initial = {{u = "0.6 + 0.4*cos(x/5)", v = "0.3 + 0.2*sin(y/3)"}}
        time.end = 6
        output.snapshot_every = 0.75""",
        way,
    )
    snapshots = result.snapshots()
    inside = ~np.isnan(snapshots[0]["u"])
    laplacian = laplacian_on(inside)

    def state_at(time):
        return np.concatenate([snapshots[time][name][inside] for name in "uv"])

    def rates(_, state):
        u, v = state.reshape(2, -1)
        return np.r_[laplacian @ u + u * (1 - u - v), 0.5 * laplacian @ v + v * (u - 0.4)]

    exact = solve_ivp(rates, (0, 6), state_at(0), t_eval=list(snapshots), rtol=1e-8, atol=1e-10)
    for time, state in zip(snapshots, exact.y.T, strict=True):
        assert state_at(time) == approx(state, abs=1e-3)
    assert result.at(6) == approx(exact.y[:, -1].reshape(2, -1).sum(axis=1), rel=1e-3)


def test_cells_slide_along_a_threshold_in_a_plane_as_each_would_alone(ecotone):
    """Without diffusion each cell grows logistically up to 0.5, and stays there."""
    result = ecotone.run_text("""
        accuracy = "unchecked"
        reaction.n = "n*(1 - n) - if(n > 0.5, 0.6, 0)*n"
        domain = {x = [0, 1], y = [0, 1], cells = [30, 30]}
        initial.n = "0.4*exp(-3*(x + y))"
        time.end = 8
        output.snapshot_every = 0.5""")
    snapshots = result.snapshots()
    for time, fields in snapshots.items():
        logistic = 1 / (1 + (1 / snapshots[0]["n"] - 1) * np.exp(-time))
        assert fields["n"] == approx(np.minimum(logistic, 0.5), abs=5e-4)


def test_a_large_community_is_right_before_and_after_its_code_is_improved(ecotone):
    count = 32
    weights = np.round(np.random.default_rng(2).uniform(0, 0.05, (count, count)), 4)
    lines = ['accuracy = "unchecked"', "domain = {x = [0, 1], cells = [4000]}"]
    for i, row in enumerate(weights):
        others = "".join(f" - {weight}*n{j}" for j, weight in enumerate(row))
        lines += [f'reaction.n{i} = "n{i}*(1 - n{i}{others})"', f"initial.n{i} = 0.1"]
    result = ecotone.run_text("\n".join(lines), "time.end=6", "time.step=0.02", "output.formats=[]")
    exact = solve_ivp(
        lambda _, n: n * (1 - n - weights @ n), (0, 6), [0.1] * count, t_eval=[3, 6], rtol=1e-11
    )
    assert [result.at(3), result.at(6)] == approx(exact.y.T, rel=1e-5)
