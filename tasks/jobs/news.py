"""Split the move of a member's mean among the data that changed, by running it on mixtures of them.

Revisions are added to the earlier day's inputs one at a time, and new periods are taken from the
later day's one at a time. Each step's effect belongs to its series. What lies between the two ends
is the survey's, if a new one came out: a member cannot be run on a later day with an older survey.
"""

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from macropool.data.panels import PanelVintage
from macropool.models.base import InformationSet, Model
from macropool.models.needs import Need
from macropool.models.outlook import run_model
from macropool.warehouse.fingerprints import fingerprint

Means = dict[str, float]
"""By target period."""
Effects = dict[tuple[str, Literal["release", "revision"]], Means]
"""By series, and by what happened to it."""
Inputs = dict[Need[Any], Any]


@dataclass(frozen=True)
class MemberNews:
    name: str
    model: Model
    old: InformationSet
    new: InformationSet
    ends: tuple[Means, Means] | None = None
    """The stored means of both days, where they are known to follow from today's config."""

    def __call__(self) -> Effects:
        before, after = self.ends or (self._means(self.old, {}), self._means(self.new, {}))
        revisions, releases, surveys = _differences(self.old, self.new)
        effects: Effects = {}
        revised: Inputs = {}
        for series, own in revisions.items():
            means = self._means(self.old, revised := revised | own)
            effects[series, "revision"], before = _moves(before, means), before | means
        held_back: Inputs = {}
        indispensable = []
        for series, own in releases.items():
            if means := self._means(self.new, held_back | own):
                effects[series, "release"], after = _moves(means, after), after | means
                held_back |= own
            else:
                indispensable.append(series)
        if len(rest := surveys or indispensable) == 1:
            effects[rest[0], "release"] = _moves(before, after)
        return effects

    def _means(self, info: InformationSet, changed: Mapping[Need[Any], Any]) -> Means:
        inputs = {need: deepcopy(value) for need, value in {**info.inputs, **changed}.items()}
        cell, _, part = self.name.partition(".")
        try:
            forecast = run_model(cell, self.model, replace(info, inputs=inputs, round_cache={}))
        except Exception:
            # A member need not work on data that never stood together. Its move is then `other`.
            return {}
        densities = forecast.parts[part] if part else forecast.densities
        return {str(info.target.period(info.origin, h)): d.mean for h, d in densities.items()}


def series_of(need: Need[Any]) -> str | None:
    """Name what a need reads. One survey's many variables come out together."""
    name = need.fetches or next(iter(need.feeds), None)
    source = (name or "").partition(":")[0]
    return f"{source}:*" if source.endswith("spf") or source == "sce" else name


def up_to(new: "pd.Series[float]", old: "pd.Series[float]") -> "pd.Series[float]":
    """Give the new values of the time that the old series covered, whatever their frequencies."""
    index = pd.PeriodIndex(new.index)
    last = old.index[-1].asfreq("D", "end")
    whole = last.asfreq(index.freq)
    end = whole.ordinal - (whole.asfreq("D", "end") > last)
    return new.iloc[: int(index.asi8.searchsorted(end, "right"))]


def _differences(
    old: InformationSet, new: InformationSet
) -> tuple[dict[str, Inputs], dict[str, Inputs], list[str]]:
    """Give by series its revised inputs and those without its new periods, and the new surveys."""
    revisions: defaultdict[str, Inputs] = defaultdict(dict)
    releases: defaultdict[str, Inputs] = defaultdict(dict)
    surveys = set()
    for need, now in new.inputs.items():
        series, was = series_of(need), old.inputs[need]
        if series is None or isinstance(now, float):
            continue
        if isinstance(now, pd.Series) and isinstance(was, pd.Series):
            if not (revised := up_to(now, was)).equals(was):
                revisions[series][need] = revised
            if len(revised) < len(now):
                releases[series][need] = revised
        elif fingerprint(now) != fingerprint(was):
            if now is None or was is None or isinstance(now, PanelVintage):
                releases[series][need] = was
            else:
                surveys.add(series)
    # The target's own series goes last, so that it has what it shares with the others.
    ordered = sorted(releases, key=lambda series: series == new.target.series)
    return revisions, {s: releases[s] for s in ordered if s not in surveys}, sorted(surveys)


def _moves(before: Means, after: Means) -> Means:
    return {period: after[period] - before[period] for period in before.keys() & after.keys()}
