"""Bodies that touch: no node passes through a face, and in 3D no edge through an edge."""

from elastra.components.model import Model
from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature
from elastra.systems.contact.overlap import allow_overlaps
from elastra.systems.contact.search import Search

_COMPONENTS = [
    C("contact_force", "run", ("body", "d"), "N", "force on each body from the others",
      given=True, combine="sum", saved=True),
    C("penetration", "run", (), "1", "deepest at the start of the step, as a share of a cell",
      given=True, combine="max", saved=True),
]  # fmt: skip


def _set_up(model: Model) -> None:
    model.resources["search"] = Search(model.resources["touches"], model.problem.case.contact.self)
    allow_overlaps(model)


CONTACT = Feature(_COMPONENTS, when=lambda problem: problem.has_contact, set_up=_set_up)
