"""One figure from a run, a continuation and a sweep. Saves figure.png."""

import ecotone
import matplotlib.pyplot as plt
import numpy as np

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")

settings = {"domain.cells": "auto", "time.end": 80, "output.snapshot_every": 0.5}
invasion = ecotone.run("invasion-1d", set=settings)
invasion["u"].plot(ax=left)
left.set_title("Prey, with predators in pursuit")

branches = ecotone.continuation("leslie-gower", {"b": (0.15, 0.3)})
cycles = branches[branches["kind"] == "cycle"]
right.plot(cycles["b"], cycles["u_max"].where(cycles["stable"]), "C0", label="stable cycle")
right.plot(cycles["b"], cycles["u_max"].where(~cycles["stable"]), "C0--", label="unstable cycle")

runs = ecotone.sweep("leslie-gower", {"b": np.linspace(0.15, 0.3, 16)}, set={"time.end": 4000})
for regime, rows in runs.groupby("regime"):
    right.plot(rows["b"], rows["u_max"], "o", label=f"{regime} runs")
right.set(xlabel="b", ylabel="greatest u", title="The local model")
right.legend()
figure.savefig("figure.png")

print(ecotone.equilibria("leslie-gower")[["u", "v", "type", "stable"]])
print(branches.dropna(subset="bifurcation")[["b", "bifurcation"]])
