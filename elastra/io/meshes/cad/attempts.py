"""The ways to mesh a piece, which are tried in turn until one gives a sound and cheap mesh."""

from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from elastra.components.mesh.bodies import body_numbers
from elastra.components.mesh.mesh import orient
from elastra.components.mesh.soundness import check_sides, check_volumes
from elastra.components.mesh.topology import Sides
from elastra.engine.declarations import Array, Mask
from elastra.engine.errors import InputError
from elastra.io.meshes.cad.cost import cost, heights_of, is_ruled_by, narrowest
from elastra.io.meshes.cad.pieces import CLOSE, CLOSED, Filling, Order, Piece, Style
from elastra.io.meshes.cad.sizing import cubes_in, usual_tolerance
from elastra.io.meshes.cad.workers import Failed, Late, Workers

COARSE: dict[str, float] = {"curvaturesafety": 1, "segmentsperedge": 0.25, "grading": 0.6}
MEDIUM: dict[str, float] = {"curvaturesafety": 1.5, "segmentsperedge": 1, "grading": 0.4}
_CURVED: list[dict[str, float]] = [
    {"curvaturesafety": 0.7, "segmentsperedge": 0.25, "grading": 0.8},
    COARSE,
    MEDIUM,
    {"curvaturesafety": 2},
]
_STRAIGHT: list[dict[str, float]] = [
    {"curvaturesafety": 2},
    {"curvaturesafety": 3, "segmentsperedge": 2},
]
_BARE = {"segmentsperedge": 0.1, "grading": 0.9}
_WORTH = 0.6  # of its cost, that a mesh must come down to for a change of shape
_HAIRLINE = 0.05  # of the tolerance
_QUICK = 5000  # cubes of the size of cells, that fTetWild fills in about half a minute
_LARGE = 20_000  # that Netgen does


class Meshed(NamedTuple):
    filling: Filling
    errors: Array  # of the volume of each solid, as a share
    how: str  # "Netgen", "finer", "simplified", "bridged" or "fTetWild"
    tolerance: float = 0.0  # within which the shape is changed


class Aim(NamedTuple):
    is_quadratic: bool
    is_bare: bool  # as few cells as the shape allows, whatever step they would set
    keeps_volume: bool  # by finer cells where it is round; a size that is given prevails
    is_patient: bool  # tries every way to remove tiny features, however large the mesh


