"""Ranks, memory and start-up, through the real driver."""

import os
import subprocess
import tempfile
import time
from itertools import product
from statistics import median

import numpy as np

from benchmarks.common import PRESETS, measured_run, row
from elastra.apps.running.launch import command_for

_STANDARD = {"mesh.box.cells": [16, 16, 96]}
_BRIEF = {"time.max_steps": 3, "output.snapshots": 1}


def two_ranks() -> None:
    """speed-up at 122,880 cells, the cost of 20 snapshots, and the busiest rank's messages"""
    settings = _STANDARD | {"time.max_steps": 200, "output.snapshots": 1}
    turns = [[measured_run(settings, ranks)["stepping"] for ranks in (1, 2)] for _ in range(3)]
    row("speed-ups", *(one / two for one, two in turns), "median", median(a / b for a, b in turns))
    run = measured_run(_STANDARD, ranks=2)
    row(
        "steps",
        run["steps"],
        "output, s",
        run["output"],
        "share %",
        100 * run["output"] / run["elapsed"],
    )
    cube = {"mesh.box": {"lower": [-0.5, -0.5, 5], "upper": [0.5, 0.5, 6], "cells": [29, 29, 29]}}
    row("ranks", "neighbours", "shared nodes", "messages", "bytes", "reductions")
    for ranks in (2, 4):
        sent = measured_run(cube | _BRIEF, ranks)["traffic"]
        row(
            ranks,
            *(round(sent[k]) for k in ("neighbours", "shared", "messages", "bytes", "reductions")),
        )


def memory() -> None:
    """peak bytes a cell, beyond those of a run with next to no cells"""
    row("preset", "cells", "refine", "ranks", "all ranks", "over its share")
    for preset, ranks in product(PRESETS, (1, 4)):
        brief = _BRIEF | {"scheme.preset": preset}
        idle = measured_run({"mesh.box.cells": [2, 2, 12]} | brief, ranks)["peaks"]
        for cells, refine in (([16, 16, 96], 0), ([32, 32, 192], 0), ([8, 8, 48], 2)):
            run = measured_run({"mesh.box.cells": cells, "mesh.refine": refine} | brief, ranks)
            used = np.subtract(run["peaks"], idle) / run["cells"]
            row(preset, run["cells"], refine, ranks, round(sum(used)), max(used) / used.mean())


def ten_million() -> None:
    """ten million tetrahedra on two ranks: set up, three steps, two frames and a checkpoint"""
    run = measured_run({"mesh.box.cells": [9, 9, 49], "mesh.refine": 3} | _BRIEF, ranks=2)
    row("cells", "in all, s", "writing, s", "peak GB")
    row(run["cells"], run["elapsed"], run["output"], sum(run["peaks"]) / 1e9)


def start_up() -> None:
    """seconds for a whole command that takes one step, with an empty cache and then a full one"""
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["run", "twisting-column", "--force", "--set=time.max_steps=1"]
        for state in ("cold", "warm", "warm"):
            start = time.perf_counter()
            settings = {**os.environ, "ELASTRA_CACHE": folder}
            subprocess.run(
                command_for(arguments, 1), cwd=folder, env=settings, check=True, capture_output=True
            )
            row(state, time.perf_counter() - start)
