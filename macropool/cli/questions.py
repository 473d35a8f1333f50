"""What `show` adds to a forecast: probabilities, scenarios and events."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from macropool.cli.fan import describe
from macropool.errors import MacropoolError
from macropool.warehouse.database import Database
from macropool.warehouse.future_runs import clock_conflict
from macropool.warehouse.issues import other_forecasts, restatement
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
        theirs = [] if found.issued else spf_probabilities_above(database, found, one.value)
        if any(share is not None for share in theirs):
            columns[f"SPF {one.title}"] = [*map(one.share, theirs)]
    if found.issued:
        return describe(found, columns, {})
    others, place = (
        other_forecasts(database, found),
        {"target": found.target, "as_of": found.when.as_of},
    )
    beside = {
        n: [own.get(row.target_period) for row in found.horizons] for (n, _), own in others.items()
    }
    if found.model == "headline" and (yearly := dict(database.rows("twelve_months", **place))):
        beside["12 months"] = [yearly.get(row.target_period) for row in found.horizons]
    dated = ", ".join(f"{name} as of {day}" for name, day in others)
    notes = [f"\nOthers' means: {dated}."] * bool(others)
    return "\n".join([describe(found, columns, beside), *notes, *_notes(database, found)])


def _notes(database: Database, found: Found) -> Iterator[str]:
    feeds = dict(database.rows("settled_outturns", target=found.target))
    if periods := [row.target_period for row in found.horizons if row.target_period in feeds]:
        named = ", ".join(sorted({feeds[period] for period in periods}))
        yield f"\nFrom {periods[0]}, outturns that the series lacked are first releases of {named}."
    for model, period, parts in database.rows(
        "components", target=found.target, as_of=found.when.as_of
    ):
        listed = ", ".join(f"{name.replace('_', ' ')} {size:+z.1f}" for name, size in parts)
        yield f"\nThe member {model} adds up {period} from {listed}."
    if restated := restatement(database, found):
        yield f"\n{restated}"
    if conflict := clock_conflict(database):
        yield f"\nWarning: {conflict}"


def scenario_text(
    database: Database, usual: Found, given: "Conditional", thresholds: Sequence[Threshold]
) -> str:
    """Give one table: the scenario, the headline's median, and the difference of the medians."""
    lines = [f"Given {' and '.join(map(str, given.conditions))}"]
    for fixed, share in given.scenario.percentiles.items():
        # A value that is set stands for its own tail.
        tail = fixed._replace(relation="<" if share < 0.5 else ">")
        lines.append(f"The probability of {tail} was {min(share, 1 - share):.1%}.")
    if given.scenario.probability is not None:
        ranges = " and ".join(str(one) for one in given.conditions if one.relation != "=")
        rest = ", given the values set" if given.scenario.percentiles else ""
        lines.append(f"The probability of {ranges} was {given.scenario.probability:.1%}{rest}.")
    # Rounding puts a value that is set on neither side of itself.
    draws = given.draws.round(9)
    periods = [row.target_period for row in usual.horizons]
    places = [periods.index(row.target_period) for row in given.found.horizons]
    columns: dict[str, list[float | None]] = {}
    for one in thresholds:
        beyond = draws > one.value if one.sign == ">" else draws < one.value
        before = probabilities_above(database, usual, one.value)
        columns[one.title] = [*beyond.mean()]
        columns[f"headline {one.title}"] = [one.share(before[at]) for at in places]
    medians = [usual.horizons[at].q50 for at in places]
    gaps = [row.q50 - median for row, median in zip(given.found.horizons, medians, strict=True)]
    others = {"headline q50": medians, "difference": gaps}
    note = "This is what tends to go with the condition, not what a policy would cause."
    return f"{describe(given.found, columns, others, lead=['', *lines])}\n\n{note}"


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
