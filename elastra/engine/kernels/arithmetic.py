"""Arithmetic on whole SIMD registers, in LLVM's terms."""

import math
from typing import Any

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

from elastra.engine.kernels.lanes import LANES

DOUBLE, INT32, INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
REALS, WORDS = ir.VectorType(DOUBLE, LANES), ir.VectorType(INT64, LANES)
Register = Any

_FUSE = ("contract",)  # the only fast-math flag: detection must still see NaN and infinity
_MANTISSA_BITS = 52
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding it leaves the nearest integer in the low bits
_BITS_OF_ROUNDER, _BITS_OF_SQRT_HALF = 0x4338000000000000, 0x3FE6A09E667F3BCD


def constant(value: float) -> Register:
    return ir.Constant(REALS, [value] * LANES)


def words(value: int) -> Register:
    return ir.Constant(WORDS, [value] * LANES)


class Arithmetic:
    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def apply(self, operation: str, *operands: Register) -> Register:
        builder = self.builder
        if operation == "where":
            condition, *sides = operands
            return builder.select(self.truth(condition), *map(self.real, sides))
        if operation in ("and", "or", "not"):
            return getattr(builder, f"{operation}_")(*map(self.truth, operands))
        reals = [self.real(operand) for operand in operands]
        if operation in ("<", "<=", "=="):
            return builder.fcmp_ordered(operation, *reals)
        if operation in ("sqrt", "fabs"):
            return self.intrinsic(operation, *reals)
        if operation in ("log", "exp"):
            return getattr(self, operation)(*reals)
        method = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "negative": "fneg"}
        return getattr(builder, method[operation])(*reals, flags=_FUSE)

    def intrinsic(self, name: str, *operands: Register) -> Register:
        kind = operands[0].type
        suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
        signature = ir.FunctionType(kind, [kind] * len(operands))
        function = get_or_insert_function(self.builder.module, signature, f"llvm.{name}.{suffix}")
        return self.builder.call(function, operands)

    def real(self, value: Register) -> Register:
        if value.type == REALS:
            return value
        return self.builder.select(value, constant(1.0), constant(0.0))

    def truth(self, value: Register) -> Register:
        """Flags are stored as numbers, and are set where positive."""
        return self.apply("<", constant(0.0), value) if value.type == REALS else value

    def merge(self, combine: str, a: Register, b: Register) -> Register:
        """Sum, max or min, of registers or of single numbers."""
        if combine == "sum":
            return self.builder.fadd(a, b)
        # Not a select, which LLVM would turn into a masked store: those are slow on AMD.
        return self.intrinsic(f"{combine}num", a, b)

    def log(self, x: Register) -> Register:
        """x = 2^k m with m near 1, and log m = 2 atanh s. The C library's would not vectorise."""
        builder, apply = self.builder, self.apply
        bits = builder.bitcast(x, WORDS)
        k = builder.ashr(builder.sub(bits, words(_BITS_OF_SQRT_HALF)), words(_MANTISSA_BITS))
        m = builder.bitcast(builder.sub(bits, builder.shl(k, words(_MANTISSA_BITS))), REALS)
        rounded = builder.bitcast(builder.add(k, words(_BITS_OF_ROUNDER)), REALS)
        s = apply("/", apply("-", m, constant(1.0)), apply("+", m, constant(1.0)))
        series = self._polynomial(apply("*", s, s), [2 / (2 * n + 1) for n in range(11)])
        octaves = apply("*", apply("-", rounded, constant(_ROUNDER)), constant(math.log(2)))
        in_domain = apply("and", x, apply("<", x, constant(math.inf)))
        result = apply("+", octaves, apply("*", s, series))
        return apply("where", in_domain, result, constant(math.nan))

    def exp(self, x: Register) -> Register:
        """exp x = 2^k exp r with |r| <= log(2) / 2."""
        builder, apply = self.builder, self.apply
        x = apply("where", apply("<", constant(700.0), x), constant(700.0), x)
        x = apply("where", apply("<", x, constant(-700.0)), constant(-700.0), x)
        rounded = apply("+", apply("*", x, constant(1 / math.log(2))), constant(_ROUNDER))
        k = apply("-", rounded, constant(_ROUNDER))
        r = apply("-", x, apply("*", k, constant(math.log(2))))
        biased = builder.add(builder.bitcast(rounded, WORDS), words(1023))
        scale = builder.bitcast(builder.shl(biased, words(_MANTISSA_BITS)), REALS)
        return apply("*", scale, self._polynomial(r, [1 / math.factorial(n) for n in range(14)]))

    def _polynomial(self, x: Register, coefficients: list[float]) -> Register:
        """Estrin's scheme: its chain of dependent operations is shorter than Horner's."""
        terms = [constant(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            merged = [self.apply("+", low, self.apply("*", high, x)) for low, high in pairs]
            terms = merged + terms[2 * len(merged) :]
            x = self.apply("*", x, x)
        return terms[0]
