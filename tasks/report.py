"""Writing report.html. This needs no Prefect, so that `macropool report` starts quickly."""

from pathlib import Path

from macropool.atomic_write import replacing
from macropool.report.page import page
from macropool.warehouse.files import explained_storage_errors, open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.reporting import report_contents


def write_report(layout: Layout) -> Path:
    """Replace the workspace's report with one of the published file."""
    with open_published(layout) as database:
        contents = report_contents(database)
    text = page(contents)
    with explained_storage_errors(layout.root), replacing(layout.report) as draft:
        draft.write_bytes(text.encode())
    return layout.report
