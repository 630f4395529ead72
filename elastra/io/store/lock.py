"""One writer for each store. The system drops the lock however the writer dies."""

import fcntl
import os
import socket
import time
from pathlib import Path

import psutil

from elastra.engine.errors import InputError

_SILENCE = 600  # seconds
_RESERVE = 1 << 15  # bytes held back, to record why a run failed when the disk is full


class Lock:
    def __init__(self, store: Path) -> None:
        self._file = os.open(store / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _acquire(self._file, store)
            holder = f"{socket.gethostname()} {os.getpid()}\n".encode()
            os.write(self._file, holder + os.urandom(_RESERVE))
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
            return not _try(file.fileno(), fcntl.LOCK_SH, store)
    except FileNotFoundError:
        return False


def in_use(store: Path) -> InputError:
    return InputError(
        f"{store}: another run is writing it; stop that run, or choose another output"
    )


def _acquire(file: int, store: Path) -> None:
    for _ in range(20):  # a watcher holds it for an instant to see whether anyone else does
        if _try(file, fcntl.LOCK_EX, store):
            return
        time.sleep(0.05)
    raise in_use(store)


def _try(file: int, mode: int, store: Path) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks
        return not _has_live_holder(os.pread(file, 400, 0), store)
    return True


def _has_live_holder(note: bytes, store: Path) -> bool:
    """On another machine it counts as alive while it goes on writing."""
    host, _, process = note.partition(b"\n")[0].decode(errors="replace").rpartition(" ")
    if not process.isdecimal():
        return False
    if host == socket.gethostname():
        try:
            return bool(psutil.Process(int(process)).status() != psutil.STATUS_ZOMBIE)
        except psutil.Error:
            return psutil.pid_exists(int(process))
    return time.time() - store.stat().st_mtime < _SILENCE
