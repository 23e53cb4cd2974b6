"""Finds Openbell's own `exchange` and `gateways`, also in a project that has packages of those names."""

import importlib
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from os.path import dirname, realpath
from types import ModuleType

ROOT = dirname(dirname(dirname(__file__)))
_PACKAGES = ("exchange", "gateways")
_loaded: dict[str, ModuleType] = {}


class OwnPackages:
    """For `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [ROOT]) if name in _PACKAGES else None


def own_module(name: str) -> ModuleType:
    """Import a module that imports nothing later, and leave the project's own packages under their names."""
    if name not in _loaded:
        _loaded[name] = _import_aside(name) if any(map(_is_shadowed, _PACKAGES)) else importlib.import_module(name)
    return _loaded[name]


def _is_shadowed(package: str) -> bool:
    if package in sys.modules:
        file = getattr(sys.modules[package], "__file__", None)
    else:
        file = getattr(find_spec(package), "origin", None)
    return not file or realpath(dirname(dirname(file))) != realpath(ROOT)


def _import_aside(name: str) -> ModuleType:
    theirs, finder = _take_modules(), OwnPackages()
    sys.meta_path.insert(0, finder)
    try:
        return importlib.import_module(name)
    finally:
        sys.meta_path.remove(finder)
        _take_modules()
        sys.modules.update(theirs)


def _take_modules() -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in _PACKAGES}
