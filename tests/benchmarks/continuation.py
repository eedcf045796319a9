"""Planes, delayed cycles and the hardest branches, with nothing set."""

from pathlib import Path

from timing import PROGRAM, best_costs, report

CASES = Path(__file__).parents[1] / "cases/analysis"
STUDIES = [
    ("bazykin", ["alpha=0:1", "delta=0:3"], 3),
    ("scheffer", ["K=1:15", "F=0:0.5"], 3),
    ("hutchinson", ["r=1:3"], 10),
    ("delayed-holling-tanner", ["beta=0.3:0.6"], 10),
    ("seasons", ["eps=0:0.7"], 20),
    ("canard", ["q2=0.5:5"], 20),
    ("reactor", ["D=0:0.25"], 20),
    ("hastings-powell", ["d1=0.16:1.2"], 20),
    ("circuit", ["nu=-0.9:-0.4"], 20),
    ("bursting", ["gI=-120:50"], 20),
    ("ten-species", ["L=0.4:2"], 20),
]


def bifurcations(arguments):
    for name, ranges, limit in STUDIES:
        command = [PROGRAM, "continue", CASES / f"{name}.toml", *(f"--vary={r}" for r in ranges)]
        (cost,) = best_costs([command], arguments.repeats)
        report(f"continue {name}", f"{cost.seconds:.1f} s", f"<= {limit} s")


PARTS = [bifurcations]
