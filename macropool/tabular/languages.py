"""What months, quarters and years are called, by the Unicode CLDR, which Babel ships.

Loading it takes a few tenths of a second, so English months are answered without it.
"""

import unicodedata
from calendar import month_name
from functools import cache

from babel import Locale
from babel.units import format_unit

# Any first three letters of a month stand for it in these. Others' would collide with them.
_ABBREVIATED = ("en", "de", "de_AT", "fr", "es", "es_PE", "pt", "it", "nl", "sv", "da", "nb", "pl")
# Croatian is missing on purpose: its listopad is October, and that of its neighbours November.
_OTHERS = (
    *("fi", "is", "et", "lv", "lt", "cs", "sk", "sl", "hu", "ro", "bg", "el", "ru", "uk", "tr"),
    *("ca", "id", "ms", "vi", "zh", "ja", "ko"),
)
_SHORTEST_OTHER = 4
_ENGLISH = {n.lower()[:size]: at for at, n in enumerate(month_name) if n for size in (3, 9)}
_NOT_IN_THE_CLDR = {"maerz": 3, "mrz": 3, "sept": 9, "febr": 2}


def unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.lower().replace("\u00ba", "o"))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def month_number(name: str) -> int | None:
    """Read a month's name, which is in lower case and without accents."""
    return _ENGLISH.get(name) or _names("months").get(name)


def quarter_number(name: str) -> int | None:
    return _names("quarters").get(name)


def in_english(label: str) -> str:
    """Translate a word for a year, a quarter or a month, and leave any other."""
    return _units().get(label, label)


@cache
def _names(kind: str) -> dict[str, int]:
    found = dict(_NOT_IN_THE_CLDR) if kind == "months" else {}
    for code in (*_ABBREVIATED, *_OTHERS):
        forms = getattr(Locale.parse(code), kind).values()
        for number, name in (
            item for f in forms for w in ("wide", "abbreviated") for item in f[w].items()
        ):
            name = unaccented(name).rstrip(".")
            if code in _ABBREVIATED and kind == "months" and name[:3] != "jui":
                found.setdefault(name[:3], number)
            if len(name) >= _SHORTEST_OTHER or not name.isascii():
                found.setdefault(name, number)
    return found


@cache
def _units() -> dict[str, str]:
    return {
        format_unit(1, f"duration-{unit}", locale=code).lower().strip("1 \xa0"): unit
        for unit in ("year", "quarter", "month")
        for code in (*_OTHERS, *_ABBREVIATED)
    }
