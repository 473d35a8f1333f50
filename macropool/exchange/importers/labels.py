"""List the labels that say what a row or column holds. A pattern matches `key_of(label)` whole."""

import re

from macropool.exchange.importers.names import key_of
from macropool.tabular.languages import in_english

DATE = (
    "(observation_|obs_|ref_)?date|(time_)?period|time|datum|sasdate"
    "|fecha|p[eé]riodos?|perioden|p[eé]riode|zeit(raum)?|tid"
)
YEAR, MONTH, QUARTER = "year|ann[eé]e", "month", "quarter|qtr"
"""`is_label` translates these words from other languages."""
VINTAGE = (
    "(vintage|release|publication|realtime_start|as_?of)(_date)?|known_from|published"
    "|edition|edi|rev(ision)?_?date"
)
ANY_DATE = rf"{DATE}|{VINTAGE}|{YEAR}|{MONTH}|{QUARTER}|day|origin|round|.+_(date|period)"
VALUE = "(obs_|data_)?value|observation|wert"
SERIES = ("series(_id|_name)?", "variable", "indicator", "name", "id", "country")
CODE = r"(.*_)?(code|id|key)|line"

UPDATE = (
    r".*(update|mise_à_jour|aktuali|actualiza|atualiza|aggiorna|retrieved|download|modified).*"
    r"|stand\b.*|stand_.*|(.*_)?(start|end|next|first|last)(_.*)?|\..+"
)
"""A date under such a label describes the file or the series' span, and is no vintage."""
METADATA = (
    rf"{UPDATE}|{VINTAGE}|(.*_)?(units?|unité|einheit|dimension|multiplier|scale|currency|decimals"
    r"|frequency|type|source|quelle|notes?|comments?|weights?|base)(\W.*|_.*)?"
)
"""Such a row of a header describes the series without naming them."""
ATTRIBUTE = (
    rf"{UPDATE}|.*(flag|status|note|comment|remark|symbol|decimals|conf_).*|stage|estimate|.*_q"
)
"""Such a column describes single values, and does not tell series apart."""
FISCAL_YEAR = re.compile(r"(?:FY ?)?(\d{4}) ?[-/\u2013] ?(?:\d\d)?\d\d", re.IGNORECASE)


def is_label(pattern: str, cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    key = key_of(cell).rstrip(":")
    return bool(re.fullmatch(pattern, key) or re.fullmatch(pattern, in_english(key)))
