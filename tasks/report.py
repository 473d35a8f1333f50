"""Writing report.html. This needs no Prefect, so that `macropool report` starts quickly."""

from pathlib import Path

from macropool.atomic_write import replacing
from macropool.report.page import page
from macropool.warehouse.database import Database
from macropool.warehouse.files import explained_storage_errors, open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.reporting import report_contents

_MOST_BYTES = 10_000_000
# Over all targets. The default ones fit, with their daily updates.
_MOST_OUTLOOKS = 4400


def write_report(layout: Layout) -> Path:
    """Replace the workspace's report with one of the published file."""
    with open_published(layout) as database:
        content = _fitting_page(database)
    with explained_storage_errors(layout.root), replacing(layout.report) as draft:
        draft.write_bytes(content)
    return layout.report


def _fitting_page(database: Database) -> bytes:
    """Leave out the oldest rounds, if many models make the page too large."""
    most_outlooks = _MOST_OUTLOOKS
    while True:
        contents = report_contents(database, most_outlooks)
        content = page(contents).encode()
        if len(content) < _MOST_BYTES or not most_outlooks:
            return content
        held = min(most_outlooks, len(contents.results.outlooks))
        most_outlooks = int(0.8 * held * _MOST_BYTES / len(content))
