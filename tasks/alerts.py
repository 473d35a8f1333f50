"""Tell people of failures, stale data and large moves, once for each cause and once as it ends."""

import hashlib
import json
import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress

from macropool.atomic_write import replacing
from macropool.config.loading import load_alerts
from macropool.config.schema import Alerts
from macropool.config.secrets import HIDDEN
from macropool.errors import MacropoolError, UsageError
from macropool.tasks.run import Run
from macropool.tasks.targets import ended_series
from macropool.time.periods import STALE_DAYS
from macropool.warehouse.changes import read_changes
from macropool.warehouse.layout import Layout

log = logging.getLogger(__name__)

Causes = Mapping[str, str]
"""Messages by their causes, each of which is a kind and a name, such as `source fred`."""
_RECOVERIES = {
    "run": "Runs go through again.",
    "source": "The source {} works again.",
    "model": "The model {} works again.",
    "stale": "{} has fresh data again.",
}


def causes_of(run: Run) -> Causes:
    database, moves, causes = run.database, run.config.alerts.moves, {}
    for source, message in database.rows("failed_sources", run_id=run.id):
        causes[f"source {source}"] = f"The source {source} failed. {message}"
    for model, count, reason in database.rows("failed_models", run_id=run.id):
        causes[f"model {model}"] = f"The model {model} failed in {count} cells, lately {reason}"
    for target, day in database.rows("stale_targets", day=run.as_of, days=STALE_DAYS):
        causes[f"stale {target}"] = f"{target} is stale: its data last came out on {day}."
    for series, day in ended_series(run).items():
        causes[f"stale {series}"] = f"{series} is stale: it ends on {day}."
    for change in read_changes(database, list(moves), until=run.as_of):
        sizes = [
            (abs(m.mean - m.previous_mean), m) for m in change.moves if m.previous_mean is not None
        ]
        if sizes and max(sizes)[0] >= moves[change.target]:
            period, _, mean, before = max(sizes)[1]
            why = "; ".join(change.reasons(period))
            causes[f"move {change.target} {change.as_of}"] = (
                f"{change.target} {period} moved from {before:.2f} to {mean:.2f} "
                f"on {change.as_of}. {why}"
            )
    return causes


@contextmanager
def alert_if_stopped(layout: Layout) -> Iterator[None]:
    """Tell of a run that publishes nothing. One that fails in part has told of that itself."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, MacropoolError) and error.was_published):
            with suppress(UsageError, OSError):
                causes = {"run ": f"The update stopped, and published nothing. {error}"}
                send_alerts(layout, load_alerts(layout.config), causes, (*_RECOVERIES, "move"))
        raise


def send_alerts(
    layout: Layout, alerts: Alerts, causes: Causes, open_kinds: Collection[str] = ()
) -> None:
    """Send each address what it has not been told. Causes of the `open_kinds` stay open."""
    told: dict[str, list[str]] = {}
    with suppress(OSError, ValueError, TypeError):
        told = dict(json.loads(layout.alerts.read_text("utf-8")))
    after = {}
    for number, address in enumerate(alerts.to, 1):
        key = hashlib.sha256(address.encode()).hexdigest()[:8]
        before = after[key] = told.get(key, [])
        gone = [cause.split(" ", 1) for cause in before if cause not in causes]
        new = [message for cause, message in causes.items() if cause not in before]
        ended = [
            _RECOVERIES[kind].format(name)
            for kind, name in gone
            if kind in _RECOVERIES.keys() - {*open_kinds}
        ]
        title = f"macropool, {layout.root.resolve().name}: {'alert' if new else 'recovered'}"
        if (new or ended) and not _sent(address, title, "\n".join([*new, *ended])):
            log.warning(
                "An alert could not be sent to address %d of [alerts], and the next update tries "
                "again. Check it in %s.",
                number,
                layout.config,
            )
        else:
            after[key] = sorted({*causes, *(" ".join(one) for one in gone if one[0] in open_kinds)})
    if after != told:
        with suppress(OSError), replacing(layout.alerts) as draft:
            draft.write_text(json.dumps(after), "utf-8")


def _sent(address: str, title: str, body: str) -> bool:
    # Apprise and the libraries below it would log the address, and so would their errors.
    logging.disable()
    try:
        from apprise import Apprise

        sender = Apprise()
        return (
            not address.endswith(HIDDEN)
            and sender.add(address)
            and bool(sender.notify(body, title))
        )
    except Exception:
        return False
    finally:
        logging.disable(logging.NOTSET)
