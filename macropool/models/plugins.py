"""Users' own models, by import path or by entry point."""

import hashlib
import inspect
import sys
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name

from macropool.errors import UsageError
from macropool.models.base import Model

ENTRY_POINT_GROUP = "macropool.models"


def installed_paths() -> dict[str, str]:
    """Give the import path of each model that an installed package offers, by its name."""
    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


def load_model_class(path: str, beside: Path) -> type[Model]:
    """Import the class at `module:Class`. The module may also lie in the folder `beside`."""
    if str(beside.resolve()) not in sys.path:
        sys.path.append(str(beside.resolve()))
    try:
        found = resolve_name(path)
    except Exception as error:
        raise UsageError(
            f'cannot import "{path}" ({type(error).__name__}: {error}). Give module:Class, with '
            f"the module installed or in {beside}."
        ) from None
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
