"""What a case asks for, as the systems see it on one rank."""

from dataclasses import dataclass
from enum import IntEnum

from elastra.components.declarations import Array, Indices
from elastra.components.expressions import Expression
from elastra.components.materials.material import Material

DEEP = 6  # cells from a free surface, beyond which its influence on stencils is taken to end


class Level(IntEnum):
    """The schemes of a MOOD cascade."""

    FIRST_ORDER = 0
    LIMITED = 1
    UNLIMITED = 2


LEVELS = {"P1": Level.UNLIMITED, "P1-limited": Level.LIMITED, "P0": Level.FIRST_ORDER}


@dataclass(frozen=True)
class Boundary:
    """`surfaces` holds this rank's faces for each group that the condition names."""

    kind: str
    values: tuple[Expression, ...]
    surfaces: tuple[Indices, ...]
    start: float
    stop: float

    @property
    def varies(self) -> bool:
        return any(value.names & {"t", "x", "y", "z"} for value in self.values)


@dataclass(frozen=True)
class Probes:
    """The probes that lie in this rank's cells, as weights on the nodes of those cells."""

    numbers: Indices
    nodes: Indices
    weights: Array


@dataclass(frozen=True)
class Problem:
    materials: tuple[Material, ...]
    boundaries: tuple[Boundary, ...]
    wall_count: int
    probe_count: int
    probes: Probes
    cascade: tuple[Level, ...]
    jump_damping: float | None
    end_time: float
