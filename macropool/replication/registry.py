"""A study is found by its name, and imported only then."""

from importlib import import_module

from macropool.errors import require_known
from macropool.replication.study import Study

STUDIES = ("kk2022", "kk2017", "ghv2021", "kn2011")


def study_named(name: str) -> Study:
    """Return the study, or raise an error that suggests a name."""
    require_known("study", [name], STUDIES)
    study: Study = import_module(f"macropool.replication.{name}.tables").STUDY
    return study
