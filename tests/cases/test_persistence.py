"""The growth of rare species, against exact rates, SciPy's matrices and whole runs."""

import math
from pathlib import Path

import ecotone as package
import h5py
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, optimize, special

RIVER = """
    parameters = {r = 1, D = 0.25, c = 0.4, L = 3}
    reaction.n = "r*n*(1 - n)"
    diffusion.n = "D"
    drift.n = ["c"]
    domain.x = [0, "L"]
    boundary.all = "absorbing"
"""


def in_the_river(r=1, diffusion=0.25, c=0.4, length=3):
    return r - c**2 / (4 * diffusion) - diffusion * math.pi**2 / length**2


def ask(ecotone, text, *overrides, flags=()):
    Path("case.toml").write_text(text)
    return ecotone.answer("persistence", "case.toml", *overrides, flags=flags)


def growth_of(ecotone, text, *overrides, of=None):
    answer = ask(ecotone, text, *overrides, flags=[f"--of={of}"] if of else [])
    assert not answer["warnings"]
    assert answer["persists"] == (answer["growth"] > 0)
    return answer["growth"]


def refusal(ecotone, text, *flags):
    Path("case.toml").write_text(text)
    return ecotone("persistence", "case.toml", *flags, status=2).stderr


@pytest.mark.parametrize(("c", "length"), [(0.4, 3), (0, 1), (1.2, 40), (0.9, 200)])
def test_a_river_has_its_exact_rate(ecotone, c, length):
    answer = ask(ecotone, RIVER, f"c={c}", f"L={length}")
    assert answer["species"] == ["n"]
    assert answer["growth"] == approx(in_the_river(c=c, length=length), abs=1e-3)
    assert answer["error"] < 2e-3


@pytest.mark.parametrize(("c", "length"), [(0.4, 3), (1.2, 8)])
def test_seasons_count_by_their_mean(ecotone, c, length):
    seasons = "reaction.n=r*(1 + 2*sin(2*pi*t))*n*(1 - n)"
    growth = growth_of(ecotone, RIVER, seasons, f"c={c}", f"L={length}")
    assert growth == approx(in_the_river(c=c, length=length), abs=2e-3)


@pytest.mark.parametrize("every", [0.5, 7])
def test_a_pulsed_harvest_lowers_the_rate(ecotone, every):
    text = RIVER + f'events.harvest = {{every = {every}, set = {{n = "0.4*n"}}}}'
    exact = in_the_river(c=0) + math.log(0.4) / every
    assert growth_of(ecotone, text, "c=0") == approx(exact, abs=1e-3)


def test_a_harvest_of_all_leaves_no_rate(ecotone):
    answer = ask(ecotone, RIVER + 'events.harvest = {every = 2, set = {n = "0*n"}}')
    assert (answer["growth"], answer["persists"]) == (None, False)


def test_diffusion_may_differ_along_the_axes(ecotone):
    text = """
        reaction.n = "2*n*(1 - n)"
        diffusion.n = [1, 0.1]
        domain = {x = [0, 5], y = [0, 1]}
        boundary.all = "absorbing"
    """
    assert growth_of(ecotone, text) == approx(2 - math.pi**2 * (1 / 25 + 0.1), abs=1e-3)


@pytest.mark.parametrize(
    "domain",
    ['{geometry = "disc", x = [0, 3]}', '{x = [-3, 3], y = [-3, 3], habitat = "x^2 + y^2 < 9"}'],
)
def test_a_round_patch_has_bessels_rate(ecotone, domain):
    sides = "right" if "disc" in domain else "all"
    text = f"""
        reaction.n = "laplacian(n) + n*(1 - n)"
        domain = {domain}
        boundary = {{{sides} = "absorbing"{"" if "disc" in domain else ', shore = "absorbing"'}}}
    """
    assert growth_of(ecotone, text) == approx(1 - special.jn_zeros(0, 1)[0] ** 2 / 9, abs=2e-3)


