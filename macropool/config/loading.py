"""Lay macropool.toml over the defaults, and check the result."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from macropool.config.economies import built_in, is_users_own, with_roles
from macropool.config.messages import explain
from macropool.config.schema import Alerts, Config, General, HouseScenario
from macropool.config.toml_text import BUILT_IN, Table, read_toml
from macropool.data.economies import DEFAULT_ECONOMY, Economy, built_in_files
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import UsageError, require_known, suggestion
from macropool.exchange.web import Web, WebSeries
from macropool.models.base import Model
from macropool.models.plugins import installed_paths, load_function, load_model_class
from macropool.models.registry import MODELS
from macropool.paths.derived import obstacle
from macropool.paths.events import Event
from macropool.pools.spec import DEFAULT_POOLS, Pool
from macropool.settings import Settings
from macropool.sources.base import Source, ids_of
from macropool.sources.registry import SOURCES, SURVEYS
from macropool.time.frequency import MONTHLY

Kind = TypeVar("Kind", bound=Settings)

_SECTIONS = (
    "economies",
    "series",
    "targets",
    "events",
    "models",
    "pools",
    "sources",
    "scenarios",
    "alerts",
)
ALL_SOURCES: dict[str, type[Source]] = {**SOURCES, Web.name: Web}
NAME = re.compile(r"\w[\w.-]*")


def load_config(path: Path, text: str | None = None) -> Config:
    """Read the config, or a text that is to become it. Without either, give the defaults."""
    return _Reader(path, read_toml(path, text)).config()


def load_alerts(path: Path) -> Alerts:
    """Read just [alerts], so that a mistake elsewhere in the config can be reported."""
    return _Reader(path, read_toml(path)).alerts()


def demo_config() -> Config:
    return load_config(Path(__file__).with_name("demo.toml"))


def _without(table: Table, *keys: str) -> Table:
    return {key: item for key, item in table.items() if key not in keys}


def _has_other_series(default: Table, table: Table) -> bool:
    return "series" in table and table["series"] != default.get("series")


def _laid_over(default: Table, table: Table) -> Table:
    """Lay a table over its default. A target with another series loses what describes the old."""
    if table.get("economy", default.get("economy")) != default.get("economy"):
        return table
    if "url" in table and "stand_ins" in default:
        default = _without(default, "stand_ins")
    dropped = {"feeds", "seasonal", "role"} if _has_other_series(default, table) else set()
    changed = {key for key in table if table[key] != default.get(key)}
    dropped |= {"lower", "upper"} if changed & {"series", "transform", "of"} else set()
    # A parent that the file names also gives the series.
    dropped |= {"series"} if "of" in table else set()
    roles = (
        {"roles": default["roles"] | table["roles"]}
        if all(isinstance(t.get("roles"), dict) for t in (default, table))
        else {}
    )
    return _without(default, *dropped) | table | roles


class _Reader:
    def __init__(self, path: Path, document: Table) -> None:
        self._path = path
        self._document = document
        self._context: Table = {}
        self._disabled: dict[str, set[str]] = {section: set() for section in _SECTIONS}
        self._switched: frozenset[str] = frozenset()

    def config(self) -> Config:
        top = _without(self._document, *_SECTIONS)
        top = {"economies" if key == BUILT_IN else key: item for key, item in top.items()}
        general = self._validated(General, top, None)
        for name in general.economies:
            self._known(name, built_in_files(), "built-in economy")
        targets = self._targets(general.economies if general.default_targets else ())
        models = self._models()
        defaults = {
            name: pool.model_dump(exclude_defaults=True) for name, pool in DEFAULT_POOLS.items()
        }
        pools = {
            name: self._pool(name, table)
            for name, table in self._section(
                "pools", defaults, None if general.default_pools else ()
            ).items()
        }
        for name in (name for target in targets.values() for name in target.pools or ()):
            self._known(name, defaults | pools, "pool")
        for name in pools.keys() & models.keys():
            raise self._error(f"pools.{name}", "a member has this name. Choose another.")
        series = {
            name: self._validated(WebSeries, table, f"series.{name}")
            for name, table in self._section("series", built_in("series")).items()
        }
        sources = {
            name: self._validated(
                self._known(name, ALL_SOURCES, "source"), table, f"sources.{name}"
            )
            for name, table in self._section("sources", {name: {} for name in ALL_SOURCES}).items()
        }
        if "web" in sources:
            sources["web"] = sources["web"].model_copy(update={"series": series})
        for target in targets.values():
            for one in (
                target,
                *target.predictors,
                *target.home.indicators,
                *target.home.roles.values(),
            ):
                for name in ids_of("web", (one.series, *one.feeds)):
                    known = series | dict.fromkeys(self._disabled["series"])
                    self._known(name, known, "series", f" It needs a table [series.{name}].")
        return Config(
            general,
            targets,
            models,
            pools,
            sources,
            frozenset(self._disabled["models"]),
            events=self._events(targets),
            switched=self._switched,
            alerts=self.alerts(targets),
            scenarios=self._scenarios(targets),
            series=series,
            own_series=tuple(series.keys() & self._document.get("series", {}).keys()),
        )

    def alerts(self, targets: Collection[str] | None = None) -> Alerts:
        if not isinstance(table := self._document.get("alerts", {}), dict):
            raise self._error(None, "alerts must be a table, [alerts].")
        alerts = self._validated(Alerts, table, "alerts")
        for name in alerts.moves if targets is not None else ():
            self._known(name, dict.fromkeys(targets or ()), "target of [alerts] moves,")
        return alerts

    def _scenarios(self, targets: Mapping[str, Target]) -> dict[str, HouseScenario]:
        scenarios = {}
        for name, table in self._section("scenarios", {}).items():
            place = f"scenarios.{name}"
            scenarios[name] = self._validated(HouseScenario, table, place)
            if name in (*targets, *built_in("events"), *self._document.get("events", ())):
                raise self._error(place, "a target or an event has this name. Choose another.")
            try:
                require_known("target", (one.target for one in scenarios[name].conditions), targets)
            except UsageError as error:
                raise self._error(place, str(error)) from None
        return scenarios

    def _pool(self, name: str, table: Table) -> Pool:
        pool = self._validated(Pool, table, f"pools.{name}")
        try:
            return pool.made_by(*load_function(pool.path, self._path.parent)) if pool.path else pool
        except UsageError as error:
            raise self._error(f"pools.{name}", str(error)) from None

    def _targets(self, chosen: Collection[str]) -> dict[str, Target]:
        """Read the targets, with those of the chosen built-in economies, and give each its own."""
        defaults = {
            name: table
            for name, table in built_in("targets").items()
            if not is_users_own(table, self._written("targets", name), chosen)
        }
        kept = [name for name, table in defaults.items() if table["economy"] in chosen]
        tables = dict(self._with_parents(self._section("targets", defaults, kept), defaults))
        self._context["targets"] = defaults | tables
        economies = {
            name: self._validated(Economy, table | {"name": name}, f"economies.{name}")
            for name, table in self._section("economies", built_in("economies")).items()
        }
        for name, economy in economies.items():
            self._known(economy.survey or "", {"": None, **SURVEYS}, f"survey of {name}")
        targets = [
            self._validated(Target, t | {"name": n}, f"targets.{n}") for n, t in tables.items()
        ]
        homes = {target.name: target.economy or DEFAULT_ECONOMY for target in targets}
        for name, home in homes.items():
            hint = f" To define it, add a table [economies.{home}]."
            self._known(home, economies, f"economy of the target {name},", hint)
        try:
            economies = {name: with_roles(economy, targets) for name, economy in economies.items()}
        except UsageError as error:
            raise self._error(None, str(error)) from None
        return {target.name: target.within(economies[homes[target.name]]) for target in targets}

    def _written(self, section: str, name: str) -> Table:
        tables = self._document.get(section)
        table = tables.get(name) if isinstance(tables, dict) else None
        return table if isinstance(table, dict) else {}

    def _with_parents(
        self, tables: Mapping[str, Table], defaults: Table
    ) -> Iterator[tuple[str, Table]]:
        """Give each derived target its parent's series.

        A default that can no longer follow its parent stands alone if it has a series of its own,
        and else is left out. Only what the file itself asks for can be an error.
        """
        written = self._document.get("targets", {})
        for name, table in tables.items():
            own = written.get(name, {})
            if "of" not in table:
                yield name, table
            elif "series" in own and "of" not in own and _has_other_series(defaults[name], own):
                yield name, _without(table, "of")
            elif (reason := self._obstacle(table, tables)) is None:
                parent = tables[table["of"]]
                shared = {key: parent[key] for key in ("series", "outturn") if key in parent}
                yield name, shared | table | {"economy": parent.get("economy")}
            elif "of" in own or (name in written and "series" not in table):
                raise self._error(
                    f"targets.{name}", f'it cannot follow from "{table["of"]}": {reason}'
                )
            elif "series" in table:
                yield name, _without(table, "of")

    def _obstacle(self, table: Table, tables: Mapping[str, Table]) -> str | None:
        """Say why a derived target cannot follow from its parent, or return None if it can."""
        name = str(table["of"])
        if name not in tables:
            return f"there is no such target. {suggestion(name, tables)}"
        if "of" in tables[name]:
            return "that target is derived itself. Name its parent."
        parent = {key: item for key, item in tables[name].items() if key in Variable.model_fields}
        theirs = self._validated(Variable, parent, f"targets.{name}")
        if theirs.frequency is MONTHLY:
            return "that target is monthly, and has no paths."
        if str(table.get("series", theirs.series)).lower() != theirs.series.lower():
            return f"that target's series is {theirs.series}. Leave `series` out."
        reason = obstacle(theirs.transform, table.get("transform", "none"))
        return reason and f"{reason}."

    def _events(self, targets: Mapping[str, Target]) -> dict[str, Event]:
        """Read the events. A default one is dropped if its target is gone or is no growth rate."""
        written, events = self._document.get("events", {}), {}
        defaults = {
            name: table
            for name, table in built_in("events").items()
            if name in built_in_files()[DEFAULT_ECONOMY]["events"]
            or getattr(targets.get(table["target"]), "economy", None)
        }
        for name, table in self._section("events", defaults).items():
            place = f"events.{name}"
            event = self._validated(Event, table, place)
            target = targets.get(event.target)
            grows = target is not None and target.transform in (
                "annualized_growth",
                "log_growth",
                "growth",
            )
            if name not in written and (not grows or name in targets):
                continue
            if target is None:
                hint = suggestion(event.target, targets)
                raise self._error(place, f'unknown target "{event.target}". {hint}')
            if name in targets:
                raise self._error(place, "a target has this name. Choose another.")
            if target.frequency is MONTHLY or (target.annual and not target.of):
                remedy = "Give it a parent with `of`." if target.annual else "Name a quarterly one."
                raise self._error(place, f"{target.name} has no paths. {remedy}")
            if event.within > (last := 1 if target.annual else target.horizons[-1]):
                raise self._error(
                    place, f"within: the paths of {target.name} end at horizon {last}."
                )
            events[name] = event
        return events

    def _models(self) -> dict[str, Model]:
        defaults: dict[str, Table] = {name: {} for name in MODELS}
        defaults |= {name: {"path": path} for name, path in installed_paths().items()}
        self._take_switches(defaults)
        models = {}
        for name, table in self._section("models", defaults).items():
            if "path" in table:
                try:
                    kind = load_model_class(str(table.pop("path")), self._path.parent)
                except UsageError as error:
                    raise self._error(f"models.{name}", str(error)) from None
            else:
                hint = ' A model of your own needs path = "module:Class".'
                kind = self._known(name, MODELS, "model", hint)
            models[name] = self._validated(kind, table, f"models.{name}")
        return models

    def _take_switches(self, known: Mapping[str, Table]) -> None:
        """Set aside tables that only say `enabled` of an unknown name, which may be an import's."""
        written = self._document.get("models")
        for name, table in list(written.items()) if isinstance(written, dict) else ():
            is_switch = table in ({"enabled": True}, {"enabled": False})
            if name not in known and is_switch and isinstance(table["enabled"], bool):
                self._switched |= {name}
                if not self._document["models"].pop(name)["enabled"]:
                    self._disabled["models"].add(name)

    def _section(
        self, section: str, defaults: Mapping[str, Table], kept: Collection[str] | None = None
    ) -> dict[str, Table]:
        """Lay each table over its default, and leave out those that say `enabled = false`."""
        written = self._document.get(section, {})
        if not isinstance(written, dict):
            raise self._error(None, f"{section} must be tables, such as [{section}.NAME].")
        tables = {name: defaults[name] for name in (defaults if kept is None else kept)}
        for name, table in written.items():
            if not isinstance(table, dict):
                raise self._error(section, f'"{name}" must be inside a table [{section}.NAME].')
            if not NAME.fullmatch(name):
                raise self._error(section, f'"{name}": use letters, digits, "_", "-" and ".".')
            # Without quotes, TOML reads [pools.linear.equal] as a table within a table.
            nested = [key for key in table if f"{name}.{key}" in defaults]
            nested = [key for key in nested if isinstance(table[key], dict)]
            for key in nested:
                tables[f"{name}.{key}"] = defaults[f"{name}.{key}"] | table.pop(key)
            if table or not nested:
                tables[name] = _laid_over(defaults.get(name, {}), table)
        for name, table in tables.items():
            enabled = table.get("enabled", True)
            if not isinstance(enabled, bool):
                raise self._error(f"{section}.{name}", "enabled must be true or false.")
            if not enabled:
                self._known(name, {**defaults, name: {}} if len(table) > 1 else defaults, "name")
                self._disabled[section].add(name)
        return {
            name: _without(table, "enabled")
            for name, table in tables.items()
            if name not in self._disabled[section]
        }

    def _known(self, name: str, known: Mapping[str, Any], what: str, hint: str = "") -> Any:
        if name not in known:
            raise self._error(None, f'unknown {what} "{name}". {suggestion(name, known)}{hint}')
        return known[name]

    def _validated(self, kind: type[Kind], table: Table, place: str | None) -> Kind:
        try:
            return kind.model_validate(table, context=self._context)
        except ValidationError as error:
            others = ("enabled",) if place else _SECTIONS
            raise self._error(place, explain(error, [*kind.model_fields, *others])) from None
        except UsageError as error:
            raise self._error(place, str(error)) from None

    def _error(self, place: str | None, message: str) -> UsageError:
        return UsageError(f"{self._path}{f', [{place}]' if place else ''}: {message}")
