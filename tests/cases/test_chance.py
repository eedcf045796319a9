"""[random] and [noise] in single runs, against their exact laws."""

import math
from pathlib import Path

import numpy as np
import pytest
from conftest import within_three_errors
from pytest import approx
from scipy import stats

# Each cell is a replicate of dn = r n dt + sqrt(s n) dW.
FELLER = """
    parameters = {r = 0.1, s = 1}
    reaction.n = "r*n"
    noise.n = "sqrt(s*n)"
    initial.n = 3
    domain = {x = [0, 40000], cells = [40000]}
    time = {end = 2, step = 0.1}
"""
SHOWN = """
    signed = ["u"]
    accuracy = "unchecked"
    reaction.u = 0
    initial.u = 0
    events.look = {every = "gap", set = {u = "w"}}
    output = {snapshot_every = "gap", formats = ["hdf5"]}
"""


def feller(r, s, start, time):
    return math.exp(-2 * r * start / (s * -math.expm1(-r * time)))


def last_field(result, name):
    return result.snapshots()[result.record["t"]][name]


@pytest.mark.parametrize(
    "changes", [[], ["time.step=auto"], ["time.step=0.5"], ["time.method=stabilised"]]
)
def test_demographic_noise_reaches_zero_with_fellers_probability(ecotone, changes):
    result = ecotone.run_text(FELLER, *changes)
    n = last_field(result, "n")
    assert (n == 0).mean() == within_three_errors(feller(0.1, 1, 3, 2), n.size)
    assert n.mean() == approx(3 * math.exp(0.2), abs=3 * n.std() / math.sqrt(n.size))
    assert n.var() == approx(3 * math.exp(0.2) * math.expm1(0.2) / 0.1, rel=0.04)
    assert result.record["warnings"] == []


def test_an_empty_cell_stays_empty(ecotone):
    changes = "output.snapshot_every=0.5", "initial.n=0.5", "domain.x=[0, 500]", "domain.cells=500"
    empty = np.array(
        [own["n"] == 0 for own in ecotone.run_text(FELLER, *changes).snapshots().values()]
    )
    assert empty[1].any()
    assert (empty[1:] >= empty[:-1]).all()


def test_noise_in_proportion_to_the_density_never_empties_a_cell(ecotone):
    assert last_field(ecotone.run_text(FELLER, "noise.n=3*n/(1 + n)"), "n").min() > 0


@pytest.mark.parametrize("step", ["0.05", "auto"])
def test_a_noisy_front_is_not_warned_of_for_its_roughness(ecotone, step):
    text = """
        reaction.n = "0.056*n*(1 - n)"
        diffusion.n = 100
        initial.n = "0.5*(100 < x < 200)"
        noise.n = "sqrt(0.1*n)"
        domain = {x = [0, 420], cell = 3}
        time.end = 30
    """
    for seed in range(1, 6):
        assert ecotone.run_text(text, f"seed={seed}", f"time.step={step}").record["warnings"] == []


def test_a_step_that_is_too_long_for_noisy_reactions_is_warned_of(ecotone):
    changes = "reaction.n=2.4*(3 - n)*n/3", "s=0.01", "time.step=1", "time.end=40", "initial.n=1"
    result = ecotone.run_text(FELLER, *changes, "domain.x=[0, 50]", "domain.cells=50")
    assert [finding["code"] for finding in result.record["findings"]] == [
        "unused-name",
        "step-too-long",
    ]


def test_a_noisy_run_is_extinct_only_where_it_has_died_out(ecotone):
    Path("case.toml").write_text("""
        reaction.n = "0.1*n"
        noise.n = "sqrt(n)"
        initial.n = 3
        time = {end = 20, step = 0.01}
        outputs.last = "n"
    """)
    rows = ecotone.sweep("case.toml", "--vary=seed=1:300:300")
    assert [row["regime"] for row in rows] == [
        "extinct" if row["last"] == 0 else "undecided" for row in rows
    ]
    extinct = np.mean([row["last"] == 0 for row in rows])
    assert extinct == within_three_errors(feller(0.1, 1, 3, 20), 300)


