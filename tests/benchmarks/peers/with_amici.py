"""Prints AMICI's seconds for one solution of the fitted cycle, with six forward sensitivities."""

import tempfile
import timeit

import numpy as np
from amici import import_model_module
from amici.importers.antimony import antimony2amici
from amici.sim.sundials import SensitivityMethod, SensitivityOrder, run_simulation

CYCLE = """
a = 0.58; b = 0.029; c = 0.83; d = 0.0021; first_prey = 307; first_predators = 7.6
species prey = first_prey, predators = first_predators
prey' = prey*(a - b*predators)
predators' = predators*(d*prey - c)
"""

with tempfile.TemporaryDirectory() as folder:
    antimony2amici(CYCLE, model_name="cycle", output_dir=folder)
    model = import_model_module("cycle", folder).get_model()
    model.set_timepoints(np.arange(25.0))
    solver = model.create_solver()
    solver.set_relative_tolerance(1e-9)
    solver.set_sensitivity_method(SensitivityMethod.forward)
    solver.set_sensitivity_order(SensitivityOrder.first)
    assert run_simulation(model, solver).sx.shape == (25, 6, 2)
    print(min(timeit.repeat(lambda: run_simulation(model, solver), number=20, repeat=5)) / 20)
