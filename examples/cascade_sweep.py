"""Runs the beryllium plate with each cascade, and plots the energy that each one loses.

It writes its stores into sweep/, and dissipation.png into the current folder.

python cascade_sweep.py
"""

import dask
from matplotlib.figure import Figure

import elastra

CASCADES = [["P1"], ["P1", "P1-limited", "P0"], ["P1", "P0"], ["P0"]]

small = {"mesh.box.cells": [48, 8], "output.snapshots": 1}
table = elastra.sweep("beryllium-plate", {"scheme.cascade": CASCADES}, "sweep", overrides=small)
runs = {" → ".join(row["scheme.cascade"]): elastra.open(row.store) for _, row in table.iterrows()}

# Nothing has been read yet: one call computes all the histories together.
(curves,) = dask.compute({name: run.history[["time", "dissipation"]] for name, run in runs.items()})

figure = Figure(layout="constrained")
axes = figure.subplots()
for name, history in curves.items():
    axes.plot(1e6 * history.time, 100 * history.dissipation, label=name)
    print(f"{name:24}{100 * float(history.dissipation[-1]):5.1f} % lost")
axes.set(xlabel="time (µs)", ylabel="energy lost (%)")
axes.legend()
figure.savefig("dissipation.png")
