"""The US series that the nowcasts know, each with its copies."""

from macropool.data.targets import Variable


def growing(series: str, *feeds: str) -> Variable:
    """Describe a series of which only growth is used, so that a feed's base does not matter."""
    return Variable(series=series, transform="annualized_growth", feeds=feeds)


CPI = growing("rtdsm:cpi", "rtdsm:pcpi", "fred_md:CPIAUCSL", "fred:CPIAUCSL")
CORE_CPI = growing("rtdsm:pcpix", "fred:CPILFESL")
PCE = growing("rtdsm:pcon", "fred_md:PCEPI", "fred:PCEPI")
CORE_PCE = growing("rtdsm:pconx", "rtdsm:pconx_monthly", "fred:PCEPILFE")
DEFLATOR = growing("rtdsm:p", "rtdsm:p_monthly", "fred:GDPCTPI")
GDP = growing("rtdsm:routput", "rtdsm:routput_monthly", "fred:GDPC1")
UNEMPLOYMENT = Variable(series="rtdsm:ruc", feeds=("fred_md:UNRATE", "fred:UNRATE"))


def is_copy(variable: Variable, of: Variable) -> bool:
    return variable.series in (of.series, *of.feeds)
