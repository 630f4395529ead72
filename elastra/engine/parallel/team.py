"""The ranks that run one case together."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError, RunError

T = TypeVar("T")


class Team:
    """Wraps an MPI communicator, or nothing for a serial run."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self.is_root = self.rank == 0
        self.traffic = {"messages": 0, "bytes": 0, "reductions": 0}

    def gather(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        return self.communicator.allgather(value) if self.size > 1 else [value]

    def total(self, value: Any) -> Any:
        return sum(self.gather(value))

    def largest(self, value: float) -> float:
        """Quick enough for every step."""
        if self.size == 1:
            return value
        self.reduce(maxima=(values := np.array([float(value)])))
        return values.item()

    def broadcast(self, value: T) -> T:
        return self.communicator.bcast(value) if self.size > 1 else value

    def deal(self, make: Callable[[int], T]) -> T:
        """The root makes each rank's piece in turn, so that it never holds them all."""
        if not self.is_root:
            return self.communicator.recv(source=0)
        for rank in range(1, self.size):
            self.communicator.send(make(rank), dest=rank)
        return make(0)

    def reduce(self, maxima: Array | None = None, sums: Array | None = None) -> None:
        """In place, and both at once."""
        from mpi4py import MPI

        parts = [(maxima, MPI.MAX), (sums, MPI.SUM)]
        start = self.communicator.Iallreduce
        requests = [start(MPI.IN_PLACE, part, op) for part, op in parts if part is not None]
        _wait(requests)
        self.traffic["reductions"] += len(requests)

    def swap(self, outgoing: dict[int, Array]) -> dict[int, Array]:
        """Send each neighbour an array, and receive one of the same shape."""
        incoming = {rank: np.empty_like(array) for rank, array in outgoing.items()}
        requests = [self.communicator.Irecv(array, rank) for rank, array in incoming.items()]
        requests += [self.communicator.Isend(array, rank) for rank, array in outgoing.items()]
        _wait(requests)
        self.traffic["messages"] += len(outgoing)
        self.traffic["bytes"] += sum(array.nbytes for array in outgoing.values())
        return incoming

    def all_to_all(self, pieces: Sequence[T]) -> list[T]:
        return self.communicator.alltoall(pieces) if self.size > 1 else list(pieces)

    def send_rows(self, rows: NDArray, counts: Indices, expected: Indices) -> NDArray:
        """Send consecutive runs of rows to each rank, and return those received, in rank order."""
        if self.size == 1:
            return rows
        width = int(np.prod(rows.shape[1:]))
        received = np.empty((expected.sum(), *rows.shape[1:]), dtype=rows.dtype)
        sent = np.ascontiguousarray(rows)
        _wait([self.communicator.Ialltoallv([sent, counts * width], [received, expected * width])])
        return received

    @contextmanager
    def together(self) -> Iterator[None]:
        """Local work after which either every rank goes on, or all raise the same error."""
        error = None
        try:
            yield
        except (InputError, RunError, OSError) as caught:
            error = caught
        failures = np.array([float(error is not None)])
        if self.size > 1:
            self.reduce(maxima=failures)
        if failures[0]:
            raise agreed(next(found for found in self.gather(error) if found))

    def on_root(self, work: Callable[[], T]) -> T:
        """The result, on the root alone; an error, on every rank."""
        result: Any = None
        with self.together():
            if self.is_root:
                result = work()
        return result


def _wait(requests: list[Any]) -> None:
    """MPI's own wait spins, which stalls a run that has more ranks than cores."""
    patience = time.monotonic() + 0.02
    for request in requests:
        while not request.Test():
            if time.monotonic() < patience:
                os.sched_yield()
            else:
                time.sleep(1e-4)


E = TypeVar("E", bound=BaseException)


def agreed(error: E) -> E:
    """Mark an error as raised on every rank at once, so that they can end in good order."""
    vars(error)["is_agreed"] = True
    return error


def is_agreed(error: BaseException) -> bool:
    return bool(vars(error).get("is_agreed"))
