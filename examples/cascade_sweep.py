"""Runs the beryllium plate with each cascade, and plots the energy that each one loses.

python cascade_sweep.py writes its stores and dissipation.png into the current folder.
"""

import dask
from matplotlib.figure import Figure

import elastra

CASCADES = [["P1"], ["P1", "P1-limited", "P0"], ["P1", "P0"], ["P1-limited", "P0"], ["P0"]]

runs = {
    " → ".join(cascade): elastra.run(
        "beryllium-plate",
        f"sweep/{'_'.join(cascade)}.zarr",
        overrides={"scheme.cascade": cascade, "mesh.box.cells": [48, 8], "output.snapshots": 1},
    )
    for cascade in CASCADES
}

# Nothing has been read yet: one call computes all five histories together.
(curves,) = dask.compute({name: run.history[["time", "dissipation"]] for name, run in runs.items()})

figure = Figure(layout="constrained")
axes = figure.subplots()
for name, history in curves.items():
    axes.plot(1e6 * history.time, 100 * history.dissipation, label=name)
    print(f"{name:24}{100 * float(history.dissipation[-1]):5.1f} % lost")
axes.set(xlabel="time (µs)", ylabel="energy lost (%)")
axes.legend()
figure.savefig("dissipation.png")
