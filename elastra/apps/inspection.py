"""What `elastra check` finds out about a case without running it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from elastra.apps.running.simulation import Simulation
from elastra.components.keys import Case
from elastra.components.mesh.mesh import Mesh, qualities
from elastra.components.model import Model
from elastra.engine.errors import RunError, place
from elastra.io.case.source import Source
from elastra.io.memory import bytes_per_cell, size_text

SLIVER = 0.1  # quality below which a cell is reported
SHOCKING = 0.1  # a jump in velocity, over the speed of sound, that the default scheme does better


def inspect(source: Source, before_compiling: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """The case is set up in its own preset, and then in the other."""
    case, compiling = source.case, cache(before_compiling)
    simulation = _started(source, None, compiling)
    report, mesh, steps, findings = _facts(simulation), simulation.mesh, {}, list(source.warnings)
    findings += _poor_cells(simulation.world)
    for preset in dict.fromkeys([case.scheme.preset, "default", "continuous"]):
        if preset != case.scheme.preset:
            del simulation
            simulation = _started(_in_preset(source, preset), mesh, compiling)
        dt = report["dt"] if preset == case.scheme.preset else simulation.planned_step()
        steps[preset] = math.ceil(min(case.time.end / dt, case.time.max_steps or 1e300))
        if preset == "default":
            findings += _thin_parts(simulation.world, case)
        elif preset == "continuous":
            suited, reason = _suited_preset(simulation)
    return report | {
        "estimated_steps": steps[case.scheme.preset],
        "preset": {"used": case.scheme.preset, "suited": suited, "reason": reason, "steps": steps},
        "warnings": findings,
    }


def _started(source: Source, mesh: Mesh | None, compiling: Callable[[], None]) -> Simulation:
    simulation = Simulation(source, mesh=mesh)
    simulation.start(compiling)
    return simulation


def _in_preset(source: Source, preset: str) -> Source:
    """Without what belongs to the case's own preset."""
    scheme = source.case.scheme.model_copy(update={"preset": preset, "jump_damping": None})
    return replace(source, case=source.case.model_copy(update={"scheme": scheme, "systems": {}}))


def _suited_preset(continuous: Simulation) -> tuple[str, str]:
    """Jumps come from the start, from walls and from loads; the first step shows the former."""
    world, case = continuous.world, continuous.source.case
    if any(m.eos == "stiffened-gas" or m.shear_modulus == 0 for m in case.material):
        return "default", "it has a fluid"
    c, density = world["sound_speed"].get().copy(), world["density"].get().copy()
    velocity, jumps = world["velocity"].get(), [0.0]
    if case.wall:
        jumps.append((-velocity @ world["wall_normal"].get()[0].T / c[:, None]).max())
    for boundary in world.resources["boundaries"]:
        scale = density * c**2 if boundary.kind in ("pressure", "traction") else c
        jumps.append(boundary.largest / np.median(scale))
    try:
        continuous.step(case.time.end)
    except RunError:
        return "default", "its first step is violent"
    J = world["volume_ratio"].get()
    width = world["initial_volume"].get() ** (1 / world.dimension)
    jumps.append(((1 - J) * width / (continuous.value("dt") * c)).max())
    if max(jumps) > SHOCKING:
        return "default", f"it has shocks, of about {max(jumps):.2g} times the speed of sound"
    return "continuous", "it is solid, with no strong shock"


def _facts(simulation: Simulation) -> dict[str, Any]:
    world, case, dt = simulation.world, simulation.source.case, simulation.planned_step()
    part, d = world.part, world.dimension
    quality, cell_dt = qualities(part.points, part.cells), world["cell_dt"].get()
    frame_bytes = 8 * (part.total_cells * (d + 15) + part.total_nodes * d)
    return {
        "dimension": d,
        "cells": part.total_cells,
        "nodes": part.total_nodes,
        "volume": float(world["initial_volume"].get().sum()),
        "groups": _groups(simulation.mesh, case.mesh.refine),
        "dt": dt,
        "bounding_box": [part.points.min(axis=0).tolist(), part.points.max(axis=0).tolist()],
        "mass": float(world["mass"].get().sum()),
        "quality": {"worst": float(quality.min()), "median": float(np.median(quality))},
        "limiting_cell": _cell(world, int(cell_dt.argmin())),
        "estimated_memory": round(part.total_cells * bytes_per_cell(d, case.scheme.preset)),
        "estimated_disk": frame_bytes * (case.output.snapshots + 2),
        "notes": simulation.mesh.notes + _slivers(world),
    }


def describe(report: dict[str, Any]) -> str:
    limiting, quality = report["limiting_cell"], report["quality"]
    preset = report["preset"]
    switch = f'; set scheme.preset = "{preset["suited"]}"' * (preset["suited"] != preset["used"])
    groups = [f"{name} ({_members(counts)})" for name, counts in report["groups"].items()]
    rows = {
        "mesh": f"{report['cells']:,} cells, {report['nodes']:,} nodes in {report['dimension']}D",
        "groups": ", ".join(groups) or "none",
        "bounding box": " to ".join(map(place, report["bounding_box"])),
        "volume": f"{report['volume']:.6g}",
        "mass": f"{report['mass']:.6g}",
        "quality": f"worst {quality['worst']:.2g}, median {quality['median']:.2g} (1 is regular)",
        "dt": f"{report['dt']:.3g}, set around cell {limiting['cell']} at {place(limiting['at'])}",
        "steps": f"about {report['estimated_steps']:,}, and more if cells are squashed",
        "preset": f"{preset['suited']} suits it: {preset['reason']}{switch}",
        "": ", ".join(f"{name} takes {count:,} steps" for name, count in preset["steps"].items()),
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
    centre = world.part.points[world.part.cells[local]].mean(axis=0)
    return {"cell": int(world.part.cell_ids[local]), "at": centre.tolist()}


def _slivers(world: Model) -> list[str]:
    if not (count := int(world["sliver"].get().sum())):
        return []
    added = world["inertia"].get().sum() / world["mass"].get().sum() - 1
    mass = f"; {added:.2g} of the mass is added at nodes that only slivers touch" * bool(added > 0)
    return [f"{count:,} sliver(s) take their strain from the cells around them{mass}"]


def _poor_cells(world: Model) -> list[str]:
    quality = np.where(world["sliver"].get(), 1.0, qualities(world.part.points, world.part.cells))
    if not (count := int((quality < SLIVER).sum())):
        return []
    worst = _cell(world, int(quality.argmin()))
    return [
        f"{count:,} cell(s) are slivers or very flat; the worst is cell {worst['cell']} at "
        f"{place(worst['at'])}; they shorten every step, so remesh there if you can"
    ]


def _thin_parts(default: Model, case: Case) -> list[str]:
    """Smoothing bends rightly from two cells, but the default scheme then loses much energy."""
    cells, depth = default.part.cells, default["depth"].get()
    is_inner = np.zeros(len(depth), dtype=bool)
    is_inner[cells[(depth > 0)[cells].any(axis=1)]] = True  # or next to a node that is
    spans, enough = (
        ~is_inner[cells].any(axis=1),
        "two" if case.scheme.preset == "continuous" else "four",
    )
    if spans.mean() > 0.02 or spans.sum() > 50:
        first = place(_cell(default, int(spans.argmax()))["at"])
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
