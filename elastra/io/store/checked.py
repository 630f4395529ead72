"""Reads arrays without zarr's forgiveness, which turns a missing chunk into zeros."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore

from elastra.engine.errors import InputError
from elastra.io.store.marker import Identity


class DamageError(InputError):
    """A part of a store is missing, or is not what was written."""

    def __init__(self, fault: str) -> None:
        self.fault = fault.removesuffix(_REMEDY)
        super().__init__(self.fault + _REMEDY)


_REMEDY = "; restore it from a copy, or run the case again"


class _Strict(LocalStore):
    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        if (found := await super().get(key, prototype, byte_range)) is None and key[0] == "c":
            raise DamageError(f"{self.root / key}: this chunk is missing")
        return found


class StoredArray:
    """With an identity, it also refuses to read a store that has since been replaced."""

    def __init__(self, path: Path, identity: Identity | None = None) -> None:
        self.path, self._identity = path, identity
        with self._checking():
            array: Any = zarr.open_array(_Strict(path, read_only=True), mode="r", zarr_format=3)
        self._array, self.axes, self.attrs = (
            array,
            array.metadata.dimension_names,
            dict(array.attrs),
        )
        self.shape, self.chunks, self.dtype = array.shape, array.chunks, array.dtype
        self.ndim = len(self.shape)

    def __getitem__(self, selection: Any) -> NDArray:
        with self._checking():
            return self._array[selection]

    @contextmanager
    def _checking(self) -> Iterator[None]:
        try:
            yield
        except (DamageError, MemoryError):
            raise
        except Exception as error:  # each codec fails in its own way
            raise DamageError(f"{self.path}: is damaged ({str(error)[:60]})") from None
        finally:
            if self._identity:
                self._identity.check()


def attributes_of(group: Path) -> dict[str, Any]:
    try:
        return dict(zarr.open_group(group, mode="r", use_consolidated=False, zarr_format=3).attrs)
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        raise DamageError(f"{group}: is missing or damaged") from None
