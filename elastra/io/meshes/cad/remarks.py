"""What the user is told of how the solids were meshed, or why they were not."""

import json
from collections import defaultdict

from elastra.engine.errors import InputError, listed
from elastra.io.meshes.cad.attempts import Meshed
from elastra.io.meshes.cad.orders import Wishes
from elastra.io.meshes.cad.pieces import CLOSE, CLOSED, Contents, Copy
from elastra.io.meshes.cad.workers import Failed

_KEEPING = "mesh.tolerance = 0 keeps them"
_NOTES = {
    "finer": "Netgen fails with its usual settings, so it makes finer cells in {}",
    "simplified": f"tiny features are removed from {{}}; {_KEEPING}",
    "bare": f"rigid parts lose any tiny features: {{}}; {_KEEPING}",
    "bridged": f"fTetWild bridges tiny features, with straight cells, in {{}}; {_KEEPING}",
    "fTetWild": "Netgen fails, so fTetWild makes straight cells in {}",
    "rough": "the cells miss the volume of {}; lower mesh.size",
}
_CLOSED = (
    "a slit is closed, with a share of the surface, in {}; that stiffens the part if the slit "
    "should open, and mesh.tolerance = 0 keeps it"
)
_NAMED = f"tiny faces of {{}} are removed, and so bear no load; {_KEEPING}"


def remarks_on(meshes: list[tuple[Copy, Meshed]], parts: list[str], wishes: Wishes) -> list[str]:
    found, copies = defaultdict(list), defaultdict(list)
    for copy, meshed in meshes:
        copies[id(meshed)].append((copy, meshed))
    for (copy, meshed), *others in copies.values():
        moved = f"surface within {meshed.tolerance:.2g}, " * bool(meshed.tolerance)
        for solid, error in zip(copy.solids.tolist(), meshed.errors.tolist(), strict=True):
            if solid not in wishes.omitted:
                name = f"'{parts[solid]}'" + f" and {len(others)} like it" * bool(others)
                is_bare = solid in wishes.coarse and meshed.how == "simplified"
                found["bare" if is_bare else meshed.how].append(
                    f"{name} ({moved}volume {error:+.2%})"
                )
                found["rough"] += [f"{name} by {error:+.1%}"] * (abs(error) > CLOSE)
    return [note.format(listed(found[how], 30)) for how, note in _NOTES.items() if found[how]]


def losses(meshes: list[tuple[Copy, Meshed]], contents: Contents, parts: list[str]) -> list[str]:
    """Warnings of faces that went with the tiny features, and that may yet have mattered."""
    closed, named = dict[str, None](), dict[str, None]()
    for copy, meshed in (pair for pair in meshes if pair[1].tolerance):
        piece = contents.pieces[copy.piece]
        if len(copy.solids) > 1 or not piece.faces:
            continue
        lost = meshed.filling.lost_faces(piece)
        names = [contents.face_names[face][0] for face in copy.faces[lost]]
        named |= {repr(name): None for name in names if not name.isdecimal()}
        if (share := piece.areas @ lost / piece.area) > CLOSED:
            largest = contents.face_names[copy.faces[(piece.areas * lost).argmax()]][-1]
            closed[f"'{parts[copy.solids[0]]}' ({share:.0%}, as face '{largest}')"] = None
    return [
        text.format(listed(list(found)))
        for found, text in ((closed, _CLOSED), (named, _NAMED))
        if found
    ]


def unmeshed(failures: dict[str, Failed], count: int) -> InputError:
    reasons = listed([f"'{name}' ({failure})" for name, failure in failures.items()])
    omitting = f"add {json.dumps(list(failures), ensure_ascii=False)} to mesh.omit, "
    return InputError(
        f"no mesher can mesh {reasons}; {omitting * (len(failures) < count)}try another "
        "mesh.size or mesh.tolerance, or heal the part and export it again as STEP"
    )
