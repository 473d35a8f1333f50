"""The data that a model can ask for. It gets just that, as it was known on the date."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from macropool.data.archive import SurveyKey
from macropool.data.known import Known
from macropool.data.panels import DEFAULT_PANEL, PanelSource, PanelVintage
from macropool.data.surveys import survey_answers, survey_means
from macropool.data.targets import Target
from macropool.data.transforms import Transform
from macropool.data.variables import Variable
from macropool.errors import Skip

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class Need(ABC, Generic[T_co]):
    """One input of a model. Where it is missing, the cell is skipped with the reason."""

    @abstractmethod
    def read(self, known: Known) -> T_co: ...

    @property
    def fetches(self) -> str | None:
        """What must be fetched for it: a series, a panel's `SOURCE:*` or `spf:VARIABLE`."""
        return None

    @property
    def feeds(self) -> tuple[str, ...]:
        """Fresher copies of that, which it can do without."""
        return ()


@dataclass(frozen=True)
class _VariableNeed(Need["pd.Series[float]"]):
    variable: Variable

    def __post_init__(self) -> None:
        # A target's name and settings are no part of its data, and the archive knows its feeds.
        if isinstance(self.variable, Target):
            object.__setattr__(self, "variable", self.variable.variable)

    @property
    def fetches(self) -> str | None:
        return self.variable.series

    @property
    def feeds(self) -> tuple[str, ...]:
        return self.variable.feeds


@dataclass(frozen=True)
class History(_VariableNeed):
    """A variable in its newest vintage: consecutive periods before the origin, NaN for a hole."""

    def read(self, known: Known) -> "pd.Series[float]":
        return known.history(self.variable)


@dataclass(frozen=True)
class FirstReleases(_VariableNeed):
    """As `History`, but each period has the value with which it first appeared."""

    def read(self, known: Known) -> "pd.Series[float]":
        return known.first_releases(self.variable)


@dataclass(frozen=True)
class Freshest(_VariableNeed):
    """The variable's series or one of its feeds, whichever reaches furthest, untransformed."""

    def read(self, known: Known) -> "pd.Series[float]":
        return known.freshest(self.variable)


@dataclass(frozen=True)
class Vintage(_VariableNeed):
    """A series, untransformed, that is of use only in real time, and so is fetched as a feed."""

    def read(self, known: Known) -> "pd.Series[float]":
        return known.vintage(self.variable.series)

    @property
    def fetches(self) -> None:
        return None

    @property
    def feeds(self) -> tuple[str, ...]:
        return (self.variable.series,)


@dataclass(frozen=True)
class Published(Need["pd.Series[float]"]):
    """A stored series at its own frequency, with the months of the current quarter."""

    series: str

    def read(self, known: Known) -> "pd.Series[float]":
        return known.series(self.series)

    @property
    def fetches(self) -> str | None:
        return self.series


@dataclass(frozen=True)
class _SurveyNeed(Need[pd.DataFrame]):
    spf: str
    survey: str = field(default="spf", kw_only=True, repr=False)

    @property
    def key(self) -> SurveyKey:
        return self.survey, self.spf

    @property
    def fetches(self) -> str | None:
        return ":".join(self.key)


@dataclass(frozen=True)
class SurveyMeans(_SurveyNeed):
    """SPF means: consecutive origins, up to the newest round, by horizons 0 to 4. May hold NaN."""

    transform: Transform

    def read(self, known: Known) -> pd.DataFrame:
        return survey_means(known, self.key, self.transform)


@dataclass(frozen=True)
class SurveyAnswers(_SurveyNeed):
    """This round's SPF answers: forecasters by horizons 0 to 4. May hold NaN."""

    transform: Transform

    def read(self, known: Known) -> pd.DataFrame:
        return survey_answers(known, self.key, self.transform)


@dataclass(frozen=True)
class SurveyHistograms(_SurveyNeed):
    """This round's SPF bins: forecaster, target_period, bin_low, bin_high, probability."""

    def read(self, known: Known) -> pd.DataFrame:
        first, fault = known.survey(self.key[0]).unfit_histograms.get(self.spf, ("", ""))
        if str(known.round) < first:
            raise Skip(f"{self.spf} {fault}")
        rows = known.histograms(*self.key)
        order = ["forecaster", "target_period", "bin_low"]
        rows = rows.loc[rows["origin"] == known.round, [*order, "bin_high", "probability"]]
        if rows.empty:
            raise Skip(f"the SPF has no {self.spf} histogram for {known.round}")
        return rows.sort_values(order, ignore_index=True)


@dataclass(frozen=True)
class Panel(Need[PanelVintage]):
    """The newest vintage of a panel, by default FRED-MD."""

    source: PanelSource = DEFAULT_PANEL
    pseudo_real_time: bool = False
    """Whether rounds before the first vintage may use that one."""

    def read(self, known: Known) -> PanelVintage:
        return known.panel(self.source, allow_later=self.pseudo_real_time)

    @property
    def fetches(self) -> str | None:
        return f"{self.source}:*"


@dataclass(frozen=True)
class Maybe(Need[T_co | None]):
    """Another need, or None where that is missing."""

    need: Need[T_co]

    def read(self, known: Known) -> T_co | None:
        try:
            return self.need.read(known)
        except Skip:
            return None

    @property
    def fetches(self) -> str | None:
        return self.need.fetches

    @property
    def feeds(self) -> tuple[str, ...]:
        return self.need.feeds


def spf_variable(target: Target) -> str:
    if target.spf is None:
        raise Skip(f"the target {target.name} names no SPF variable")
    return target.spf


def means_of(target: Target) -> SurveyMeans:
    return SurveyMeans(spf_variable(target), target.transform, survey=target.survey)
