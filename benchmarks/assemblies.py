"""Meshes of several bodies, each meshed by Gmsh on its own, so that they never match."""

import math
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import meshio

from elastra.components.mesh.mesh import Mesh, in_3d
from elastra.io.meshes.reading import read_mesh

# Draws one body with Gmsh's OpenCASCADE kernel, and returns its tag; and the size of its cells.
Body = tuple[Callable[[Any], int], float | Callable[[float, float, float], float]]


def write_bodies(path: Path, dimension: int, bodies: Mapping[str, Body]) -> None:
    """Each body is a region of its name."""
    import gmsh

    gmsh.initialize()
    try:
        for option, value in {"General.Terminal": 0, "Mesh.MeshSizeFromPoints": 0}.items():
            gmsh.option.setNumber(option, value)
        tags = {name: draw(gmsh.model.occ) for name, (draw, _) in bodies.items()}
        gmsh.model.occ.synchronize()
        sizes = {}
        for name, tag in tags.items():
            gmsh.model.addPhysicalGroup(dimension, [tag], name=name)
            parts = [(dimension, tag)]
            while parts:
                sizes |= dict.fromkeys(parts, bodies[name][1])
                parts = gmsh.model.getBoundary(parts, combined=False, oriented=False)

        def size_at(d: int, tag: int, x: float, y: float, z: float, _: float) -> float:
            size = sizes.get((d, tag), 1e22)
            return 1.0001 * (size(x, y, z) if callable(size) else size)

        gmsh.model.mesh.setSizeCallback(size_at)
        gmsh.model.mesh.generate(dimension)
        with tempfile.TemporaryDirectory() as folder:
            gmsh.option.setNumber("Mesh.Binary", 1)
            gmsh.write(f"{folder}/bodies.msh")
            if path.suffix == ".msh":
                path.write_bytes(Path(folder, "bodies.msh").read_bytes())
            else:
                mesh = read_mesh(Path(folder, "bodies.msh"))
                kind = "tetra" if dimension == 3 else "triangle"
                meshio.write(path, meshio.Mesh(in_3d(mesh.points), [(kind, mesh.cells)]))
    finally:
        gmsh.finalize()


def meshed(dimension: int, **bodies: Body) -> Mesh:
    with tempfile.TemporaryDirectory() as folder:
        write_bodies(Path(folder, "bodies.msh"), dimension, bodies)
        return read_mesh(Path(folder, "bodies.msh"))


def block(lower: list[float], size: list[float]) -> Callable[[Any], int]:
    if len(lower) == 2:
        return lambda occ: occ.addRectangle(*lower, 0, *size)
    return lambda occ: occ.addBox(*lower, *size)


def ring(x: float, inner: float, outer: float) -> Callable[[Any], int]:
    def draw(occ: Any) -> int:
        disc, hole = (occ.addDisk(x, 0, 0, radius, radius) for radius in (outer, inner))
        return occ.cut([(2, disc)], [(2, hole)])[0][0][1]

    return draw


def tube(inner: float, outer: float, length: float) -> Callable[[Any], int]:
    """A quarter of one, along z."""

    def draw(occ: Any) -> int:
        rod, bore = (
            occ.addCylinder(0, 0, 0, 0, 0, length, radius, angle=math.pi / 2)
            for radius in (outer, inner)
        )
        return occ.cut([(3, rod)], [(3, bore)])[0][0][1]

    return draw


def ball(z: float, radius: float) -> Callable[[Any], int]:
    """A quarter of one."""
    return lambda occ: occ.addSphere(0, 0, z, radius, angle3=math.pi / 2)


def bar(length: float) -> Callable[[Any], int]:
    """A quarter of Taylor's, from z = 0."""
    return lambda occ: occ.addCylinder(
        0, 0, min(length, 0), 0, 0, abs(length), 3.2, angle=math.pi / 2
    )


def _from_origin(size: float, growth: float, most: float) -> Callable[..., float]:
    return lambda *x: min(most, size + growth * max(math.hypot(*x) - 1, 0))


def _bars(foot: float, most: float) -> dict[str, Body]:
    def sizes(scale: float) -> Callable[..., float]:
        return lambda x, y, z: scale * min(most, foot + abs(z) / 16)

    return {"upper": (bar(32.4), sizes(1.0)), "lower": (bar(-32.4), sizes(0.88))}


SHIPPED: dict[str, tuple[int, dict[str, Body]]] = {
    "rings.msh": (2, {"left": (ring(-50, 30, 40), 2.5), "right": (ring(50, 30, 40), 2.2)}),
    "ring.vtu": (2, {"left": (ring(-50, 30, 40), 2.5)}),
    "ball.vtu": (3, {"ball": (ball(10, 10), _from_origin(0.4, 0.3, 2.5))}),
    "ball-coarse.vtu": (3, {"ball": (ball(10, 10), _from_origin(0.9, 0.5, 4.0))}),
    "balls.vtu": (
        3,
        {
            "upper": (ball(10, 10), _from_origin(0.4, 0.3, 2.5)),
            "lower": (ball(-10, 10), _from_origin(0.5, 0.3, 2.5)),
        },
    ),
    "bars.msh": (3, _bars(0.9, 1.3)),
    "bars-coarse.msh": (3, _bars(2.0, 3.2)),
    "bars-fine.msh": (3, _bars(0.55, 0.75)),
}
