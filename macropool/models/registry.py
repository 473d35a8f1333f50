"""The built-in members, by the names that users know them by."""

from macropool.models.base import Model
from macropool.models.nowcasts.activity import ActivityNowcast
from macropool.models.nowcasts.components import Components
from macropool.models.nowcasts.inflation import InflationNowcast
from macropool.models.nowcasts.market import Market
from macropool.models.nowcasts.monthly import Monthly
from macropool.models.nowcasts.spf_updated import SpfUpdated
from macropool.models.surveys.carlson_parkin import CarlsonParkin
from macropool.models.surveys.sce import Sce
from macropool.models.surveys.spf_annual import SpfAnnual
from macropool.models.surveys.spf_cross_section import SpfCrossSection
from macropool.models.surveys.spf_histogram import SpfHistogram
from macropool.models.surveys.spf_nowcast_sv import SpfNowcastSv
from macropool.models.surveys.spf_sv import SpfSv
from macropool.models.time_series.ar import Ar
from macropool.models.time_series.bvar_sv import BvarSv
from macropool.models.time_series.factor_regression import FactorRegression
from macropool.models.time_series.gap_var import GapVar
from macropool.models.time_series.kernel import Kernel
from macropool.models.time_series.quantile_regression import QuantileRegression
from macropool.models.time_series.ucsv import Ucsv

MODELS: dict[str, type[Model]] = {
    "ar": Ar,
    "ucsv": Ucsv,
    "spf_sv": SpfSv,
    "spf_nowcast_sv": SpfNowcastSv,
    "bvar_sv": BvarSv,
    "gap_var": GapVar,
    "kernel": Kernel,
    "quantile_regression": QuantileRegression,
    "factor_regression": FactorRegression,
    "spf_cross_section": SpfCrossSection,
    "spf_histogram": SpfHistogram,
    "sce": Sce,
    "carlson_parkin": CarlsonParkin,
    "monthly": Monthly,
    "market": Market,
    "inflation_nowcast": InflationNowcast,
    "activity_nowcast": ActivityNowcast,
    "components": Components,
    "spf_updated": SpfUpdated,
    "spf_annual": SpfAnnual,
}
