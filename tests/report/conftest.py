import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from macropool.tasks.report import write_report
from macropool.warehouse.files import open_published
from tests.report.reader import Reader
from tests.report.simulated import TARGETS, simulate


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    layout = simulate(tmp_path_factory.mktemp("report"), *TARGETS)
    write_report(layout)
    return layout


@pytest.fixture(scope="module")
def sql(workspace):
    with open_published(workspace) as database:
        yield lambda query, *values: database.connection.execute(query, values).fetchall()


# Playwright holds the thread's event loop while it runs, so it must not outlive a module.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        stop = pytest.fail if os.environ.get("MACROPOOL_REQUIRE_TEST_DATA") else pytest.skip
        stop("no chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def shared_reader(browser, workspace):
    reader = Reader(browser.new_page(), workspace.report, target="gdp")
    reader.unfold()
    return reader


@pytest.fixture
def reader(shared_reader):
    """The first target's page, unfolded. Whatever a test does, nothing may go wrong unseen."""
    shared_reader.go(target="gdp")
    yield shared_reader
    shared_reader.check()


@pytest.fixture
def open_report(browser):
    """Opens a report in a page of its own, with `today` on the reader's clock if given."""
    readers = []

    def opened(path, today=None, width=1280, **choices):
        page = browser.new_page(viewport={"width": width, "height": 720})
        if today:
            page.clock.set_fixed_time(today)
        readers.append(Reader(page, path, **choices))
        return readers[-1]

    yield opened
    for one in readers:
        one.check()
        one.page.close()
