"""Kept for released callers. Rulecurve itself names what it uses in visible lists."""

import pkgutil
from importlib import import_module
from typing import Any


def offered_by(package: str, attribute: str) -> list[Any]:
    """This attribute of each module in the package that has it, in the order of their names."""
    names = (module.name for module in pkgutil.iter_modules(import_module(package).__path__))
    modules = (import_module(f"{package}.{name}") for name in sorted(names))
    return [getattr(module, attribute) for module in modules if hasattr(module, attribute)]