def test_the_chosen_step_follows_the_fastest_rate_and_repeats_the_run(ecotone):
    text = 'signed = "u"\nreaction.u = "-40*u"\nnoise.u = 2\ninitial.u = 0\ntime.end = 200'
    result = ecotone.run_text(text, "output.totals_every=0.1")
    assert 40 * result.record["chosen"]["time.step"] <= 0.1
    assert result.totals["u"].var() == approx(2**2 / 80, rel=3 * math.sqrt(2 / 2000))
    again = ecotone.run(str(result.folder / "case.toml"))
    assert (again.totals["u"] == result.totals["u"]).all()


def test_shared_noise_is_one_path_on_any_grid_and_with_any_step(ecotone):
    text = """
        reaction = {n = "0.02*n", p = "0"}
        noise = {n = {size = "0.3*n", shared = "year"}, p = {size = "0.3*p", shared = "year"}}
        initial = {n = 1, p = 1}
        time = {end = 7, step = 0.1}
    """
    alone = ecotone.run_text(text).at(7)
    assert alone[0] / alone[1] == approx(math.exp(0.14))
    assert abs(math.log(alone[1]) + 0.045 * 7) > 0.01
    line = ["diffusion.n=1", "domain.x=[0, 1]", "initial.n=1 + cos(pi*x)"]
    for changes in (
        ["time.step=0.037"],
        [*line, "domain.cells=20", "time.step=0.05"],
        [*line, "time.step=auto"],
        [*line, "domain.cells=10", "time.method=implicit", "time.step=0.01"],
    ):
        assert ecotone.run_text(text, *changes).at(7) == approx(alone, rel=1e-4)


def test_an_event_counts_a_threshold_that_is_passed_between_two_steps(ecotone):
    Path("case.toml").write_text("""
        reaction.n = "0.02*n"
        noise.n = "0.3*n"
        initial.n = 1
        time = {end = 50, step = 2}
        events.low = {when = "n < 0.1", stop = true}
        outputs.last = "t"
        outcomes.early = "last > 49.99"
    """)
    answer = ecotone.answer("ensemble", "case.toml", flags=["--runs=8000"])
    lasted = answer["scenarios"]["base"]["outcomes"]["early"]["probability"]
    # An event within the last step comes at its end. Looking only at the steps gives 0.41.
    drift, barrier, spread = -0.025 * 48, math.log(0.1), 0.3 * math.sqrt(48)
    exact = stats.norm.cdf((barrier - drift) / spread) + math.exp(
        2 * drift * barrier / spread**2
    ) * stats.norm.cdf((barrier + drift) / spread)
    assert 1 - lasted == approx(exact, abs=3 * math.sqrt(0.25 / 8000))


def fields_of(ecotone, random, *changes):
    result = ecotone.run_text(SHOWN + f"random.w = {random}\nparameters.gap = 1", *changes)
    return np.array([own["u"] for time, own in sorted(result.snapshots().items()) if time > 0])


@pytest.mark.parametrize("cells", [300, 500])
@pytest.mark.parametrize(
    ("random", "memory"),
    [
        ("{length = 2}", 1),
        ("{length = 2, every = 1}", 0),
        ("{length = 2, time = 3}", math.exp(-1 / 3)),
    ],
)
def test_a_random_plane_has_its_covariance(ecotone, cells, random, memory):
    plane = "domain.x=[-100, 200]", "domain.y=[0, 300]", f"domain.cells=[{cells}, {cells}]"
    first, second = fields_of(ecotone, random, *plane, "time.end=2")
    error = 3 * math.sqrt(2 * math.pi * 2**2 / 300**2)  # of a mean of squares, over that area
    assert first.mean() == approx(0, abs=error)
    assert (first * second).mean() == approx(memory, abs=error)
    for across, up in ((0, 0), (2, 0), (0, 3), (3, 3), (12, 0)):
        square = (across**2 + up**2) * (300 / cells) ** 2
        near, far = first[: cells - up, : cells - across], first[up:, across:]
        assert (near * far).mean() == approx(math.exp(-square / 8), abs=error)
        assert (near * second[up:, across:]).mean() == approx(
            memory * math.exp(-square / 8), abs=error
        )


@pytest.mark.parametrize("cells", [40000, 100000])
def test_a_random_line_has_its_covariance(ecotone, cells):
    line = "domain.x=[0, 40000]", f"domain.cells={cells}", "time.end=1"
    (field,) = fields_of(ecotone, "{length = 2}", *line)
    for lag in (0, 2, 5):
        expected = math.exp(-((lag * 40000 / cells) ** 2) / 8)
        assert (field[: cells - lag] * field[lag:]).mean() == approx(expected, abs=0.04)


