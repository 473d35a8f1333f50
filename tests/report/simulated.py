"""Small warehouses of simulated forecasts, filled as a run fills them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.schedule import OutlookDate
from macropool.data.targets import Target
from macropool.densities import Mixture, QuantileGrid, normal
from macropool.tasks.jobs import scores as jobs
from macropool.time.calendar import Calendar
from macropool.warehouse import provenance, scores
from macropool.warehouse.cells import Batch, Cell, store_batches
from macropool.warehouse.files import open_working, publish
from macropool.warehouse.layout import Layout
from macropool.warehouse.rows import forecast_fields, forecast_table
from macropool.warehouse.targets import order_targets, store_as_of_dates, store_target

LEVELS = np.array([1e-9, 1e-6, 0.001, 0.05, 0.25, 0.5, 0.75, 0.95, 0.999, 1 - 1e-6, 1 - 1e-9])


@dataclass(frozen=True)
class Made:
    """A target around `level`, with shocks of size `scale` and a collapse in 2020Q2."""

    name: str
    label: str = ""
    unit: str = "%"
    first: str = "2016Q1"
    last: str = "2024Q2"
    horizons: tuple = (0, 1, 4)
    members: tuple = ("ar", "ucsv", "kernel")
    pools: tuple = ("headline", "linear.equal", "linear.log_score")
    level: float = 2.0
    scale: float = 1.0
    annual: bool = False
    real_time: bool = True
    scored: bool = True


MARKUP = "</script><script>alert(1)</script><!--"
ODD_NAMES = ("<img src=x onerror=alert(1)>", "=1+1", "__proto__", "{{ 7*7 }} & 'é' \"中\" #%")
SHORT = {"first": "2023Q1", "horizons": (0, 1)}
TARGETS = (
    Made("gdp", "Real GDP growth"),
    Made("annual", annual=True, first="2019Q1", horizons=(0, 1), pools=("linear.equal",)),
    Made("alone", first="2022Q1", horizons=(2,), members=("ucsv",), pools=(), real_time=False),
    Made("unscored", first="2024Q2", scored=False),
    Made("huge", unit="rupiah", level=5e15, scale=1e13, **SHORT),
    Made("tiny", unit="", level=-3e-9, scale=1e-10, **SHORT),
    Made("steady", unit="", level=1e6, scale=0.01, **SHORT),
    Made(ODD_NAMES[3], MARKUP, unit="<b>", members=ODD_NAMES, pools=("<i>pool",), **SHORT),
)


def simulate(folder, *targets):
    layout, rng = Layout(folder), np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    with open_working(layout) as database:
        run_id = provenance.begin_run(database, "update", date(2024, 6, 1))
        store_as_of_dates(database, Calendar())
        for made in targets:
            _store(database, made, run_id, rng)
        order_targets(database, [made.name for made in targets])
        for span in scores.unscored_spans(database, date.max):
            scores.store_scores(
                database, jobs.score_rows(scores.unscored(database, span, date.max))
            )
        for one in scores.unevaluated(database, ""):
            scores.store_tests(
                database, jobs.run_tests(one, scores.losses(database, one.target), 0)
            )
        provenance.finish_run(database, run_id)
        publish(layout, database)
    return layout


def _store(database, made, run_id, rng):
    transform = "annual_average" if made.annual else "level"
    target = Target(
        name=made.name, label=made.label, unit=made.unit, series="user:x", transform=transform
    )
    origins = pd.period_range(made.first, made.last, freq="Q")
    dates = [Calendar().round(origin) for origin in origins]
    stored = [OutlookDate(when, 0, when.day, []) for when in dates]
    start, end = target.period(origins[0], -8), target.period(origins[-1], -1)
    periods = pd.period_range(start, end if made.scored else target.period(origins[0], -1))
    shocks = rng.standard_normal(len(periods)) - 40 * (periods.astype(str) == "2020Q2")
    known_from = periods.end_time.normalize() + pd.Timedelta(days=30)
    history = pd.DataFrame(
        {"value": made.level + made.scale * shocks, "known_from": known_from, "real_time": True},
        index=periods,
    )
    revised = history.assign(value=history["value"] + made.scale / 10)
    with database.transaction():
        store_target(database, target, stored, {"scored": history, "latest": revised}, "")
    cells, rows = {}, []
    for origin, when in zip(origins, dates, strict=True):
        for horizon in made.horizons:
            place = {"target": made.name, "origin": str(origin), "horizon": horizon}
            place |= {
                "as_of": when.day,
                "schedule": "round",
                "target_period": str(target.period(origin, horizon)),
            }
            for model, kind, fields in _forecasts(made, rng):
                cells[origin, model] = Cell(
                    made.name, when.day, model, kind, "", "", "round", when.day
                )
                names = {"model": model, "cell": model, "kind": kind}
                rows.append(place | names | fields | {"real_time": made.real_time})
    store_batches(database, [Batch(list(cells.values()), [forecast_table(rows)])], run_id)


def _forecasts(made, rng):
    """The first member is the worst. Pools are mixtures and skewed grids by turns, at random."""
    count = len(made.members)
    means = made.level + made.scale * rng.normal(0, np.linspace(1.5, 0.2, count))
    sds = made.scale * rng.uniform(0.2, 1.6, count)
    for member, mean, sd in zip(made.members, means, sds, strict=True):
        yield member, "member", forecast_fields(normal(mean, sd))
    for pool in made.pools:
        equal = pool.endswith(".equal")
        weights = np.full(count, 1 / count) if equal else rng.dirichlet(np.arange(count) + 1)
        density = Mixture(weights, means, sds)
        if rng.random() < 0.5:
            density = QuantileGrid.from_quantiles(LEVELS, density.quantile(LEVELS))
        parts = {
            "members": list(made.members),
            "parameters": [("widening", 1.25), ("beyond_bounds", 0.08)] * (pool == "headline"),
            "weights": list(weights),
            "average_variance": weights @ sds**2,
            "disagreement": weights @ (means - weights @ means) ** 2,
        }
        yield pool, "pool", forecast_fields(density) | parts
