"""The second stage: every member's cell that is missing or stale."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Model
from macropool.models.needs import Need
from macropool.models.outlook import Outlook
from macropool.models.plugins import code_version
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.plans import TargetPlan, plan, readable, warn_of_omissions
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.execution.workers import Job, Ready
from macropool.tasks.far_values import warn_of_far_values
from macropool.tasks.jobs.members import MemberCell, MemberJob
from macropool.tasks.jobs.outcomes import failed
from macropool.tasks.run import Run
from macropool.tasks.today import add_todays_outlooks, warn_of_feed_faults
from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import MONTHLY
from macropool.warehouse.cells import (
    Batch,
    Cell,
    Kind,
    StoredCell,
    read_cells,
    withdraw_unsupported,
)
from macropool.warehouse.fingerprints import fingerprint, stale, with_past
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.targets import follow_parents

# The cells of a job share work, such as a panel's factors; a cap keeps many targets parallel.
_CELLS_A_JOB = 120
# What an update has read for its few dates is small, and serves again to explain their moves.
_DATES_KEPT_IN_MEMORY = 20
# These keys of a target change no member's forecast, except through the data that it reads.
_NO_BEARING = {"label", "unit", "models", "pools", "feeds", "of", "lower", "upper"}


@dataclass
class _Member:
    """One member of one target, on its way through the dates."""

    target: Target
    name: str
    kind: Kind
    model: Model
    method: str
    """The fingerprint of its code and settings, and of the target's definition."""
    cells: dict[ForecastDate, StoredCell]
    """As stored at first, and then as each date's check leaves them."""


class _Doubtful(NamedTuple):
    """A cell that may be stale, as its method or its target's data changed since its last check."""

    member: _Member
    checked: str
    previous: ForecastDate | None
    """The date from which it may be carried forward."""


_Part = dict[ForecastDate, list[_Doubtful]]


@stage
def forecast(run: Run) -> None:
    """Run each member on just what was known on each date, or carry its last forecast forward."""
    if run.is_update:
        warn_of_feed_faults(run)
        add_todays_outlooks(run)
        follow_parents(run.database)
    withdraw_unsupported(run.database, run.config.start.start_time.date(), run.config.targets)
    plans = plan(run)
    warn_of_omissions(run, plans)
    parts: dict[str, _Part] = defaultdict(lambda: defaultdict(list))
    for one in plans:
        months = " by the month" * (one.target.frequency is MONTHLY)
        for when, cell in _doubtful(run, one):
            parts[f"{one.target.home.name}{months}, {when.day.year // 10}0s"][when].append(cell)

    def steps(part: _Part) -> Iterator[Step]:
        jobs = (job for when in sorted(part) for job in _jobs(run, when, part.pop(when)))
        return commit_batches(run, run.workers.run(jobs, _one_by_one))

    is_long = sum(map(len, parts.values())) > _DATES_KEPT_IN_MEMORY
    in_parts(
        "Members", {n: (sum(map(len, p.values())), steps(p)) for n, p in sorted(parts.items())}
    )
    warn_of_far_values(run)
    if is_long:
        run.free_memory()


def _doubtful(run: Run, one: TargetPlan) -> Iterator[tuple[ForecastDate, _Doubtful]]:
    """Find, without reading any data, the target's cells that need a check."""
    target, seed = one.target, run.config.general.seed
    data = with_past(dict(zip(one.dates, readable(run, target, one.reads, one.dates), strict=True)))
    previous = dict(_previous_dates(run, one))
    starts = one.member_starts(one.members) | dict.fromkeys(one.rivals, one.first)
    # Other roles bear on a member only through its inputs.
    played = list(filter(target.plays, sorted(target.home.roles)))
    definition = target.model_dump_json(exclude=_NO_BEARING, exclude_defaults=True), played
    for name, cells in read_cells(run.database, target.name, starts).items():
        model = one.rivals.get(name) or one.members[name]
        method = fingerprint(
            definition, type(model).__name__, code_version(type(model)), model, seed
        )
        member = _Member(
            target, name, "rival" if name in one.rivals else "member", model, method, cells
        )
        wanted = {when: fingerprint(VERSION + method + data[when]) for when in data}
        # With --from, a cell may lack the one that it follows. It then stays in doubt.
        lacking: set[ForecastDate] = set()
        for when, checked in stale(wanted, {w: cell.checked for w, cell in cells.items()}).items():
            if when.day < starts[name] or previous[when] in lacking:
                lacking.add(when)
            if when.day < starts[name]:
                cells.pop(when, None)
            else:
                yield when, _Doubtful(member, "" if when in lacking else checked, previous[when])


