"""Supports, prescribed motion, pressures and tractions."""

from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature
from elastra.systems.boundaries.conditions import build_boundaries

_COMPONENTS = [
    C("face_pressure", "face", (), "Pa", "applied pressure", given=True),
    C("face_traction", "face", ("d",), "Pa", "applied force on a unit of area", given=True),
    C("loaded", "face", (), "1", "flag: a pressure or traction acts", given=True),
]

BOUNDARIES = Feature(_COMPONENTS, set_up=build_boundaries)
LOADS = Feature(when=lambda case: any(b.type in ("pressure", "traction") for b in case.boundary))
