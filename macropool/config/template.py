"""Write the commented macropool.toml of `macropool init` from the settings themselves."""

import textwrap
from collections.abc import Collection, Iterator
from typing import Any

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from macropool.config.economies import built_in
from macropool.config.loading import ALL_SOURCES
from macropool.config.schema import Alerts, General, HouseScenario
from macropool.config.toml_text import toml_table, toml_value
from macropool.data.economies import DEFAULT_ECONOMY, Economy, built_in_files
from macropool.data.targets import Target
from macropool.exchange.web import WebSeries
from macropool.models.registry import MODELS
from macropool.paths.events import Event
from macropool.pools.spec import DEFAULT_POOLS, Pool
from macropool.settings import Settings

_INTRODUCTION = """\
## macropool's settings. All are optional, and the values shown are the defaults.
## To change one, remove the "# " before it and before its [table].
## `enabled = false` in a table switches that target, event, model, pool or source off.
"""


def template() -> str:
    blocks = [_INTRODUCTION, _block(None, General)]
    blocks.append(_comment("An economy of your own, which its targets then name:"))
    blocks.append(_block("economies.mine", Economy, leave_out=["name"]))
    blocks.append(_comment("A series from any address, which is then called web:confidence:"))
    blocks.append(
        _block("series.confidence", WebSeries, {"url": "https://example.org/confidence.csv"})
    )
    blocks.append(_comment("A target of your own needs just a series. Its keys:"))
    example = {"series": "rtdsm:rcon", "transform": "annualized_growth", "spf": "RCONSUM"}
    blocks.append(_block("targets.consumption", Target, example, leave_out=["name"]))
    blocks.append(_comment("The default targets:"))
    us = built_in_files()[DEFAULT_ECONOMY]
    for name, table in built_in("targets").items():
        if name not in us["targets"]:
            continue
        blocks.append(textwrap.indent(toml_table(f"targets.{name}", table), "# "))
    blocks.append(_comment("The default event. Those of your own have the same keys:"))
    for name, table in us["events"].items():
        blocks.append(_block(f"events.{name}", Event, table))
    blocks.append(_block("scenarios.slump", HouseScenario, {"given": ["unemployment 2027Q4 > 6"]}))
    blocks.append(_block("alerts", Alerts))
    blocks += [_block(f"models.{name}", kind) for name, kind in MODELS.items()]
    blocks.append(_comment(f"The default pools are {', '.join(DEFAULT_POOLS)}. One of your own:"))
    blocks.append(_block("pools.mine", Pool, {"members": ["ucsv", "spf_sv"]}))
    blocks += [
        _block(f"sources.{name}", kind, leave_out=["series"]) for name, kind in ALL_SOURCES.items()
    ]
    return "\n".join(block for block in blocks if block)


def _block(
    header: str | None,
    kind: type[Settings],
    values: dict[str, Any] | None = None,
    leave_out: Collection[str] = (),
) -> str:
    lines = list(_settings(kind, values or {}, leave_out))
    return "".join([f"# [{header}]\n" if header else "", *lines]) if lines else ""


def _settings(
    kind: type[Settings], values: dict[str, Any], leave_out: Collection[str]
) -> Iterator[str]:
    for key, field in _own_fields_first(kind):
        if key in leave_out:
            continue
        value = values[key] if key in values else field.get_default(call_default_factory=True)
        if value is None:
            yield _comment(f"{key}: {field.description}")
        else:
            yield _comment(field.description or key)
            yield f"# {key} = {toml_value(to_jsonable_python(value))}\n"


def _own_fields_first(kind: type[Settings]) -> list[tuple[str, FieldInfo]]:
    return sorted(kind.model_fields.items(), key=lambda item: item[0] not in kind.__annotations__)


def _comment(text: str) -> str:
    return textwrap.fill(text, 98, initial_indent="## ", subsequent_indent="## ") + "\n"
