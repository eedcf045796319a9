"""Amplitude equations, measurements, galleries and the tutorial's report, with nothing set."""

import re
import subprocess
from pathlib import Path

import numpy as np
from timing import PROGRAM, ROOT, best_costs, cost_of, report, run_command


def write_the_tutorials_case():
    text = re.search("```toml\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1]
    Path("spots.toml").write_text(text)


def patterns(arguments):
    write_the_tutorials_case()
    (cost,) = best_costs(
        [[PROGRAM, "amplitude", "spots.toml", "--vary=b=0.05:0.7"]], arguments.repeats
    )
    report("amplitude", f"{cost.seconds:.2f} s", "<= 1 s")

    subprocess.run([PROGRAM, "run", "spirals-2d", "-q", "--force", "-o", "spirals"], check=True)
    (cost,) = best_costs([[PROGRAM, "measure", "spirals", "-q"]], arguments.repeats)
    report("measure on 900 x 900", f"{cost.seconds:.2f} s", "<= 2 s")

    sets = ["time.end=100", "output.snapshot_every=100"]
    values = np.linspace(0.3, 0.54, 25)
    runs = sum(cost_of(run_command("spots.toml", f"b={b}", *sets)).seconds for b in values)
    gallery = [
        PROGRAM,
        "sweep",
        "spots.toml",
        "--vary=b=0.3:0.54:25",
        "--fields",
        "-q",
        "-o",
        "out",
    ]
    cost = cost_of([*gallery, *(f"--set={one}" for one in sets)])
    report("gallery of 25, over its runs", f"{cost.seconds / runs:.2f}", "<= 1.2")

    writer = PROGRAM.with_name("ecotone-report")
    cost = cost_of([writer, "spots.toml", "--vary=b=0.05:0.7", "-q", "-o", "out"])
    report("the tutorial's report", f"{cost.seconds:.0f} s", "<= 60 s")


PARTS = [patterns]