class Attempts:
    def __init__(self, piece: Piece, order: Order, aim: Aim, workers: Workers, label: str) -> None:
        self.piece, self.order, self.aim = piece, order, aim
        self._workers, self._label = workers, label
        self._may_change = order.tolerance > 0 and piece.kind != "plane"
        self._may_simplify = self._may_change and len(piece.volumes) == 1
        self._is_large = cubes_in(piece, order) > _LARGE and not aim.is_patient

    def best(self) -> Meshed:
        meshed = self._first()
        is_final = self.aim.is_bare or self._is_large or meshed.how == "fTetWild"
        return self._cheapest(meshed) if self._may_change and not is_final else meshed

    def _styles(self) -> Iterator[Style]:
        """Ever finer, and each as it is and simplified."""
        # A large mesh takes too long to make both ways.
        has_tiny = self.piece.finest < 2 * self.order.tolerance
        ways = [True, False] if self.aim.is_bare or (self._is_large and has_tiny) else [False, True]
        for number, settings in enumerate(_CURVED if self.aim.is_quadratic else _STRAIGHT):
            settings = settings | (_BARE if self.aim.is_bare else {})
            for is_simplified in ways if self._may_simplify and number < 2 else [False]:
                yield Style(settings, self.aim.is_quadratic, is_simplified, self.aim.keeps_volume)

    def _first(self) -> Meshed:
        failures: list[Failed] = []
        for style in (styles := list(self._styles())):
            is_finer = style.settings != styles[0].settings
            if is_finer and any(isinstance(failure, Late) for failure in failures):
                break
            try:
                meshed = self._netgen(style)
            except Failed as failure:
                failures.append(failure)
            else:
                is_told = is_finer and not style.is_simplified
                return meshed._replace(how="finer") if is_told else meshed
        try:
            return self._wild(is_last_resort=True)
        except Failed as failure:
            raise Failed(f"Netgen: {failures[0]}; fTetWild: {failure}") from None

    def _cheapest(self, meshed: Meshed) -> Meshed:
        """Where tiny features set the cost, they are removed, or else bridged."""
        tolerance = self.order.tolerance
        is_narrow = narrowest(meshed.filling) < 2 * tolerance
        if is_narrow and self._may_simplify and meshed.how == "Netgen":
            with suppress(Failed):
                simple = self._netgen(next(self._styles())._replace(is_simplified=True))
                meshed = self._cheaper(meshed, simple)
        is_slit = heights_of(meshed.filling).min() < tolerance / (1 if self.aim.is_patient else 4)
        is_costly = is_ruled_by(meshed.filling, tolerance, self.aim.is_quadratic)
        is_quick = cubes_in(self.piece, self.order) < _QUICK
        if is_slit and is_costly and (is_quick or self.aim.is_patient):
            with suppress(Failed):
                bridged = self._wild(8 if self.aim.is_patient else 3)._replace(how="bridged")
                meshed = self._cheaper(meshed, bridged)
        return meshed

    def _cheaper(self, meshed: Meshed, changed: Meshed) -> Meshed:
        before, after = (cost(one.filling, self.aim.is_quadratic) for one in (meshed, changed))
        is_close = abs(changed.errors).max() <= max(1.1 * abs(meshed.errors).max(), CLOSE)
        lost = changed.filling.lost_faces(self.piece) & ~meshed.filling.lost_faces(self.piece)
        return (
            changed if is_close and not self._closes(lost) and after < _WORTH * before else meshed
        )

    def _netgen(self, style: Style) -> Meshed:
        filling = self._call("mesher", style, "Netgen", 0.5 if style.is_simplified else 1)
        is_curved = style.is_curved and self.piece.kind != "triangles"
        is_strict = style.keeps_volume and (is_curved or style.is_simplified)
        errors = self._errors(filling, CLOSE if is_strict else 0.05 if is_curved else 0.3)
        if style.is_simplified:
            self._check_whole(filling)
            return Meshed(filling, errors, "simplified", self.order.tolerance)
        return Meshed(filling, errors, "Netgen")

    def _wild(self, patience: float = 8, is_last_resort: bool = False) -> Meshed:
        if self.piece.kind == "plane":
            raise Failed("it meshes only solids")
        if not find_spec("wildmeshing"):
            raise Failed("it is not installed; run: pip install wildmeshing")
        envelope = self.order.tolerance or usual_tolerance(self.piece) / 4
        for finer in (1, 3, 10) if is_last_resort else (1, 3):
            filling = self._call("wild", envelope / finer, "fTetWild", patience)
            is_true = self._is_whole(filling) and not self._closes(filling.lost_faces(self.piece))
            if abs(self._errors(filling, np.inf)).max() <= CLOSE and (
                is_true or not is_last_resort
            ):
                break
        self._check_whole(filling)
        return Meshed(filling, self._errors(filling, 0.05), "fTetWild", envelope / finer)

    def _closes(self, lost: Mask) -> bool:
        """Whether a cut goes that was drawn to open. A hairline is only a flaw of the drawing."""
        may_close = self.aim.is_patient or self.piece.finest < _HAIRLINE * self.order.tolerance
        return not may_close and bool(self.piece.areas @ lost > CLOSED * self.piece.area)

    def _is_whole(self, filling: Filling) -> bool:
        return bool(body_numbers(filling.cells).max() < self.order.is_kept.sum())

    def _check_whole(self, filling: Filling) -> None:
        if not self._is_whole(filling):
            raise Failed("it parts the solid where that is thinner than mesh.tolerance")

    def _call(self, module: str, how: Style | float, mesher: str, patience: float) -> Filling:
        piece, order = self.piece, self.order
        seconds = patience * (12 + piece.faces / 10 + cubes_in(piece, order) / 200)
        job, doing = f"{__package__}.{module}:fill", f"{mesher} is on '{self._label}'"
        try:
            return self._workers.call(
                job, piece, order, how, self._workers.scratch, seconds=seconds, doing=doing
            )
        except InputError as error:  # the file has been read, so the fault is the mesher's
            raise Failed(str(error).partition(",")[0]) from None

    def _errors(self, filling: Filling, most: float) -> Array:
        """It also turns the cells the right way, and refuses a mesh that is unsound."""
        points, cells = filling.surface.points, filling.cells
        orient(points, cells)
        try:
            check_volumes(points, cells, "")
            check_sides(points, Sides.of(cells))
        except InputError:
            raise Failed("its cells are flat or tangled") from None
        volumes = np.bincount(filling.solids, filling.volumes(), len(self.piece.volumes))
        errors = np.where(self.order.is_kept, volumes / self.piece.volumes - 1, 0)
        if not abs(errors).max() <= most:
            raise Failed(f"its cells have {1 + errors[abs(errors).argmax()]:.0%} of the volume")
        return errors
