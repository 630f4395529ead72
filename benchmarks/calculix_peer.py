"""In CalculiX: the copper bar on C3D8R bricks, and the tray on C3D10 tetrahedra."""

import re
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

RADIUS, LENGTH = 3.2, 32.4
# In millimetres, tonnes and seconds. The step is capped, to stay stable as the bricks flatten.
_MODEL = """*MATERIAL,NAME=copper
*ELASTIC
117000.,0.35
*DENSITY
8.93e-9
*PLASTIC
400.,0.
1400.,10.
*SOLID SECTION,ELSET=body,MATERIAL=copper
*INITIAL CONDITIONS,TYPE=VELOCITY
{velocities}
*BOUNDARY
{held}
*STEP,NLGEOM,INC=10000000
*DYNAMIC,EXPLICIT
{dt:.3e},80.e-6,,{dt:.3e}
*NODE PRINT,NSET=nodes,FREQUENCY=10000000
U
*END STEP
"""
_TRAY = """*NSET,NSET=watched
{watched}
*MATERIAL,NAME=plastic
*ELASTIC
{young:f},{poisson}
*DENSITY
{density}
*SOLID SECTION,ELSET=body,MATERIAL=plastic
*INITIAL CONDITIONS,TYPE=VELOCITY
{velocities}
*BOUNDARY
{held}
*STEP,NLGEOM,INC=10000000
*DYNAMIC,EXPLICIT
1.e-6,{end:.3e}
*NODE PRINT,NSET=watched,FREQUENCY=10
U
*END STEP
"""


def bricks(n: int, layers: int) -> tuple[np.ndarray, np.ndarray]:
    """A quarter of the bar, as a square core and two blocks around it, each n by n."""
    u, v = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
    core = np.stack([u, v], axis=-1) * (0.5 - 0.08 * u * v)[..., None]
    rim = np.stack([np.cos(np.pi / 4 * v), np.sin(np.pi / 4 * v)], axis=-1)
    side = core[-1] + u[..., None] * (rim - core[-1])
    blocks = np.array([core, side, side[..., ::-1].swapaxes(0, 1)])
    disc, number = np.unique(blocks.reshape(-1, 2).round(12), axis=0, return_inverse=True)
    k = number.reshape(3, n + 1, n + 1)
    quads = np.stack([k[:, :-1, :-1], k[:, 1:, :-1], k[:, 1:, 1:], k[:, :-1, 1:]], -1).reshape(
        -1, 4
    )
    points = [(*RADIUS * xy, z) for z in np.linspace(0, LENGTH, layers + 1) for xy in disc]
    cells = [np.hstack([quads, quads + len(disc)]) + j * len(disc) for j in range(layers)]
    return np.array(points), np.vstack(cells)


def taylor_bar(n: int, layers: int) -> tuple[int, float, float, float]:
    """Cells, CPU seconds, and the length and the radius at the end."""
    points, cells = bricks(n, layers)
    model = _MODEL.format(
        velocities="\n".join(f"{k + 1},3,-227000." for k in np.flatnonzero(points[:, 2])),
        held=_held(points < 1e-9),
        dt=0.1 * LENGTH / layers / 4.6e6,
    )
    seconds, printed = _solved(points, cells, "C3D8R", model)
    x, y, z = (points + printed[-len(points) :]).T
    return len(cells), seconds, float(np.ptp(z)), float(np.hypot(x, y).max())


def tray(
    points: np.ndarray, cells: np.ndarray, velocity: np.ndarray, held: np.ndarray, **numbers: float
) -> tuple[float, np.ndarray]:
    """CPU seconds, and the displacements of the node `watched`. CalculiX chooses the step."""
    model = _TRAY.format(
        velocities="\n".join(f"{k},3,{v:f}" for k, v in enumerate(velocity[:, 2], 1) if v),
        held=_held(held),
        **numbers | {"watched": numbers["watched"] + 1},
    )
    return _solved(points, cells, "C3D10", model)


def _held(is_held: np.ndarray) -> str:
    return "\n".join(f"{k},{axis},{axis}" for k, axis in np.argwhere(is_held) + 1)


def _solved(
    points: np.ndarray, cells: np.ndarray, kind: str, model: str
) -> tuple[float, np.ndarray]:
    deck = [
        "*NODE,NSET=nodes",
        *(f"{k},{x:.9f},{y:.9f},{z:.9f}" for k, (x, y, z) in enumerate(points, 1)),
        f"*ELEMENT,TYPE={kind},ELSET=body",
        *(",".join(map(str, [k, *cell + 1])) for k, cell in enumerate(cells, 1)),
        model,
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join(deck))
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(["ccx", "job"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        rows = re.findall(r"^ *\d+ .*", Path(folder, "job.dat").read_text(), re.MULTILINE)
    return seconds, np.loadtxt(rows, ndmin=2)[:, 1:]