@pytest.mark.parametrize("random", ["{length = 3}", "{length = 3, time = 2}", "{time = 2}"])
def test_a_random_field_is_the_same_on_any_grid_and_domain(ecotone, random):
    plane = "domain.x=[0, 30]", "domain.y=[0, 20]", "gap=0.7", "time.end=1.4"
    coarse = fields_of(ecotone, random, *plane, "domain.cells=[30, 20]")
    fine = fields_of(ecotone, random, *plane, "domain.cells=[90, 60]", "time.step=0.013")
    assert fine[:, 1::3, 1::3] == approx(coarse, abs=1e-9)
    wider = fields_of(ecotone, random, *plane, "domain.x=[-10, 30]", "domain.cells=[40, 20]")
    assert wider[:, :, 10:] == approx(coarse, abs=1e-9)
    assert fields_of(ecotone, random, *plane, "domain.cells=[30, 20]", "seed=2") != approx(
        coarse, abs=0.01
    )


@pytest.mark.parametrize(("random", "memory"), [("{time = 2}", math.exp(-0.5)), ("{every = 1}", 0)])
def test_weather_has_its_covariance(ecotone, random, memory):
    text = f'reaction.n = 0\ninitial.n = 1\nrandom.w = {random}\noutputs.shown = "w"'
    changes = "time.start=-9000", "time.end=11000", "output.totals_every=1", "accuracy=unchecked"
    w = ecotone.run_text(text, *changes).totals["shown"]
    for lag in (0, 1, 3):
        assert (w[: w.size - lag] * w[lag:]).mean() == approx(memory**lag, abs=0.045)


@pytest.mark.parametrize(
    "random", ["{time = 2}", "{length = 4, time = 2}", "{length = 4, every = 0.5}"]
)
def test_rates_integrate_the_path_that_is_shown(ecotone, random):
    text = f"""
        signed = ["u", "v"]
        random.w = {random}
        reaction = {{u = "w", v = "w(t - 1.5)"}}
        initial = {{u = 0, v = 0}}
        domain = {{x = [0, 20], y = [0, 9], cells = [11, 5]}}
        time = {{end = 4, tolerance = 1e-7}}
        output.totals_every = 0.03125
        outputs.shown = "total(w)"
    """
    totals = ecotone.run_text(text, "accuracy=unchecked").totals
    w = totals["shown"]
    heights = w[:-1] if "every" in random else (w[1:] + w[:-1]) / 2
    assert totals["u"][1:] == approx(np.cumsum(heights) / 32, abs=1e-4)
    assert totals["v"][48:] - totals["v"][48] == approx(totals["u"][:-48], abs=1e-4)


def test_a_run_on_a_random_landscape_chooses_its_grid_and_measures_its_error(ecotone):
    text = """
        random = {soil = {length = 4}, weather = {time = 5}}
        reaction.n = "(0.3 + 0.2*soil + 0.1*weather)*n - n^2"
        diffusion.n = "0.5*exp(0.3*soil)"
        domain.x = [0, 100]
        initial.n = "exp(-x^2/20)"
        time.end = 40
    """
    chosen = ecotone.run_text(text)
    assert chosen.record["warnings"] == []
    assert chosen.record["error"]["estimate"] < 0.01
    fine = ecotone.run_text(text, "domain.cells=4000", "time.tolerance=1e-5")
    assert chosen.totals["n"] == approx(fine.totals["n"], abs=0.01 * fine.totals["n"].max())
    assert "thin-feature" in ecotone.codes("check", "case.toml", "domain.cells=10")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("random.w = {}", "[uncertain]"),
        ("random.w = 2", "{time = 2}"),
        ("random.w = {time = 1, every = 1}", "keep one"),
        ("random.w = {length = 1}", "[domain]"),
        ("random.w = {time = -1}", "greater than zero"),
        ("random.w = {tiem = 1}", "did you mean 'time'"),
        ("noise.n = {shared = true}", "size = "),
    ],
)
def test_a_faulty_source_of_chance_has_its_remedy(ecotone, line, remedy):
    Path("case.toml").write_text(f"reaction.n = 0\ninitial.n = 1\ntime.end = 1\n{line}")
    assert remedy in ecotone("check", "case.toml", status=2).stderr
