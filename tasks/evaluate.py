"""The fifth stage: scores for what the outturns have settled, and tests on them."""

from collections import Counter
from functools import partial

import pyarrow as pa

from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.jobs.scores import run_tests, score_rows
from macropool.tasks.run import Run
from macropool.warehouse import scores
from macropool.warehouse.provenance import VERSION


@stage
def evaluate(run: Run) -> None:
    """Score each forecast once, and test anew the targets whose scores changed."""
    _score(run)
    _test(run)


def _score(run: Run) -> None:
    spans = scores.unscored_spans(run.database, run.as_of)
    jobs = (partial(score_rows, scores.unscored(run.database, span, run.as_of)) for span in spans)
    sizes: Counter[str] = Counter()
    for span in spans:
        sizes[span.target] += span.size

    def store(rows: pa.Table) -> Step:
        scores.store_scores(run.database, rows)
        return Step(rows["target"][0].as_py(), len(rows))

    in_parts("Scores", sizes, map(store, run.workers.run(jobs)))


def _test(run: Run) -> None:
    seed = run.config.general.seed
    subjects = scores.unevaluated(run.database, f"{VERSION} {seed} ")
    jobs = (
        partial(run_tests, one, scores.losses(run.database, one.target), seed) for one in subjects
    )

    def store(tests: scores.Tests) -> Step:
        scores.store_tests(run.database, tests)
        return Step(tests.subject.target, 1)

    in_parts("Tests", {one.target: 1 for one in subjects}, map(store, run.workers.run(jobs)))
