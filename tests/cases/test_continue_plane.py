"""Bifurcation curves in two parameters."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from branches import case, follow, points, summary
from pytest import approx


def plane(ecotone, name, first, second, *sets):
    return follow(ecotone, name, first, *sets, flags=[f"--vary={second}"])


def written(text):
    Path("case.toml").write_text(text)
    return "case.toml"


def places(answer, kind):
    return sorted(tuple(point["values"].values()) for point in points(answer, kind))


def curve(answer, kind):
    return np.concatenate([one["points"] for one in answer["curves"] if one["type"] == kind]).T


def near(*pairs):
    return [approx(pair, abs=1e-7) for pair in pairs]


def test_bazykins_plane(ecotone):
    answer = plane(ecotone, case("bazykin"), "alpha=0:1", "delta=0:3")
    assert places(answer, "bogdanov-takens") == near(
        (0.45362433, 0.17512759), (0.86070446, 0.00605879)
    )
    assert places(answer, "cusp") == near((0.08876731, 2.80236121), (0.90123269, 0.00356842))
    bautin = runpy.run_path(str(Path(__file__).parents[1] / "reference/bautin.py"))["point"]()
    assert places(answer, "bautin") == near(bautin)
    assert places(answer, "turing-hopf")[:1] == near((0.3, 0.22850945))
    assert any(point.get("k") == approx(0.4252168) for point in answer["bifurcations"])
    assert not points(answer, "zero-hopf", "hopf-hopf")
    assert answer["notes"] == []


@pytest.mark.parametrize("ranges", [("K=1:15", "F=0:0.5"), ("K=0.5:60", "F=0.01:2")])
def test_scheffers_plane_in_any_range(ecotone, ranges):
    answer = plane(ecotone, case("scheffer"), *ranges)
    assert places(answer, "bogdanov-takens") == near((11.77522353, 0.30370558))
    assert places(answer, "cusp") == near((2.61080348, 0.03960598))


def test_the_curves_agree_with_cuts_through_them(ecotone):
    answer = plane(ecotone, "leslie-gower", "b=0.1:0.5", "delta=1:30")
    for kind in ("hopf", "turing"):
        b, delta = curve(answer, kind)
        middle = np.argmin(abs(delta - 20))
        cut = follow(ecotone, "leslie-gower", "b=0.1:0.5", f"delta={delta[middle]}")
        assert (kind, approx(b[middle], abs=1e-8)) in summary(cut)


def test_the_brusselators_curves_and_regions(ecotone):
    name = written(
        """parameters = {a = 2, b = 3}
        reaction = {u = "a - (b + 1)*u + u^2*v", v = "b*u - u^2*v"}
        diffusion = {u = 1, v = 4}
        domain = {x = [0, 50], cells = 100}"""
    )
    answer = plane(ecotone, name, "a=0.5:3", "b=1:9")
    a, b = curve(answer, "hopf")
    assert b == approx(1 + a**2, abs=1e-8)
    a, b = curve(answer, "turing")
    assert b == approx((1 + a / 2) ** 2, abs=1e-7)
    assert places(answer, "turing-hopf") == near((4 / 3, 25 / 9))
    cells = ecotone.table("out/regions.csv")
    wrong = [
        cell
        for cell in cells
        if (cell["region"] in ("hopf", "both")) != (cell["b"] > 1 + cell["a"] ** 2)
        or (cell["region"] == "stable")
        != (cell["b"] < min(1 + cell["a"] ** 2, (1 + cell["a"] / 2) ** 2))
    ]
    assert len(wrong) < len(cells) / 2000
    assert set(answer["regions"]) == {"stable", "turing", "hopf", "both"}


@pytest.mark.slow
def test_ranges_from_zero_raise_no_false_alarm(ecotone):
    name = written(
        """parameters = {a = 0.1, b = 0.9}
        reaction = {u = "a - u + u^2*v", v = "b - u^2*v"}
        diffusion = {u = 1, v = 20}"""
    )
    answer = plane(ecotone, name, "a=0:1", "b=0:3")
    assert not any(one["cut_short"] for one in answer["curves"])
    a, b = curve(answer, "hopf")
    assert b - a == approx((a + b) ** 3, abs=1e-8)


def test_a_small_closed_curve_between_the_cuts_is_found(ecotone):
    name = written(
        """parameters = {p = 0, q = 0}
        reaction.u = "u*(0.0036 - (p - 0.6)^2 - (q - 0.38)^2 - u)" """
    )
    answer = plane(ecotone, name, "p=0:1", "q=0:1")
    p, q = curve(answer, "branch-point")
    assert np.hypot(p - 0.6, q - 0.38) == approx(0.06, abs=1e-8)
    assert answer["regions"]["stable"] == approx(math.pi * 0.0036, rel=0.05)


@pytest.mark.slow
def test_two_like_patches_part_along_a_curve(ecotone):
    # The even state u = v = a loses its symmetry where f'(a) = a (1 - a) = 2 d.
    name = written(
        """parameters = {a = 0.3, d = 0.05}
        reaction.u = "u*(1 - u)*(u - a) + d*(v - u)"
        reaction.v = "v*(1 - v)*(v - a) + d*(u - v)" """
    )
    answer = plane(ecotone, name, "a=0.1:0.9", "d=0.01:0.2")
    a, d = curve(answer, "branch-point")
    assert (min(a), max(a)) == approx((0.1, 0.9))
    assert 2 * d == approx(a * (1 - a), abs=1e-8)
    assert answer["notes"] == []


@pytest.mark.slow
def test_bazykins_curves_at_one_handling_time(ecotone):
    answer = plane(ecotone, case("bazykin"), "alpha=0.3:0.4", "delta=0.1:1")
    edges = {
        kind: sorted(
            delta
            for one in answer["curves"]
            for alpha, delta in one["points"]
            if one["type"] == kind and alpha == 0.3
        )
        for kind in ("hopf", "fold")
    }
    assert edges["hopf"] == approx([0.22850945], abs=1e-8)
    assert edges["fold"] == approx([0.26374311, 0.43654389], abs=1e-8)


@pytest.mark.slow
def test_a_delay_and_a_constraint(ecotone):
    name = written('parameters = {r = 1, tau = 1}\nreaction.N = "r*N*(1 - N(t - tau))"')
    r, tau = curve(plane(ecotone, name, "r=0.5:3", "tau=0:2"), "hopf")
    assert r * tau == approx(math.pi / 2, abs=1e-8)
    name = written(
        """parameters = {r = 1, h = 0.1}
        reaction.u = "r*u*(1 - u) - E*u"
        constraints.E = "E*u - h" """
    )
    r, h = curve(plane(ecotone, name, "r=0.5:2", "h=0.05:0.6"), "fold")
    assert h == approx(r / 4, abs=1e-8)


@pytest.mark.slow
def test_zero_hopf_and_hopf_hopf_points(ecotone):
    name = written(
        """signed = ["a", "b", "c", "d", "e"]
        parameters = {p = 0, q = 0}
        [reaction]
        a = "p*a - b - a*(a^2 + b^2)"
        b = "p*b + a - b*(a^2 + b^2)"
        c = "(q - 0.5)*c - 1.7*d - c*(c^2 + d^2)"
        d = "(q - 0.5)*d + 1.7*c - d*(c^2 + d^2)"
        e = "q - 0.1*p - e^2" """
    )
    answer = plane(ecotone, name, "p=-1:1.1", "q=-0.4:1")
    assert places(answer, "zero-hopf") == near((0, 0))
    assert places(answer, "hopf-hopf") == near((0, 0.5), (0, 0.5))


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["--vary=b=0.2:0.4"], "vary two different keys"),
        (["--vary=delta=1:2", "--spatial"], "give one --vary"),
        (["--vary=delta=1:2", "--vary=a=1:2"], "one parameter or two"),
    ],
)
def test_refusals(ecotone, words, remedy):
    assert (
        remedy in ecotone("continue", "leslie-gower", "--vary=b=0.1:0.3", *words, status=2).stderr
    )
