"""Equilibria and their bifurcations, whatever the units and the range."""

import random
from pathlib import Path

import pytest
from branches import case, follow, summary, values
from pytest import approx


def equilibria(ecotone, name, *sets):
    return ecotone.answer("equilibria", case(name), *sets)["equilibria"]


@pytest.mark.parametrize("sets", [[], ["B=14", "D=0.1"], ["D=0.25"]])
def test_there_are_no_phantoms(ecotone, sets):
    found = equilibria(ecotone, "hot-reactor", *sets)
    assert found
    assert all(point["state"]["u"] < 0.999 and point["type"] != "degenerate" for point in found)
    if not sets:
        assert [point["state"] for point in found] == [
            approx({"u": 0.0306751, "v": 0.1303691}, abs=1e-7)
        ]


def test_a_double_root_is_one_point(ecotone):
    (root,) = equilibria(ecotone, "double-root")
    assert (root["state"], root["type"]) == ({"u": 0}, "degenerate")


def test_huge_and_tiny_densities(ecotone):
    states = [point["state"]["n"] for point in equilibria(ecotone, "huge-allee")]
    assert states == approx([0, 2e8, 1e9])
    assert ecotone.answer("dispersion", case("huge-allee"))["state"] == approx({"n": 1e9})
    assert summary(follow(ecotone, case("tiny-densities"), "m=0.5:1.8")) == [
        ("hopf", approx(14 / 13)),
        ("branch-point", approx(20 / 13)),
    ]
    living = follow(ecotone, case("chemostat-in-moles"), "D=0.1:1.2")["branches"][1]
    assert living["ends"][0]["state"]["S"] / 1e-10 == approx(1 / 9)


@pytest.mark.parametrize("seed", range(8))
def test_seeded_units_and_ranges_give_the_same_points(ecotone, seed):
    draw = random.Random(seed)
    prey, predator, capacity = (10 ** draw.uniform(-12, 12) for _ in range(3))
    rate = 10 ** draw.uniform(-6, 6)
    Path("case.toml").write_text(
        f"""parameters.K = {2 * capacity}
        definitions = {{n = "u/{prey}", p = "v/{predator}"}}
        reaction.u = "{rate}*u*(1 - n*{capacity}/K - p/(1 + n))"
        reaction.v = "{rate}*v*(n/(1 + n) - 0.5)"
        """
    )
    ends = draw.uniform(0.1, 0.9) * capacity, 10 ** draw.uniform(0.6, 1.5) * capacity
    answer = follow(ecotone, "case.toml", f"K={ends[0]}:{ends[1]}")
    # Predators need n = 1, and Rosenzweig and MacArthur's cycles begin at K = 1 + 2n.
    assert [point["type"] for point in answer["bifurcations"]] == ["branch-point", "hopf"]
    assert [value / capacity for value in values(answer, "branch-point", "hopf")] == approx([1, 3])


def test_exponential_growth_is_not_called_a_blow_up(ecotone):
    stderr = ecotone.run(case("exponential"), "time.end=3000", status=3).stderr
    assert "x grows beyond the range of numbers" in stderr


@pytest.mark.slow
def test_forty_competitors(ecotone):
    names = [f"n{i}" for i in range(40)]
    rates = [f'reaction.{n} = "{n}*(1 - 0.9*{n} - 0.1*all/(1 + all))"' for n in names]
    Path("case.toml").write_text("\n".join([f'definitions.all = "{" + ".join(names)}"', *rates]))
    found = ecotone.answer("equilibria", "case.toml")["equilibria"]
    (stable,) = [point["state"] for point in found if point["stable"]]
    # 36 n^2 - 35.1 n - 1 = 0
    assert stable == approx(dict.fromkeys(names, (35.1 + (35.1**2 + 144) ** 0.5) / 72))
