"""Akantu's explicit linear or quadratic simplices on a mesh and a state that elastra has written.

It runs in a process of its own: python akantu_peer.py PROBLEM.npz RESULT.npz
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import akantu
import numpy as np

MATERIAL = """material neohookean [
  name = solid
  rho = {0}
  E = {1}
  nu = {2}
  {plane_strain}
]
"""
RUBBER = 1100, 1.7e7, 0.45


def build(points: np.ndarray, cells: np.ndarray, constants: Any) -> tuple[Any, Any]:
    dimension = points.shape[1]
    with tempfile.TemporaryDirectory() as folder:
        material = Path(folder, "material.dat")
        plane_strain = "Plane_Stress = false" * (dimension == 2)
        material.write_text(MATERIAL.format(*constants, plane_strain=plane_strain))
        akantu.parseInput(str(material))
    kinds = {3: akantu._triangle_3, 4: akantu._tetrahedron_4, 10: akantu._tetrahedron_10}
    kind = kinds[cells.shape[1]]
    mesh = akantu.Mesh(dimension)
    access = akantu.MeshAccessor(mesh)
    access.resizeNodes(len(points))
    mesh.getNodes()[:] = points
    mesh.addConnectivityType(kind)
    access.resizeConnectivity(len(cells), kind)
    mesh.getConnectivity(kind)[:] = cells
    access.makeReady()
    model = akantu.SolidMechanicsModel(mesh)
    model.initFull(_analysis_method=akantu._explicit_lumped_mass)
    return mesh, model


def _solve(model: Any, problem: Any, dt: float, steps: int) -> dict[str, Any] | None:
    """None if it blows up."""
    for array in (model.getDisplacement(), model.getAcceleration()):
        array[:] = 0
    model.getVelocity()[:] = problem["velocity"] * ~problem["held"]
    model.getBlockedDOFs()[:] = problem["held"]
    model.setTimeStep(dt)
    model.solveStep()
    watched, track, limit = problem["watched"], [], abs(problem["velocity"]).max()
    limit *= float(problem.get("most_speed", 3))
    start = time.process_time()
    for step in range(1, steps):
        model.solveStep()
        track.append(model.getDisplacement()[watched])
        if (step % 16 == 0 or step == steps - 1) and not abs(model.getVelocity()).max() < limit:
            return None
    return {"seconds": time.process_time() - start, "track": track, "velocity": model.getVelocity()}


def main(problem_file: str, result_file: str) -> None:
    """Given `end` instead of `dt` and `steps`, it takes the longest step that survives, to 15 %."""
    problem = dict(np.load(problem_file))
    _mesh, model = build(problem["points"], problem["cells"], problem.get("material", RUBBER))
    if "dt" in problem:
        result = _solve(model, problem, float(problem["dt"]), int(problem["steps"]))
    else:
        dt, result = 4 * model.getStableTimeStep(), None
        while not result:
            dt *= 0.85
            result = _solve(model, problem, dt, int(problem["end"] / dt) + 1)
    np.savez(result_file, **result)


if __name__ == "__main__":
    main(*sys.argv[1:])
