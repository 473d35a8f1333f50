"""Small warehouses of simulated forecasts, filled as a run fills them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.schedule import OutlookDate
from macropool.data.targets import Target
from macropool.densities import Mixture, QuantileGrid, normal
from macropool.tasks.jobs import scores as jobs
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse import provenance, scores
from macropool.warehouse.cells import Batch, Cell, store_batches
from macropool.warehouse.files import open_working, publish
from macropool.warehouse.layout import Layout
from macropool.warehouse.rows import forecast_fields, forecast_table
from macropool.warehouse.targets import order_targets, store_calendars, store_target
from tests.surveyed import spf_calendar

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
    last_outturn: str | None = None
    of: str | None = None
    transform: str = "level"
    rivals: tuple = ()
    days: tuple = ()
    """Outlooks between rounds."""
    leaving: str | None = None
    """A member that drops out of the newest outlook."""

    @property
    def series(self):
        return f"user:{(self.of or self.name).encode().hex()}"


MARKUP = "</script><script>alert(1)</script><!--"
ODD_NAMES = ("<img src=x onerror=alert(1)>", "=1+1", "__proto__", "{{ 7*7 }} & 'é' \"中\" #%")
SHORT = {"first": "2023Q1", "horizons": (0, 1)}
DAYS = (date(2024, 1, 31), date(2024, 4, 30), date(2024, 5, 31), date(2024, 6, 12))
FAMILY = {"first": "2022Q1", "days": DAYS}
DERIVED = {"of": "prices", "members": ("paths", "ar"), **FAMILY}
TARGETS = (
    Made("gdp", "Real GDP growth"),
    Made(
        "prices",
        "Prices (annualised)",
        horizons=(0, 1, 2, 3, 4, 6),
        members=("ar", "spf_sv", "kernel"),
        rivals=("staff",),
        leaving="spf_sv",
        **FAMILY,
    ),
    Made("prices_yoy", "Prices (yearly)", horizons=range(7), transform="year_over_year", **DERIVED),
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
        store_calendars(database, [spf_calendar()])
        for made in targets:
            _store(database, made, run_id, rng)
        _store_news(database, [made for made in targets if made.days and not made.of])
        order_targets(database, [made.name for made in targets], retire_others=True)
        for span in scores.unscored_spans(database, date.max):
            database.insert("scores", jobs.score_rows(scores.unscored(database, span, date.max)))
        for name, new in scores.untested(database).items():
            scores.store_tests(
                database, jobs.run_tests(name, new, scores.losses(database, name), 0)
            )
        provenance.finish_run(database, run_id)
        publish(layout, database)
    return layout


def _store(database, made, run_id, rng):
    transform = "annual_average" if made.annual else made.transform
    names = {"name": made.name, "label": made.label, "series": made.series}
    target = Target(**names, unit=made.unit, transform=transform, of=made.of)
    origins = pd.period_range(made.first, made.last, freq="Q")
    dates = [spf_calendar().round(origin) for origin in origins]
    dates += [ForecastDate(day, "month_end" if day.day > 27 else "ad_hoc") for day in made.days]
    dates.sort()
    stored = [OutlookDate(when, 0, when.day, []) for when in dates]
    start, end = target.period(origins[0], -8), made.last_outturn or target.period(origins[-1], -1)
    periods = pd.period_range(start, end if made.scored else target.period(origins[0], -1))
    shocks = rng.standard_normal(len(periods)) - 40 * (periods.astype(str) == "2020Q2")
    known_from = periods.end_time.normalize() + pd.Timedelta(days=30)
    history = pd.DataFrame(
        {"value": made.level + made.scale * shocks, "known_from": known_from, "real_time": True},
        index=periods,
    )
    revised = history.assign(value=history["value"] + made.scale / 10)
    with database.transaction():
        store_target(database, target, stored, {"scored": history, "latest": revised})
    cells, rows = {}, []
    for when in dates:
        origin, gone = when.origin, made.leaving if when == dates[-1] else None
        if gone:
            cell = Cell(made.name, when, gone, "member")
            cells[when, gone] = cell._replace(status="skipped", reason="the survey is late")
        for horizon in made.horizons:
            place = {"target": made.name, "origin": str(origin), "horizon": horizon}
            place |= {
                "as_of": when.day,
                "schedule": when.schedule,
                "target_period": str(target.period(origin, horizon)),
            }
            for model, kind, fields in _forecasts(made, gone, rng):
                cells[when, model] = Cell(made.name, when, model, kind)
                names = {"model": model, "cell": model, "kind": kind}
                rows.append(place | names | fields | {"real_time": made.real_time})
    store_batches(database, [Batch(list(cells.values()), [forecast_table(rows)])], run_id)


def _store_news(database, targets):
    """Each month of the series comes out on the 10th of the next, and an event has chances."""
    for made in targets:
        months = pd.date_range("2023-01-01", "2024-05-01", freq="MS")
        series, out = made.series, months + pd.DateOffset(months=1, days=9)
        database.insert("series", pd.DataFrame([{"series": series, "frequency": "M"}]))
        news = {"series": series, "period": months, "known_from": out, "value": 1.0}
        database.insert("revisions", pd.DataFrame(news))
        moved = {"target": made.name, "as_of": made.days[-1], "previous_as_of": made.days[-2]}
        cause = {
            "target_period": "2024Q2",
            "cause": "prices",
            "kind": "release",
            "released": "2024-05",
        }
        numbers = {"value": 0.4, "expected": 0.2, "contribution": 0.31}
        database.insert("news", pd.DataFrame([moved | cause | numbers]))
        event = {"event": "deflation", "target": made.name}
        database.insert(
            "events", pd.DataFrame([event | {"below": 1, "consecutive": 2, "within": 4}])
        )
        days = [date(2022, 2, 15), date(2022, 5, 15), *made.days]
        chances = {
            "as_of": days,
            "probability": np.linspace(0.1, 0.35, len(days)),
            "base_rate": 0.2,
        }
        database.insert("event_probabilities", pd.DataFrame(event | chances))


def _forecasts(made, gone, rng):
    """The first member is the worst. Pools are mixtures and skewed grids by turns, at random."""
    members = [member for member in made.members if member != gone]
    count = len(members)
    for rival in made.rivals:
        yield rival, "rival", forecast_fields(normal(made.level + rng.normal(), made.scale))
    means = made.level + made.scale * rng.normal(0, np.linspace(1.5, 0.2, count))
    sds = made.scale * rng.uniform(0.2, 1.6, count)
    for member, mean, sd in zip(members, means, sds, strict=True):
        yield member, "member", forecast_fields(normal(mean, sd))
    for pool in made.pools:
        equal = pool.endswith(".equal")
        weights = np.full(count, 1 / count) if equal else rng.dirichlet(np.arange(count) + 1)
        density = Mixture(weights, means, sds)
        if rng.random() < 0.5:
            density = QuantileGrid.from_quantiles(LEVELS, density.quantile(LEVELS))
        parts = {
            "members": members,
            "parameters": [("widening", 1.25), ("beyond_bounds", 0.08)] * (pool == "headline"),
            "weights": list(weights),
            "average_variance": weights @ sds**2,
            "disagreement": weights @ (means - weights @ means) ** 2,
        }
        yield pool, "pool", forecast_fields(density) | parts
