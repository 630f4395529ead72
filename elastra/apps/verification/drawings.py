"""The solids of the thin-walled checks, drawn with OpenCASCADE. Netgen is loaded only here."""

import math
from typing import Any

from netgen import occ


def tray() -> Any:
    return occ.Box((0, 0, 0), (100, 60, 25)) - occ.Box((2, 2, 2), (98, 58, 26))


def tube() -> Any:
    return _rod(20.5, 30) - _rod(19.5, 30)


def quarter_plate() -> Any:
    return occ.Box((0, 0, 0), (30, 30, 1))


def quarter_strip() -> Any:
    return occ.Box((0, 0, 0), (60, 25, 2)) - _rod(5, 2)


def twisted_beam() -> Any:
    """Its width turns from y at the root to z at the tip."""

    def section(share: float) -> Any:
        cosine, sine = math.cos(share * math.pi / 2), math.sin(share * math.pi / 2)
        corners = [(0.55, 0.16), (-0.55, 0.16), (-0.55, -0.16), (0.55, -0.16)]
        points = [
            occ.Pnt(12 * share, y * cosine - z * sine, y * sine + z * cosine) for y, z in corners
        ]
        return occ.Wire([occ.Segment(points[k - 1], points[k]) for k in range(4)])

    return occ.ThruSections([section(k / 12) for k in range(13)])


def half_cantilever() -> Any:
    return occ.Box((0, 0, -0.05), (10, 0.5, 0.05))


def quarter_roof() -> Any:
    """Along z, with its crown on the y axis and its free edge 40 degrees toward x."""
    sine, cosine = math.sin(math.radians(40)), math.cos(math.radians(40))
    wedge = occ.Box((0, 0, 0), (30, 30, 25)) * occ.HalfSpace((0, 0, 0), (cosine, -sine, 0))
    return (_rod(25.125, 25) - _rod(24.875, 25)) * wedge


def quarter_square_tube() -> Any:
    """36.5 across the middles of its walls, which are 1.63 thick."""
    outer, inner = (36.5 + 1.63) / 2, (36.5 - 1.63) / 2
    return occ.Box((0, 0, 0), (outer, outer, 90)) - occ.Box((-1, -1, -1), (inner, inner, 91))


def quarter_bar() -> Any:
    return _rod(3.2, 32.4) * occ.Box((0, 0, 0), (4, 4, 32.4))


def stacked_blocks() -> Any:
    """Of unlike heights, and one turned, so that their meshes differ where they meet."""
    upper = occ.Box((-1, -1, 1), (1, 1, 2.6)).Rotate(occ.Axis((0, 0, 0), occ.Z), 90)
    return occ.Compound([occ.Box((-1, -1, 0), (1, 1, 1)), upper])


def ball_on_block() -> Any:
    """A quarter. The block has a small face under the ball, whose cells can be made fine."""
    ball = occ.Sphere((0, 0, 10), 10) * occ.Box((0, 0, -1), (11, 11, 21))
    spot = occ.WorkPlane().Rectangle(2.5, 2.5).Face()
    return occ.Compound([ball, occ.Glue([occ.Box((0, 0, -40), (40, 40, 0)), spot]).solids[0]])


def _rod(radius: float, length: float) -> Any:
    return occ.Cylinder((0, 0, 0), occ.Z, radius, length)
