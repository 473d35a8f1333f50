"""Hold the settings of a workspace, once they are read and checked."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveFloat, PositiveInt

from macropool.data.economies import DEFAULT_ECONOMY
from macropool.data.stress import STRESSED_ROLES
from macropool.data.targets import Target
from macropool.errors import Skip, UsageError, suggestion
from macropool.exchange.web import WebSeries
from macropool.models.base import Model
from macropool.models.imported import Imported
from macropool.models.needs import History, Maybe, Need
from macropool.paths.conditions import Condition
from macropool.paths.derived import SOURCES
from macropool.paths.events import Event
from macropool.pools.spec import Pool
from macropool.settings import Settings
from macropool.sources.base import Request, Source
from macropool.time.periods import quarter_label

_Quarter = Annotated[str, BeforeValidator(lambda text: quarter_label(str(text)))]


def _addresses(written: object) -> tuple[object, ...]:
    """Take one address or several. An error must not repeat what it found."""
    listed = tuple(written) if isinstance(written, list | tuple) else (written,)
    if not all(isinstance(one, str) and "://" in one for one in listed):
        raise ValueError('expected addresses such as ["mailto://user:password@example.org"].')
    return listed


class General(Settings):
    """These are the keys above the first table."""

    start: _Quarter = "1976Q2"
    """The first round, and so the start of every pool's history."""
    outlook_start: _Quarter = "2000Q1"
    """From this quarter on, each month's last day gets an outlook too."""
    seed: NonNegativeInt = 0
    """Another number gives every sampler other random numbers."""
    keep_days: PositiveInt = 400
    """So long are ad hoc outlooks and superseded downloads kept. What was issued stays for ever."""
    economies: tuple[str, ...] = (DEFAULT_ECONOMY,)
    """The built-in economies whose targets are forecast."""
    default_targets: bool = True
    """False keeps only the targets that this file names."""
    default_pools: bool = True
    """False keeps only the pools that this file names."""
    extra_series: tuple[str, ...] = (
        "fred_qd:*",
        "sce:*",
        "zew:*",
        "spf:RECESS",
        "spf:PRCCPI",
        "spf:PRCPCE",
    )
    """Series to store though no model needs them; by default, none without a US target."""


class Alerts(Settings):
    """Who is told of failures, stale data and large moves."""

    to: Annotated[tuple[str, ...], BeforeValidator(_addresses)] = Field(default=(), repr=False)
    """Apprise addresses: mail, Slack, Teams, a webhook."""
    moves: dict[str, PositiveFloat] = Field(default_factory=dict)
    """By target, the move of the headline's mean that is worth an alert."""


class HouseScenario(Settings):
    """A scenario that every update works out and issues."""

    given: tuple[str, ...] = Field(min_length=1)
    """Conditions such as "unemployment 2027Q4 > 6"."""

    @property
    def conditions(self) -> list[Condition]:
        return [Condition.parse(text) for text in self.given]


