"""Read and write quarters and days without pandas, which the reading commands do not load."""

import re
from datetime import date

from macropool.errors import UsageError

_YEAR_DAYS = 365.25
STALE_DAYS = 130
USUAL_LAG_DAYS = 45
"""A value without vintages counts as known so many days after its period ends."""


def quarter_label(text: str) -> str:
    """Return `2024Q2` for that text, and for `2024-q2`, `2024:Q2` or `Q2 2024`."""
    match = re.fullmatch(
        r"(?P<year>[12]\d{3})[-:/ ]?Q(?P<quarter>[1-4])", text.strip(), re.IGNORECASE
    ) or re.fullmatch(r"Q(?P<quarter>[1-4])[-:/ ]?(?P<year>[12]\d{3})", text.strip(), re.IGNORECASE)
    if match is None:
        raise UsageError(f'Expected a quarter such as 2024Q2, found "{text}".')
    return f"{match['year']}Q{match['quarter']}"


def day_of(given: date | str | None) -> date | None:
    """Read a day as a user gives it: as ISO text, a date or a timestamp."""
    if not isinstance(given, str):
        return given and date(given.year, given.month, given.day)
    try:
        return date.fromisoformat(given)
    except ValueError:
        raise UsageError(f'Expected a date such as 2024-05-15, found "{given}".') from None


def age(as_of: date, today: date) -> str:
    """Say how old a release is. It is stale once the next quarter's is well overdue."""
    days = (today - as_of).days
    span = f"{days} days" if days < 2 * _YEAR_DAYS else f"{days / _YEAR_DAYS:.0f} years"
    return f"{'stale: ' if days > STALE_DAYS else ''}{span} old"
