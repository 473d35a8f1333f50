"""A Bayesian vector autoregression with stochastic volatility."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import PositiveFloat, PositiveInt

from macropool.arrays import Floats
from macropool.data.economies import Economy
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.estimation.samples import require_quarterly
from macropool.models.needs import History, Maybe, Need, Published
from macropool.models.samplers.sampling import Sampling, require_observations, typical_size

# In typical shocks, for variables that are measured from their means.
_INTERCEPT_SD = 100.0
# A core variable that ended longer ago than this says nothing about the present.
_STALE_QUARTERS = 4
_LONGEST_RAGGED_EDGE = 12
# Other economies have short samples that hold 2020. Some draws then explode, and no number of
# sweeps steadies the sd that the stopping rule watches.
_SHORT_SAMPLE_EXTENSIONS = 11


class BvarSv(Sampling, Model):
    """A VAR with a Minnesota prior and random-walk volatility. One fit serves its whole core.

    The core is what is stored and current of it. Other targets, and predictors, join it.
    """

    version = 4
    any_day = True
    adjusts_seasons = True

    variables: tuple[Variable, ...] | None = None
    """The US core, in place of its output, prices, unemployment and short rate."""
    first_months: tuple[Variable, ...] = ()
    """Monthly US series whose change in level in a quarter's first month joins the VAR."""
    lags: PositiveInt = 4
    """Quarters."""
    tightness: PositiveFloat = 0.2
    """Prior sd of a variable's own first lag. That of lag l is this over l."""
    cross_tightness: PositiveFloat = 0.5
    """What the prior sd of another variable's lag is multiplied by."""

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        own = self._in(target.home)
        required = [History(variable) for variable in (target, *target.predictors)]
        months = [Published(variable.series) for variable in own.first_months]
        return [*required, *months, *(Maybe(History(variable)) for variable in own.variables or ())]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        return self._in(info.target.home)._forecast(info)

    def _in(self, economy: Economy) -> "BvarSv":
        """Name the core in the settings, whose repr seeds the fit."""
        if economy.is_default and self.variables is not None:
            return self
        prices = "deflator" if "deflator" in economy.roles else "prices"
        roles = map(economy.roles.get, ("output", prices, "unemployment", "short_rate"))
        core = tuple(variable.variable for variable in roles if variable)
        months = self.first_months if economy.is_default else ()
        is_usual = economy.is_default or "extensions" in self.model_fields_set
        most = {} if is_usual else {"extensions": _SHORT_SAMPLE_EXTENSIONS}
        return self.model_copy(update={"variables": core, "first_months": months} | most)

    def _forecast(self, info: InformationSet) -> Forecast:
        target = info.target.variable
        histories = self._core(info)
        core = list(histories)
        for variable in (*info.target.predictors, target):
            histories[variable.variable] = info[History(variable)]
        wanted = core if list(histories) == core else [target]
        for variable in histories:
            require_quarterly(variable.series, variable)

        def fit(rng: np.random.Generator) -> list[Forecast]:
            moves = [_first_moves(info[Published(v.series)], v.series) for v in self.first_months]
            series = [*moves, *(history.rename(v.series) for v, history in histories.items())]
            columns = [len(moves) + list(histories).index(variable) for variable in wanted]
            # The fit is shared, so it has a backcast if any of its variables needs one.
            late = any(histories[variable].index[-1] < info.origin - 1 for variable in wanted)
            horizons = [*[-1] * late, *(h for h in info.horizons if h >= 0)]
            return self._fit(series, columns, info.origin, horizons, rng)

        own = info.shared((self, list(histories), wanted), fit)[wanted.index(target)]
        return replace(
            own, densities={h: d for h, d in own.densities.items() if h in info.horizons}
        )

    def _core(self, info: InformationSet) -> dict[Variable, "pd.Series[float]"]:
        stored = {v.variable: info[Maybe(History(v))] for v in self.variables or ()}
        return {
            variable: history
            for variable, history in stored.items()
            if history is not None and history.index[-1] >= info.origin - _STALE_QUARTERS
        }

    def _fit(
        self,
        series: Sequence["pd.Series[float]"],
        columns: Sequence[int],
        origin: pd.Period,
        horizons: Sequence[int],
        rng: np.random.Generator,
    ) -> list[Forecast]:
        """A forecast for each of the series in `columns`."""
        from macropool.models.samplers.autoregression import var_projection
        from macropool.models.samplers.projection import Projection
        from macropool.models.samplers.regression import (
            RegressionChains,
            RegressionDraws,
            Regressions,
        )
        from macropool.models.samplers.stopping import sample_forecasts

        sizes = np.array(
            [self._shock_size(np.asarray(each, dtype=float), str(each.name)) for each in series]
        )
        quarters = pd.period_range(max(each.index[0] for each in series), origin + max(horizons))
        values = np.column_stack([each.reindex(quarters) for each in series])
        end = self._sample_end(values, max(horizons) + 1, [str(each.name) for each in series])
        centres = np.nanmean(values, axis=0)
        values = values - centres
        past, later = values[:end], values[end:]
        now = len(later) - 1 - max(horizons)
        # A quarter that is published has no density, so the nowcast fills its place.
        cells = [
            (now + h if np.isnan(later[now + h, i]) else now, i) for i in columns for h in horizons
        ]

        def look_ahead(draws: RegressionDraws) -> Projection:
            projection = var_projection(draws, past[-self.lags :], later, cells)
            return projection._replace(
                means=projection.means + centres[[i for _, i in cells], None]
            )

        problem = Regressions(*self._lagged(past), *self._minnesota(past, sizes))
        chains = RegressionChains(problem, sizes, self, rng)
        return sample_forecasts(chains, look_ahead, horizons, self, rng)

    def _lagged(self, values: Floats) -> tuple[Floats, Floats]:
        """Responses, and regressors: a constant, all variables' first lags, their second ones..."""
        lags = [values[self.lags - lag : -lag] for lag in range(1, self.lags + 1)]
        return values[self.lags :], np.column_stack([np.ones(len(lags[0])), *lags])

    def _shock_size(self, values: Floats, name: str) -> float:
        """From the residuals of the variable's own autoregression."""
        require_observations(max(len(values) - self.lags, 0), name)
        rows = np.column_stack(self._lagged(values[:, None] - np.nanmean(values)))
        rows = rows[~np.isnan(rows).any(axis=1)]
        fitted = rows[:, 1:] @ np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
        return typical_size(rows[:, 0] - fitted, values, name)

    def _sample_end(self, values: Floats, ahead: int, names: list[str]) -> int:
        """The row after the last `lags` complete ones, from which forecasts can be iterated."""
        together = f"the common sample of {', '.join(names)}"
        complete = np.pad(~np.isnan(values).any(axis=1), (self.lags, 0))
        require_observations(
            sliding_window_view(complete, self.lags + 1).all(axis=1).sum(), together
        )
        end = int(np.flatnonzero(sliding_window_view(complete, self.lags).all(axis=1))[-1])
        if len(values) - ahead - end > _LONGEST_RAGGED_EDGE:
            raise Skip(f"{together} has had no {self.lags} whole quarters in a row for years")
        return end

    def _minnesota(self, values: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """Prior means and variances: each variable a random walk or white noise, as fits better."""
        own = np.eye(len(sizes))
        changes, deviations = np.diff(values, axis=0), values - np.nanmedian(values, axis=0)
        walks = np.nanmean(np.abs(changes), axis=0) < np.nanmean(np.abs(deviations), axis=0)
        first_lag = self.tightness * np.where(own, 1, self.cross_tightness * sizes[:, None] / sizes)
        sds = np.column_stack(
            [_INTERCEPT_SD * sizes, *(first_lag / lag for lag in range(1, self.lags + 1))]
        )
        means = np.zeros(sds.shape)
        means[:, 1 : 1 + len(sizes)] = own * walks
        return means, sds**2


def _first_moves(monthly: "pd.Series[float]", name: str) -> "pd.Series[float]":
    """By quarter, the current one included: its first month less the last quarter's mean."""
    index = pd.PeriodIndex(monthly.index)
    if index.freqstr != "M":
        raise Skip(f"first_months takes monthly series, and {name} is not one")
    months = pd.period_range(index[0].asfreq("Q").asfreq("M", "start"), index[-1])
    monthly = monthly.reindex(months)
    moves = (monthly - monthly.rolling(3).mean().shift()).iloc[::3]
    return moves.set_axis(pd.PeriodIndex(moves.index).asfreq("Q")).rename(name)