@dataclass(frozen=True)
class Config:
    general: General
    targets: Mapping[str, Target]
    models: Mapping[str, Model]
    pools: Mapping[str, Pool]
    sources: Mapping[str, Source]
    disabled: frozenset[str] = frozenset()
    """These members are switched off, though a list of members may still name them."""
    imported: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Each target has these imported members."""
    rivals: Mapping[str, Mapping[str, Model]] = field(default_factory=dict)
    """Each target has these imports that are scored, and never pooled."""
    switched: frozenset[str] = frozenset()
    """The file says `enabled` of these names, which `with_imported` checks against the imports."""
    events: Mapping[str, Event] = field(default_factory=dict)
    alerts: Alerts = field(default_factory=Alerts)
    scenarios: Mapping[str, HouseScenario] = field(default_factory=dict)
    series: Mapping[str, WebSeries] = field(default_factory=dict)
    own_series: tuple[str, ...] = ()
    """The file has tables for these series, so they are fetched though no model may read them."""

    @property
    def start(self) -> pd.Period:
        return pd.Period(self.general.start)

    @property
    def feeds(self) -> dict[str, tuple[str, ...]]:
        """Give each series the feeds of every target that names it."""
        feeds: dict[str, tuple[str, ...]] = {}
        for target in self.targets.values():
            feeds[target.series] = (*feeds.get(target.series, ()), *target.feeds)
        return {series: tuple(dict.fromkeys(named)) for series, named in feeds.items() if named}

    def reads(self, target: Target) -> tuple[set[str], set[str]]:
        """Name the series that the target's members read, and the feeds of those series."""
        needs = self._needs(target)
        wanted, known = {need.fetches for need in needs if need.fetches}, self.feeds
        feeds = {feed for series in wanted for feed in known.get(series, ())}
        return wanted, feeds.union(*(need.feeds for need in needs))

    def members(self, target: Target) -> dict[str, Model]:
        """Give the models that run for a target. A derived quarterly one has none by default."""
        listed = () if target.of and not target.annual and target.models is None else target.models
        chosen = {
            name: model
            for name, model in self.models.items()
            if (model.suits(target) if listed is None else name in listed)
            and not (target.of and name == "ar")
        }
        return chosen | {name: Imported(name=name) for name in self.imported.get(target.name, ())}

    def derived_members(self, target: Target) -> list[str]:
        """Name the members that a derived target takes from its parent's paths."""
        if target.of is None:
            return []
        offered, own = {*self.members(self.targets[target.of]), *self.pools}, self.members(target)
        listed = SOURCES if target.models is None else target.models
        return [
            n for n, source in SOURCES.items() if source in offered and n in listed and n not in own
        ]

    @property
    def member_names(self) -> set[str]:
        imports = (*self.imported.values(), *self.rivals.values())
        return {*self.models, "paths", *(name for names in imports for name in names)}

    def with_imported(self, stored: Sequence[tuple[str, str, str | None]]) -> Self:
        """Add the stored imports, and check every member's name, now that all are known.

        Each import is a model, its target, and for a rival the hash of its forecasts.
        """
        imported: dict[str, tuple[str, ...]] = {}
        rivals: dict[str, dict[str, Model]] = {}
        for name in sorted(self.switched.difference(model for model, _, _ in stored)):
            hint = suggestion(name, [*self.models, *(model for model, _, _ in stored)])
            raise UsageError(f'macropool.toml, [models.{name}]: unknown name "{name}". {hint}')
        for model, target, edition in stored:
            if model in self.models or model in self.pools:
                raise UsageError(
                    f'"{model}" names both imported forecasts and a model or pool of the config. '
                    "Rename the one in macropool.toml."
                )
            if model in self.disabled:
                continue
            if edition is None:
                imported[target] = (*imported.get(target, ()), model)
            else:
                rivals.setdefault(target, {})[model] = Imported(name=model, edition=edition)
        config = replace(self, imported=imported, rivals=rivals)
        only_rivals = set().union(*rivals.values()).difference(*imported.values())
        for name, defined in self.targets.items():
            config._check_members(f"[targets.{name}], models", defined.models or ())
        for name, pool in self.pools.items():
            config._check_members(f"[pools.{name}]", pool.named)
            for rival in only_rivals.intersection(pool.named):
                raise UsageError(
                    f'macropool.toml, [pools.{name}]: "{rival}" is a rival, which no pool takes. '
                    "Take it out there, or import it again without --rival."
                )
        return config

    def request(self, targets: Collection[str] = ()) -> Request:
        """Ask for the data of the named targets, or by default of all, with the extra series."""
        is_american = any(target.home.is_default for target in self.targets.values())
        asked = is_american or not self.targets or "extra_series" in self.general.model_fields_set
        wanted = set(self.general.extra_series if asked and not targets else ())
        wanted |= {f"web:{name}" for name in self.own_series if not targets}
        feeds, needed = set[str](), set[str | None]()
        parents = filter(None, (self.targets[name].of for name in targets))
        for target in (self.targets[name] for name in (*(targets or self.targets), *parents)):
            series, copies = self.reads(target)
            wanted, feeds = wanted | series, feeds | copies
            if target.economy and target.plays(*STRESSED_ROLES):
                markets = filter(None, map(target.home.roles.get, ("volatility", "long_rate")))
                wanted |= {name for one in markets for name in (one.series, *one.feeds)} - feeds
            needed |= {need.fetches for need in self._needs(target) if not isinstance(need, Maybe)}
        spf = {name for name in wanted if name.startswith("spf:")}
        variables = frozenset(name.removeprefix("spf:") for name in spf)
        optional = frozenset(wanted - needed)
        return Request(frozenset(wanted - spf), variables, optional, frozenset(feeds))

    def _needs(self, target: Target) -> list[Need[Any]]:
        needs: list[Need[Any]] = []
        for model in self.members(target).values():
            # A member that is listed, and asks for a role that nothing plays, is skipped.
            with suppress(Skip):
                needs += model.needs(target)
        return needs + [History(variable) for variable in (target, *target.predictors)]

    def _check_members(self, place: str, names: Iterable[str]) -> None:
        known = self.member_names | self.disabled
        for name in names:
            # `gap_var.hp_1` is a part of the ensemble `gap_var`.
            if name not in known and name.partition(".")[0] not in known:
                raise UsageError(
                    f'macropool.toml, {place}: unknown member "{name}". {suggestion(name, known)}'
                )
