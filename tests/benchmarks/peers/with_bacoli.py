"""BACOLI on a line with closed ends: `python with_bacoli.py task.json`, in a scratch folder.

The callbacks are compiled from the task's formulas. answer.npz gets the fields
at the task's times and places, and the seconds of solving.
"""

import ctypes
import json
import subprocess
import sys
import time
from pathlib import Path

import bacoli_py
import numpy as np


def callbacks_of(task):
    def each(line):
        return " ".join(line.format(i=i, **one) for i, one in enumerate(task["species"]))

    Path("model.c").write_text(f"""#include <math.h>
void rates(double* t, double* x, double* U, double* Ux, double* Uxx, double* f, int* n) {{
  {each("double {name} = U[{i}];")} {each("f[{i}] = {diffusion}*Uxx[{i}] + {reaction};")} }}
void ends(double* t, double* U, double* Ux, double* b, int* n) {{ {each("b[{i}] = Ux[{i}];")} }}
void start(double* at, double* U, int* n) {{ double x = *at; {each("U[{i}] = {initial};")} }}
""")
    subprocess.run(
        ["gcc", "-O3", "-march=native", "-shared", "-fPIC", "model.c", "-o", "model.so"], check=True
    )
    library = ctypes.CDLL("./model.so")
    capsule = ctypes.pythonapi.PyCapsule_New
    capsule.restype, capsule.argtypes = ctypes.py_object, [ctypes.c_void_p] * 3
    return [
        capsule(ctypes.cast(library[name], ctypes.c_void_p), None, None)
        for name in ("rates", "ends", "ends", "start")
    ]


def main():
    task = json.loads(Path(sys.argv[1]).read_text())
    problem = bacoli_py.ProblemDefinition(len(task["species"]), *callbacks_of(task))
    solver = bacoli_py.Solver(nint_max=2000, kcol=task["points"])
    mesh, tolerances = np.linspace(0, task["length"], 21), task["tolerances"]
    seconds = []
    for _ in range(task["repeats"]):
        start = time.perf_counter()
        solution = solver.solve(
            problem, 0, mesh, task["times"], task["places"], *tolerances, compiled_callbacks=True
        )
        seconds.append(time.perf_counter() - start)
    np.savez("answer.npz", fields=solution.u, seconds=min(seconds))


if __name__ == "__main__":
    main()