def test_the_critical_length_is_a_threshold(ecotone):
    answer = ask(ecotone, RIVER, flags=["--vary=L=0:5"])
    exact = optimize.brentq(lambda length: in_the_river(length=length), 1, 5)
    assert answer["thresholds"] == [approx(exact, rel=1e-3)]
    assert answer["persists_above"] == [True]
    assert abs(answer["thresholds"][0] - exact) < 3 * answer["threshold_errors"][0] < 1e-2


def test_two_keys_give_the_curve(ecotone):
    answer = ask(ecotone, RIVER, flags=["--vary=L=1:5", "--vary=c=0:2"])
    (curve,) = answer["curves"]
    lengths, speeds = np.transpose(curve["points"])
    assert in_the_river(c=speeds, length=lengths) == approx(0, abs=1e-3)
    assert (lengths[0], lengths[-1]) == approx((math.pi / 2, 5), rel=1e-3)
    assert len(lengths) > 30


def test_a_closed_curve_and_a_narrow_window_are_found(ecotone):
    text = 'parameters = {a = 0, b = 0, w = 1}\nreaction.n = "(w^2 - (a - 0.1)^2 - b^2)*n"'
    (curve,) = ask(ecotone, text, flags=["--vary=a=-2:2", "--vary=b=-2:2"])["curves"]
    a, b = np.transpose(curve["points"])
    assert np.hypot(a - 0.1, b) == approx(1, abs=1e-6)
    assert curve["points"][0] == curve["points"][-1]
    window = ask(ecotone, text, "w=0.02", flags=["--vary=a=-2:2"])
    assert window["thresholds"] == approx([0.08, 0.12], abs=1e-6)


def test_a_patch_that_a_climate_shifts(ecotone):
    """Berestycki and others (2009): in the moving frame, the speed takes c²/4D off the rate."""
    text = """
        parameters.c = 0.5
        reaction.n = "laplacian(n) + if(abs(x) < 2, 1, -1)*n - n^2"
        drift.n = ["-c"]
        domain.x = [-20, 20]
        boundary.all = "absorbing"
    """
    at_rest = optimize.brentq(
        lambda s: math.sqrt(1 - s) * math.tan(2 * math.sqrt(1 - s)) - math.sqrt(1 + s), 0.4, 0.99
    )
    answer = ask(ecotone, text, flags=["--vary=c=0:3"])
    assert answer["thresholds"] == [approx(2 * math.sqrt(at_rest), rel=2e-3)]


@pytest.mark.parametrize("births", [3, 0.2, -0.5])
@pytest.mark.parametrize("has_space", [False, True])
def test_a_delay_gives_the_root_of_its_equation(ecotone, births, has_space):
    text = f"""
        signed = {["n"] if births < 0 else []}
        reaction.n = "{births}*n(t - 2)*exp(-n(t - 2)) - 0.5*n"
    """
    space = 'diffusion.n = 0.1\ndomain.x = [0, "pi"]\nboundary.all = "absorbing"'
    losses = 0.6 if has_space else 0.5
    exact = special.lambertw(2 * births * math.exp(2 * losses)).real / 2 - losses
    assert growth_of(ecotone, text + has_space * space) == approx(exact, abs=1e-3)


def test_a_kernel_in_an_event_gives_the_rate_of_a_generation(ecotone):
    """A Laplace kernel on a patch of length 2 has the eigenvalue 1/(1 + w²), with w tan w = 1."""
    text = """
        kernels.seeds = {shape = "exp(-r)", reach = 14, outside = "zero"}
        reaction.n = 0
        events.year = {every = 1, set = {n = "convolve(seeds, 2*n/(1 + n))"}}
        domain.x = [-1, 1]
    """
    w = optimize.brentq(lambda w: w * math.tan(w) - 1, 0.1, 1.5)
    assert growth_of(ecotone, text) == approx(math.log(2 / (1 + w * w)), abs=1e-3)


PREDATOR = """
    parameters = {K = 1, m = 0.3}
    reaction = {u = "u*(1 - u/K) - u*v/(1 + u)", v = "u*v/(1 + u) - m*v"}
    initial = {u = "equilibrium(u)", v = "equilibrium(v)"}
"""


