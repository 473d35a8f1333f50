"""The report's size, and the time to write and to draw it.

Give a workspace's folder, such as that of a full backfill; by default the usual workspace.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measure import best_of, report
from macropool.tasks.report import write_report
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout


def main(workspace=None):
    source = Layout.at(workspace)
    with open_published(source) as database:
        (count,) = database.connection.execute("SELECT count(*) FROM forecasts").fetchone()
    with tempfile.TemporaryDirectory() as folder:
        layout = Layout(Path(folder))
        shutil.copyfile(source.published, layout.published)
        seconds = best_of(lambda: write_report(layout), 3)
        megabytes = layout.report.stat().st_size / 1e6
        report(f"Report of {count:,} forecasts: writing", f"{seconds:.2f} CPU-s")
        report("Report: size", f"{megabytes:.1f} MB", "under 10 MB")
        report("Report: opening until all is drawn", time_to_draw(layout.report), "within 2 s")


def time_to_draw(path, repeats=3):
    chromium = shutil.which("chromium")
    if chromium is None:
        return "not measured: no chromium on the PATH"
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for _ in range(repeats):
            page = browser.new_page()
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-drawn]")
            times.append(int(page.get_attribute("body", "data-drawn")) / 1000)
            page.close()
    return f"{min(times):.2f} s at best, {max(times):.2f} s at worst"


if __name__ == "__main__":
    main(*sys.argv[1:2])
