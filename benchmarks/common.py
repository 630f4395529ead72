"""The problems that both solvers are given, and how each is run and timed."""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from elastra.apps.running.launch import command_for
from elastra.apps.running.simulation import Simulation
from elastra.components.mesh.box import box_mesh
from elastra.components.mesh.mesh import Mesh
from elastra.io.case.source import CaseLike, load_case

SOUND_SPEED = np.sqrt((1.7e7 / 0.3 + 4 / 3 * 1.7e7 / 2.9) / 1100)
PRESETS = ("default", "continuous")
CLAMPED = {"boundary": [{"where": "z < 1e-9", "type": "fixed"}]}


def started(
    case: CaseLike, overrides: dict[str, Any] | None = None, mesh: Mesh | None = None
) -> Simulation:
    simulation = Simulation(load_case(case, overrides), mesh=mesh)
    simulation.start()
    return simulation


def cpu_seconds(simulation: Simulation, steps: int, until: float = 1e9) -> float:
    start, last = time.process_time(), simulation.steps + steps
    while simulation.steps < last and simulation.value("time") < until:
        simulation.step(until)
    return time.process_time() - start


def column(dimension: int, n: int, split: str = "alternating") -> Mesh:
    """The twisting column, or in 2D the cantilever, with n cubes across."""
    if dimension == 2:
        return box_mesh([0, 0], [1, 6], [n, 6 * n], split)
    return box_mesh([-0.5, -0.5, 0], [0.5, 0.5, 6], [n, n, 6 * n], split)


def quadratic(mesh: Mesh) -> Mesh:
    """With a node at the middle of each edge, in Akantu's order."""
    ends = np.sort(mesh.cells[:, [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]], axis=2)
    edges, numbers = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
    cells = np.hstack([mesh.cells, len(mesh.points) + numbers.reshape(-1, 6)])
    return Mesh(np.vstack([mesh.points, mesh.points[edges].mean(axis=1)]), cells, mesh.faces)


def shuffled(mesh: Mesh) -> Mesh:
    random = np.random.default_rng(0)
    number = random.permutation(len(mesh.points)).astype(np.int32)
    cells = random.permutation(number[mesh.cells])
    return Mesh(mesh.points[np.argsort(number)], cells, number[mesh.faces], surfaces=mesh.surfaces)


def akantu(mesh: Mesh, **problem: Any) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{folder}/problem.npz", f"{folder}/result.npz"]
        np.savez(files[0], points=mesh.points, cells=mesh.cells, **problem)
        subprocess.run(
            [sys.executable, Path(__file__).with_name("akantu_peer.py"), *files], check=True
        )
        return dict(np.load(files[1]))


def akantu_column(mesh: Mesh, **stepping: float) -> dict[str, np.ndarray]:
    """Watching the top corners."""
    x, d = mesh.points, mesh.dimension
    if d == 2:
        velocity = np.tile([10.0, 0.0], (len(x), 1))
    else:
        velocity = 100 * np.sin(np.pi * x[:, 2:] / 12) * (x[:, [1, 0, 2]] * [1, -1, 0])
    corners = np.flatnonzero((abs(x[:, :2]) == 0.5).all(axis=1) & (x[:, -1] == 6))
    held = (x[:, -1:] == 0).repeat(d, axis=1)
    result = akantu(mesh, velocity=velocity, held=held, watched=corners, **stepping)
    return result | {"corners": np.concatenate([x[None, corners], x[corners] + result["track"]])}


def measured_run(
    overrides: dict[str, Any], ranks: int = 1, store: Path | None = None
) -> dict[str, Any]:
    """The twisting column through the real driver, in processes of its own."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [str(store or f"{folder}/run.zarr"), json.dumps(overrides)]
        command = [*command_for([], ranks)[:-3], "-m", "benchmarks.worker", *arguments]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def peak_bytes() -> int:
    """Of this process alone; getrusage would count its parent's from before the exec."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def row(*cells: object) -> None:
    print(
        "".join(f"{cell:>14.3g}" if isinstance(cell, float) else f"{cell:>14}" for cell in cells),
        flush=True,
    )
