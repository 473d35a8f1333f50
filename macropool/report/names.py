"""What people call targets and series."""

_ACRONYMS = {"cpi", "pce", "gdp", "hicp", "uk"}
_SOURCES = {
    "fred_md:*": "the FRED-MD panel",
    "fred_qd:*": "the FRED-QD panel",
    "spf:*": "the SPF",
    "ecb_spf:*": "the ECB's survey",
    "sce:*": "the SCE",
}
# The codes of FRED, FRED-MD and the Philadelphia Fed, where a target's or a role's name is unclear.
_CODES = {
    "p GDPCTPI": "the GDP deflator",
    "pcpi CPIAUCSL": "CPI",
    "pcon PCEPI": "PCE prices",
    "pconx PCEPILFE": "core PCE prices",
    "ruc UNRATE": "unemployment",
    "employ PAYEMS": "payrolls",
    "DCOILWTICO": "the oil price",
    "GASREGW": "the gasoline price",
    "DFF": "the federal funds rate",
    "TB3MS": "the bill rate",
    "GS10": "the 10-year yield",
    "DGS6MO": "the 6-month yield",
    "DGS1": "the 1-year yield",
    "DGS2": "the 2-year yield",
    "PCEC96": "consumption",
    "HOUST": "home building",
    "INDPRO": "industrial production",
    "RETAILx": "retail trade",
    "CLAIMSx": "jobless claims",
    "CMRMTSPLx": "business sales",
    "AMDMNOx DGORDER": "durables orders",
    "BUSINVx BUSINV": "business inventories",
}
_BY_CODE = {code: name for codes, name in _CODES.items() for code in codes.split()}
_BY_CODE["S&P 500"] = "share prices"


def spoken(target: str, role: str | None = None) -> str:
    """Write `core_cpi` as `core CPI`. A name without such an acronym stays as it is."""
    words = target.split("_")
    if (target, role) == ("inflation", "deflator"):
        return "GDP deflator"
    if not _ACRONYMS.intersection(words):
        return target
    return " ".join(word.upper() if word in {*_ACRONYMS, "ea", "de"} else word for word in words)


def series_name(series: str, target: str | None = None, role: str | None = None) -> str:
    """Name a series, given the target and the role that it has, if any."""
    source, _, code = series.partition(":")
    if source == "zew" or code.startswith("zew_"):
        return "ZEW survey"
    is_users = source in ("web", "user", "shares", "demo")
    if name := _SOURCES.get(series) or (not is_users and _BY_CODE.get(code)):
        return name
    return spoken(target or code) if target or is_users else (role or code).replace("_", " ")
