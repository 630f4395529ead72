"""What is doubtful in a mesh."""

from typing import Any

import numpy as np

from elastra.components.keys import Case
from elastra.components.mesh.mesh import qualities
from elastra.components.model import Model
from elastra.engine.errors import place

POOR = 0.1  # quality below which a cell is reported


def located(world: Model, local: int) -> dict[str, Any]:
    centre = world.part.points[world.part.cells[local]].mean(axis=0)
    return {"cell": int(world.part.cell_ids[local]), "at": centre.tolist()}


def slivers(world: Model) -> list[str]:
    if not (count := int(world["sliver"].get().sum())):
        return []
    added = world["inertia"].get().sum() / world["mass"].get().sum() - 1
    mass = f"; {added:.2g} of the mass is added at nodes that only slivers touch" * bool(added > 0)
    return [f"{count:,} sliver(s) take their strain from the cells around them{mass}"]


def poor_cells(world: Model) -> list[str]:
    quality = np.where(world["sliver"].get(), 1.0, qualities(world.part.points, world.part.cells))
    if not (count := int((quality < POOR).sum())):
        return []
    worst = located(world, int(quality.argmin()))
    return [
        f"{count:,} cell(s) are slivers or very flat; the worst is cell {worst['cell']} at "
        f"{place(worst['at'])}; they shorten every step, so remesh there if you can"
    ]


def thin_parts(default: Model, case: Case) -> list[str]:
    """Smoothing bends rightly from two cells, but the default scheme then loses much energy."""
    cells, depth = default.part.cells, default["depth"].get()
    is_inner = np.zeros(len(depth), dtype=bool)
    is_inner[cells[(depth > 0)[cells].any(axis=1)]] = True  # or next to a node that is
    spans, enough = (
        ~is_inner[cells].any(axis=1),
        "two" if case.scheme.preset == "continuous" else "four",
    )
    if spans.mean() > 0.02 or spans.sum() > 50:
        first = place(located(default, int(spans.argmax()))["at"])
        return [
            f"thin part: it is one cell thick, as at {first}; it will bend far too stiffly, "
            f"so put {enough} or more cells through it"
        ]
    if depth.max() <= 1 and enough == "four":
        return [
            "thin part: it is nowhere over three cells thick, which this preset bends poorly; "
            'put four or more through it, or set scheme.preset = "continuous"'
        ]
    return []
