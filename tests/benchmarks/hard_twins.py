"""Ordinary cases that might be slow, each beside its easy twin; and what many cores would need."""

import os
import re
import subprocess
import time
from pathlib import Path

import defaults
import numpy as np
import solvers
from defaults import case_of
from timing import PROGRAM, SPIRALS, UNCHECKED, best_costs, cost_of, report, run_command


def beside_the_twin(what, hard, easy, target, arguments):
    slow, fast = (cost.seconds for cost in best_costs([hard, easy], arguments.repeats))
    report(what, f"{slow / fast:.2f} ({slow:.2f} / {fast:.2f} s)", f"<= {target}")


def twins(arguments):
    steep = "reaction.n=n*(1 - n) - 0.3*(1 + tanh({}*(n - 0.5)))*n"
    for what, name, easier, target in [
        ("a river 100 times faster", "fast-river", "speed=80", 4),
        ("bands under a flow 100 times faster", "bands-under-fast-flow", "V=0.5", 4),
        ("a thin coast, over its rectangle", "thin-coast", "domain.habitat=1", 0.25),
        ("sliding, over tanh(1000 x)", "sliding", steep.format(1000), 3),
        ("sliding, over tanh(200 x)", "sliding", steep.format(200), 3),
    ]:
        commands = run_command(case_of(name)), run_command(case_of(name), easier)
        beside_the_twin(what, *commands, target, arguments)


def continued_river(_):
    """Without space along y, the same river is a line."""
    plane = Path(case_of("persisting-river")).read_text()
    line = (
        plane.replace("y = [0, 10]", "").replace("200, 20", "400").replace('"speed", 0', '"speed"')
    )
    Path("line.toml").write_text(line)
    commands = [
        [PROGRAM, "continue", case, "--vary=speed=0.5:3", "--spatial", "-q"]
        for case in (case_of("persisting-river"), "line.toml")
    ]
    slow, fast = (cost.seconds for cost in best_costs(commands, 1))
    measured = f"{slow / fast:.0f} ({slow:.1f} / {fast:.2f} s)"
    report("continue --spatial: 200 x 20 cells over 400", measured, "<= 5, and 1 s")


def stiff_planes(arguments):
    solvers.build_cvode()
    for name in ("river", "bands-under-fast-flow", "stiff-plane"):
        defaults.beside_peers(name, arguments.repeats)


def community(count, neighbours):
    """Each species competes with so many of the next."""
    weights = np.random.default_rng(1).uniform(0.1, 0.9, (count, neighbours)) / neighbours
    lines = ["domain = {x = [0, 100], cells = [200]}", "time.end = 0.01"]
    for i, row in enumerate(weights):
        others = "".join(f" - {w:.4f}*n{(i + 1 + k) % count}" for k, w in enumerate(row))
        lines += [f'reaction.n{i} = "n{i}*(1 - n{i}{others})"', f"initial.n{i} = 1"]
        lines.append(f"diffusion.n{i} = 1")
    Path("community.toml").write_text("\n".join(lines))
    return "community.toml"


def many_kernels(count):
    seen = " + ".join(f"convolve(K{k}, u)" for k in range(count))
    lines = [f'reaction.u = "u*(1 - ({seen})/{count})"', "diffusion.u = 1", 'initial.u = "x < 20"']
    lines += ["domain = {x = [0, 100], cells = [200]}", "time.end = 10"]
    lines += [f"kernels.K{k} = {{shape = 1, reach = {2 + k / count}}}" for k in range(count)]
    Path(f"{count}.toml").write_text("\n".join(lines))
    return run_command(f"{count}.toml")


def large_models(arguments):
    beside_the_twin("ten times the kernels", many_kernels(500), many_kernels(50), 10, arguments)
    (cost,) = best_costs([run_command(community(80, 79))], arguments.repeats)
    report("80 species that all interact", f"{cost.seconds:.1f} s", "<= 2 s")
    (cost,) = best_costs([[PROGRAM, "equilibria", community(100, 1)]], arguments.repeats)
    report("equilibria of 100 species", f"{cost.seconds:.1f} s", "<= 5 s")


def first_picture(arguments):
    def seconds_with(*options):
        start = time.perf_counter()
        command = [PROGRAM.with_name("ecotone-plot"), "out", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as plot:
            plot.stdout.readline()
            first = time.perf_counter() - start
        return first, time.perf_counter() - start

    for case, field in (("spirals-small", "maps"), ("invasion-1d", "profiles")):
        cost_of(run_command(case))
        for options in ([], ["--only", field]):
            first, last = min(seconds_with(*options) for _ in range(arguments.repeats + 1))
            measured = f"{first:.2f} s, and all in {last:.2f} s"
            report(f"{case}: the first picture {' '.join(options)}", measured, "<= 1 s")


def counted(command, *options):
    """The first thread's instructions by Callgrind, and the loops that it shared."""
    valgrind = ["valgrind", "--tool=callgrind", "--separate-threads=yes", "--compress-strings=no"]
    valgrind += ["--callgrind-out-file=counted", *options]
    environment = {**os.environ, "ECOTONE_INSTRUCTIONS": "avx2", "OMP_WAIT_POLICY": "passive"}
    subprocess.run([*valgrind, *command], check=True, capture_output=True, env=environment)
    return Path("counted-01").read_text()


def instructions_in(profile):
    return int(re.search(r"^(?:summary|totals): (\d+)", profile, re.M)[1])


def serial_share(_):
    """A short run is taken from a longer one, which leaves the start-up out."""
    bare = ["output.formats=[]", "output.checkpoint_seconds=never", "time.step=1"]
    runs = [run_command(*SPIRALS, *bare, "output.totals_every=99", f"time.end={t}") for t in (2, 8)]
    serial, shared, barriers = 0, 0, 0
    for sign, run in zip((-1, 1), runs, strict=True):
        profile = counted([*run, "--threads=2"])
        loops = re.findall(r"cfn=ecotone::share_loop.*\ncalls=(\d+).*\n\S+ (\d+)", profile)
        barriers += sign * sum(int(calls) for calls, _ in loops)
        serial += sign * (instructions_in(profile) - sum(int(cost) for _, cost in loops))
        shared += sign * instructions_in(counted([*run, "--threads=1"]))
    measured = f"{serial / shared:.2%}; {barriers / 6:.1f}"
    report("spirals: serial instructions, and barriers in a step", measured)

    # Its workers have threads of their own, and never wait for each other.
    sweep = [PROGRAM, "sweep", "invasion-1d-absorbing", "--vary=b=0.19:0.26:200", UNCHECKED]
    with subprocess.Popen([*sweep, "--set=time.end=400", "-q", "--force", "-o", "out"]) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        first, everything = (
            sum(map(int, Path(f"/proc/{process.pid}/{name}").read_text().split()[13:15]))
            for name in (f"task/{process.pid}/stat", "stat")
        )
    report("a sweep: the time of its one serial thread", f"{first / everything:.2%}")


PARTS = [twins, continued_river, stiff_planes, large_models, first_picture, serial_share]
