"""What changed between two outlooks, in words. Light enough for the commands that only read."""

from calendar import month_name
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from macropool.time.periods import STALE_DAYS

# The default economy has fifteen targets with series of their own.
_MOST_LINES, _MOST_REASONS = 15, 3
# A cause with less than this share of all causes' sizes is not worth a mention.
_LEAST_SHARE = 0.05
SMALLEST = 0.005
"""A contribution under this rounds to nothing."""


class Move(NamedTuple):
    """The headline's mean for one period, and what it was."""

    target_period: str
    horizon: int
    mean: float
    previous_mean: float | None


class Cause(NamedTuple):
    """One part of a move. The view outlook_news describes the fields."""

    target_period: str
    cause: str
    kind: str
    contribution: float
    released: str | None = None
    value: float | None = None
    expected: float | None = None
    published: date | None = None

    def __str__(self) -> str:
        if self.kind == "revision":
            words = f"a revision of {self.cause.removesuffix(' revision')}"
            words += f" for {self.released}" if self.released else ""
            return words + (f" on {self.published}" if self.published else "")
        if self.kind != "release":
            return "new weights" if self.kind == "weights" else "other causes"
        words, is_daily = release_words(self.cause, self.released), len(self.released or "") == 10
        words += "" if self.value is None else f" at {figure(self.value)}"
        if self.expected is None:
            return words
        return (
            f"{words}, from {figure(self.expected)}"
            if is_daily
            else f"{words} ({figure(self.expected)} expected)"
        )


class Change(NamedTuple):
    """How a target's newest outlook differs from an earlier one."""

    target: str
    as_of: date
    previous_as_of: date | None
    last_release: date
    moves: Sequence[Move]
    causes: Sequence[Cause]
    """Those of `root`, for each step from one outlook to the next."""
    unexplained: Sequence[tuple[date, date]]
    """The steps whose causes are not stored."""
    dropped: Sequence[tuple[str, str]]
    """Each member that no longer has a forecast, with the reason."""
    note: str | None
    economy: str
    name: str
    root: str
    """The target itself, or the one from whose paths it follows."""

    @property
    def nowcast(self) -> Move:
        """Give the current quarter or year, or the next monthly print."""
        return min(
            self.moves, key=lambda m: (m.horizon < 0 and "-" not in m.target_period, m.horizon)
        )

    def reasons(self, period: str) -> list[str]:
        """Name a period's chief causes. Their sizes are of use only in the target's own units."""
        return [
            f"{one}: {one.contribution:+.2f}"
            if self.root == self.target and abs(one.contribution) >= SMALLEST
            else str(one)
            for one in chief(cause for cause in self.causes if cause.target_period == period)
        ]


def summed(causes: Iterable[Cause]) -> list[Cause]:
    """Add up one period's steps by cause, largest first. Each keeps its weightiest release."""
    totals: dict[str, Cause] = {}
    for one in sorted(causes, key=lambda one: -abs(one.contribution)):
        held = totals.get(one.cause, one._replace(contribution=0))
        totals[one.cause] = held._replace(contribution=held.contribution + one.contribution)
    return sorted(totals.values(), key=lambda one: -abs(one.contribution))


def chief(causes: Iterable[Cause]) -> list[Cause]:
    """Choose the causes worth a mention. One that acted in several steps names no release."""
    causes = list(causes)
    totals, steps = summed(causes), Counter(one.cause for one in causes)
    least = max(_LEAST_SHARE * sum(abs(one.contribution) for one in totals), 1e-9)
    return [
        one if steps[one.cause] == 1 else Cause(*one[:4])
        for one in totals
        if abs(one.contribution) >= max(least, SMALLEST * (one.kind in ("weights", "other")))
    ][:_MOST_REASONS]


def release_words(name: str, released: str | None) -> str:
    """Say that a period came out, which is written as 2026-02-27, 2026-02, 2026Q1 or 2026."""
    if released is None:
        return f"{name} came out"
    _, *parts = released.split("-")
    if len(parts) == 2:
        return f"{name} came in up to {int(parts[1])} {month_name[int(parts[0])]}"
    period = month_name[int(parts[0])] if parts else released
    return f"{period}'s {name.removeprefix('the ')} came out"


def figure(value: float) -> str:
    return f"{value:z,.{0 if abs(value) >= 100 else 2}f}"


def headline_of(change: Change) -> str:
    """Say in one line where the nowcast stands, where it stood, and why."""
    move = change.nowcast
    reasons = change.reasons(move.target_period)
    reasons += [f"{member} dropped out" for member, _ in change.dropped]
    return "; ".join([f"{change.name} {move.target_period}: {figures(move)}", *reasons])


def figures(move: Move) -> str:
    """Give one decimal, or two where one would hide the move."""
    if move.previous_mean is None:
        return f"{move.mean:.1f}"
    size = abs(move.mean - move.previous_mean)
    places = 1 if size >= 0.15 else 2
    now, before = (f"{mean:z.{places}f}" for mean in (move.mean, move.previous_mean))
    return f"{now}, unchanged" if now == before else f"{now}, was {before}"


def summary_lines(changes: Sequence[Change], today: date) -> Iterator[str]:
    """Give a line for each target, under its economy if there are several, and its two dates."""
    economies = dict.fromkeys(change.economy for change in changes)
    for economy in economies:
        yield from [economy or "Other targets"] * (len(economies) > 1)
        yield from _lines([change for change in changes if change.economy == economy], today)


def _lines(changes: Sequence[Change], today: date) -> Iterator[str]:
    heading = None
    for change in sorted(changes[:_MOST_LINES], key=lambda one: one.as_of, reverse=True):
        if heading != (heading := dates_of(change, today)):
            yield f"{heading}:"
        yield f"  {headline_of(change)}"
    if len(changes) > _MOST_LINES:
        yield f"And {len(changes) - _MOST_LINES} more: `macropool changes TARGET` shows each."


def dates_of(change: Change, today: date) -> str:
    stale = " (stale)" if (today - change.last_release).days > STALE_DAYS else ""
    against = f", against {change.previous_as_of}" if change.previous_as_of else ""
    return f"As of {change.as_of}{stale}{against}"
