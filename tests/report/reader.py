"""The report in a browser, used as a person would use it."""

import re
from io import BytesIO
from urllib.parse import parse_qsl, urlencode, urlsplit

import pandas as pd

_FOLLOW_LINK = """hash => new Promise(done => {
    if (location.hash.slice(1) === hash) return done();
    addEventListener("hashchange", () => done(), { once: true });
    location.hash = hash;
})"""
_UNFOLD = """() => Promise.all([...document.querySelectorAll(".fold:not([open])")].map(fold =>
    new Promise(done => { fold.addEventListener("toggle", () => done()); fold.open = true; })
))"""
_CELLS = """rows => rows.map(row =>
    [...row.cells].map(cell => cell.textContent.replaceAll("\\u00a0", " ")))"""


class Reader:
    def __init__(self, page, path, **choices):
        self.page, self.problems = page, []
        address = path.as_uri()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("dialog", lambda dialog: self.problems.append(dialog.message))
        page.on("request", lambda r: r.url.startswith(address) or self.problems.append(r.url))
        page.goto(f"{address}#{urlencode(choices)}")
        self.wait()

    def wait(self):
        self.page.wait_for_selector("body[data-drawn]:not([aria-busy=true])")

    def check(self):
        """No console message, no request, and no number that failed to be one."""
        problems, self.problems = self.problems, []
        assert not problems
        drawn = self.page.inner_html("main")
        assert not re.findall(r".{0,40}(?:NaN|undefined|Infinity|∞|\[object).{0,40}", drawn)

    def go(self, **choices):
        self.page.evaluate(_FOLLOW_LINK, urlencode(choices))
        self.wait()

    def unfold(self):
        self.page.evaluate(_UNFOLD)

    def click(self, text, within):
        """Follow a link."""
        href = self.page.locator(within).get_by_role("link", name=text).first.get_attribute("href")
        self.go(**dict(parse_qsl(href[1:])))

    def download(self, selector, kind):
        with self.page.expect_download() as download:
            self.page.locator(f"{selector} .downloads").first.get_by_text(kind).click()
        return download.value.path().read_bytes()

    def csv(self, selector):
        return pd.read_csv(BytesIO(self.download(selector, "CSV")))

    def pick(self, **choices):
        for name, value in choices.items():
            self.page.select_option(f"#{name}", value=str(value))
            self.page.evaluate("() => new Promise(done => setTimeout(done))")
            self.wait()

    @property
    def link(self):
        """The choices in the address, but for the sections that are unfolded."""
        return {k: v for k, v in parse_qsl(urlsplit(self.page.url).fragment) if k != "open"}

    def text(self, selector):
        return self.page.text_content(selector).replace("\N{NO-BREAK SPACE}", " ")

    def table(self, selector):
        """The rows by their first cell, each by the titles of the columns."""
        rows = self.page.locator(selector)
        titles = rows.locator("thead tr").evaluate_all(_CELLS)[0]
        cells = rows.locator("tbody tr").evaluate_all(_CELLS)
        return {row[0]: dict(zip(titles, row, strict=True)) for row in cells}

    def chances(self):
        """At each horizon, with more digits than are printed."""
        found = self.page.locator("#horizons data")
        return found.evaluate_all("all => all.map(one => Number(one.value))")


def written(value, decimals):
    """As the report prints a number."""
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
