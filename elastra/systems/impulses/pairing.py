"""What `[contact]` and its pairs ask of each two classes of surface.

Cells are of one class if the same sides of the same pairs name them. A later pair prevails.
"""

from typing import NamedTuple

import numpy as np

from elastra.components.model import Model
from elastra.engine.declarations import Array, Mask


class Pairing(NamedTuple):
    friction: Array
    is_bonded: Mask


def pairing(model: Model) -> Pairing:
    contact, sides = model.problem.case.contact, model.resources["pair_sides"]
    shape = len(sides), len(sides)
    friction, is_bonded = np.full(shape, contact.friction), np.full(shape, contact.bonded)
    for pair, first, second in zip(contact.pair, sides.T[::2], sides.T[1::2], strict=True):
        for named in (np.ix_(first, second), np.ix_(second, first)):
            is_bonded[named] = bool(pair.bonded)
            if pair.friction is not None:
                friction[named] = pair.friction
    return Pairing(friction, is_bonded)
