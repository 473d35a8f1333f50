"""What a release makes of each file that it can import, as a hash that holds none of the data.

A release's list is written once, with that release's Python:

    python path/to/readings.py PUBLISHERS_FILES > readings.json
"""

import hashlib
import json
import sys
from pathlib import Path

from macropool.config.loading import load_config
from macropool.errors import MacropoolError
from macropool.sources.base import Request

try:
    from macropool.exchange.importers.options import ImportOptions
    from macropool.exchange.importers.reader import read_import
except ImportError:
    # The first release had them here.
    from macropool.exchange.importing import read_import
    from macropool.exchange.options import ImportOptions

SAMPLES = Path(__file__).parents[1] / "exchange"
_PUBLISHERS = ("europe", "offices", "rivals", "samples")
_FLAGS = ({}, {"target": "cpi"})
# Larger files would only make the test slow.
_MOST_BYTES = 1_000_000


def files(publishers_files=None):
    """By name, the made-up samples, or else the publishers' files under a folder."""
    if publishers_files is None:
        return {path.name: path for path in sorted(SAMPLES.glob("**/samples/*"))}
    found = (path for folder in _PUBLISHERS for path in (publishers_files / folder).rglob("*.*"))
    return {
        path.relative_to(publishers_files).as_posix(): path
        for path in sorted(found)
        if path.stat().st_size < _MOST_BYTES
    }


def reading(path, flags):
    """A hash of every name, date and value that would be stored; None if the file is refused."""
    targets = load_config(Path("absent", "macropool.toml")).targets
    try:
        records = read_import(path, ImportOptions(**flags), targets, Request().calendar).records
    except MacropoolError:
        return None
    rows = sorted(row for record in records for row in _rows(record))
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


def _rows(record):
    if hasattr(record, "series"):
        columns = record.periods.astype(str), record.known_from.astype(str), record.values
        yield record.series, record.frequency, record.dating, *(c.tolist() for c in columns)
        return
    if hasattr(record, "densities"):
        forecasts = [
            (origin, origin + horizon, density)
            for origin, densities in record.densities.items()
            for horizon, density in densities.items()
        ]
    else:
        forecasts = [(one.origin, one.period, one.value) for one in record.forecasts]
    for origin, period, value in forecasts:
        mean = f"{getattr(value, 'mean', value):.6f}"
        yield record.model, record.target, str(origin), str(period), mean


if __name__ == "__main__":
    readings = {}
    for name, path in (files() | files(Path(sys.argv[1]))).items():
        for flags in _FLAGS:
            if name not in readings and (found := reading(path, flags)):
                readings[name] = {"flags": flags, "hash": found}
    lines = (f" {json.dumps(name)}: {json.dumps(one)}" for name, one in readings.items())
    print("{", ",\n".join(lines), "}", sep="\n")
