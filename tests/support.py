"""Small cases, and ways to run them."""

import subprocess
import sys
import time
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from elastra.apps.running.launch import command_for
from elastra.apps.running.simulation import Simulation
from elastra.components.mesh.box import box_mesh
from elastra.components.mesh.mesh import Curves, Mesh, area_vectors, in_3d, orient, signed_volumes
from elastra.components.mesh.topology import Sides
from elastra.io.case.overrides import overridden
from elastra.io.case.source import load_case
from elastra.io.store.marker import Marker

ROOT = Path(__file__).parents[1]
SOFT = {"density": 1.0, "young": 1.0, "poisson": 0.3}
METAL = SOFT | {"yield_stress": 0.01, "hardening": 0.02}
GAS = {"density": 1.0, "eos": "stiffened-gas", "gamma": 1.4}
CONTINUOUS = {"scheme__preset": "continuous"}
QUADRATIC = {"scheme__preset": "quadratic", "time__added_mass": 0.0}
both_presets = pytest.mark.parametrize("preset", [{}, CONTINUOUS], ids=["default", "continuous"])
both_dimensions = pytest.mark.parametrize("d", [2, 3])
TIE = [{"surfaces": ["1", "2"]}]
SWIRL = ["0.2*sin(3*y + z)", "0.15*cos(2*x) - 0.1*y", "0.1*x*y"]


def block(cells, size=None, **overrides):
    """A soft free block; keys use __ for a dot."""
    size = size or [1] * len(cells)
    case = {
        "mesh": {"box": {"lower": [0] * len(cells), "upper": list(size), "cells": list(cells)}},
        "material": [SOFT],
        "time": {"end": 1.0},
    }
    return overridden(case, {key.replace("__", "."): value for key, value in overrides.items()})


def swirling(cells, **overrides):
    return block(cells, **{"initial__velocity": SWIRL[: len(cells)], **overrides})


def jittered(cells, size=None, seed=0):
    """A box whose inner nodes are moved at random, so that no two cells are alike."""
    size = np.array(size or [1] * len(cells))
    mesh = box_mesh([0] * len(cells), size, cells, "alternating")
    moves = np.random.default_rng(seed).uniform(-0.18, 0.18, mesh.points.shape) * size / cells
    moves[mesh.faces] = 0
    mesh.points += moves
    return mesh


class Sim(Simulation):
    """A started simulation whose components index as arrays, in the mesh's own order."""

    def __init__(self, case, mesh=None):
        super().__init__(load_case(case), mesh=mesh)
        self.start()

    def __getitem__(self, name):
        values, carrier = self.world[name].get(), self.world.components[name].carrier
        if carrier == "run":
            return values[0].copy()
        return values[np.argsort(self.world.global_ids(carrier))]

    def body_velocities(self):
        mass, bodies = self.world["mass"].get(), self.world.resources["cell_bodies"]
        momenta = [np.bincount(bodies, mass * v) for v in self.world["velocity"].get().T]
        return np.transpose(momenta / np.bincount(bodies, mass))

    def go(self, steps=10**9, until=None):
        until, last = until or self.source.case.time.end, self.steps + steps
        while self.value("time") < until and self.steps < last:
            self.step(until)
        return self

    def track(self, *names, steps=10**9):
        """The named components after each step."""
        rows, last = [], self.steps + steps
        while self.value("time") < self.source.case.time.end and self.steps < last:
            self.go(1)
            rows.append([self[name] for name in names])
        return [np.array(column) for column in zip(*rows, strict=True)]


def write_case(case, path="case.toml"):
    def text(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {text(inner)}" for key, inner in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(text, value)) + "]"
        return str(value).lower() if isinstance(value, bool) else repr(value)

    Path(path).write_text("".join(f"{key} = {text(value)}\n" for key, value in case.items()))
    return str(path)


def elastra_command(*arguments, ranks=1, **options):
    command = command_for([*map(str, arguments)], ranks)
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def python_script(path, ranks=1):
    launcher = command_for([], ranks)[:-4]
    command = [*launcher, sys.executable, str(path)]
    return subprocess.run(command, capture_output=True, text=True, timeout=500)


def start_command(*arguments, ranks=1):
    command = command_for([*map(str, arguments)], ranks)
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def wait_for(store, condition, seconds=120):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if Path(store).exists() and condition(marker := Marker.read(Path(store))):
            return marker
        time.sleep(0.005)
    raise TimeoutError(f"{store} never got there")


