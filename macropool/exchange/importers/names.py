"""Compare, choose and list the names of users' series and models."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from macropool.tabular.cells import text_of


def folded(text: str) -> str:
    """Normalise letter case and Unicode forms, so that names which look alike compare equal."""
    return unicodedata.normalize("NFKC", text).lower()


def key_of(label: object) -> str:
    """Normalise a label for matching: `Target Period` becomes `target_period`."""
    return re.sub(r"[\s_-]+|(?<=[a-z])\.(?=[a-z])", "_", folded(text_of(label)))


def stored_name(label: str, given: str | None, *, several: bool) -> str:
    """Apply `--name`, which replaces the label of a file's only series, or prefixes several."""
    name = label if given is None else f"{given}_{label}" if several else given
    return unicodedata.normalize("NFC", name)


def as_configured(name: str, configured: Iterable[str]) -> str:
    """Give the config's spelling of a name, if it has one."""
    spellings = [known for known in configured if folded(known) == folded(name)]
    return spellings[0] if spellings and name not in spellings else name


def matching(wanted: str, names: Sequence[Sequence[str]]) -> list[int]:
    """Find the series that fit a code or a part of a label. Closer kinds of fit come first."""
    key, words = key_of(wanted), set(_words(wanted))
    keys = [[key_of(name) for name in own] for own in names]
    tests: list[Callable[[list[str]], bool]] = [
        lambda own: key == own[0],
        lambda own: key in own,
        lambda own: set(re.split(r"_*,_*", key)) <= set(own),
        lambda own: bool(words) and words <= set(_words(" ".join(own))),
        lambda own: any(key in name for name in own),
    ]
    fits = ([at for at, own in enumerate(keys) if test(own)] for test in tests)
    return next(filter(None, fits), [])


def described(names: Sequence[str], other: Sequence[str]) -> str:
    """Give a series' label, with its longest description that another series does not share."""
    own = [name for name in names[1:] if name not in other and name not in names[0]]
    return f"{names[0]} ({max(own, key=len)})" if own else names[0]


def listed(names: Sequence[str], most: int = 8, between: str = ", ") -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return between.join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))
