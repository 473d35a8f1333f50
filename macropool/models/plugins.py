"""Users' own models and pools, by import path or by entry point."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from macropool.errors import UsageError
from macropool.models.base import Model

ENTRY_POINT_GROUP = "macropool.models"
USERS_MODULES: set[str] = set()
"""The modules of users' pools, which have to travel to a cluster's workers."""


def installed_paths() -> dict[str, str]:
    """Give the import path of each model that an installed package offers, by its name."""
    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


def load_function(path: str, beside: Path) -> tuple[Callable[..., Any], str]:
    """Import a pool's function at `module:name`, and hash its file."""
    found = _resolved(path, beside, "module:function")
    if not inspect.isfunction(found):
        raise UsageError(
            f'"{path}" must be a function of the members\' densities and their weights.'
        )
    USERS_MODULES.add(found.__module__)
    return found, hashlib.sha256(Path(inspect.getfile(found)).read_bytes()).hexdigest()


def _resolved(path: str, beside: Path, form: str) -> object:
    if str(beside.resolve()) not in sys.path:
        sys.path.append(str(beside.resolve()))
    try:
        return resolve_name(path)
    except Exception as error:
        raise UsageError(
            f'cannot import "{path}" ({type(error).__name__}: {error}). Give {form}, with '
            f"the module installed or in {beside}."
        ) from None


def load_model_class(path: str, beside: Path) -> type[Model]:
    """Import the class at `module:Class`. The module may also lie in the folder `beside`."""
    found = _resolved(path, beside, "module:Class")
    if not (isinstance(found, type) and issubclass(found, Model)) or inspect.isabstract(found):
        raise UsageError(f'"{path}" must be a subclass of macropool.Model with a forecast method.')
    return found


def is_built_in(kind: type[Model]) -> bool:
    return kind.__module__.startswith("macropool.")


@cache
def code_version(kind: type[Model]) -> str:
    """Give a model's version. That of a user's model also changes whenever its file is edited."""
    if is_built_in(kind):
        return str(kind.version)
    return f"{kind.version}:{hashlib.sha256(Path(inspect.getfile(kind)).read_bytes()).hexdigest()}"