def assert_same_results(a, b, tolerance=0.0):
    """Relative to the size of each field; with no tolerance, to the last bit, history too."""
    assert a.fields.sizes == b.fields.sizes
    for name in a.fields.variables:
        if name != "tensor" and not (tolerance and name == "level"):
            first, second = a.fields[name].values, b.fields[name].values
            assert abs(first - second).max() <= tolerance * abs(first).max(), name
    if not tolerance:
        assert a.history.drop_vars("wall_time").equals(b.history.drop_vars("wall_time"))


def with_slivers(cells, thinness=1e-5, seed=0):
    """A jittered box in which a few inner nodes are moved almost into a face of one of their cells.

    One outer face also gets a flat cap, whose apex belongs to no other cell.
    """
    mesh, d = jittered(cells, seed=seed), len(cells)
    inner, taken = np.setdiff1d(np.arange(len(mesh.points)), mesh.faces), []
    for node in inner:
        around = mesh.cells[(mesh.cells == node).any(axis=1)]
        if len(taken) < 3 and not np.isin(around, taken).any():
            normals = area_vectors(mesh.points, np.array([cell[cell != node] for cell in around]))
            heights = d * signed_volumes(mesh.points, around) / np.linalg.norm(normals, axis=1)
            face = (cell := around[heights.argmin()])[cell != node]
            normal = normals[heights.argmin()] / np.linalg.norm(normals[heights.argmin()])
            height = (mesh.points[node] - mesh.points[face[0]]) @ normal
            mesh.points[node] -= (1 - thinness) * height * normal
            taken.append(node)
    face = mesh.faces[mesh.surfaces["ymax"][0]]
    apex = mesh.points[face].mean(axis=0) + thinness / cells[1] * np.eye(d)[1]
    points, simplices = (
        np.vstack([mesh.points, apex]),
        np.vstack([mesh.cells, [*face, len(mesh.points)]]),
    )
    orient(points, simplices)
    return Mesh(points, simplices, Sides.of(simplices).outer_faces)


def cube(cells, size=(1, 1, 1), turn=(0, 0, 0), at=(0, 0, 0), seed=None):
    """A box about `at`, turned by a rotation vector. With a seed, its flat sides are uneven too."""
    d = len(cells)
    half = np.array(size[:d]) / 2
    mesh = box_mesh(-half, half, cells, "alternating")
    if seed is not None:
        moves = np.random.default_rng(seed).uniform(-0.3, 0.3, mesh.points.shape) * half / cells
        mesh.points += moves * ~np.isclose(abs(mesh.points), half)
    mesh.points = mesh.points @ Rotation.from_rotvec(turn).as_matrix()[:d, :d].T + at[:d]
    return mesh


def together(*meshes):
    """Each is a body, in a region named by its number from "1"."""
    nodes, cells = (
        np.cumsum([0, *(len(getattr(m, k)) for m in meshes)]) for k in ("points", "cells")
    )
    curves = [
        (mesh.curves.ends + first, mesh.curves.middles)
        for mesh, first in zip(meshes, nodes, strict=False)
        if mesh.curves
    ]
    return Mesh(
        np.vstack([mesh.points for mesh in meshes]),
        *(
            np.vstack(
                [getattr(mesh, k) + first for mesh, first in zip(meshes, nodes, strict=False)]
            )
            for k in ("cells", "faces")
        ),
        {str(k + 1): np.arange(cells[k], cells[k + 1]) for k in range(len(meshes))},
        curves=Curves(*map(np.vstack, zip(*curves, strict=True))) if curves else None,
    )


def write_mesh(mesh, path):
    kind, points = "tetra" if mesh.dimension == 3 else "triangle", in_3d(mesh.points)
    labels = {"material": [mesh.bodies + 1]}
    meshio.write(path, meshio.Mesh(points, [(kind, mesh.cells)], cell_data=labels))
    return str(path)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def tube(inner, outer, around, through=2, layers=0, turn=0.0, span=(0, 0.5)):
    """About the z axis, with its nodes on the true surface; with no layers, a ring in 2D."""
    d = 3 if layers else 2
    lower, upper = [inner, turn, span[0]][:d], [outer, turn + 2 * np.pi, span[1]][:d]
    mesh = box_mesh(lower, upper, [through, around, layers][:d], "uniform")
    radius, angle, *z = mesh.points.T
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), *z])
    _, first, numbers = np.unique(points.round(9), axis=0, return_index=True, return_inverse=True)
    cells = numbers[mesh.cells]
    return Mesh(points[first], cells, Sides.of(cells).outer_faces)


def assembled(*meshes, **keys):
    """Soft bodies, in regions named from "1"."""
    return Sim(block([1] * meshes[0].dimension, **keys), together(*meshes))


def von_mises(stress):
    deviator = stress - np.trace(stress, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    return np.sqrt(1.5 * (deviator**2).sum(axis=(1, 2)))
