"""The sixth stage: which data moved each target's newest headline."""

from collections.abc import Iterator, Mapping
from datetime import date

import pyarrow as pa

from macropool.tasks.cells.plans import plan
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.news import NewsDesk
from macropool.tasks.run import Run
from macropool.warehouse.changes import read_changes


@stage
def explain(run: Run) -> None:
    """Store the causes of each newest move. They go when their headline is computed again."""

    def steps(own: Mapping[str, tuple[date, date]]) -> Iterator[Step]:
        desk = NewsDesk(run.database, run.archive, run.config, run.workers.in_order)
        for target, (previous, as_of) in own.items():
            place = {
                "target": target,
                "as_of": as_of,
                "previous_as_of": previous,
                "cell": "headline",
            }
            if causes := desk.causes(target, previous, as_of):
                rows = pa.Table.from_pylist([place | one._asdict() for one in causes])
                run.database.replace("news", rows, by=["target", "as_of"])
            yield Step(1)

    # Only a headline that this run has checked is known to follow from the config.
    checked = {p.target.name: p.dates[-1].day for p in plan(run) if "headline" in p.pools}
    due = {
        change.target: change.unexplained[-1]
        for change in read_changes(run.database, list(checked), until=run.as_of)
        if change.unexplained
        and change.root == change.target
        and change.as_of == checked[change.target]
    }
    in_parts("News", {name: (len(own), steps(own)) for name, own in run.by_economy(due).items()})
