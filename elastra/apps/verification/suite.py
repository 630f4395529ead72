"""`elastra verify`: runs the checks and prints their findings."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from elastra.apps.running.launcher import launched_size
from elastra.apps.verification.checks import (
    bending,
    contact,
    impact,
    metals,
    rubber,
    shocks,
    smooth,
)
from elastra.apps.verification.lab import Finding, Lab
from elastra.engine.errors import InputError, RunError, suggestion

CHECKS: dict[str, Callable[[Lab], Iterator[Finding]]] = {
    "swinging-plate": smooth.swinging_plate,
    "beryllium-plate": smooth.beryllium_plate,
    "cantilever": bending.cantilever,
    "vibrating-beam": bending.vibrating_beam,
    "rubber-pad": rubber.rubber_pad,
    "rubber-compression": rubber.rubber_compression,
    "blake": smooth.blake,
    "twisting-column": bending.twisting_column,
    "hollow-bar": impact.hollow_bar,
    "jelly-droplet": impact.jelly_droplet,
    "solid-shock": shocks.solid_shock,
    "sod": shocks.sod,
    "sedov": shocks.sedov,
    "taylor-bar": metals.taylor_bar,
    "plastic-piston": metals.plastic_piston,
    "beryllium-shell": metals.beryllium_shell,
    "necking": metals.necking,
    "ball-drop": contact.ball_drop,
    "colliding-rings": contact.colliding_rings,
    "colliding-bars": contact.colliding_bars,
}
_UNSUITED = {("sedov", "continuous")}  # a blast into cold gas is far beyond the speed of sound
_ROW = "  {:58}{:>12}  {:>21}  {:>12}  {}"


def verify_cases(names: list[str], full: bool, preset: str | None, keep: Path | None) -> bool:
    """Whether every target is met. The stores are kept only if a folder is given."""
    for name in set(names) - set(CHECKS):
        raise InputError(f"{name}: no such verification case; {suggestion(name, CHECKS)}")
    if launched_size() > 1:
        raise InputError("verify runs on one rank; start it without mpirun")
    print(_ROW.format("", "measured", "reference", "tolerance", ""))
    with tempfile.TemporaryDirectory() as scratch:
        labs = [
            Lab(name, full, one, keep or Path(scratch))
            for name in names or CHECKS
            for one in ([preset] if preset else ["default", "continuous"])
            if preset or (name, one) not in _UNSUITED
        ]
        missed = [f"{lab.case} ({lab.preset})" for lab in labs if not _verify(lab)]
    print(f"missed: {', '.join(missed)}" if missed else "every target is met")
    return not missed


def _verify(lab: Lab) -> bool:
    print(f"{lab.case}, {lab.preset}", flush=True)
    is_met = True
    try:
        for found in CHECKS[lab.case](lab):
            verdict = {True: "ok", False: "MISS", None: ""}[found.passed]
            row = found.quantity, f"{found.measured:.5g}", found.reference, found.tolerance, verdict
            print(_ROW.format(*row).rstrip(), flush=True)
            is_met &= found.passed is not False
    except RunError as error:
        print(f"  MISS: {error}", flush=True)
        return False
    return is_met
