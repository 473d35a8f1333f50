"""The studies by name. Each is imported only when it is asked for."""

from importlib import import_module

from macropool.errors import require_known
from macropool.replication.study import Study

_STUDIES = ("kk2022", "kk2017", "ghv2021", "kn2011")


def study_named(name: str) -> Study:
    """Return the study, or raise an error that suggests a name."""
    require_known("study", [name], _STUDIES)
    study: Study = import_module(f"macropool.replication.{name}.tables").STUDY
    return study
