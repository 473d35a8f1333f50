"""Real-time macroeconomic density forecasts.

The names in `__all__` are the Python interface, and keep working from release to release. Each is
imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from macropool.data.targets import Target
    from macropool.data.variables import Variable
    from macropool.densities import Density, Mixture, QuantileGrid, from_samples, normal
    from macropool.errors import MacropoolError, Skip
    from macropool.evaluation.pairwise import diebold_mariano
    from macropool.evaluation.scores import Scores, score
    from macropool.models.base import Forecast, InformationSet, Model
    from macropool.models.needs import Freshest, History, Maybe, Panel, Published, SurveyMeans
    from macropool.pools.registry import pool
    from macropool.warehouse.workspace import Workspace, open_workspace

_MODULES = {
    "data.targets": ("Target",),
    "data.variables": ("Variable",),
    "densities": ("Density", "Mixture", "QuantileGrid", "from_samples", "normal"),
    "errors": ("MacropoolError", "Skip"),
    "evaluation.pairwise": ("diebold_mariano",),
    "evaluation.scores": ("Scores", "score"),
    "models.base": ("Forecast", "InformationSet", "Model"),
    "models.needs": ("Freshest", "History", "Maybe", "Panel", "Published", "SurveyMeans"),
    "pools.registry": ("pool",),
    "warehouse.workspace": ("Workspace", "open_workspace"),
}

__all__ = [
    "Density",
    "Forecast",
    "Freshest",
    "History",
    "InformationSet",
    "MacropoolError",
    "Maybe",
    "Mixture",
    "Model",
    "Panel",
    "Published",
    "QuantileGrid",
    "Scores",
    "Skip",
    "SurveyMeans",
    "Target",
    "Variable",
    "Workspace",
    "diebold_mariano",
    "from_samples",
    "normal",
    "open_workspace",
    "pool",
    "score",
]


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"macropool.{module}"), name)
    raise AttributeError(f"module 'macropool' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
