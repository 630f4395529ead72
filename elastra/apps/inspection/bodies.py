"""The separate bodies of a case, and which of them are joined."""

from typing import Any

import numpy as np

from elastra.components.keys import Case
from elastra.components.mesh.mesh import Mesh, centroids
from elastra.components.model import Model
from elastra.engine.errors import place
from elastra.io.case.units import unit_name

MOST_LISTED, MOST_BODIES = 12, 200


def body_facts(world: Model, mesh: Mesh) -> dict[str, Any]:
    count, numbers = world.problem.bodies, world.resources["cell_bodies"]
    mass, centres = world["mass"].get(), centroids(world.part.points, world.part.cells)
    masses, cells = np.bincount(numbers, mass), np.bincount(numbers)
    middles = np.column_stack([np.bincount(numbers, mass * x) / masses for x in centres.T])
    regions: list[list[str]] = [[] for _ in range(count)]
    for name, members in mesh.regions.items():
        for body in np.unique(mesh.bodies[members]):
            regions[body].append(name)
    joined, areas = world.resources.get("tied_bodies", ()), world.resources.get("tie_areas", [])
    rigid = world.resources.get("rigid_bodies")
    materials: list[list[int]] = [[] for _ in range(count)]
    for body, material in np.unique([numbers, world.part.cell_materials], axis=1).T.tolist():
        materials[body].append(material)
    return {
        "bodies": count,
        "body_list": [
            {
                "name": world.problem.body_names[k],
                "mass": masses[k],
                "cells": int(cells[k]),
                "centre": middles[k].tolist(),
                "regions": regions[k],
                "materials": [_label(world.problem.case, number) for number in materials[k]],
                "rigid": int(rigid.of_parts[k]) if rigid and rigid.of_parts[k] >= 0 else None,
            }
            for k in range(count)
        ],
        "tied": sorted([a, b] for a, b in joined if a != b),
        "bonds": [
            {"bodies": list(bond.bodies), "area": bond.area}
            for bond in world.resources.get("bonds", ())
            if bond.area
        ],
        "ties": [
            {"surfaces": tie.surfaces, "area": area}
            for (_, tie), area in zip(world.problem.ties, areas, strict=True)
        ],
        "touching": [
            {"bodies": list(meeting.bodies), "at": list(meeting.at), "overlap": meeting.depth > 0}
            for meeting in world.resources.get("meetings", ())
            if meeting.bodies not in joined
        ],
    }


def describe_bodies(report: dict[str, Any]) -> list[tuple[str, str]]:
    system, d = report["units"], report["dimension"]
    kg, m, area = (unit_name(si, system, d) for si in ("kg", "m", "m^2" if d == 3 else "m"))
    ties = [
        (f"tie {k}", f"{' to '.join(tie['surfaces'])}, over an area of {tie['area']:.6g} {area}")
        for k, tie in enumerate(report["ties"][:MOST_LISTED])
    ]
    if report["bodies"] == 1:
        return ties
    bodies, rows = report["body_list"], []
    neighbours = {"tied to": report["tied"], "touches": [t["bodies"] for t in report["touching"]]}
    for k, body in enumerate(bodies[:MOST_BODIES]):
        kind = ", ".join(body["materials"]) + f", rigid body {body['rigid']}" * (
            body["rigid"] is not None
        )
        regions = f", in {_some(body['regions'])}" * bool(body["regions"])
        where = f"mass {body['mass']:.6g} {kg} at {place(body['centre'])} {m}"
        rows.append((f"body {k}", f"{where}, {body['cells']:,} cells of {kind}{regions}"))
        for verb, pairs in neighbours.items():
            others = [bodies[a + b - k]["name"] for a, b in pairs if k in (a, b) and a != b]
            rows += [("", f"{verb} {_some(others)}")] * bool(others)
    if len(bodies) > MOST_BODIES:
        rows.append(("", f"and {len(bodies) - MOST_BODIES:,} more; --json lists them all"))
    return rows + ties


def _label(case: Case, number: int) -> str:
    return case.material[number].library or f"material[{number}]"


def _some(names: list[str]) -> str:
    return ", ".join(names[:MOST_LISTED]) + ", …" * (len(names) > MOST_LISTED)


def untied(report: dict[str, Any]) -> list[str]:
    touching = [one for one in report["touching"] if len(set(one["bodies"])) == 2]
    notes = [
        f"{' and '.join(report['body_list'][k]['name'] for k in one['bodies'])} touch at the "
        f"start, at {place(one['at'])}, and are not tied; if they are one part, add a [[tie]], "
        "or set contact.bonded"
        for one in touching[:MOST_LISTED]
    ]
    return notes + [f"{len(touching) - MOST_LISTED} more pairs touch"] * (
        len(touching) > MOST_LISTED
    )