def test_a_predator_invades_its_preys_steady_state(ecotone):
    answer = ask(ecotone, PREDATOR, flags=["--of=v", "--vary=K=0.1:3"])
    assert (answer["growth"], answer["others"]) == (approx(0.2, abs=1e-6), {"u": approx(1)})
    assert answer["thresholds"] == [approx(3 / 7, rel=1e-5)]
    together = ask(ecotone, PREDATOR)
    assert (together["species"], together["growth"]) == (["u", "v"], approx(1))


def test_an_invader_of_a_cycle_grows_by_its_mean(ecotone):
    text = """
        reaction.u = "u*(1 - u/5) - u*v/(1 + u) - 0.2*u*w"
        reaction.v = "u*v/(1 + u) - 0.5*v"
        reaction.w = "0.2*u*w - 0.3*w"
        initial = {u = 1, v = 1, w = 1}
    """

    def rates(_, y):
        u, v, _ = y
        return [u * (1 - u / 5) - u * v / (1 + u), u * v / (1 + u) - 0.5 * v, 0.2 * u - 0.3]

    def crossing(_, y):
        return y[0] - 1

    crossing.direction = 1
    run = integrate.solve_ivp(rates, (0, 400), [1, 1, 0], events=crossing, rtol=1e-10, atol=1e-12)
    exact = np.diff(run.y_events[0][-2:, 2])[0] / np.diff(run.t_events[0][-2:])[0]
    assert growth_of(ecotone, text, of="w") == approx(exact, abs=1e-4)


def test_the_young_are_rare_with_their_adults(ecotone):
    text = 'reaction = {j = "3*a/(1 + a) - 1.5*j", a = "j - 0.5*a", seen = "a - seen"}'
    answer = ask(ecotone, text, flags=["--of=a"])
    assert answer["species"] == ["j", "a"]
    assert answer["growth"] == approx(max(linalg.eigvals([[-1.5, 3], [1, -0.5]]).real))


def test_a_guard_at_zero_has_its_slope_from_above(ecotone):
    assert growth_of(ecotone, 'reaction.n = "max(0, n) - if(n > 0, 0.25*n, 0)"') == approx(0.75)


@pytest.mark.parametrize(
    ("rates", "complaint"),
    [
        ('{n = "0.1*(x < 0.01) + n"}', "never be absent"),
        ('{n = "n*log(2/n)"}', "no derivative"),
        ('{n = "sqrt(n) - n"}', "no derivative"),
        ('{n = "min(n, f) - n", f = "min(n, f) - 0.5*f"}', "no derivative"),
    ],
)
def test_what_has_no_rate_when_rare_is_refused(ecotone, rates, complaint):
    assert complaint in refusal(ecotone, f"reaction = {rates}\ndomain.x = [0, 1]")


def test_an_unknown_species_is_refused(ecotone):
    assert "not a species" in refusal(ecotone, RIVER, "--of=m")


def test_coarse_cells_and_noise_are_warned_of(ecotone):
    answer = ask(ecotone, RIVER + 'noise.n = "0.1*n"', "domain.cells=[5]")
    assert {own["code"] for own in answer["findings"]} >= {"grid-too-coarse", "left-out"}


def test_random_weather_has_an_honest_error(ecotone):
    answer = ask(ecotone, 'random.w = {time = 1}\nreaction.n = "(0.1 + w)*n"')
    assert abs(answer["growth"] - 0.1) < 2 * answer["error"] < 0.1


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_is_the_growth_of_a_run_on_a_random_seasonal_landscape(ecotone, seed):
    text = f"""
        seed = {seed}
        random = {{soil = {{length = 2}}, shade = {{length = 3}}}}
        reaction.n = "(0.4*soil - 0.2 + 2*shade*sin(2*pi*t))*n - n^2"
        diffusion.n = "0.5*exp(0.3*shade)"
        drift.n = [0.2, 0]
        domain = {{x = [0, 12], y = [0, 9], cells = [48, 36], habitat = "soil > -1.3"}}
        initial.n = 1e-100
        time = {{end = 200, tolerance = 1e-5}}
        output.totals_every = 10
    """
    run = ecotone.run_text(text, "accuracy=unchecked")
    simulated = math.log(run.at(200)[0] / run.at(180)[0]) / 20
    assert ask(ecotone, text)["growth"] == approx(simulated, abs=1e-3)


