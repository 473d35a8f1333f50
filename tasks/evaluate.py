"""The fifth stage: scores for what the outturns have settled, and tests on them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.jobs.scores import run_tests, score_rows
from macropool.tasks.run import Run
from macropool.warehouse import scores
from macropool.warehouse.provenance import VERSION


@stage
def evaluate(run: Run) -> None:
    """Score each forecast once, and test anew the targets whose scores changed."""
    _score(run)
    _score_issues(run)
    _test(run)


def _score(run: Run) -> None:
    spans = groupby(scores.unscored_spans(run.database, run.as_of), key=lambda span: span.target)

    def steps(own: Sequence[scores.Span]) -> Iterator[Step]:
        unscored = (scores.unscored(run.database, span, run.as_of) for span in own)
        for rows in run.workers.run(partial(score_rows, rows) for rows in unscored):
            run.database.insert("scores", rows)
            yield Step(len(rows))

    by_economy = run.by_economy({target: list(own) for target, own in spans})
    parts = {
        name: [span for own in part.values() for span in own] for name, part in by_economy.items()
    }
    in_parts(
        "Scores", {n: (sum(span.size for span in own), steps(own)) for n, own in parts.items()}
    )


def _score_issues(run: Run) -> None:
    run.database.run("drop_outdated_issued_scores")
    if len(rows := run.database.table("unscored_issues", day=run.as_of)):
        run.database.insert("issued_scores", score_rows(rows))


def _test(run: Run) -> None:
    database, seed = run.database, run.config.general.seed

    def steps(own: Mapping[str, str]) -> Iterator[Step]:
        jobs = (
            partial(run_tests, t, new, scores.losses(database, t), seed) for t, new in own.items()
        )
        for tests in run.workers.run(jobs):
            scores.store_tests(database, tests)
            yield Step(1)

    parts = run.by_economy(scores.untested(database, VERSION, seed))
    in_parts("Tests", {name: (len(own), steps(own)) for name, own in parts.items()})
