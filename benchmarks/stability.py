"""Whether anything grows, on the meshes that are hardest for each scheme.

Each body starts with bending and noise, so that every mode has some energy, and runs unlimited,
since MOOD would hide slow growth. ELASTRA_MESHES adds a folder of your own meshes, and
ELASTRA_PARTS one of STEP files, which the quadratic preset meshes at its default size.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, product
from pathlib import Path

import numpy as np

from benchmarks.common import row
from benchmarks.mass_scaling import single_parts
from benchmarks.meshes import gmsh_box
from elastra.components.mesh.box import SPLITS, box_mesh
from elastra.components.mesh.mesh import Mesh
from elastra.engine.declarations import Array
from elastra.engine.errors import InputError
from elastra.io.meshes.reading import read_mesh
from tests.support import Sim, block, jittered, with_slivers

STEPS = {"default": 6000, "continuous": 6000, "quadratic": 20_000}
POISSON = (0.0, 0.3, 0.45, 0.4995)
_LARGE = 3000  # cells


def _meshes() -> Iterator[tuple[str, Mesh]]:
    for split, cells, size in [
        *product(SPLITS, [[16, 1], [16, 2], [16, 4]], [[16, 1], [320, 1]]),
        *product(SPLITS, [[5, 4, 1], [5, 4, 2]], [[5, 4, 1], [100, 80, 1]]),
        *product(SPLITS, [[1, 1, 1], [4, 4, 4], [12, 1, 1]], [[4, 4, 4]]),
    ]:
        yield f"{split[:3]} {cells} {size}", box_mesh([0] * len(size), size, cells, split)
    for cells, size in ([8, 10], [160, 10]), ([4, 4, 4], [80, 80, 4]):
        yield f"jittered {cells} {size}", jittered(cells, size)
    for cells, thinness in product([[7, 7], [4, 4, 4]], [1e-6, 0.05, 0.2]):
        yield f"slivers {cells} {thinness}", with_slivers(cells, thinness)
    for h in (0.5, 0.34, 0.25):
        yield f"Gmsh square {h}", gmsh_box([0, 0], [1, 1], h)
    for size, h in (
        ([10, 1], 1),
        ([10, 1], 0.3),
        ([1, 1, 1], 0.3),
        ([1, 0.2, 0.02], 0.05),
        ([6, 1, 1], 1),
    ):
        yield f"Gmsh {size} {h}", gmsh_box([0] * len(size), size, h)
    for path in sorted(Path(os.getenv("ELASTRA_MESHES", "/nowhere")).rglob("*.*")):
        with suppress(InputError):
            if 10 < len((mesh := read_mesh(path)).cells) < _LARGE:
                yield path.name, mesh


def _parts() -> Iterator[tuple[str, Mesh]]:
    for path, _, mesh in single_parts("quadratic"):
        yield path.name, mesh


def _energies(mesh: Mesh, preset: str, poisson: float, held: str) -> Array:
    low, size = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
    x, y = f"(x - {low[0]}) / {size[0]}", f"(y + 0.7*z) / {size[1]}"
    speeds = [
        f"1e-5 * {x} * (cos({5 + k}*{x}) + 0.1*sin(1e3*{x} + {77 + k}*{y}))" for k in range(3)
    ]
    faces = {"free": [], "clamped": [{"where": f"{x} < 0.2", "type": "fixed"}]}
    case = block(
        [1] * mesh.dimension,
        material__poisson=poisson,
        initial__velocity=speeds[: mesh.dimension],
        boundary=faces.get(held, [{"where": "1", "type": "symmetry"}]),
        scheme={"preset": preset, "cascade": ["P1"]},
        time__end=1e12,
    )
    sim = Sim(case, mesh)
    return np.array([1 - sim.go(STEPS[preset] // 100).value("dissipation") for _ in range(100)])


def sweep(presets: Sequence[str] = ("default", "continuous", "quadratic")) -> None:
    """the most energy held, over that supplied, and its rise from the second quarter to the last"""
    for preset in presets:
        worst = np.full(2, -np.inf)
        row(preset, "runs", "most", "rise", "  worst of")
        meshes = chain(_meshes(), _parts() if preset == "quadratic" else ())
        for number, (name, mesh) in enumerate(meshes):
            found = {}
            # A large mesh takes minutes for each ratio, so those take turns.
            ratios = POISSON if len(mesh.cells) < _LARGE else [POISSON[number % len(POISSON)]]
            for k, poisson in enumerate(ratios):
                held = ("free", "clamped", "rollers")[(number + k) % 3]
                with suppress(InputError):  # no face there to clamp
                    energy = _energies(mesh, preset, poisson, held)
                    found[poisson, held] = energy.max(), energy[75:].mean() - energy[25:50].mean()
            most, rise = np.max(list(found.values()), axis=0)
            row("", len(found), most, rise, f"  {name} {max(found, key=found.__getitem__)}")
            worst = np.maximum(worst, [most, rise])
        row("all", "", *worst)
