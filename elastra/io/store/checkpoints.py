"""Finds the latest checkpoint that is whole, and loads it. A store keeps the last two."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from elastra.components.model import Model
from elastra.engine.declarations import Component, Entity
from elastra.io.store.arrays import Sharing
from elastra.io.store.checked import DamageError, StoredArray, attributes_of
from elastra.io.store.marker import Marker

COUNTS = ("frames", "rows", "steps", "wall_time")
# Early checkpoints do not list their arrays.
_ALWAYS = ("velocity", "internal_energy", "left_cauchy_green", "level", "position", "node_velocity")


def other_than(name: str | None) -> str:
    return "b" if name == "a" else "a"


def state_of(world: Model) -> list[Component]:
    return [c for c in world.components.values() if c.state and world[c.name].stride]


def restore(
    store: Path, world: Model, marker: Marker, sharing: Callable[[Entity], Sharing]
) -> None:
    """The marker then counts only what came before it. With none, the run starts again."""
    faults, counts = list[str](), dict.fromkeys(COUNTS, 0)
    names = [marker.checkpoint, other_than(marker.checkpoint)] if marker.checkpoint else []
    marker.checkpoint = None
    for name in names:
        try:
            counts = _load(store, name, world, marker, sharing, is_latest=not faults)
        except DamageError as error:
            faults.append(error.fault)
        else:
            marker.checkpoint = name
            break
    vars(marker).update(counts, time=world["time"].flat.item())
    if faults:
        start = (
            f"the checkpoint before, at t = {marker.time:.6g}" if marker.checkpoint else "the start"
        )
        world.problem.warn(f"{faults[0]}, so the run goes on from {start}")


def _load(
    store: Path,
    name: str,
    world: Model,
    marker: Marker,
    sharing: Callable[[Entity], Sharing],
    is_latest: bool,
) -> dict[str, Any]:
    team, folder = world.team, store / "checkpoints" / name
    saved = team.broadcast(team.on_root(partial(_contents, folder, marker, is_latest)))
    listed = saved.get("arrays") or {*_ALWAYS, *(path.name for path in folder.iterdir())}
    arrays = [c for c in state_of(world) if c.name in listed]
    # Everything is read once before anything is changed, so that a fault leaves the start intact.
    for is_trial in (True, False):
        for component in arrays:
            storage = world[component.name]
            values = sharing(component.carrier).read(folder / component.name, storage.layout.width)
            if not is_trial:
                storage.set_packed(values)
    for component in state_of(world):
        if component.name in saved["run"]:
            world[component.name].flat[:] = list(map(float.fromhex, saved["run"][component.name]))
    return {key: saved[key] for key in COUNTS}


def _contents(folder: Path, marker: Marker, is_latest: bool) -> dict[str, Any]:
    """The run goes on writing into the last chunks of its history and times, so they count too."""
    saved, store = attributes_of(folder), folder.parents[1]
    is_finished = "arrays" in saved and saved["frames"] <= marker.frames
    if not ({"run", *COUNTS} <= set(saved) and (is_latest or is_finished)):
        raise DamageError(f"{folder}: is not a whole checkpoint")
    for column in (store / "history").glob("*/"):
        if (array := StoredArray(column)).shape[0] >= saved["rows"]:
            array[saved["rows"] - 1]
    StoredArray(store / "fields" / "time")[: saved["frames"]]
    return saved
