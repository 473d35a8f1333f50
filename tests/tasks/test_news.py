"""Which data moved a forecast, in economies where the answer is known."""

from datetime import date

import numpy as np
import pytest

from macropool import Forecast, Model, Published, normal
from macropool.cli.changes import details
from macropool.data.revisions import Revisions
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from tests import economy
from tests.pipeline import configure, frame, rows, stages
from tests.tasks.test_silent_misreads import bring, sample

TOP = """
start = "{start}"
outlook_start = "{start}"
default_targets = false
default_pools = false
extra_series = []
[pools.headline]
"""
LED = """
[models.led]
path = "tests.tasks.test_news:Led"
[targets.output]
series = "user:output"
models = ["led"]
"""
MONTHS = np.arange("1995-01", "2004-10", dtype="datetime64[M]")
ORDERS, MOOD, OUTPUT = np.random.default_rng(0).normal(size=(3, len(MONTHS)))
DAY = date(2004, 6, 20)


class Led(Model):
    """Reads two indicators, of which just one counts."""

    any_day = True

    def needs(self, target):
        return [*super().needs(target), Published("user:orders"), Published("user:mood")]

    def forecast(self, info, rng):
        mean = 2 * info[Published("user:orders")].iloc[-1]
        return Forecast({h: normal(mean, 1) for h in info.horizons})


@pytest.fixture(scope="module")
def led(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("led"), TOP.format(start="2003Q1") + LED)
    named = {"orders": ORDERS, "mood": MOOD, "output": OUTPUT}
    economy.store(
        folder,
        [
            Revisions.from_lag(f"user:{n}", "M", MONTHS, x, lag_days=10, revised=False)
            for n, x in named.items()
        ],
    )
    return folder, stages(folder, command="update", as_of=DAY).changes


def test_the_one_release_that_carries_the_news_gets_all_of_it(led):
    folder, said = led
    april, may = ORDERS[(np.datetime64("2004-04") == MONTHS).argmax() :][:2]
    news = frame(folder, "FROM outlook_news WHERE target_period = '2004Q2'").set_index("cause")
    sizes = news["contribution"].to_dict()
    # The headline's own widening differs by month, and moves its mean a little.
    assert abs(sizes.pop("other")) < 0.02
    assert sizes == pytest.approx({"orders": 2 * (may - april), "weights": 0}, abs=1e-9)
    assert (news.loc["orders", "released"], news.loc["orders", "value"]) == ("2004-05", may)
    assert f"May's orders came out at {may:.2f} (" in said and "mood" not in said


def test_any_two_past_days_are_explained_on_demand(led):
    with open_published(layout := Layout(led[0])) as database:
        shown = details(layout, database, "output", date(2003, 3, 31), date(2003, 9, 30))
    february, august = (ORDERS[np.datetime64(m) == MONTHS][0] for m in ("2003-02", "2003-08"))
    (row,) = (line for line in shown.splitlines() if line.startswith("orders"))
    assert shown.startswith("As of 2003-09-30, against 2003-03-31")
    assert float(row.split()[-1]) == pytest.approx(2 * (august - february), abs=0.006)


def test_a_revision_is_named_and_contributions_sum_to_the_move(tmp_path):
    configure(tmp_path, TOP.format(start="2026Q3"))
    bring(tmp_path, sample("revision_only"), name="rev", transform="level")
    said = stages(tmp_path, command="update", as_of=date(2026, 9, 21)).changes
    assert "; a revision of rev for 2026Q2 on 2026-09-20: " in said
    sums = rows(
        tmp_path,
        """SELECT sum(contribution), any_value(mean - previous_mean),
                  sum(contribution) FILTER (cause = 'rev revision')
        FROM outlook_news JOIN store.headline_moves USING (target, as_of, target_period)
        GROUP BY target_period ORDER BY target_period""",
    )
    total, move, revision = np.array(sums, dtype=float).T
    assert total == pytest.approx(move, abs=1e-9) and 0.8 < revision[0] / move[0] < 1.2
