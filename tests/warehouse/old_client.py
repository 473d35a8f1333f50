"""Read every view and macro of a published file. `.ci/install` runs this under DuckDB 1.1."""

import sys

import duckdb

VIEWS = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'"
MACROS = (
    "SELECT prob_above(target, origin, horizon, model, q50) FROM latest_forecasts",
    "SELECT outlook_prob_above(target, as_of, target_period, model, q50) FROM latest_outlooks",
    "FROM leaderboard_between('2000Q1', '2005Q4')",
    "FROM as_of('2005-01-01')",
)

with duckdb.connect(sys.argv[1], read_only=True) as client:
    for (view,) in client.sql(VIEWS).fetchall():
        client.sql(f"FROM {view} LIMIT 1000").fetchall()
    for query in MACROS:
        assert client.sql(query).fetchall(), query
