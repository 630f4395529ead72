"""Objects from the user's Python files. Their text is kept, so that a run resumes with it."""

import base64
import hashlib
import linecache
import pickle
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from elastra.engine.errors import InputError, naming, suggestion
from elastra.io.case.source import Source
from elastra.io.text import decode, read_bytes, users_path

_PICKLED = "pickled:"


def pickled_reference(thing: Any) -> str:
    """Stands in for "file.py:name" when the object was handed over in Python."""
    import cloudpickle

    return _PICKLED + base64.b64encode(cloudpickle.dumps(thing)).decode()


def load_object(reference: str, source: Source) -> Any:
    if reference.startswith(_PICKLED):
        return _unpickle(reference)
    file, _, name = reference.rpartition(":")
    if not file:
        raise InputError(f"'{reference}' names no file; write it as \"file.py:name\"")
    with naming(file):
        if file not in source.code:
            source.code[file] = decode(read_bytes(users_path(file, source.folder)))
        module = _module(source.code[file], users_path(file, source.folder))
        if not hasattr(module, name):
            public = [known for known in vars(module) if not known.startswith("_")]
            raise InputError(f"defines no '{name}'; {suggestion(name, public)}")
    return getattr(module, name)


def explain(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's code that it passed."""
    package = str(Path(__file__).parents[2])
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f
        for f in frames
        if not f.filename.startswith(package) and "site-packages" not in f.filename
    ]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{where}"


def _unpickle(reference: str) -> Any:
    try:
        return pickle.loads(base64.b64decode(reference.removeprefix(_PICKLED)))
    except Exception as error:
        raise InputError(
            f"cannot be restored ({explain(error)}); use the Python and the modules that made it"
        ) from None


def _module(text: str, path: Path) -> ModuleType:
    name = "elastra_user_" + hashlib.sha256(text.encode()).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        linecache.cache[str(path)] = (len(text), None, text.splitlines(True), str(path))
        sys.path.append(str(path.parent))
        try:
            exec(compile(text, path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise InputError(f"fails to load with {explain(error)}; mend it") from None
    return sys.modules[name]
