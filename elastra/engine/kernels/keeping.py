"""Keeps machine code between runs. Whatever is wrong with the cache, the run goes on without it."""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from elastra.engine.cache import cache_folder

_SEAL = hashlib.sha256().digest_size


class KeptCode(caching.NullCache):
    """Stands in for numba's cache, whose shared index processes and processors would race for.

    Each entry is one file, named after the code, its arguments and the processor, and sealed.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            data = path.read_bytes()
            if hashlib.sha256(data[_SEAL:]).digest() != data[:_SEAL]:
                raise ValueError
            return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(data[_SEAL:]))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except Exception:
            _say(f"the kernel cache {cache_folder()} holds a damaged file, so it is compiled again")
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        path, data = self._path(signature, result.codegen), serialize.dumps(result._reduce())
        draft = path.with_suffix(f".{os.urandom(6).hex()}")
        try:
            path.parent.mkdir(exist_ok=True)
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.rename(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _say(
                f"the kernel cache {cache_folder()} cannot be written ({error.strerror}), so the "
                "next run compiles again; free some space there, or set ELASTRA_CACHE"
            )

    def _path(self, signature: Any, codegen: Any) -> Path:
        machine = _digest(codegen.magic_tuple(), numba.__version__, sys.version_info[:2])
        arguments, _ = numba.core.sigutils.normalize_signature(signature)
        return cache_folder() / f"kernels-{machine}" / f"{self._name}-{_digest(arguments)}.code"


def _digest(*facts: Any) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


@cache
def _say(text: str) -> None:
    print(f"note: {text}", file=sys.stderr, flush=True)
