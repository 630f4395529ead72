"""What `elastra check` finds out about a case without running it."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from elastra.apps.running.simulation import Simulation
from elastra.components.mesh.mesh import Mesh, qualities
from elastra.components.model import Model
from elastra.engine.errors import place
from elastra.io.case.source import Source
from elastra.io.memory import BYTES_PER_CELL, size_text

_TOO_STIFF = "it will bend far too stiffly, so put four or more cells through it"
SLIVER = 0.1  # quality below which a cell is reported


def inspect(source: Source, before_compiling: Callable[[], None] = lambda: None) -> dict[str, Any]:
    simulation = Simulation(source)
    simulation.start(cache(before_compiling))
    world, case = simulation.world, source.case
    part, d = world.part, world.dimension
    quality, cell_dt = qualities(part.points, part.cells), world["cell_dt"].get()
    dt = float(cell_dt.min())
    frame_bytes = 8 * (part.total_cells * (d + 15) + part.total_nodes * d)
    return {
        "dimension": d,
        "cells": part.total_cells,
        "nodes": part.total_nodes,
        "volume": float(world["initial_volume"].get().sum()),
        "groups": _groups(simulation.mesh, case.mesh.refine),
        "dt": dt,
        "bounding_box": [part.points.min(axis=0).tolist(), part.points.max(axis=0).tolist()],
        "mass": simulation.value("total_mass"),
        "quality": {"worst": float(quality.min()), "median": float(np.median(quality))},
        "limiting_cell": _cell(world, int(cell_dt.argmin())),
        "estimated_steps": math.ceil(min(case.time.end / dt, case.time.max_steps or 1e300)),
        "estimated_memory": part.total_cells * BYTES_PER_CELL[d],
        "estimated_disk": frame_bytes * (case.output.snapshots + 2),
        "notes": simulation.mesh.notes,
        "warnings": _warnings(world, quality),
    }


def describe(report: dict[str, Any]) -> str:
    limiting, quality = report["limiting_cell"], report["quality"]
    groups = [f"{name} ({_members(counts)})" for name, counts in report["groups"].items()]
    rows = {
        "mesh": f"{report['cells']:,} cells, {report['nodes']:,} nodes in {report['dimension']}D",
        "groups": ", ".join(groups) or "none",
        "bounding box": " to ".join(map(place, report["bounding_box"])),
        "volume": f"{report['volume']:.6g}",
        "mass": f"{report['mass']:.6g}",
        "quality": f"worst {quality['worst']:.2g}, median {quality['median']:.2g} (1 is regular)",
        "dt": f"{report['dt']:.3g}, set by cell {limiting['cell']} at {place(limiting['at'])}",
        "steps": f"about {report['estimated_steps']:,}, and more if cells are squashed",
        "memory": f"about {size_text(report['estimated_memory'])} beyond Python's own",
        "disk": f"up to {size_text(report['estimated_disk'])}",
    }
    lines = [f"{name:14}{text}" for name, text in rows.items()]
    lines += [f"note: {text}" for text in report["notes"]]
    return "\n".join(lines + [f"warning: {text}" for text in report["warnings"]])


def _groups(mesh: Mesh, refine: int) -> dict[str, dict[str, int]]:
    groups: dict[str, dict[str, int]] = {}
    d = mesh.dimension
    for kind, table, brood in (
        ("cells", mesh.regions, 2**d),
        ("faces", mesh.surfaces, 2 ** (d - 1)),
    ):
        for name, members in table.items():
            groups.setdefault(name, {})[kind] = len(members) * brood**refine
    return groups


def _members(counts: dict[str, int]) -> str:
    return ", ".join(f"{n:,} {kind}" for kind, n in counts.items() if n) or "no outer face"


def _cell(world: Model, local: int) -> dict[str, Any]:
    return {"cell": int(world.part.cell_ids[local]), "at": world["centroid"].get()[local].tolist()}


def _warnings(world: Model, quality: np.ndarray) -> list[str]:
    findings = []
    if slivers := int((quality < SLIVER).sum()):
        worst = _cell(world, int(quality.argmin()))
        findings.append(
            f"{slivers:,} cell(s) are slivers or very flat; the worst is cell {worst['cell']} at "
            f"{place(worst['at'])}; they shorten every step, so remesh there if you can"
        )
    depth = world["depth"].get()
    spans = (depth == 0)[world.part.cells].all(axis=1) & (world["in_one_layer"].get() > 0)
    if spans.mean() > 0.02 or spans.sum() > 50:
        first = place(_cell(world, int(spans.argmax()))["at"])
        findings.append(f"thin part: it is one cell thick, as at {first}; {_TOO_STIFF}")
    elif depth.max() <= 1:
        findings.append(f"thin part: it is nowhere over three cells thick; {_TOO_STIFF}")
    return findings