def test_the_maps_are_the_eigenvectors_of_a_matrix(ecotone):
    text = """
        reaction.n = "(sin(x) - 0.1*x)*n - n^2"
        diffusion.n = 0.5
        drift.n = [0.6]
        domain = {x = [0, 10], cells = 400}
        boundary.all = "absorbing"
    """
    ask(ecotone, text, flags=["-o", "answer"])
    x = np.arange(1, 4000) / 400
    rates, vectors = linalg.eigh_tridiagonal(
        np.sin(x) - 0.1 * x - 400**2,
        np.full(3998, 0.5 * 400**2),
        select="i",
        select_range=(3998,) * 2,
    )
    with h5py.File("answer/snapshots/000000.h5") as maps:
        even = np.interp(maps["x"][...], x, abs(vectors[:, 0]))
        shape = even * np.exp(0.6 * maps["x"][...])
        assert maps["n"][...] == approx(shape / shape.max(), abs=2e-3)
        assert maps["habitat_sensitivity"][...] == approx(400 * even**2, abs=2e-3)
    assert package.load("answer")["growth"] == approx(rates[0] - 0.6**2 / 2, abs=1e-3)


def test_python_draws_and_exports_the_answer(ecotone):
    case = {
        "parameters": {"r": 1},
        "reaction": {"n": "laplacian(n) + r*(1 + sin(2*pi*t))*n"},
        "domain": {"x": [0, 4], "y": [0, 4], "cells": [40, 40]},
        "boundary": {"all": "absorbing"},
        "time": {"end": 20},
    }
    answer = package.persistence(case, {"r": (0, 2)}, output="answer")
    assert answer["thresholds"] == [approx(math.pi**2 / 8, rel=3e-3)]
    assert set(package.plot(answer)) == {"persistence", "range"}
    assert package.export(answer, "maps.tif")["variables"] == ["n", "habitat_sensitivity"]


def test_a_record_counts_from_its_first_day(ecotone):
    rates = np.random.default_rng(3).normal(0.1, 1, 30)
    Path("r.csv").write_text("t,r\n" + "".join(f"{t},{r}\n" for t, r in enumerate([*rates, 0])))
    text = """
        series.r = {file = "r.csv", between = "hold"}
        reaction.n = "r*n - n^2"
        time.end = 30
    """
    assert growth_of(ecotone, text) == approx(rates.mean(), abs=1e-6)
    in_a_river = RIVER.replace("r = 1, ", "") + 'series.r = {file = "r.csv", between = "hold"}'
    assert growth_of(ecotone, in_a_river, "time.end=30") == approx(
        in_the_river(r=rates.mean()), abs=2e-3
    )
    good_years_first = 'reaction.n = "if(t < 20, 2, -0.3)*n - n^2"'
    assert growth_of(ecotone, good_years_first, "time.end=100") == approx(0.16, abs=1e-6)


@pytest.mark.parametrize("fastest", [2, 4, 10])
def test_a_long_river_has_its_critical_flow(ecotone, fastest):
    answer = ask(ecotone, RIVER, "L=100", flags=[f"--vary=c=0:{fastest}"])
    assert answer["thresholds"] == [approx(math.sqrt(in_the_river(c=0, length=100)), rel=2e-3)]


def test_generations_with_a_kernel_have_their_critical_patch(ecotone):
    """Kot and Schaffer (1986): with the Laplace kernel and R = 2, the length is π/2."""
    text = """
        parameters.L = 3
        reaction.n = 0
        kernels.K = {shape = "exp(-r)", reach = 15}
        domain.x = [0, "L"]
        boundary.all = "absorbing"
        events.year = {every = 1, set = {n = "convolve(K, 2*n/(1 + n))"}}
    """
    answer = ask(ecotone, text, flags=["--vary=L=1:5"])
    assert answer["thresholds"] == [approx(math.pi / 2, rel=1e-3)]
    assert not answer["warnings"]


