"""Noise under the schemes that do not split."""

import pytest
from pytest import approx

WALK = """signed = ["u"]
reaction.u = "0"
diffusion.u = 0.01
noise.u = 1
initial.u = 0
domain = {x = [0, 100], cells = 100}
time = {end = 100, step = 0.25}
output.totals_every = 0.25
"""


@pytest.mark.parametrize("method", ["stabilised", "implicit"])
def test_the_total_walks_with_the_variance_of_its_noise(ecotone, method):
    totals = ecotone.run_text(WALK, f"time.method={method}").totals["u"]
    # Each of the 400 changes has the variance length times step, so theirs errs by 7%.
    assert (totals[1:] - totals[:-1]).var() == approx(100 * 0.25, rel=0.25)
