import math
from pathlib import Path

import pytest
from branches import follow, points, summary
from pytest import approx


def signed_case(**rates):
    lines = [f"signed = {list(rates)}", "parameters.p = 0", "[reaction]"]
    Path("case.toml").write_text(
        "\n".join(lines + [f'{x} = "{rate}"' for x, rate in rates.items()])
    )
    return "case.toml"


def test_leslie_gower_has_a_subcritical_hopf_point_and_a_fold_of_cycles(ecotone):
    answer = follow(ecotone, "leslie-gower", "b=0.19:0.3")
    hopf, fold = answer["bifurcations"]
    assert (hopf["type"], hopf["criticality"], fold["type"]) == (
        "hopf",
        "subcritical",
        "cycle-fold",
    )
    assert [hopf["value"], hopf["frequency"]] == approx([0.1998306953, 0.3120513907], abs=1e-10)
    assert (fold["value"], fold["period"]) == (
        approx(0.2320045, abs=5e-8),
        approx(22.646, abs=5e-4),
    )
    cycles = ecotone.table("out/cycles.csv")
    assert (cycles[0]["stable"], cycles[-1]["stable"], cycles[-1]["b"]) == (0, 1, 0.19)
    assert cycles[-1]["period"] == approx(27.47649, abs=5e-6)
    assert (cycles[-1]["u_min"], cycles[-1]["u_max"]) == (
        approx(0.00114093, abs=5e-9),
        approx(0.665351, abs=5e-7),
    )
    second = ecotone.answer("lyapunov", "leslie-gower-cycle", "time.end=3000", flags=["--count=2"])[
        "exponents"
    ][1]
    assert math.log(cycles[-1]["multiplier_2_re"]) / cycles[-1]["period"] == approx(
        second, rel=1e-5
    )


@pytest.mark.parametrize("key", ["delta", "diffusion.v"])
def test_the_turing_onset(ecotone, key):
    (onset,) = follow(ecotone, "leslie-gower", f"{key}=1:30")["bifurcations"]
    assert (onset["type"], [onset["value"], onset["k"]]) == (
        "turing",
        approx([14.94822236, 0.30224569], abs=1e-8),
    )


def test_the_harvest_has_two_hopf_points_a_fold_and_an_unstable_cycle(ecotone):
    answer = follow(ecotone, "bioeconomic", "profit=0.9:1.5")
    first, second, fold = points(answer, "hopf", "fold")
    assert [first["criticality"], second["criticality"], fold["type"]] == [
        "subcritical",
        "supercritical",
        "fold",
    ]
    found = [
        first["value"],
        first["frequency"],
        second["value"],
        second["frequency"],
        fold["value"],
    ]
    assert found == approx([0.95960703, 0.45732511, 1.41469933, 0.18585468, 1.43555519], abs=5e-9)
    (cycle,) = (row for row in ecotone.table("out/cycles.csv") if row["profit"] == 0.955)
    assert (cycle["stable"], cycle["period"]) == (0, approx(14.30470, abs=5e-6))
    assert cycle["u_max"] == approx(
        ecotone.run("bioeconomic-cycle", "time.end=15").totals["u"].max(), abs=1e-5
    )
    assert "period grows without bound" in answer["branches"][1]["ends"][1]["reason"]


@pytest.mark.parametrize(
    ("case", "vary", "value", "frequency", "error"),
    [
        ("delay-figure-3-3", "tau=0:30", 10.30047387, 0.15299230, 5e-9),
        ("delay-figure-3-1", "tau=0:500", 441.7351, 0.00701433, 5e-5),
    ],
)
def test_the_delay_thresholds(ecotone, case, vary, value, frequency, error):
    (hopf,) = points(follow(ecotone, case, vary), "hopf")
    assert (hopf["value"], hopf["frequency"]) == (
        approx(value, abs=error),
        approx(frequency, abs=5e-9),
    )


@pytest.mark.parametrize("vary", ["r=0.1:9", "tau=0:9"])
def test_hutchinsons_equation(ecotone, vary):
    Path("case.toml").write_text(
        'parameters = {r = 1, tau = 1}\nreaction.u = "r*u*(1 - u(t - tau))"'
    )
    assert summary(follow(ecotone, "case.toml", vary)) == [
        ("hopf", approx(n * math.pi / 2, rel=1e-9)) for n in (1, 5)
    ]