def test_an_event_counts_though_the_run_would_end_before_it(ecotone):
    text = """
        reaction.n = "-0.1*n"
        events.mast = {every = 17, set = {n = "n + 10*n/(1 + n)"}}
        time.end = 10
    """
    assert growth_of(ecotone, text) == approx(math.log(11) / 17 - 0.1, abs=1e-5)


@pytest.mark.parametrize("years", [0.1, 0.3, 1, 4])
def test_the_length_of_the_run_has_no_part_in_a_seasonal_rate(ecotone, years):
    text = 'reaction.n = "n*(if(mod(t, 365) < 120, 0.02, -0.01) - n)"'
    right = (0.02 * 120 - 0.01 * 245) / 365
    assert growth_of(ecotone, text, f"time.end={365 * years}") == approx(right, rel=1e-3)


@pytest.mark.parametrize("cycles", [1, 4])
def test_nor_has_it_where_the_run_is_whole_cycles_of_the_residents(ecotone, cycles):
    text = f"""
        signed = ["a", "b"]
        reaction = {{a = "-b", b = "a", n = "n*(a + 0.01 - n)"}}
        initial = {{a = 1, b = 0, n = 1}}
        time.end = "{cycles}*2*pi"
    """
    assert growth_of(ecotone, text, of="n") == approx(0.01, abs=2e-4)


@pytest.mark.parametrize(
    ("season", "mean"),
    [
        ("mod(floor(t), 7) < 5", 5 / 7),
        ("mod(floor(t/30), 12) < 4", 1 / 3),
        ("t - 365*floor(t/365) < 100", 100 / 365),
        ("ceil(t/2) - t/2 < 0.25", 0.25),
        ("(-1)^floor(t) > 0", 0.5),
    ],
)
def test_a_season_repeats_however_it_is_spelt(ecotone, season, mean):
    text = f'reaction.n = "n*(if({season}, 0.1, 0) - n)"\ntime.end = 3'
    assert growth_of(ecotone, text) == approx(0.1 * mean, rel=1e-3)


@pytest.mark.parametrize(
    ("first", "factor", "kept"),
    [(10, "0.5", 0.5), (5000, "0.5", 0.5), (1, "if(mod(t, 2) < 0.5, 0.25, 1)", 0.5)],
)
def test_a_harvest_counts_though_it_begins_late_or_skips_years(ecotone, first, factor, kept):
    text = f"""
        reaction.n = "0.5*n*(1 - n)"
        events.harvest = {{every = 1, first = {first}, set = {{n = "{factor}*n"}}}}
        time.end = 33
    """
    assert growth_of(ecotone, text) == approx(0.5 + math.log(kept), rel=1e-3)


@pytest.mark.parametrize("season", [0, 0.5])
@pytest.mark.parametrize(
    ("resident", "start"),
    [("0.1*u*(1 - u)", 1e-6), ("u*(u - 0.3)*(1 - u)", 0.30001), ("u*(u - 0.3)*(1 - u)", 1000)],
)
def test_residents_are_waited_for(ecotone, resident, start, season):
    text = f"""
        reaction = {{u = "{resident}", v = "v*(u - 0.6 + {season}*sin(2*pi*t))"}}
        initial.u = {start}
        time.end = 10
    """
    assert growth_of(ecotone, text, of="v") == approx(0.4, abs=1e-3)


def test_residents_that_never_settle_are_warned_of(ecotone):
    text = 'reaction = {u = "0.1*u", v = "v*(u/(1 + u) - 0.6)"}\ninitial.u = 1e-9\ntime.end = 10'
    answer = ask(ecotone, text, flags=["--of=v"])
    assert answer["growth"] == approx(0.4, abs=1e-3)
    assert "has not settled" in answer["warnings"][0]


