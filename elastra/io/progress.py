"""Word of a long wait for a mesh. It is logged, so a script hears it only if it asks to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

MESHING = logging.getLogger("elastra.meshing")


@contextmanager
def showing_meshing() -> Iterator[None]:
    """On the standard error, which leaves the output to results."""
    handler, level = logging.StreamHandler(), MESHING.level
    MESHING.addHandler(handler)
    MESHING.setLevel(logging.INFO)
    try:
        yield
    finally:
        MESHING.removeHandler(handler)
        MESHING.setLevel(level)
