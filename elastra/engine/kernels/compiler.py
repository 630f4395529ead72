"""Compile a program with numba, through a cache that cannot go stale.

A cache entry is named after the program itself and the sources that translate it, so a change in
any formula that a kernel calls, wherever it is written, gives a new entry.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from elastra.engine.declarations import Indices
from elastra.engine.kernels.arithmetic import INT64
from elastra.engine.kernels.keeping import KeptCode
from elastra.engine.kernels.loop import emit_loop
from elastra.engine.kernels.program import Program

F = TypeVar("F", bound=Callable[..., Any])
_SIGNATURE = numba.void(numba.int64[::1], numba.int64[::1], numba.int64)
_loaded: dict[str, Any] = {}
run_program: Any = None  # each kernel gets its own, in `dispatcher`


def _kernel(addresses: Indices, slots: Indices, count: int) -> None:
    run_program(addresses, slots, count)


class _Announcer(event.Listener):
    """numba tells it of real compilations, and not of loads from the cache."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce = announce

    def on_start(self, _: Any) -> None:
        self.announce()

    def on_end(self, _: Any) -> None:
        pass


def compile_program(program: Program, before_compiling: Callable[[], None]) -> Any:
    """A function of (the world's addresses, where this program's fields are in them, a count)."""
    name = "kernel_" + hashlib.sha256(_own_sources() + repr(program).encode()).hexdigest()[:24]
    if name not in _loaded:
        kernel = _cached(dispatcher(program, name))
        with event.install_listener("numba:compile", _Announcer(before_compiling)):
            _loaded[name] = kernel.compile(_SIGNATURE)
    return _loaded[name]


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """For loops too irregular to be kernels. It is cached under all that it is made of."""

    @cache
    def build() -> Any:
        called = b"".join(sorted(_made_of(function)))
        function.__qualname__ += "_" + hashlib.sha256(called).hexdigest()[:12]
        return _cached(numba.njit(function, error_model="numpy"))

    return lambda *arguments: build()(*arguments)


def inlined(function: F) -> F:
    """For what compiled loops call. Python can call it too."""
    return register_jitable(error_model="numpy", forceinline=True)(function)


def _made_of(function: Any) -> set[bytes]:
    """Its file, the numbers that it takes from others, and the same of all that it calls."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    numbers = {name: found for name, found in named.items() if isinstance(found, int | float)}
    called = (_made_of(found) for found in named.values() if isinstance(found, FunctionType))
    return {_text_of(function.__code__.co_filename), repr(numbers).encode()}.union(*called)


@cache
def _text_of(file: str) -> bytes:
    return Path(file).read_bytes()


def _cached(function: Any) -> Any:
    function._cache = KeptCode(function.py_func.__qualname__)
    return function


def assembly(program: Program) -> str:
    kernel = dispatcher(program, "inspected")
    kernel.compile(_SIGNATURE)
    return str(kernel.inspect_asm(_SIGNATURE.args))


def dispatcher(program: Program, name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, slots = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        )
        addresses = {
            field: builder.load(builder.gep(table, [builder.load(builder.gep(slots, [INT64(k)]))]))
            for k, field in enumerate(program.fields)
        }
        emit_loop(builder, program, addresses, arguments[2])
        return context.get_dummy_value()

    body = intrinsic(lambda _, addresses, slots, count: (_SIGNATURE, generate))
    function = FunctionType(_kernel.__code__, {"run_program": body, "__name__": __name__}, name)
    function.__qualname__ = name
    return numba.njit(function)


@cache
def _own_sources() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