def test_residents_leave_an_unstable_equilibrium(ecotone):
    text = """
        reaction.u = "u*(1 - u) - u*v/(0.2 + u) - u*w"
        reaction.v = "v*(u/(0.2 + u) - 0.5)"
        reaction.w = "w*(u - 0.3)"
        initial = {u = 0.2, v = 0.32, w = 0.1}
        time.end = 200
    """

    def rates(_, state):
        u, v, _ = state
        return [u * (1 - u) - u * v / (0.2 + u), v * (u / (0.2 + u) - 0.5), u - 0.3]

    turns = integrate.solve_ivp(
        rates, [0, 500], [0.5, 0.3, 0], rtol=1e-9, atol=1e-12, events=lambda _, s: s[0] - 0.5
    )
    times, gains = turns.t_events[0], turns.y_events[0][:, 2]
    on_the_cycle = (gains[-1] - gains[-3]) / (times[-1] - times[-3])
    assert growth_of(ecotone, text, of="w") == approx(on_the_cycle, rel=1e-2)


@pytest.mark.parametrize(
    ("start", "end", "season"),
    [
        ("1", 10, "0"),
        ("1 + 0.001*normal()", 30, "0"),
        ("1 + 1e-4*cos(pi*x/6)", 10, "sin(2*pi*t)"),
        ("1", 10, "sin(t) + sin(pi*t)"),
    ],
)
def test_residents_that_linger_form_their_turing_pattern_first(ecotone, start, end, season):
    text = f"""
        reaction.u = "0.1 - u + u^2*w"
        reaction.w = "0.9 - u^2*w"
        reaction.v = "v*(u - 1.05 + {season})"
        diffusion = {{u = 1, w = 10, v = 1}}
        domain = {{x = [0, 6], cells = 48}}
        initial = {{u = "{start}", w = 0.9}}
        time.end = {end}
    """
    cells = 48
    second = (np.eye(cells, k=1) + np.eye(cells, k=-1)) * (cells / 6) ** 2
    second -= np.diag(second.sum(axis=1))

    def rates(_, state):
        u, w = state.reshape(2, cells)
        return np.r_[second @ u + 0.1 - u + u**2 * w, 10 * second @ w + 0.9 - u**2 * w]

    wave = np.cos(np.linspace(0, math.pi, cells))
    first = np.r_[1 + 0.1 * wave, np.full(cells, 0.9)]
    pattern = integrate.solve_ivp(rates, [0, 1000], first, "BDF", rtol=1e-8).y[:cells, -1]
    right = linalg.eigvalsh(second + np.diag(pattern - 1.05))[-1]
    assert growth_of(ecotone, text, of="v") == approx(right, rel=1e-2)


def test_a_record_does_not_count_what_its_even_start_costs(ecotone):
    Path("r.csv").write_text("t,r\n0,1\n200,1\n")
    delayed = 'series.r = "r.csv"\nreaction.n = "3*r*n(t - 2)*exp(-n(t - 2)) - n"'
    exact = special.lambertw(6 * math.exp(2)).real / 2 - 1
    assert growth_of(ecotone, delayed) == approx(exact, rel=1e-5)
    staged = 'series.r = "r.csv"\nreaction = {j = "5*r*a - 1.5*j", a = "0.5*j - a"}'
    exact = linalg.eigvals([[-1.5, 5], [0.5, -1]]).real.max()
    assert growth_of(ecotone, staged) == approx(exact, rel=1e-5)


def test_a_mistyped_start_is_an_error_whatever_the_file_is_called(ecotone):
    Path("equilibrium.toml").write_text("""
        parameters.K = 1
        reaction = {n = "n*(n - 0.3)*(1 - n/K) - n*p", p = "n*p - 0.5*p"}
        initial = {n = "0.1*KK", p = 1}
    """)
    assert "KK" in ecotone("persistence", "equilibrium.toml", status=2).stderr


def test_a_case_without_an_end_may_start_at_a_formula(ecotone):
    Path("case.toml").write_text("""
        parameters.first = 2000
        reaction.n = "0.25*n*(1 - n)"
        time.start = "first"
    """)
    assert "0.25" in ecotone("persistence", "case.toml", "-q").stdout
