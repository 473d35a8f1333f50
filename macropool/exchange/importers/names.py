"""Users' names for their series and models are compared, stored and listed here."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from macropool.tabular.cells import text_of


def folded(text: str) -> str:
    """Give one text for all the spellings that a reader would take for one name."""
    return unicodedata.normalize("NFKC", text).lower()


def key_of(label: object) -> str:
    """`Target Period` is `target_period`."""
    return re.sub(r"[\s_-]+|(?<=[a-z])\.(?=[a-z])", "_", folded(text_of(label)))


def stored_name(label: str, given: str | None, *, several: bool) -> str:
    """`--name` replaces the label of a file's only series or model, or prefixes several."""
    name = label if given is None else f"{given}_{label}" if several else given
    return unicodedata.normalize("NFC", name)


def as_configured(name: str, configured: Iterable[str]) -> str:
    """Give the config's spelling of a name, if it has one."""
    spellings = [known for known in configured if folded(known) == folded(name)]
    return spellings[0] if spellings and name not in spellings else name


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
