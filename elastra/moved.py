"""Modules by their earlier paths, which stores name in users' pickled and written systems."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Where the names of each module now are. A package's entry covers the modules in it.
_HOMES = {
    "components.declarations": "engine.declarations",
    "components.errors": "engine.errors",
    "components.formulae": "components",
    "components.kernels": "engine.kernels",
    "components.parallel": "engine.parallel",
    "components.storage": "engine.storage",
    "components.world": "engine.world",
    "systems.framework": "engine",
    "apps.api": "apps.running.api",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        for old, new in _HOMES.items():
            if f"{name}.".startswith(f"elastra.{old}."):
                home = import_module(name.replace(old, new, 1))
                return ModuleSpec(name, self, loader_state=home, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = vars(module)["__spec__"].loader_state
        vars(module)["__getattr__"] = lambda name: getattr(home, name)


def forward_old_paths() -> None:
    sys.meta_path.append(_Forwarder())
