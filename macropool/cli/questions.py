"""What `show` adds to a forecast: probabilities, scenarios and events."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from macropool.cli.fan import describe, numbers_and_fan
from macropool.errors import MacropoolError
from macropool.warehouse.database import Database
from macropool.warehouse.future_runs import clock_conflict
from macropool.warehouse.lookup import Found, probabilities_above, spf_probabilities_above

if TYPE_CHECKING:
    from macropool.warehouse.lookup import StoredEvent
    from macropool.warehouse.scenarios import Conditional


class Threshold(NamedTuple):
    sign: str
    value: float

    @property
    def title(self) -> str:
        return f"P({self.sign}{self.value:g})"

    def share(self, above: float | None) -> float | None:
        return above if above is None or self.sign == ">" else 1 - above


def forecast_text(database: Database, found: Found, thresholds: Sequence[Threshold]) -> str:
    """Put the SPF's own probability beside ours, where the survey asks the same question."""
    columns = {}
    for one in thresholds:
        columns[one.title] = [*map(one.share, probabilities_above(database, found, one.value))]
        theirs = spf_probabilities_above(database, found, one.value)
        if any(share is not None for share in theirs):
            columns[f"SPF {one.title}"] = [*map(one.share, theirs)]
    return "\n".join([describe(found, columns), *_notes(database, found)])


def _notes(database: Database, found: Found) -> Iterator[str]:
    feeds = dict(database.rows("settled_outturns", target=found.target))
    if periods := [row.target_period for row in found.horizons if row.target_period in feeds]:
        named = ", ".join(sorted({feeds[period] for period in periods}))
        yield f"\nFrom {periods[0]}, outturns that the series lacked are first releases of {named}."
    if conflict := clock_conflict(database):
        yield f"\nWarning: {conflict}"


def scenario_text(given: "Conditional", thresholds: Sequence[Threshold]) -> str:
    lines = [f"Given {' and '.join(map(str, given.conditions))}"]
    for one, share in given.scenario.percentiles.items():
        lines.append(f"The probability of {one._replace(relation='<')} was {share:.1%}.")
    if given.scenario.probability is not None:
        ranges = " and ".join(str(one) for one in given.conditions if one.relation != "=")
        rest = ", given the values set" if given.scenario.percentiles else ""
        lines.append(f"The probability of {ranges} was {given.scenario.probability:.1%}{rest}.")
    # Rounding puts a value that is set on neither side of itself.
    draws = given.draws.round(9)
    columns = {
        one.title: (draws > one.value if one.sign == ">" else draws < one.value).mean().tolist()
        for one in thresholds
    }
    note = "This is what tends to go with the condition, not what a policy would cause."
    return "\n".join([*lines, "", numbers_and_fan(given.found.horizons, columns), "", note])


def event_text(
    database: Database, event: "StoredEvent", day: date, given: "Conditional | None"
) -> str:
    record = database.rows("event_record", event=event.name, day=day)
    if not record:
        raise MacropoolError(f"{event.name} has no probability by then. Run `macropool update`.")
    as_of, probability, base_rate, outcome, before = record[-1]
    limits = {"above": event.above, "below": event.below}
    where = " and ".join(f"{word} {x:g}" for word, x in limits.items() if x is not None)
    run = f" for {event.consecutive} periods in a row" if event.consecutive > 1 else ""
    begun = ", which may have begun before" * event.ongoing
    lines = [
        f"{event.name}: {event.target} {where}{run}, within horizons 0 to {event.within}{begun}",
        f"Probability {probability:.1%} as of {as_of}"
        + (f", after {record[-2][1]:.1%} on {record[-2][0]}." if len(record) > 1 else "."),
    ]
    if given is not None:
        from macropool.paths.events import Event

        horizons = [row.horizon for row in given.found.horizons]
        definition = Event(**{key: getattr(event, key) for key in Event.model_fields})
        draws = dict(zip(horizons, given.draws.to_numpy().round(9).T, strict=True))
        share = definition.chance(draws, [math.nan if x is None else x for x in before or ()])
        lines.append(f"Given {' and '.join(map(str, given.conditions))}, it is {share:.1%}.")
    lines += [] if base_rate is None else [f"Its base rate was {base_rate:.1%}."]
    lines += [] if outcome is None else [f"It {'happened' if outcome else 'did not happen'}."]
    for n, ours, theirs in database.rows("event_score", event=event.name):
        lines.append(
            f"Brier score over {n} outlooks: {ours:.3f}, and {theirs:.3f} for the base rate."
        )
    return "\n".join(lines)
