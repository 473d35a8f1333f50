"""What changed between two outlooks, in words. Light enough for the commands that only read."""

from calendar import month_name
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from macropool.time.frequency import FREQUENCIES, QUARTERLY
from macropool.time.periods import STALE_DAYS

_ACRONYMS = {"cpi", "pce", "gdp", "hicp", "uk"}
_COLLECTIONS = {
    "fred_md": "a FRED-MD vintage",
    "fred_qd": "a FRED-QD vintage",
    "spf": "the SPF",
    "ecb_spf": "the ECB's survey",
}
_INDICATORS = {
    "DCOILWTICO": "the oil price",
    "GASREGW": "the gasoline price",
    "TB3MS": "the bill rate",
    "GS10": "the 10-year yield",
    "DGS6MO": "the 6-month yield",
    "DGS1": "the 1-year yield",
    "DGS2": "the 2-year yield",
    "DPCERA3M086SBEA": "consumption",
    "HOUST": "home building",
    "INDPRO": "industrial production",
    "PAYEMS": "employment",
    "RSAFS": "retail trade",
}
_MOST_LINES, _MOST_RELEASES = 12, 3


class Move(NamedTuple):
    """The headline's mean for one period, and what it was."""

    target_period: str
    horizon: int
    mean: float
    previous_mean: float | None


class Change(NamedTuple):
    """How a target's newest outlook differs from an earlier one."""

    target: str
    as_of: date
    previous_as_of: date | None
    last_release: date
    moves: Sequence[Move]
    releases: Sequence[str]
    dropped: Sequence[tuple[str, str]]
    """Each member that no longer has a forecast, with the reason."""
    note: str | None
    economy: str = ""

    @property
    def nowcast(self) -> Move:
        return min(self.moves, key=lambda move: (move.horizon < 0, move.horizon))


class Release(NamedTuple):
    """How far one copy of a series reached on two days."""

    frequency: str
    before: date | None
    after: date | None
    changed: bool


def spoken(target: str) -> str:
    """Write `core_cpi` as `core CPI`. A name without such an acronym stays as it is."""
    words = target.split("_")
    if not _ACRONYMS.intersection(words):
        return target
    return " ".join(word.upper() if word in {*_ACRONYMS, "ea", "de"} else word for word in words)


def plain_name(series: str) -> str | None:
    """Name an indicator that the nowcasts read as people do."""
    source, _, code = series.partition(":")
    if source == "zew" or code.startswith("zew_"):
        return "ZEW survey"
    return _INDICATORS.get(code) if source in ("fred", "fred_md") else None


def series_news(name: str, copies: Sequence[Release]) -> str | None:
    """Name what is new in a quantity. A period that another copy already had is no news."""
    held = max((_end(one.before, one.frequency) for one in copies), default=date.min)
    newest = max(copies, key=lambda one: _end(one.after, one.frequency), default=None)
    if newest is None or newest.after is None or _end(newest.after, newest.frequency) <= held:
        revised = any(one.changed and one.before == one.after for one in copies)
        return f"{name} was revised" if revised else None
    day = newest.after
    periods = {"M": month_name[day.month], "Q": QUARTERLY.label(day), "Y": day.year}
    if newest.frequency in periods:
        return f"{periods[newest.frequency]}'s {name.removeprefix('the ')} came out"
    return f"{name} came in up to {day.day} {month_name[day.month]}"


def collection_news(name: str) -> str:
    source = name.partition(":")[0]
    return f"{_COLLECTIONS.get(source, source)} came out"


def headline_of(change: Change) -> str:
    """Say in one line where the nowcast stands, where it stood, and why."""
    move = change.nowcast
    reasons = list(change.releases[:_MOST_RELEASES])
    reasons += [f"{member} dropped out" for member, _ in change.dropped]
    why = f"; {', '.join(reasons)}" if reasons else ""
    return f"{spoken(change.target)} {move.target_period}: {figures(move)}{why}"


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


def _end(start: date | None, spacing: str) -> date:
    frequency = FREQUENCIES.get(spacing)
    return (
        frequency.last_day(frequency.ordinal(start)) if frequency and start else start or date.min
    )
