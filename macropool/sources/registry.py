"""Each source is listed by the name that it has under `[sources]` and before its series' colon."""

from macropool.sources.base import Source
from macropool.sources.demo import Demo
from macropool.sources.ecb_spf import ECB_SPF, EcbSpf
from macropool.sources.fred.panels import FredMd, FredQd
from macropool.sources.fred.source import Fred
from macropool.sources.goyal_welch import GoyalWelch
from macropool.sources.rtdsm import Rtdsm
from macropool.sources.sce.source import Sce
from macropool.sources.spf.quirks import SPF
from macropool.sources.spf.source import Spf
from macropool.sources.zew import Zew

# Sources are stored in this order, since the SPF's release dates date the rtdsm vintages.
SOURCES: dict[str, type[Source]] = {
    kind.name: kind
    for kind in (Spf, Rtdsm, Fred, FredMd, FredQd, Sce, Zew, EcbSpf, GoyalWelch, Demo)
}
SURVEYS = {"spf": SPF, "ecb_spf": ECB_SPF}
"""The surveys of professional forecasters, by the name of their source."""
