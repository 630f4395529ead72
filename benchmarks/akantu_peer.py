"""Akantu's explicit linear simplices on a mesh and initial state that elastra has written.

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
  name = rubber
  rho = 1100
  E = 1.7e7
  nu = 0.45
  {plane_strain}
]
"""


def build(points: np.ndarray, cells: np.ndarray) -> tuple[Any, Any]:
    dimension = points.shape[1]
    with tempfile.TemporaryDirectory() as folder:
        material = Path(folder, "material.dat")
        material.write_text(MATERIAL.format(plane_strain="Plane_Stress = false" * (dimension == 2)))
        akantu.parseInput(str(material))
    kind = akantu._tetrahedron_4 if dimension == 3 else akantu._triangle_3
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


def main(problem_file: str, result_file: str) -> None:
    problem = np.load(problem_file)
    _mesh, model = build(problem["points"], problem["cells"])
    model.getVelocity()[:] = problem["velocity"] * ~problem["held"]
    model.getBlockedDOFs()[:] = problem["held"]
    model.setTimeStep(float(problem["dt"]))
    model.solveStep()
    watched, track = problem["watched"], []
    start = time.process_time()
    for _ in range(int(problem["steps"]) - 1):
        model.solveStep()
        track.append(model.getDisplacement()[watched])
    seconds = time.process_time() - start
    np.savez(result_file, seconds=seconds, track=track, velocity=model.getVelocity())


if __name__ == "__main__":
    main(*sys.argv[1:])