def _previous_dates(
    run: Run, one: TargetPlan
) -> Iterator[tuple[ForecastDate, ForecastDate | None]]:
    """Pair each date with the last scheduled one. Nothing is carried to a round, or past one."""
    calendar, last = run.archive.seen_from(one.target.home).calendar, None
    for when in one.dates:
        same_round = last and calendar.newest_origin(last.day) == calendar.newest_origin(when.day)
        yield when, last if not when.refits and (same_round or when.frequency is MONTHLY) else None
        last = when if when.scheduled else last


def _jobs(run: Run, when: ForecastDate, cells: Sequence[_Doubtful]) -> Iterator[Job[Batch]]:
    """Check a date's cells on its data. Only those whose own inputs changed go to a worker."""
    archive = run.archive.seen_from(cells[0].member.target.home)
    outlook = Outlook(archive, when, seed=run.config.general.seed)
    of_input = cache(lambda need: fingerprint(outlook.read(need).value))
    due, settled, current = [], [], []
    for member, checked, previous in cells:
        cell = Cell(member.target.name, when, member.name, member.kind, checked=checked)
        last = member.cells.get(previous) if previous else None
        cell, work = _check(cell, member, last, outlook, of_input)
        stored = member.cells.get(when)
        now = member.cells[when] = StoredCell(cell.fingerprint, checked, cell.made_on or when.day)
        if stored and stored._replace(checked=checked) == now:
            current.append(cell)
        elif work:
            due.append(work)
        else:
            settled.append(cell)
    for start in range(0, len(due), _CELLS_A_JOB):
        yield MemberJob(due[start : start + _CELLS_A_JOB])
    yield Ready(Batch(settled, current=current))


def _check(
    cell: Cell,
    member: _Member,
    last: StoredCell | None,
    outlook: Outlook,
    of_input: Callable[[Need[Any]], str],
) -> tuple[Cell, MemberCell | None]:
    """Give the cell its fingerprint, and its work unless it is skipped or carried from `last`."""
    model = member.model
    try:
        if model.any_day or cell.when.refits:
            info = outlook.information(member.target, model)
            real_time = all(outlook.read(need).real_time for need in info.inputs)
            timing = None if model.any_day else (info.as_of, info.first_horizon)
            inputs = list(map(of_input, info.inputs))
            cell = cell._replace(fingerprint=fingerprint(member.method, timing, real_time, inputs))
            if last is None or last.fingerprint != cell.fingerprint:
                return cell, MemberCell(cell, model, info, real_time)
        if last is None:
            raise Skip("it forecasts at rounds only, and the last round was not forecast")
    except Skip as skip:
        reason = str(skip)
        return cell._replace(fingerprint=fingerprint(reason), status="skipped", reason=reason), None
    except Exception as error:
        return failed(cell, error), None
    return cell._replace(fingerprint=last.fingerprint, status="carried", made_on=last.made_on), None


def _one_by_one(job: Job[Batch]) -> Iterable[Job[Batch]]:
    """Find the cell that kills its worker, so that it alone fails."""
    assert isinstance(job, MemberJob)
    if len(job.cells) > 1:
        return [MemberJob([member]) for member in job.cells]
    cell = job.cells[0].cell._replace(status="failed", reason="its worker process died")
    return [Ready(Batch([cell]))]
