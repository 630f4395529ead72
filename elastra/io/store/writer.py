"""Writes frames, history and checkpoints. Every rank calls each method; the root commits."""

import shutil
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import zarr

from elastra.components.model import Model
from elastra.engine.declarations import Component, Entity
from elastra.engine.errors import InputError
from elastra.io.case.units import unit_name
from elastra.io.store.arrays import Sharing, create_array, open_array
from elastra.io.store.history import History
from elastra.io.store.lock import Lock
from elastra.io.store.marker import FAILURE, STOP, Marker
from elastra.io.store.variables import Variable, constant_fields, frame_fields


class Writer:
    """`lock` and `history` exist on the root alone."""

    history: History

    def __init__(self, path: Path, world: Model, lock: Lock | None) -> None:
        self.path, self.world, self.team, self.lock = path, world, world.team, lock
        self.marker = self.team.broadcast(self.team.on_root(lambda: Marker.read(path)))
        self._sharing: dict[Entity, Sharing] = {}

    def restore(self) -> None:
        """Load the last checkpoint, if there is one, and count only what came before it."""
        marker, saved = self.marker, {"frames": 0, "rows": 0, "steps": 0, "wall_time": 0.0}
        if marker.checkpoint:
            folder = self.path / "checkpoints" / marker.checkpoint
            saved = self.team.broadcast(self.team.on_root(partial(_checkpoint_attributes, folder)))
            values: Any = saved.pop("run")
            for component in self._state():
                storage = self.world[component.name]
                if component.name in values:
                    storage.flat[:] = [float.fromhex(text) for text in values[component.name]]
                elif (folder / component.name).exists():
                    sharing = self._share(component.carrier)
                    storage.set_packed(sharing.read(folder / component.name, storage.layout.width))
        vars(marker).update(saved, time=self.world["time"].flat.item())
        for name in (FAILURE, STOP):
            self.team.on_root(partial((self.path / name).unlink, missing_ok=True))

    def begin(self) -> None:
        def on_root() -> None:
            self._write_marker()
            self.history = History(self.path / "history", self.world, self.marker.rows)

        self.team.on_root(on_root)

    def write_frame(self) -> None:
        frame = self.marker.frames
        for variable in constant_fields(self.world) if frame == 0 else ():
            self._write_field(variable)
        for variable in frame_fields(self.world):
            self._write_field(variable, frame)
        self.marker.frames += 1
        self.team.on_root(partial(self._commit_frame, frame))

    def write_checkpoint(self) -> None:
        """The older one goes only once the marker names the new one."""
        name = "b" if self.marker.checkpoint == "a" else "a"
        folder = self.path / "checkpoints" / name
        self.team.on_root(partial(self._begin_checkpoint, folder))
        for component in self._state():
            if component.entity != "run":
                self._write_state(folder, component)
        older, self.marker.checkpoint = self.marker.checkpoint, name
        self.team.on_root(self._write_marker)
        if older and self.team.is_root:
            shutil.rmtree(folder.with_name(older), ignore_errors=True)

    def publish(self) -> None:
        """Let watchers see the history so far."""

        def on_root() -> None:
            self._flush_history()
            self._write_marker()

        self.team.on_root(on_root)

    def finish(self, state: str) -> None:
        """Cut the arrays to what counts, and index them for readers that do not know the marker."""

        def on_root() -> None:
            self.history.trim()
            for name in ["time", *(variable.name for variable in frame_fields(self.world))]:
                array = open_array(self.path / "fields" / name, "r+")
                if array.shape[0] > self.marker.frames:  # left by a run that was killed
                    array.resize((self.marker.frames, *array.shape[1:]))
            with warnings.catch_warnings(action="ignore"):
                zarr.consolidate_metadata(self.path, zarr_format=3)
            self.marker.state, self.marker.time_left = state, None
            self._write_marker()

        self.team.on_root(on_root)

    def record_failure(self, reason: str) -> None:
        """From any one rank, and on a full disk too."""
        with suppress(OSError):
            if self.lock:
                self.lock.free_reserve()
            (self.path / FAILURE).write_text(reason, "utf-8")

    def last_frame_time(self) -> float:
        def on_root() -> float:
            return float(open_array(self.path / "fields" / "time")[self.marker.frames - 1])

        return self.team.broadcast(self.team.on_root(on_root))

    def is_asked_to_stop(self) -> bool:
        return (self.path / STOP).exists()

    def _state(self) -> list[Component]:
        return [
            component
            for component in self.world.components.values()
            if component.state and self.world[component.name].stride
        ]

    def _share(self, carrier: Entity) -> Sharing:
        if carrier not in self._sharing:
            self._sharing[carrier] = Sharing(self.world, carrier)
        return self._sharing[carrier]

    def _write_state(self, folder: Path, component: Component) -> None:
        sharing, storage = self._share(component.carrier), self.world[component.name]
        path, width = folder / component.name, storage.layout.width
        self.team.on_root(
            partial(create_array, path, (sharing.total, width), (sharing.chunk, width), float)
        )
        sharing.write(path, lambda rows, entry: storage.column(entry, rows), (width,), float)

    def _write_field(self, variable: Variable, *frame: int) -> None:
        sharing = self._share(variable.carrier)
        path, inner = self.path / "fields" / variable.name, variable.shape

        def make_room() -> None:
            shape = (*(k + 1 for k in frame), sharing.total, *inner)
            if any(frame):
                open_array(path, "r+").resize(shape)
                return
            axes = (*["time"] * len(frame), variable.carrier, *variable.axes)
            chunks = (*[1] * len(frame), sharing.chunk, *inner)
            create_array(
                path,
                shape,
                chunks,
                variable.dtype,
                dimension_names=axes,
                attributes=variable.attributes(self.world.problem.case.units),
            )

        self.team.on_root(make_room)
        sharing.write(path, variable.column, inner, variable.dtype, *frame)

    def _commit_frame(self, frame: int) -> None:
        path = self.path / "fields" / "time"
        if frame == 0:
            unit = {"units": unit_name("s", self.world.problem.case.units)}
            create_array(path, [0], [4096], float, dimension_names=["time"], attributes=unit)
        times = open_array(path, "r+")
        times.resize((frame + 1,))
        times[frame] = self.world["time"].flat.item()
        self._write_marker()

    def _begin_checkpoint(self, folder: Path) -> None:
        self._flush_history()
        shutil.rmtree(folder, ignore_errors=True)
        attributes: dict[str, Any] = {
            name: getattr(self.marker, name) for name in ("frames", "rows", "steps", "wall_time")
        }
        attributes["run"] = {
            component.name: [value.hex() for value in self.world[component.name].flat.tolist()]
            for component in self._state()
            if component.entity == "run"
        }
        zarr.create_group(folder, attributes=attributes)

    def _flush_history(self) -> None:
        self.history.flush()
        self.marker.rows = self.history.rows

    def _write_marker(self) -> None:
        self.marker.updated = time.time()
        self.marker.write(self.path)


def _checkpoint_attributes(folder: Path) -> Any:
    try:
        return dict(zarr.open_group(folder, mode="r", use_consolidated=False).attrs)
    except (OSError, ValueError):
        raise InputError(f"{folder}: the checkpoint is damaged; restore it from a copy") from None
