"""The folder in which compiled kernels and meshed geometry are kept."""

import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path:
    """The first writable of ELASTRA_CACHE, the user's cache folder and a temporary one."""
    for folder in filter(
        None, [os.getenv("ELASTRA_CACHE"), platformdirs.user_cache_dir("elastra")]
    ):
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    return Path(tempfile.mkdtemp(prefix="elastra-"))
