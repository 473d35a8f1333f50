"""Compare this machine's clock with the dates that servers put on their answers."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

# A wrong time zone or a cache's stale answer stays within this.
_TOLERANCE = timedelta(days=2)


@dataclass
class ServerClocks:
    """A run's downloads share one. A single server that agrees vouches for our clock."""

    leads: list[timedelta] = field(default_factory=list)
    """How far our clock was ahead of each answer."""

    def note(self, date_header: str, age_header: str) -> None:
        """Note an answer's date. A cache says for how many seconds it has held the answer."""
        if (moment := http_date(date_header)) is not None:
            age = int(age_header[:9]) if age_header.isdecimal() else 0
            self.leads.append(datetime.now(UTC) - moment - timedelta(seconds=age))

    @property
    def disagreement(self) -> timedelta | None:
        """Give our clock's smallest lead, negative if it is behind, unless some server agrees."""
        nearest = min(self.leads, key=abs, default=timedelta())
        return nearest if abs(nearest) > _TOLERANCE else None


def http_date(header: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(header)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)
