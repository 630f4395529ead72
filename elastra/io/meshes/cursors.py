"""Reads runs of numbers from text or bytes, never more than the file holds."""

import re
import warnings

import numpy as np
from numpy.typing import NDArray

from elastra.engine.declarations import Array, Indices
from elastra.io.meshes.raw import malformed


def parse_numbers(text: str | bytes, where: str) -> Array:
    if not text.strip():
        return np.empty(0)
    try:
        with warnings.catch_warnings(action="error"):
            return np.fromstring(text, sep=" ")
    except (ValueError, DeprecationWarning):
        words = (text.decode("latin-1") if isinstance(text, bytes) else text).split()
        number = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.I | re.A)
        stray = next((word for word in words if not number.fullmatch(word)), "")
        raise malformed(f"{where} holds {stray[:20]!r} where a number should be") from None


def fortran_real(text: str) -> float:
    """1.5-3 means 1.5e-3, and a blank is zero."""
    try:
        return float(text or 0)
    except ValueError:
        return float(re.sub(r"(?<=[\d.])(?=[-+])", "E", text.upper().replace("D", "E")))


def whole(numbers: NDArray, where: str) -> Indices:
    if numbers.dtype.kind == "f" and not np.all(
        (abs(numbers) < 2**53) & (numbers == np.round(numbers))
    ):
        raise malformed(f"{where} holds a number that should be whole and is not")
    return numbers.astype(np.int64)


class Cursor:
    """In text every number is alike. In bytes, `kind` is a NumPy type without its byte order."""

    def __init__(self, data: bytes | str, where: str, byte_order: str | None = None) -> None:
        self.where, self._order, self.position = where, byte_order, 0
        self._data = data if byte_order else parse_numbers(data, where)

    def peek(self, kind: str | list[tuple]) -> NDArray:
        """All that is left, without moving on."""
        if not isinstance(self._data, bytes):
            return np.asarray(self._data[self.position :])
        dtype = np.dtype(kind).newbyteorder(self._order)  # type: ignore[arg-type]
        count = (len(self._data) - self.position) // dtype.itemsize
        return np.frombuffer(self._data, dtype, count, self.position)

    def take(self, count: int, kind: str | list[tuple] = "f8") -> NDArray:
        left = self.peek(kind)
        if not 0 <= count <= len(left):
            raise malformed(f"{self.where} ends before the {count:,} numbers that should come next")
        self.position += count * (left.itemsize if self._order else 1)
        return left[:count]

    def integers(self, count: int, kind: str = "i4") -> Indices:
        return whole(self.take(count, kind), self.where)

    def integer(self, kind: str = "i4") -> int:
        return int(self.integers(1, kind)[0])

    def expect_end(self) -> None:
        rest = self._data[self.position :]
        if len(rest.strip() if isinstance(rest, bytes) else rest):
            raise malformed(f"{self.where} holds more than its header says")
