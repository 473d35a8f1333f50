"""Define the failures that are told to the user in one message, with no traceback."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class MacropoolError(Exception):
    """Something failed for a reason that the message explains."""

    exit_code = 1
    was_published = False
    """Whether the run went through all the same, and published the rest."""


class UsageError(MacropoolError):
    """A flag, a name or a setting is wrong."""

    exit_code = 2


class SourceError(MacropoolError):
    """A file could not be fetched or read. The message names the file, the place and the remedy."""


class Refusal(SourceError):
    """A file is refused as a whole. The two arguments are the place and the problem."""

    def __str__(self) -> str:
        return f"{self.cause}. Nothing was stored from this file: mend it or fetch it again."

    @property
    def cause(self) -> str:
        return ": ".join(self.args)


class Skip(Exception):
    """A forecast cannot be made from what was known; the message is the reason."""


def nearest(name: str, known: Iterable[str]) -> str:
    """Ask whether the nearest known name was meant, or return nothing if none is near."""
    near = get_close_matches(name.lower(), sorted(known), n=1)
    return f'Did you mean "{near[0]}"?' if near else ""


def suggestion(name: str, known: Collection[str]) -> str:
    """Offer the nearest known name, or else all of them."""
    return nearest(name, known) or f"Choose from: {', '.join(sorted(known))}."


def require_known(what: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse any of the user's names that is not known."""
    for name in names:
        if name not in known:
            raise UsageError(f'Unknown {what} "{name}". {suggestion(name, known)}')
