"""Libraries hang when `ulimit -v` leaves them no room, so it is checked before they load."""

import ctypes
import os
import resource
from contextlib import suppress

from elastra.engine.errors import InputError

LEAST = 1_600_000  # kB
_MOST_ARENAS = -8  # glibc's number for that setting


def require_address_space() -> None:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return
    if limit < 1024 * LEAST:
        raise InputError(
            f"ulimit -v is {limit // 1024}, and elastra's libraries alone need {LEAST} kB of "
            "address space, little of which is memory; raise it, or limit memory with a cgroup"
        )
    # Each thread would otherwise reserve buffers of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_MOST_ARENAS, 1)
