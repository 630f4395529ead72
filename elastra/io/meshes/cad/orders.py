"""From what a case asks of a geometry to an order for each copy of a piece."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from elastra.engine.errors import InputError
from elastra.io.memory import available_bytes, size_text
from elastra.io.meshes.cad.attempts import COARSE, MEDIUM, Aim
from elastra.io.meshes.cad.kept import kept
from elastra.io.meshes.cad.pieces import Contents, Copy, Order, Piece
from elastra.io.meshes.cad.sizing import Sizes, cubes_in, linear_size, stout_size, usual_tolerance
from elastra.io.meshes.cad.workers import Failed, Workers

_BYTES_A_CUBE = 10_000  # of the mesh's size, in Netgen and in a run
_OF_SIZE = 0.05  # the largest tolerance by default, so that fine cells still find fine features


@dataclass
class Wishes:
    """Solids and faces go by their numbers from 0, and lengths are the file's."""

    size: float | None = None
    is_quadratic: bool = False
    tolerance: float | None = None
    omitted: set[int] = field(default_factory=set)
    coarse: set[int] = field(default_factory=set)  # only their shape matters
    in_solids: dict[int, float] = field(default_factory=dict)
    on_faces: dict[int, float] = field(default_factory=dict)
    table: str = "mesh"  # of the case, that has the key size


def orders_for(
    contents: Contents, wishes: Wishes, workers: Workers, title: str
) -> tuple[list[tuple[Copy, Order, Aim]], float]:
    """For each copy that is not left out; and the general size of cells."""
    copies = [copy for copy in contents.copies if not wishes.omitted.issuperset(copy.solids)]
    fitted = [copy for copy in copies if not _is_bare(copy, wishes)]
    pieces = [contents.pieces[copy.piece] for copy in fitted or copies]
    volume, area = sum(p.volumes.sum() for p in pieces), sum(p.area for p in pieces)
    usual, suited = linear_size(volume, area, len(pieces[0].span)), {}
    if not fitted:
        usual = max(stout_size(piece.span) for piece in pieces)
    elif wishes.is_quadratic:
        suited = _surveys({c.piece: contents.pieces[c.piece] for c in fitted}, workers, title)
        usual = max(sizes.general for sizes in suited.values())
    size, orders = wishes.size or usual, []
    for copy in copies:
        piece, is_bare = contents.pieces[copy.piece], _is_bare(copy, wishes)
        sizes = Sizes(size, np.full(piece.faces, np.inf))
        if is_bare and fitted:  # a large tool beside a small part need not be as fine
            sizes = sizes._replace(general=max(size, stout_size(piece.span)))
        elif suited:
            sizes = suited[copy.piece].at(size, usual)
        is_given = (wishes.size and not is_bare) or wishes.in_solids.keys() & set(copy.solids)
        aim = Aim(wishes.is_quadratic, is_bare, not is_given, bool(wishes.tolerance))
        orders.append((copy, _order(piece, copy, sizes, wishes), aim))
    _check_memory(contents, orders, wishes, usual)
    return orders, size


def _is_bare(copy: Copy, wishes: Wishes) -> bool:
    return all(solid in wishes.coarse or solid in wishes.omitted for solid in copy.solids)


def _order(piece: Piece, copy: Copy, sizes: Sizes, wishes: Wishes) -> Order:
    in_solids = np.array([wishes.in_solids.get(solid, sizes.general) for solid in copy.solids])
    asked = np.array([wishes.on_faces.get(face, np.inf) for face in copy.faces])
    is_kept = np.array([solid not in wishes.omitted for solid in copy.solids])
    on_faces = sizes.on_faces * max(in_solids[is_kept].min() / sizes.general, 1)
    tolerance = wishes.tolerance
    if tolerance is None:
        finest = min(asked.min(initial=np.inf), in_solids.min())
        tolerance = min(usual_tolerance(piece), float(f"{_OF_SIZE * finest:.2g}"))
    return Order(in_solids, np.minimum(on_faces, asked), is_kept, tolerance)


def _surveys(pieces: dict[int, Piece], workers: Workers, title: str) -> dict[int, Sizes]:
    largest = max(float(np.linalg.norm(piece.span)) for piece in pieces.values())

    def surveyed(piece: Piece) -> Sizes:
        beside = largest * (largest > np.linalg.norm(piece.span))
        return kept(lambda: _survey(piece, beside, workers), "sizes", piece.shape, beside)

    found = workers.each(surveyed, list(pieces.values()), f"measuring the walls of {title}")
    return dict(zip(pieces, found, strict=True))


def _survey(piece: Piece, largest: float, workers: Workers) -> Sizes:
    job, seconds = f"{__package__}.survey:survey", 15 + piece.faces / 10 + len(piece.shape) / 1e5
    for settings in (COARSE, MEDIUM, None):
        with suppress(Failed, InputError):
            return workers.call(job, piece, settings, largest, seconds=seconds)
    return Sizes(stout_size(piece.span, largest), np.full(piece.faces, np.inf))


def _check_memory(
    contents: Contents, orders: list[tuple[Copy, Order, Aim]], wishes: Wishes, usual: float
) -> None:
    cubes = sum(cubes_in(contents.pieces[copy.piece], order) for copy, order, _ in orders)
    if (needed := _BYTES_A_CUBE * cubes) > available_bytes():
        sizes = {f"{wishes.table}.size": wishes.size or usual}
        if asked := [*wishes.in_solids.values(), *wishes.on_faces.values()]:
            sizes["size in mesh.sizes"] = min(asked)
        key, finest = min(sizes.items(), key=lambda pair: pair[1])
        raise InputError(
            f"a {key} of {finest:g} would need about {size_text(needed)} of memory; "
            f"it is in the file's own units, in which {usual:.2g} would be usual"
        )
