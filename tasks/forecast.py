"""The second stage: every member's cell that is missing or stale."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Model
from macropool.models.needs import Need
from macropool.models.outlook import Outlook
from macropool.models.plugins import code_version
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.keys import digest
from macropool.tasks.cells.plans import plan, warn_of_omissions
from macropool.tasks.execution.stage import in_parts, stage
from macropool.tasks.execution.workers import Job, Ready
from macropool.tasks.far_values import warn_of_far_values
from macropool.tasks.jobs.members import MemberCell, MemberJob
from macropool.tasks.jobs.outcomes import failed
from macropool.tasks.run import Run
from macropool.tasks.today import add_todays_outlooks, warn_of_feed_faults
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import (
    Batch,
    Cell,
    CellId,
    Kind,
    StoredCell,
    read_cells,
    withdraw_unsupported,
)
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.targets import follow_parents

# The cells of a job share work, such as a panel's factors; a cap keeps many targets parallel.
_CELLS_A_JOB = 120
_YEARS_A_PART = 5
# These keys of a target change no member's forecast, except through the data that it reads.
_NO_BEARING = {"label", "unit", "models", "feeds", "of", "lower", "upper"}


@dataclass
class _Member:
    """One member of one target, on its way through the dates."""

    target: Target
    name: str
    model: Model
    recipe: str
    kind: Kind
    cells: dict[date | None, Cell | StoredCell] = field(default_factory=dict)
    """Its current cells by date, from which later ones may be carried."""


class _Unchecked(NamedTuple):
    """A cell that may be stale, as more is known than when it was last checked."""

    member: _Member
    basis: str
    stored: StoredCell | None
    previous: date | None
    """The last scheduled date before it."""


@stage
def forecast(run: Run) -> None:
    """Run each member on just what was known on each date, or carry its last forecast forward."""
    if run.is_update:
        warn_of_feed_faults(run)
        add_todays_outlooks(run)
        follow_parents(run.database)
    withdraw_unsupported(run.database, run.config.general.start, run.config.targets)
    unchecked = _unchecked_cells(run)
    dates = sorted(unchecked)
    sizes = Counter(_years(when.day) for when in dates for _ in unchecked[when])
    jobs = (job for when in dates for job in _jobs(run, when, unchecked.pop(when)))
    batches = run.workers.run(jobs, _one_by_one)
    in_parts("Members", sizes, commit_batches(run, batches, lambda cell: _years(cell.as_of)))
    warn_of_far_values(run)
    run.free_memory()


def _years(day: date) -> str:
    first = day.year - day.year % _YEARS_A_PART
    return f"{first} to {first + _YEARS_A_PART - 1}"


def _unchecked_cells(run: Run) -> dict[ForecastDate, list[_Unchecked]]:
    plans = plan(run)
    warn_of_omissions(run, plans)
    feeds, dates = digest(run.config.feeds), {when for one in plans for when in one.dates}
    known = {when: f"{VERSION} {feeds} {when} {run.knowledge.on(when.day)}" for when in dates}
    unchecked = defaultdict(list)
    for one in plans:
        stored = read_cells(run.database, "member", one.target.name)
        stored |= read_cells(run.database, "rival", one.target.name) if one.rivals else {}
        definition = one.target.model_dump_json(exclude=_NO_BEARING)
        starts = one.member_starts(one.members) | dict.fromkeys(one.rivals, one.first)
        for name, start in starts.items():
            model = one.rivals.get(name) or one.members[name]
            code = (type(model).__name__, code_version(type(model)))
            recipe = digest(definition, code, model, one.target.horizons, run.config.general.seed)
            member = _Member(
                one.target, name, model, recipe, "rival" if name in one.rivals else "member"
            )
            for when, cell in _to_check(member, one.dates, start, known, stored):
                unchecked[when].append(cell)
    return unchecked


def _to_check(
    member: _Member,
    dates: Sequence[ForecastDate],
    start: date,
    known: Mapping[ForecastDate, str],
    stored: Mapping[CellId, StoredCell],
) -> Iterator[tuple[ForecastDate, _Unchecked]]:
    """Once a scheduled cell needs a check, so do all later ones, which may be carried from it."""
    trusted, previous = True, None
    for when in dates:
        basis = digest(f"{member.recipe} {known[when]} {when.schedule != 'round' and previous}")
        held = stored.get(CellId(member.target.name, when.day, member.name))
        held = None if held is None or held.status == "failed" else held
        stands = trusted and held is not None and held.basis == basis
        if not stands and when.day >= start:
            yield when, _Unchecked(member, basis, held, previous)
            trusted = trusted and not when.scheduled
        if when.scheduled:
            previous = when.day if stands or when.day >= start else None
            member.cells |= {when.day: held} if held is not None and stands else {}


def _jobs(run: Run, when: ForecastDate, cells: Sequence[_Unchecked]) -> Iterator[Job[Batch]]:
    """Read the date's data. Cells whose own inputs are as they were need no worker."""
    outlook = Outlook(run.archive, when, seed=run.config.general.seed)
    digests: dict[Need[Any], str] = {}
    stale: list[MemberCell] = []
    settled, current = [], []
    for member, basis, stored, previous in cells:
        place = member.target.name, when.day, member.name
        cell = Cell(*place, member.kind, "", basis, when.schedule, made_on=when.day)
        cell, work = _planned(cell, member, member.cells.get(previous), outlook, digests)
        member.cells[when.day] = cell
        if stored is not None and (cell.key, cell.made_on) == (stored.key, stored.made_on):
            current.append(cell)
        elif work is None:
            settled.append(cell)
        else:
            stale.append(work)
    for start in range(0, len(stale), _CELLS_A_JOB):
        yield MemberJob(stale[start : start + _CELLS_A_JOB])
    yield Ready(Batch(settled, current=current))


def _planned(
    cell: Cell,
    member: _Member,
    last: Cell | StoredCell | None,
    outlook: Outlook,
    digests: dict[Need[Any], str],
) -> tuple[Cell, MemberCell | None]:
    """Give the cell its key, and the work that it takes unless it is skipped or carried forward.

    A round is always computed, so that its numbers depend on no other date, and nothing is
    carried past one.
    """
    model = member.model
    if cell.schedule == "round" or (last is not None and last.made_on < outlook.last_round):
        last = None
    try:
        if model.any_day or cell.schedule == "round":
            info = outlook.information(member.target, model)
            for need in info.inputs.keys() - digests.keys():
                digests[need] = digest(info.inputs[need])
            real_time = all(outlook.read(need).real_time for need in info.inputs)
            inputs = [digests[need] for need in info.inputs]
            timing = None if model.any_day else (info.as_of, info.first_horizon)
            cell = cell._replace(key=digest(member.recipe, timing, real_time, inputs))
            if last is None or last.key != cell.key:
                return cell, MemberCell(cell, model, info, real_time)
        if last is None:
            raise Skip("it forecasts at rounds only, and the last round was not forecast")
    except Skip as skip:
        return cell._replace(key=digest(str(skip)), status="skipped", reason=str(skip)), None
    except Exception as error:
        return failed(cell, error), None
    return cell._replace(key=last.key, status="carried", made_on=last.made_on), None


def _one_by_one(job: Job[Batch]) -> Iterable[Job[Batch]]:
    """Find the cell that kills its worker, so that it alone fails."""
    assert isinstance(job, MemberJob)
    if len(job.cells) > 1:
        return [MemberJob([member]) for member in job.cells]
    cell = job.cells[0].cell._replace(status="failed", reason="its worker process died")
    return [Ready(Batch([cell]))]