@pytest.mark.parametrize(
    ("case", "vary", "kind", "value", "criticality"),
    [
        ("spirals-2d", "b=0.02:0.1", "hopf", 0.0679362889, "supercritical"),
        ("holling-tanner", "b=0.1:0.4", "hopf", 0.26251574, "supercritical"),
        ("rosenzweig-macarthur", "m=0.3:0.7", "hopf", 0.35 / 0.65, "supercritical"),
        ("harvest-quota", "H=1:6", "fold", 5, None),
        ("lotka-volterra-logistic", "k=1:3", "branch-point", 2, None),
    ],
)
def test_the_classical_thresholds(ecotone, case, vary, kind, value, criticality):
    answer = follow(ecotone, case, vary)
    assert summary(answer) == [(kind, approx(value, abs=5e-9))]
    assert answer["bifurcations"][0].get("criticality") == criticality
    if case == "holling-tanner":
        assert answer["branches"][-1]["ends"][1]["period"] == approx(34.06739, abs=5e-6)


@pytest.mark.parametrize(
    ("rate", "kind", "branches"),
    [
        ("p - x^2", "fold", 1),
        ("p*x - x^2", "branch-point", 2),
        ("p*x - x^3", "branch-point", 2),
        ("p*x + x^3", "branch-point", 2),
    ],
)
def test_the_normal_forms_of_steady_states(ecotone, rate, kind, branches):
    answer = follow(ecotone, signed_case(x=rate), "p=-1:1")
    assert (summary(answer), len(answer["branches"])) == ([(kind, approx(0, abs=1e-9))], branches)
    for row in ecotone.table("out/branches.csv"):
        assert eval(rate.replace("^", "**"), {}, row) == approx(0, abs=1e-9)


def test_a_crossing_branch_is_found_from_its_branch_point_and_an_isola_closes(ecotone):
    """The circle is too small for any search to fall on it."""
    answer = follow(ecotone, signed_case(x="x*(0.0009 - x^2 - (p - 0.13)^2)"), "p=-1:1")
    assert summary(answer) == [("branch-point", approx(0.1)), ("branch-point", approx(0.16))]
    assert answer["branches"][1]["ends"][1]["reason"] == "it closes on itself"


