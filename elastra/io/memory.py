"""Refuses work that would not fit in memory, before anything is allocated."""

import ctypes
from contextlib import suppress
from pathlib import Path

import psutil

from elastra.engine.errors import InputError

BYTES_PER_CELL = {2: 1000, 3: 1350}
_CONTINUOUS_SHARE = 0.55


def bytes_per_cell(dimension: int, preset: str) -> float:
    return BYTES_PER_CELL[dimension] * (_CONTINUOUS_SHARE if preset == "continuous" else 1)


def available_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    for control in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", control).read_text()))
    return min(limits)


def require_memory(needed: float, what: str, remedy: str) -> None:
    available = available_bytes()
    if needed > available:
        raise InputError(
            f"{what} would need about {size_text(needed)} of memory, "
            f"and {size_text(available)} is free; {remedy}"
        )


def size_text(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def return_freed_memory() -> None:
    """glibc would otherwise keep much of what set-up has freed, beside the run's own arrays."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
