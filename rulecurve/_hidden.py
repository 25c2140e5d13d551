"""Our packages have common names, and Python finds a user's own `domain.py` before ours."""

import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

NEEDED = ("domain", "formats", "cli")
OF_THE_SERVICE = ("api", "store", "worker", "migrations")

_ROOT = Path(__file__).resolve().parent.parent


def check_not_hidden() -> None:
    for name in (*NEEDED, *OF_THE_SERVICE):
        if other := _in_place_of(name):
            cause = f"{other} hides Rulecurve's own package '{name}', as Python finds it first."
            remedy = "Rename it, or work in another folder, and start Python again."
            if name in NEEDED:
                raise ImportError(f"{cause} {remedy}", name=name, path=other)
            effect = "Studies will run, but a service cannot be started from here."
            warnings.warn(f"{cause} {effect} {remedy}", stacklevel=3)


def _in_place_of(name: str) -> str | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None) or f"A module named '{name}'"
    elif (spec := find_spec(name)) and spec.origin:
        origin = spec.origin
    else:
        return None
    path = Path(origin)
    if path.resolve().parent == (_ROOT / name).resolve():
        return None
    return str(path.parent if path.stem == "__init__" else path)
