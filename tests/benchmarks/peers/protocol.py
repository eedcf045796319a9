"""How compare.py talks to a peer: `python PEER.py SCHEME SETTING SHARE`, in a scratch folder.

The problem is in problem.npz. The peer solves the first SHARE of it, and leaves the state and the
seconds of the solving alone in answer.npz. SETTING is the number of steps, or a tolerance.
"""

import sys
from types import SimpleNamespace

import numpy as np


def read_task():
    with np.load("problem.npz") as file:
        problem = SimpleNamespace(**{name: file[name][()] for name in file})
    return problem, sys.argv[1], float(sys.argv[2]), float(sys.argv[3])


def answer(state, seconds):
    np.savez("answer.npz", state=state, seconds=seconds)
