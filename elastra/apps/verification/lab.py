"""Runs cases for a check, and says how each measurement stands against its reference."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elastra.apps.analysis.run import Run
from elastra.apps.running.api import run


@dataclass(frozen=True)
class Finding:
    """`passed` is None for a figure that is reported but has no target."""

    quantity: str
    measured: float
    reference: str
    tolerance: str
    passed: bool | None


def near(quantity: str, measured: float, reference: float, tolerance: float) -> Finding:
    passed = bool(abs(measured - reference) <= tolerance)
    return Finding(quantity, measured, f"{reference:.5g}", f"± {tolerance:.3g}", passed)


def at_most(quantity: str, measured: float, limit: float, ideal: str = "0") -> Finding:
    return Finding(quantity, measured, ideal, f"<= {limit:.4g}", bool(measured <= limit))


def at_least(quantity: str, measured: float, limit: float, ideal: str) -> Finding:
    return Finding(quantity, measured, ideal, f">= {limit:.4g}", bool(measured >= limit))


def reported(quantity: str, measured: float, reference: str = "") -> Finding:
    return Finding(quantity, measured, reference, "", None)


@dataclass(frozen=True)
class Lab:
    case: str
    full: bool
    preset: str
    folder: Path

    def run(self, cells: list[int], tag: str = "", overrides: dict[str, Any] | None = None) -> Run:
        settings = {"mesh.box.cells": cells, "scheme.preset": self.preset, **(overrides or {})}
        name = "_".join(filter(None, [self.case, self.preset, "x".join(map(str, cells)), tag]))
        return run(self.case, self.folder / f"{name}.zarr", overrides=settings)