@pytest.mark.parametrize(("sign", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
def test_the_hopf_normal_forms(ecotone, sign, criticality):
    growth = f"(p + {sign}*(x^2 + y^2))"
    (hopf,) = follow(ecotone, signed_case(x=f"{growth}*x - 2*y", y=f"2*x + {growth}*y"), "p=-1:1")[
        "bifurcations"
    ]
    assert (hopf["value"], hopf["criticality"], hopf["lyapunov_coefficient"]) == (
        approx(0, abs=1e-10),
        criticality,
        approx(sign),
    )
    for cycle in ecotone.table("out/cycles.csv"):
        assert [cycle["x_max"], cycle["period"]] == approx(
            [abs(cycle["p"]) ** 0.5, math.pi], rel=1e-6
        )
        assert cycle["multiplier_2_re"] == approx(math.exp(-2 * math.pi * cycle["p"]), rel=1e-6)


def test_a_cycle_meets_a_torus_point(ecotone):
    """On the cycle x² + y² = p, the pair (v, w) grows at p - 1/2."""
    square = "(x^2 + y^2)"
    case = signed_case(
        x=f"(p - {square})*x - y", y=f"x + (p - {square})*y",
        v=f"({square} - 0.5)*v - 0.3*w", w=f"0.3*v + ({square} - 0.5)*w",
    )  # fmt: skip
    assert summary(follow(ecotone, case, "p=-0.2:1")) == [
        ("hopf", approx(0, abs=1e-9)),
        ("torus", approx(0.5)),
    ]


@pytest.mark.slow
def test_a_food_chain_doubles_its_period_where_its_runs_do(ecotone):
    answer = follow(ecotone, "food-chain", "b1=2:3")
    doubling = next(p for p in points(answer, "period-doubling"))
    assert min(re for re, _ in doubling["multipliers"]) == approx(-1, abs=1e-6)
    values = ",".join(str(doubling["value"] + step) for step in (-0.004, 0.004))
    before, after = ecotone.sweep("food-chain", f"--vary=b1={values}", "--set=time.end=40000")
    assert [before["period"], after["period"] / 2] == approx([doubling["period"]] * 2, rel=0.01)
    hopf = next(p for p in points(follow(ecotone, "lorenz", "rho=0.5:30"), "hopf"))
    assert (hopf["value"], hopf["criticality"]) == (approx(470 / 19, rel=1e-9), "subcritical")


def test_a_branch_that_cannot_go_on_says_where_and_why(ecotone):
    answer = follow(ecotone, signed_case(x="p - abs(x)"), "p=-1:1")
    ends = [end for branch in answer["branches"] for end in branch["ends"] if end["reason"]]
    assert [(end["value"], "kink" in end["reason"]) for end in ends] == [
        (approx(0, abs=1e-6), True)
    ] * 2
    answer = follow(ecotone, "mutualism", "c1=0:6")
    (end,) = (end for branch in answer["branches"] for end in branch["ends"] if end["reason"])
    assert (end["value"], "grows without bound" in end["reason"]) == (approx(5, abs=1e-3), True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["leslie-gower"], "--vary b=0.1:0.3"),
        (["leslie-gower", "--vary=B=0:1"], "did you mean 'b'?"),
        (["leslie-gower", "--vary=b=1:1"], "two different ends"),
        (["leslie-gower", "--vary=initial.u=0:1"], "no steady state depends"),
        (["delay-figure-3-4", "--vary=tau=-1:9"], "negative"),
        (["leslie-gower", "--vary=b=0:1", "--spatial"], "on a line"),
        (["delay-1d", "--vary=mu=0:1", "--spatial"], "with delays"),
        (["invasion-1d", "--vary=b=0:1", "--spatial", "--set=boundary.all=periodic"], "periodic"),
        (
            ["invasion-1d", "--vary=a=2:3", "--set=boundary.all={value='equilibrium(u)'}"],
            "cannot follow",
        ),
    ],
)
def test_what_cannot_be_continued_is_refused(ecotone, words, message):
    assert message in ecotone("continue", *words, status=2).stderr


@pytest.mark.parametrize("more", [{}, {"z": "-2*z"}])
def test_a_canard_explosion_has_no_bifurcation_of_cycles(ecotone, more):
    answer = follow(ecotone, signed_case(x="(y - x^3/3 + x)/0.01", y="p - x", **more), "p=0.5:1.5")
    assert summary(answer) == [("hopf", approx(1))]
    assert (answer["branches"][1]["stable"], answer["branches"][1]["ends"][1]["value"]) == (
        "all",
        0.5,
    )


@pytest.mark.parametrize("vary", ["p=0:2", "p=0:1.75"])
def test_fitzhugh_nagumos_folds_of_cycles_mirror_each_other(ecotone, vary):
    answer = follow(ecotone, signed_case(v="v - v^3/3 - w + p", w="0.08*(v + 0.7 - 0.8*w)"), vary)
    kinds, values = zip(*summary(answer), strict=True)
    assert kinds == ("cycle-fold", "hopf", "hopf", "cycle-fold")
    assert [values[0] + values[3], values[1] + values[2]] == approx([1.75, 1.75], abs=1e-8)


def test_cycles_end_at_a_loop_through_an_origin_without_a_derivative(ecotone):
    answer = follow(ecotone, "rosenzweig-macarthur-ratio", "h=0.4:2", "k=0.5", "m=0.25")
    assert {kind for kind, _ in summary(answer)} == {"hopf"}
    assert all(
        any(end["state"]["u"] > 0 for end in branch["ends"]) for branch in answer["branches"]
    )


def test_a_hopf_point_of_a_linear_model_is_degenerate(ecotone):
    (hopf,) = points(follow(ecotone, signed_case(x="y", y="p*(1 - x^2)*y - x"), "p=-1:3"), "hopf")
    assert hopf["criticality"] == "degenerate"


def test_an_isola_is_closed_at_both_its_ends(ecotone):
    Path("case.toml").write_text('parameters.p = 0.1\nreaction.u = "1 - (u - 2)^2 - p^2"')
    (isola,) = ecotone.answer("continue", "case.toml", flags=["--vary=p=-2:2"])["branches"]
    assert ["closes" in end["reason"] for end in isola["ends"]] == [True, True]
