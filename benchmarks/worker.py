"""A run that reports its times, memory and messages: python -m benchmarks.worker STORE JSON"""

import json
import sys
import time

from benchmarks.common import peak_bytes
from elastra.apps.running.driver import start_run
from elastra.apps.running.progress import Progress

start = time.perf_counter()
_, stepper = start_run("twisting-column", sys.argv[1], json.loads(sys.argv[2]), False, Progress())
team, marker = stepper.simulation.team, stepper.marker
elapsed = time.perf_counter() - start
peak = peak_bytes()

before = dict(team.traffic)
for _ in range(extra_steps := 10 * (team.size > 1)):
    stepper.simulation.step(1e9)
traffic = {
    name: (count - before[name]) / (extra_steps or 1) for name, count in team.traffic.items()
}
halo = stepper.simulation.world.halos["node"]
traffic |= {"neighbours": len(halo.rows_with), "shared": sum(map(len, halo.rows_with.values()))}

peaks, traffics = team.gather(peak), team.gather(traffic)
if team.is_root:
    report = {
        "cells": stepper.simulation.world.part.total_cells,
        "steps": marker.steps,
        "elapsed": elapsed,
        "stepping": marker.wall_time - marker.seconds["output"],
        "output": marker.seconds["output"],
        "peaks": peaks,
        "traffic": max(traffics, key=lambda one: one["bytes"]),
    }
    print(json.dumps(report))
