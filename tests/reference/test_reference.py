"""The scripts give the values that the manual and the other tests quote, to the digits quoted."""

from decimal import Decimal

import bioeconomic
import classical
import delayed
import invasion
import leslie_gower
import numpy as np
import pytest
import spirals
from numerics import hopf
from pytest import approx


def assert_rounds_to(values, quoted):
    """Each quoted number is within half a unit of its last digit."""
    for name, text in quoted.items():
        if isinstance(values[name], str):
            assert values[name] == text, name
            continue
        units = {word: 10.0 ** Decimal(word).as_tuple().exponent for word in text.split()}
        expected = [approx(float(word), abs=units[word] / 2) for word in text.split()]
        assert list(np.ravel(values[name])) == expected, name


def test_leslie_gower_focus():
    assert_rounds_to(
        leslie_gower.focus(),
        {
            "state": "0.0237668917578 0.0337668917578",
            "eigenvalue": "-0.02808465 0.35207701",
            "state at t = 100": "0.0315711392 0.0408023551",
        },
    )


def test_leslie_gower_cycles():
    assert_rounds_to(
        leslie_gower.hopf_point(),
        {"value": "0.1998306953", "frequency": "0.3120513907", "criticality": "subcritical"},
    )
    assert_rounds_to(
        leslie_gower.large_cycle(),
        {
            "period": "27.47649",
            "least u": "0.00114093",
            "greatest u": "0.665351",
            "exponent": "-0.1261268",
        },
    )
    assert_rounds_to(leslie_gower.fold_of_cycles(), {"b": "0.2320045", "period": "22.646"})


def test_leslie_gower_turing_onset():
    assert_rounds_to(
        leslie_gower.turing(),
        {
            "delta": "14.94822236",
            "k": "0.30224569",
            "band at delta = 20": "0.2084171 0.3789367",
            "fastest k": "0.282247",
            "fastest growth": "0.02638467",
        },
    )


@pytest.mark.parametrize(
    ("ends", "cells", "prey", "predators"),
    [
        ("zero-flux", 400, "31.98889 52.87618 11.71472", "2.302447 2.974274 5.046345"),
        ("zero-flux", 2000, "31.95080 52.75695 11.74052", "2.302682 2.973361 5.045225"),
        ("absorbing", 400, "31.98889 52.82085 9.81753", "2.302447 2.974274 4.727912"),
    ],
)
def test_invasion_totals(ends, cells, prey, predators):
    assert_rounds_to(invasion.early_totals(ends, cells), {"U": prey, "V": predators})


@pytest.mark.slow
def test_invasion_steady_states():
    values = invasion.steady_states()
    assert_rounds_to(
        values,
        {
            "zero-flux U at t = 1200, b = 0.256": "2.37668918",
            "absorbing U and V, b = 0.26": "2.6518297 3.3611559",
        },
    )
    assert values["the place of its left peak of u"] == approx(2.5, abs=0.25)
    assert invasion.hopf_on(400)[0] == approx(0.253672, abs=5e-7)


@pytest.mark.slow
def test_invasion_cycle():
    assert_rounds_to(
        invasion.cycle("absorbing", 0.23, 1500, with_exponents=True),
        {
            "period": "27.5131",
            "U": "2.14855 6.55953",
            "exponents": "0.0000000 0.0000000 -0.0164762 -0.0164762",
        },
    )


def test_spirals_local_model():
    assert_rounds_to(
        spirals.local(),
        {
            "value": "0.0679362889",
            "criticality": "supercritical",
            "least u of the start, with the 1D parameters": "-0.037",
        },
    )


def test_delayed_figures():
    assert_rounds_to(
        delayed.states_at_100(),
        {
            "2.1": "1.3344e-11 2.9361e-6",
            "2.2": "0.99955813 0.00044636",
            "3.1": "0.66641535 0.31030310",
            "3.2": "0.67104804 0.30801491",
            "3.3": "0.71662865 0.26489085",
            "3.4": "0.56400498 0.44067905",
        },
    )
    assert_rounds_to(
        delayed.with_diffusion(), {"totals": "70.76447 33.10011", "u in cell 0": "0.862071"}
    )


def test_delayed_hopf_points_and_cycle():
    assert_rounds_to(
        delayed.hopf_point("3.1"),
        {"equilibrium": "0.66641525 0.31030323", "tau": "441.7351", "frequency": "0.00701433"},
    )
    assert_rounds_to(
        delayed.hopf_point("3.3"),
        {"equilibrium": "0.71662033 0.26489727", "tau": "10.30047387", "frequency": "0.15299230"},
    )
    assert_rounds_to(delayed.growing_root(), {"root": "0.01609508 0.11705127"})
    assert_rounds_to(
        delayed.cycle(),
        {
            "period": "66.1058",
            "least u": "0.229102",
            "greatest u": "0.991105",
            "exponents": "0.0000000 -0.0553000",
        },
    )


def test_bioeconomic_equilibria_and_cycle():
    assert_rounds_to(
        bioeconomic.equilibria(),
        {
            "stable focus": "0.66713093 0.67746501",
            "saddle": "3.39182513 0.38523709",
            "state at t = 100": "0.67343075 0.73026066",
        },
    )
    assert_rounds_to(bioeconomic.unstable_cycle(), {"offset": "0.259911", "period": "14.30470"})


def test_bioeconomic_bifurcations():
    assert_rounds_to(
        bioeconomic.hopf_point(0.5, 1),
        {"value": "0.95960703", "frequency": "0.45732511", "criticality": "subcritical"},
    )
    assert_rounds_to(
        bioeconomic.hopf_point(1, 2),
        {"value": "1.41469933", "frequency": "0.18585468", "criticality": "supercritical"},
    )
    assert_rounds_to(bioeconomic.fold(), {"profit": "1.43555519"})


def test_lotka_volterra():
    assert_rounds_to(
        classical.lotka_volterra(2, 1), {"period": "4.83546581", "means": "1.000000 2.000000"}
    )
    assert_rounds_to(
        classical.lotka_volterra(1.5, 100), {"period": "52.93593", "least u": "2.300e-40"}
    )


def test_other_classical_models():
    assert_rounds_to(
        hopf(classical.holling_tanner, 0.1, 0.4),
        {"value": "0.26251574", "criticality": "supercritical"},
    )
    assert_rounds_to(classical.holling_tanner_cycle(), {"period": "34.06739"})
    assert hopf(classical.rosenzweig_macarthur, 0.3, 0.7)["criticality"] == "supercritical"
    assert_rounds_to(classical.ivlev(), {"u": "0.3611918413"})
    assert_rounds_to(classical.sir(), {"t": "19.381522", "I": "240.056209"})
