"""One writer for each store. The system drops the lock however the writer dies."""

import fcntl
import os
import time
from pathlib import Path

from elastra.engine.errors import InputError

_RESERVE = 1 << 15  # bytes held back, to record why a run failed when the disk is full


class Lock:
    def __init__(self, store: Path) -> None:
        self._file = os.open(store / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _acquire(self._file, store)
            os.write(self._file, os.urandom(_RESERVE))
        except BaseException:
            os.close(self._file)
            raise

    def free_reserve(self) -> None:
        os.ftruncate(self._file, 0)

    def release(self) -> None:
        self.free_reserve()
        os.close(self._file)


def is_locked(store: Path) -> bool:
    try:
        with open(store / "lock", "rb") as file:
            return not _try(file.fileno(), fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def in_use(store: Path) -> InputError:
    return InputError(
        f"{store}: another run is writing it; stop that run, or choose another output"
    )


def _acquire(file: int, store: Path) -> None:
    for _ in range(20):  # a watcher holds it for an instant to see whether anyone else does
        if _try(file, fcntl.LOCK_EX):
            return
        time.sleep(0.05)
    raise in_use(store)


def _try(file: int, mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks: write unguarded, and trust the marker
        return mode == fcntl.LOCK_EX
    return True
