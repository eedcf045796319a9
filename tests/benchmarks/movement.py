"""Cross-diffusion and kernels with nothing set, beside other tools and the simpler models."""

import defaults
import solvers
from defaults import case_of
from timing import best_costs, report, run_command


def cross_diffusion(arguments):
    solvers.build_cvode()
    defaults.beside_peers("competitors", arguments.repeats, ["SciPy"])
    defaults.beside_peers("dryland", arguments.repeats)
    commands = [run_command(case_of(name)) for name in ("dryland", "dryland-by-hand")]
    ours, by_hand = (cost.seconds for cost in best_costs(commands, arguments.repeats))
    report(
        "  over the diagonal form's steps of 0.1", f"{ours / by_hand:.2f} ({by_hand:.2f} s)", "<= 3"
    )


def kernels(arguments):
    for name in ("competition-at-a-distance", "fisher-at-a-distance"):
        commands = [run_command(case_of(name), *local) for local in ([], ["definitions.seen=u"])]
        wide, local = (cost.seconds for cost in best_costs(commands, arguments.repeats))
        report(f"{name}: over the local model", f"{wide / local:.1f} ({local:.2f} s)", "<= 5")


PARTS = [cross_diffusion, kernels]
