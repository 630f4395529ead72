"""Makes a new store in one rename, and never in place of something that must be kept."""

import os
import shutil
import uuid
from pathlib import Path

import zarr

from elastra.components.mesh.mesh import Mesh
from elastra.components.model import Model
from elastra.engine.errors import InputError
from elastra.io.case.source import Source
from elastra.io.store.lock import Lock, in_use, is_locked
from elastra.io.store.marker import IDENTITY, Marker, is_store
from elastra.io.store.origin import write_header, write_mesh


def check_output(path: Path, force: bool) -> None:
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    if not is_store(path):
        raise InputError(f"{path}: exists and is not an elastra store; choose another output")
    if is_locked(path):
        raise in_use(path)
    if not force:
        raise InputError(
            f"{path}: already holds a run; choose another output, continue it with "
            "`elastra resume`, or replace it with --force"
        )


def create_store(path: Path, force: bool, source: Source, mesh: Mesh, world: Model) -> Lock:
    check_output(path, force)
    draft = _beside(path)
    try:
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be made ({error.strerror}); choose another output"
        ) from None
    lock = Lock(draft)
    try:
        zarr.create_group(draft)
        (draft / IDENTITY).write_text(uuid.uuid4().hex)
        write_header(draft, source, world)
        write_mesh(draft, mesh)
        for group in ("fields", "history", "checkpoints"):
            zarr.create_group(draft / group)
        Marker(end=source.case.time.end).write(draft)
        _move_into_place(draft, path, force)
    except BaseException:
        lock.release()
        shutil.rmtree(draft, ignore_errors=True)
        raise
    return lock


def delete_store(path: Path) -> None:
    """Never one that is being written. A link goes, and what it points to stays."""
    if not is_store(path):
        raise InputError(f"{path}: is not an elastra store, so it is left")
    if path.is_symlink():
        path.unlink()
    else:
        shutil.rmtree(_set_aside(path))


def _set_aside(path: Path) -> Path:
    lock = Lock(path)
    try:
        return path.rename(_beside(path))
    finally:
        lock.release()


def _move_into_place(draft: Path, path: Path, force: bool) -> None:
    old = _set_aside(path) if force and is_store(path) else _beside(path)
    try:
        os.rename(draft, path)
    except OSError:
        check_output(path, force=False)  # another run came first
        raise
    shutil.rmtree(old, ignore_errors=True)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
