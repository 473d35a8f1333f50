"""What programs may rely on: commands, flags, config keys, SQL objects and Python names.

A release's list is written once, from a checkout of that release and a workspace that it made:

    python path/to/surface.py WORKSPACE > surface.json
"""

import inspect
import json
import sys
from enum import EnumType
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import get_args, get_type_hints

import duckdb
import typer

from macropool.cli.main import app
from macropool.config.loading import load_config

_DENSITY = "pdf logpdf cdf quantile mean variance sd skewness sample shift scale"

# The names that the manual documents, by the module or class from which it takes them.
FUNCTIONS = {
    "macropool": """Forecast Freshest History Maybe Mixture Panel Published QuantileGrid
        SurveyMeans Target Variable diebold_mariano from_samples normal open_workspace pool
        score""",
    "macropool.densities": "Mixture QuantileGrid from_samples normal",
    "macropool.evaluation.calibration": "coverage rossi_sekhposyan",
    "macropool.evaluation.events": """brier_score covers expected_ranked_probability_score
        histogram_log_score interval_coverage ranked_probability_score""",
    "macropool.evaluation.multiple": """best_shares model_confidence_set
        superior_predictive_ability worst_shares""",
    "macropool.evaluation.pairwise": "diebold_mariano giacomini_white",
    "macropool.evaluation.path_scores": "energy_score variogram_score",
    "macropool.evaluation.regression": "uncertainty_regression",
    "macropool.evaluation.scores": "crps dawid_sebastiani log_score quantile_weighted_crps score",
    "macropool.pools": """adaptive adaptive_margin bates_granger best beta_centered beta_linear
        beta_parameters centered decomposition empirical equal inverse_mse linear log_score
        logarithmic optimal_crps optimal_dss optimal_log quantile_average shrunk_crps
        spread_centered spread_linear variance_unbiased""",
    "macropool.pools.recursive": "Case PoolRound TrackRecord",
    "macropool.pools.spec": "Pool",
}
OTHER_NAMES = {
    "macropool": "Density InformationSet MacropoolError Model Scores Skip Workspace",
    "macropool.densities": "Density",
    "macropool.pools": "Record",
}
MEMBERS = {
    "macropool:Density": _DENSITY,
    "macropool:Forecast": "densities",
    "macropool:InformationSet": "__getitem__ as_of history horizons origin steps target",
    "macropool:Mixture": f"{_DENSITY} compressed from_draws",
    "macropool:Model": "adjusts_seasons any_day forecast needs suits version",
    "macropool:QuantileGrid": f"{_DENSITY} from_cdf from_quantiles",
    "macropool:Scores": "crps crps_left crps_right crps_tails dss log_score pit squared_error",
    "macropool:Workspace": "changes density fan_chart forecast outlook paths sql",
    "macropool.pools:Record": "of",
    "macropool.pools.recursive:TrackRecord": "pool",
}


def commands():
    """Each command, its arguments in order, its flags, and the values that a choice takes."""
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        yield f"macropool {name}".strip()
        hints = get_type_hints(inspect.unwrap(command.callback))
        for position, parameter in enumerate(command.params):
            is_flag = parameter.param_type_name == "option"
            spellings = [*parameter.opts, *parameter.secondary_opts]
            for spelling in spellings if is_flag else [f"argument {position}"]:
                for choice in ["", *_choices(hints.get(parameter.name))]:
                    yield " ".join(f"macropool {name} {spelling} {choice}".split())


def _choices(hint):
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    if isinstance(hint, str):
        return [hint]
    return [choice for part in get_args(hint) for choice in _choices(part)]


def config_keys():
    """Each default table of macropool.toml, and the keys that it takes."""
    config = load_config(Path("absent", "macropool.toml"))
    yield from type(config.general).model_fields
    for section in ("targets", "models", "pools", "sources", "events"):
        for name, settings in getattr(config, section).items():
            yield f"[{section}.{name}]"
            table = "NAME" if section in ("targets", "pools", "events") else name
            yield from (f"[{section}.{table}] {key}" for key in type(settings).model_fields)


def sql_objects(workspace):
    """Each view's columns and their types, each macro's arity, and each table macro's columns."""
    calls = {"as_of": "'2004-01-01'", "leaderboard_between": "'2003Q1', '2004Q1'"}
    public = "WHERE database_name = 'macropool' AND schema_name = 'main'"
    with duckdb.connect(Path(workspace, "macropool.duckdb"), read_only=True) as client:
        views = client.sql(f"SELECT view_name FROM duckdb_views() {public} AND NOT internal")
        relations = {name: name for (name,) in views.fetchall()}
        relations |= {f"{name}()": f"{name}({arguments})" for name, arguments in calls.items()}
        for name, relation in relations.items():
            for column, kind, *_ in client.sql(f"DESCRIBE FROM {relation}").fetchall():
                yield f"{name}.{column} {kind}"
        macros = client.sql(f"SELECT function_name, parameters FROM duckdb_functions() {public}")
        yield from (f"{name}({', '.join(parameters)})" for name, parameters in macros.fetchall())


def python_names():
    """Each documented name, with its parameters if users call it."""
    for module, names in FUNCTIONS.items():
        for name in names.split():
            yield f"{module}:{name}", parameters(resolve_name(f"{module}:{name}"))
    for module, names in OTHER_NAMES.items():
        yield from ((f"{module}:{name}", None) for name in names.split())
    for owner, names in MEMBERS.items():
        for name in names.split():
            member = find(f"{owner}.{name}")
            is_called = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{owner}.{name}", parameters(member) if is_called else None


def find(path):
    """The object at `module:name`. A class's field that has no default gives its annotation."""
    try:
        return resolve_name(path)
    except AttributeError:
        owner, _, name = path.rpartition(".")
        for base in getattr(resolve_name(owner), "__mro__", ()):
            if name in inspect.get_annotations(base):
                return inspect.get_annotations(base)[name]
        raise


def parameters(function):
    """The signature without types and default values, such as `(x, y=..., *, z=...)`."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if _required(each) else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def _required(parameter):
    return parameter.default is parameter.empty


if __name__ == "__main__":
    surface = {
        "version": version("macropool"),
        "commands": sorted(set(commands())),
        "config": sorted(set(config_keys())),
        "sql": sorted(set(sql_objects(sys.argv[1]))),
        "python": dict(sorted(python_names())),
    }
    print(json.dumps(surface, indent=1))
