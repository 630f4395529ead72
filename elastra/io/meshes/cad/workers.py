"""A process on each core, for libraries that may crash, hang, or take all the memory."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, Self, TypeVar

from elastra.engine.errors import InputError, RunError
from elastra.io.memory import available_bytes
from elastra.io.progress import MESHING

_BETWEEN_LINES = 4.0  # seconds
_LEAST_MEMORY = 10**9  # for a job; with less, fewer run at once
Item = TypeVar("Item")
Result = TypeVar("Result")


class Failed(Exception):
    """Another way may succeed."""


class Late(Failed):
    """It used up its time."""


class Workers:
    """A process starts when it is first needed, so what is in the cache needs none."""

    def __init__(self) -> None:
        self._memory = available_bytes()
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        self._count = self._busy = max(min(cores, self._memory // _LEAST_MEMORY), 1)
        self._processes: list[subprocess.Popen] = []
        self._idle: list[Connection] = []
        self._doing: dict[int, str] = {}
        self._starting, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        self._threads = ThreadPoolExecutor(self._count)
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.scratch = Path(self._folder.name)  # outlives any job that writes there
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.communicate()  # closes its input, at which it ends
        self._threads.shutdown()
        for connection in self._idle:
            connection.close()
        self._folder.cleanup()

    def each(
        self, task: Callable[[Item], Result], items: Sequence[Item], title: str
    ) -> list[Result]:
        """Tasks run side by side, and a long wait is told of."""
        self._busy, start = max(min(self._count, len(items)), 1), time.monotonic()
        futures = [self._threads.submit(task, item) for item in items]
        while left := wait(futures, _BETWEEN_LINES, FIRST_EXCEPTION).not_done:
            for future in futures:
                if future.done():
                    future.result()
            count = f"{len(items) - len(left)} of {len(items)} done, " * (len(items) > 1)
            doing = "".join(f"; {text}" for text in [*self._doing.values()][:2] if text)
            MESHING.info("%s: %s%.0f s%s", title, count, time.monotonic() - start, doing)
        return [future.result() for future in futures]

    def call(self, job: str, *arguments: Any, seconds: float, doing: str = "") -> Any:
        """`job` is "module:function", which this process never imports."""
        connection = self._connection()
        self._doing[threading.get_ident()] = doing
        try:
            connection.send((job, arguments, seconds, self._memory // self._busy))
            verdict, result = connection.recv()
        except (EOFError, OSError):
            raise RunError("the mesher's process was ended from outside; try again") from None
        finally:
            del self._doing[threading.get_ident()]
            self._idle.append(connection)
        if verdict != "done":
            raise {"refused": InputError, "late": Late, "failed": Failed}[verdict](result)
        return result

    def _connection(self) -> Connection:
        with self._starting:
            if self._is_closed:
                raise RunError("meshing was interrupted")
            if self._idle:
                return self._idle.pop()
            ours, theirs = Pipe()
            with theirs:
                self._processes.append(self._started(theirs.fileno()))
            return ours

    def _started(self, descriptor: int) -> subprocess.Popen:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", str(descriptor)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[descriptor],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
