"""The second stage: every member's cell that is missing or stale."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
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
from macropool.tasks.jobs.members import MemberCell, MemberJob
from macropool.tasks.jobs.outcomes import failed
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import Batch, Cell, CellId, read_cells, withdraw_unsupported
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.records import Knowledge

# The cells of a job share work, such as a panel's factors; a cap keeps many targets parallel.
_CELLS_A_JOB = 120
_YEARS_A_PART = 5


class _Doubtful(NamedTuple):
    """A cell that may be stale, as more is known than when it was last checked."""

    target: Target
    name: str
    model: Model
    recipe: str
    basis: str
    stored_key: str | None


@stage
def forecast(run: Run) -> None:
    """Run each member on just what was known on each date."""
    withdraw_unsupported(run.database, run.config.general.start, run.config.targets)
    doubtful = _doubtful_cells(run)
    dates = sorted(doubtful)
    sizes = Counter(_years(when.day) for when in dates for _ in doubtful[when])
    jobs = (job for when in dates for job in _jobs(run, when, doubtful[when]))
    batches = run.workers.run(jobs, _one_by_one)
    in_parts("Members", sizes, commit_batches(run, batches, lambda cell: _years(cell.as_of)))
    run.free_memory()


def _years(day: date) -> str:
    first = day.year - day.year % _YEARS_A_PART
    return f"{first} to {first + _YEARS_A_PART - 1}"


def _doubtful_cells(run: Run) -> dict[ForecastDate, list[_Doubtful]]:
    plans = plan(run)
    warn_of_omissions(run, plans)
    knowledge, days = Knowledge(run.database), {when.day for one in plans for when in one.dates}
    known = {day: f"{VERSION} {day} {knowledge.on(day)}" for day in days}
    doubtful = defaultdict(list)
    for one in plans:
        stored = read_cells(run.database, "member", one.target.name)
        definition = one.target.model_dump_json(exclude={"label", "unit", "models"})
        for name, start in one.member_starts().items():
            model = one.members[name]
            code = (type(model).__name__, code_version(type(model)))
            recipe = digest(definition, code, model, run.config.general.seed)
            for when in (when for when in one.dates if when.day >= start):
                basis = digest(recipe + known[when.day])
                held = stored.get(CellId(one.target.name, when.day, name))
                if held is None or held.status == "failed" or held.basis != basis:
                    key = held.key if held and held.status != "failed" else None
                    doubtful[when].append(_Doubtful(one.target, name, model, recipe, basis, key))
    return doubtful


def _jobs(run: Run, when: ForecastDate, cells: Sequence[_Doubtful]) -> Iterator[Job[Batch]]:
    """Read the date's data. Cells whose own inputs are as they were need no worker."""
    outlook = Outlook(run.archive, when, seed=run.config.general.seed)
    digests: dict[Need[Any], str] = {}
    stale: list[MemberCell] = []
    settled, current = [], []
    for target, name, model, recipe, basis, stored_key in cells:
        cell = Cell(target.name, when.day, name, "member", "", basis)
        member = None
        try:
            info = outlook.information(target, model)
            for need in info.inputs.keys() - digests.keys():
                digests[need] = digest(info.inputs[need])
            real_time = all(outlook.read(need).real_time for need in info.inputs)
            inputs = [digests[need] for need in info.inputs]
            cell = cell._replace(key=digest(recipe, info.as_of, real_time, inputs))
            member = MemberCell(cell, model, info, real_time)
        except Skip as skip:
            cell = cell._replace(key=digest(str(skip)), status="skipped", reason=str(skip))
        except Exception as error:
            cell = failed(cell, error)
        if cell.key == stored_key:
            current.append(cell)
        elif member is None:
            settled.append(cell)
        else:
            stale.append(member)
    for start in range(0, len(stale), _CELLS_A_JOB):
        yield MemberJob(stale[start : start + _CELLS_A_JOB])
    yield Ready(Batch(settled, current=current))


def _one_by_one(job: Job[Batch]) -> Iterable[Job[Batch]]:
    """Find the cell that kills its worker, so that it alone fails."""
    assert isinstance(job, MemberJob)
    if len(job.cells) > 1:
        return [MemberJob([member]) for member in job.cells]
    cell = job.cells[0].cell._replace(status="failed", reason="its worker process died")
    return [Ready(Batch([cell]))]
