"""Writes frames, history and checkpoints. Every rank calls each method; the root commits."""

import os
import shutil
import socket
import time
import warnings
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import zarr

from elastra.components.model import Model
from elastra.engine.declarations import Component
from elastra.io.case.units import unit_name
from elastra.io.store.arrays import Sharing, create_array, open_for_writing
from elastra.io.store.checked import StoredArray
from elastra.io.store.checkpoints import COUNTS, other_than, restore, state_of
from elastra.io.store.history import History
from elastra.io.store.lock import Lock
from elastra.io.store.marker import FAILURE, PREVIEW, STOP, Marker, flush
from elastra.io.store.variables import Variable, constant_fields, frame_fields

_CLOCK_SKEW = 1.0  # seconds: some file systems keep times no more finely


class Writer:
    """`lock` and `history` exist on the root alone."""

    history: History

    def __init__(self, path: Path, world: Model, lock: Lock | None) -> None:
        self.path, self.world, self.team, self.lock = path, world, world.team, lock
        self.marker = self.team.broadcast(self.team.on_root(lambda: Marker.read(path)))
        self._sharing, self._flushed = cache(partial(Sharing, world)), 0.0
        self._opened = cache(open_for_writing)

    def restore(self) -> None:
        restore(self.path, self.world, self.marker, self._sharing)
        for name in (FAILURE, STOP):
            self.team.on_root(partial((self.path / name).unlink, missing_ok=True))

    def begin(self) -> None:
        def on_root() -> None:
            if not self.marker.checkpoint:  # whatever is left of earlier ones no longer counts
                for folder in ("checkpoints/a", "checkpoints/b", "history"):
                    shutil.rmtree(self.path / folder, ignore_errors=True)
                zarr.create_group(self.path / "history")
            self._drop_preview()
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
        self.marker.preview = None
        self.team.on_root(partial(self._commit_frame, frame))

    def write_preview(self) -> None:
        """The present state, for watchers alone. Each overwrites the last."""
        for variable in frame_fields(self.world):
            self._write_field(variable, 0, group=PREVIEW)
        self.marker.preview = self.marker.time
        self.publish()

    def write_checkpoint(self) -> None:
        """It replaces the older of two, and is on the device before the marker names it."""
        name = other_than(self.marker.checkpoint)
        folder = self.path / "checkpoints" / name
        self.team.on_root(partial(self._begin_checkpoint, folder))
        arrays = [component for component in state_of(self.world) if component.entity != "run"]
        for component in arrays:
            self._write_state(folder, component)
        self.team.on_root(partial(self._close_checkpoint, folder, arrays))
        hosts = self.team.gather(socket.gethostname())
        with self.team.together():
            if hosts.index(socket.gethostname()) == self.team.rank:
                self._flush_new_files()
        self.marker.checkpoint = name
        self.team.on_root(partial(self._write_marker, is_flushed=True))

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
            self._drop_preview()
            for name in ["time", *(variable.name for variable in frame_fields(self.world))]:
                array = open_for_writing(self.path / "fields" / name)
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
            return float(StoredArray(self.path / "fields" / "time")[self.marker.frames - 1])

        return self.team.broadcast(self.team.on_root(on_root))

    def is_asked_to_stop(self) -> bool:
        return (self.path / STOP).exists()

    def _write_state(self, folder: Path, component: Component) -> None:
        sharing, storage = self._sharing(component.carrier), self.world[component.name]
        path, width = folder / component.name, storage.layout.width
        shape, chunks = (sharing.total, width), (sharing.chunk, width)
        array = self.team.on_root(partial(create_array, path, shape, chunks, float)) or path
        sharing.write(array, lambda rows, entry: storage.column(entry, rows), (width,), float)

    def _write_field(self, variable: Variable, *frame: int, group: str = "fields") -> None:
        sharing = self._sharing(variable.carrier)
        path, inner = self.path / group / variable.name, variable.shape

        def make_room() -> Any:
            shape = (*(k + 1 for k in frame), sharing.total, *inner)
            if any(frame) or (group == PREVIEW and path.exists()):
                (array := self._opened(path)).resize(shape)
                return array
            return create_array(
                path,
                shape,
                (*[1] * len(frame), sharing.chunk, *inner),
                variable.dtype,
                dimension_names=(*["time"] * len(frame), variable.carrier, *variable.axes),
                attributes=variable.attributes(self.world.problem.case.units),
            )

        array = self.team.on_root(make_room) or path
        sharing.write(array, variable.column, inner, variable.dtype, *frame)

    def _drop_preview(self) -> None:
        self.marker.preview = None
        shutil.rmtree(self.path / PREVIEW, ignore_errors=True)

    def _commit_frame(self, frame: int) -> None:
        path = self.path / "fields" / "time"
        if frame == 0:
            unit = {"units": unit_name("s", self.world.problem.case.units)}
            create_array(path, [0], [4096], float, dimension_names=["time"], attributes=unit)
        times = self._opened(path)
        times.resize((frame + 1,))
        times[frame] = self.world["time"].flat.item()
        if frame == 0:  # so that a store with a frame has a history too
            self._flush_history()
        self._write_marker()

    def _begin_checkpoint(self, folder: Path) -> None:
        self._flush_history()
        shutil.rmtree(folder, ignore_errors=True)
        zarr.create_group(folder)

    def _close_checkpoint(self, folder: Path, arrays: list[Component]) -> None:
        attributes: dict[str, Any] = {name: getattr(self.marker, name) for name in COUNTS}
        attributes["arrays"] = [component.name for component in arrays]
        attributes["run"] = {
            component.name: [value.hex() for value in self.world[component.name].flat.tolist()]
            for component in state_of(self.world)
            if component.entity == "run"
        }
        zarr.open_group(folder, mode="a", use_consolidated=False).attrs.put(attributes)

    def _flush_new_files(self) -> None:
        """Files are written by renaming, so a folder that has not changed holds none that has."""
        since, self._flushed = self._flushed, self.path.stat().st_mtime - _CLOCK_SKEW
        for folder, _, files in os.walk(self.path):
            if os.stat(folder).st_mtime >= since:
                for path in (Path(folder, name) for name in [*files, ""]):
                    flush(path)

    def _flush_history(self) -> None:
        self.history.flush()
        self.marker.rows = self.history.rows

    def _write_marker(self, is_flushed: bool = False) -> None:
        self.marker.updated = time.time()
        self.marker.write(self.path, is_flushed)
