"""Stores the results of a released program, which every later version must open and resume.

    python tests/cases/store_results.py PROGRAM tests/cases/format-1

It makes only the folders that are missing. Each run is stopped by Ctrl-C about midway, and
unbroken/ holds the record, the totals and the last snapshot of the same run left alone.
"""

import argparse
import json
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

# The program looks for a signal every 0.05 s, so short steps make each run last some tenths of a
# second. Each spans so little time that it neither forgets its state nor magnifies round-off.
RUNS = {
    "landscape": """
        extends = "rosenzweig-macarthur"
        title = "A noisy landscape"
        description = "An island with a map, varying diffusion, drift and taxis."
        seed = 7
        maps.K = {file = "ecotone:meadows.png", range = [0.4, 1]}
        reaction.u = "u*(1 - u/K)*(1 + 0.3*sin(t)) - eaten*v"
        diffusion = {u = "0.5*K", v = 1}
        drift.u = [0.2, "0.01*x"]
        taxis.v = {u = 0.5}
        noise = {u = "0.05*u", v = "0.02*sqrt(v)"}
        boundary = {all = "zero-flux", right = "outflow", shore = "absorbing"}
        initial = {u = "0.5*K*(1 + 0.2*uniform())", v = 0.2}
        time = {end = 10, step = 0.001}
        output = {totals_every = 0.25, snapshot_times = [2, 8], formats = ["hdf5", "vtk"]}

        [domain]
        x = [0, 26]
        y = [0, 15]
        cells = [13, 10]
        habitat = "(x - 16)^2 + 3*(y - 7)^2 < 14^2"
    """,
    "constraint-grid": """
        title = "A constraint on a line"
        reaction = {u = "u*(1 - u) - w*v", v = "v*(w - 0.3)"}
        constraints.w = "w^3 + w - u"
        diffusion = {u = 1, v = 0.3}
        domain = {x = [0, 20], cells = [21]}
        boundary = {all = "zero-flux", left = "absorbing"}
        initial = {u = "0.6 + 0.3*cos(x/3)", v = "0.2 + 0.01*x"}
        time = {end = 10, step = 1e-4}
        output = {totals_every = 0.25, snapshot_times = [2, 8], formats = ["hdf5"]}
    """,
    # With t in its equations it writes no rates.h5, which would take 400 kB.
    "constraint-local": """
        extends = "bioeconomic"
        reaction.u = "r*u*(1 - u/K)*(1 + 0.02*sin(t)) - a*u^2*v/(d + u^2)"
        initial = {u = 0.75, v = 0.68}
        time = {end = 20, max_step = 1e-4}
        output.totals_every = 0.5
    """,
}
ANALYSES = {
    "continue": ["continue", "leslie-gower", "--vary=b=0.19:0.24"],
    "continue-spatial": [
        "continue",
        "invasion-1d-absorbing",
        "--vary=b=0.24:0.27",
        "--spatial",
        "--set=domain.x=[0,30]",
        "--set=domain.cells=[30]",
    ],
    "dispersion": ["dispersion", "turing-spots-2d"],
}


def record_of(folder: Path) -> dict:
    return json.loads((folder / "run.json").read_text())


def stop_midway(words: list, folder: Path, seconds: float) -> None:
    """Where a signal lands is a matter of chance, so it may take several tries."""
    for _ in range(50):
        with subprocess.Popen([*words, "-o", folder.name], cwd=folder.parent) as run:
            while run.poll() is None and not (folder / "totals.csv").exists():
                time.sleep(0.001)
            time.sleep(seconds)
            run.send_signal(signal.SIGINT)
        record = record_of(folder)
        share = record["t"] / record["end"]
        if record["status"] == "stopped" and 0.3 < share < 0.7:
            return
        seconds *= 1.2 if share < 0.5 else 0.8
        shutil.rmtree(folder)
    raise SystemExit(f"{folder.name} could not be stopped midway; give it shorter steps.")


def store_run(program: Path, name: str, scratch: Path, store: Path) -> None:
    (scratch / f"{name}.toml").write_text(RUNS[name])
    words = [program, "run", f"{name}.toml", "--quiet", "--threads=1"]
    whole, kept = scratch / f"{name}-whole", store / "unbroken" / name
    subprocess.run([*words, "-o", whole.name], cwd=scratch, check=True)
    stop_midway(words, scratch / name, 0.4 * record_of(whole)["timings"]["solve"])
    for path in [whole / "run.json", whole / "totals.csv", *sorted(whole.glob("*/*.h5"))[-1:]]:
        copy = kept / path.relative_to(whole)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("program", type=Path, help="the released ecotone")
    parser.add_argument("store", type=Path, help="the folder for its format")
    arguments = parser.parse_args()
    program, store = arguments.program.resolve(), arguments.store
    # The program sees only relative paths, so that it stores none of this machine.
    with tempfile.TemporaryDirectory() as scratch:
        for name in [*RUNS, *ANALYSES]:
            if (store / name).exists():
                continue
            if name in RUNS:
                store_run(program, name, Path(scratch), store)
            else:
                words = [program, *ANALYSES[name], "-o", name]
                subprocess.run(words, cwd=scratch, check=True, stdout=subprocess.DEVNULL)
            shutil.copytree(Path(scratch, name), store / name)
            print(store / name)


if __name__ == "__main__":
    main()
