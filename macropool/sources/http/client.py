"""Make one HTTP request, and say what it means when that goes wrong."""

import os
import re
import ssl
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import Enum, auto
from importlib.metadata import version
from pathlib import Path

import httpx
from pydantic import Field

from macropool.settings import Settings
from macropool.sources.base import Validators
from macropool.sources.http.clocks import ServerClocks, http_date
from macropool.sources.http.redaction import redact_http_logs
from macropool.tabular.limits import MEGABYTE, is_web_page

LONGEST_BACKOFF = 30
_CA_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_DIR")
_TRANSIENT_STATUSES = (408, 500, 502, 503, 504)
_LONGEST_RETRY_AFTER = 120
_TIMEOUTS_A_FILE = 90
_SHARE_TO_CONNECT = 0.25
# FRED stalls an agent that does not start with a token that it knows.
_USER_AGENT = f"python-httpx/{httpx.__version__} macropool/{version('macropool')}"


class Limits(Settings):
    """These settings say how long to wait for a publisher, and how much to take from it."""

    timeout: float = Field(default=20, gt=0, le=3600)
    """Seconds of silence after which an attempt is given up; a quarter of it to connect."""
    retries: int = Field(default=2, ge=0, le=10)
    """Further attempts after a failure that may pass."""
    backoff: float = Field(default=0.5, ge=0, le=LONGEST_BACKOFF)
    """Seconds before the first retry; each later wait is twice as long."""
    max_megabytes: float = Field(default=500, gt=0)
    """The largest download that is accepted."""
    user_agent: str | None = Field(default=None, pattern=r"^[!-~]([ -~]*[!-~])?$")
    """The User-Agent header, in place of `python-httpx/VERSION macropool/VERSION`."""


class Fault(Enum):
    """The kind of fault decides whether a request is repeated, and whether its host is given up."""

    ABSENT = auto()
    """The server has no such file."""
    PERMANENT = auto()
    """Asking again for this file would not help."""
    TRANSIENT = auto()
    RATE_LIMIT = auto()
    TIMEOUT = auto()
    NO_CONNECTION = auto()
    UNUSABLE_HOST = auto()
    """Asking this host for anything would not help."""


@dataclass(frozen=True)
class FailedAttempt:
    """The problem is kept as text, since httpx's exceptions hold the URL and its key."""

    fault: Fault
    problem: str
    wait: float = 0
    """The server asks for a pause of so many seconds."""


@dataclass(frozen=True)
class Reply:
    content: bytes | None
    """This is None if the stored copy is still current."""
    validators: Validators


class Client:
    """The client speaks HTTP/1.1, since the St. Louis Fed's host hangs on HTTP/2."""

    def __init__(self, limits: Limits, clocks: ServerClocks | None = None) -> None:
        self.limits = limits
        self._clocks = clocks or ServerClocks()
        self._client: httpx.Client | None = None

    def close(self) -> None:
        if self._client is not None:
            self._client.close()

    def attempt(self, url: str, stored: Validators) -> Reply | FailedAttempt:
        conditions = {"If-None-Match": stored.etag, "If-Modified-Since": stored.last_modified}
        headers = [(name.encode(), value.encode()) for name, value in conditions.items() if value]
        try:
            self._client = self._client or self._new_client()
        except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:
            return FailedAttempt(
                Fault.UNUSABLE_HOST, f"the proxy or CA bundle variables are wrong ({error})"
            )
        answered = False
        try:
            with self._client.stream("GET", url, headers=headers) as response:
                answered = True
                self._clocks.note(*(response.headers.get(name, "") for name in ("Date", "Age")))
                if response.status_code == httpx.codes.NOT_MODIFIED and headers:
                    return Reply(None, stored)
                return self._receive(response)
        except (httpx.UnsupportedProtocol, httpx.InvalidURL, httpx.TooManyRedirects) as error:
            return FailedAttempt(Fault.PERMANENT, str(error).rstrip("."))
        except httpx.HTTPError as error:
            return _network_failure(error, answered=answered)

    def _new_client(self) -> httpx.Client:
        redact_http_logs()
        seconds = self.limits.timeout
        return httpx.Client(
            verify=_ssl_context(),
            timeout=httpx.Timeout(seconds, connect=_SHARE_TO_CONNECT * seconds),
            follow_redirects=True,
            headers={"User-Agent": self.limits.user_agent or _USER_AGENT},
            event_hooks={"response": [_refuse_downgrade]},
        )

    def _receive(self, response: httpx.Response) -> Reply | FailedAttempt:
        if response.status_code != httpx.codes.OK:
            return _status_failure(response)
        deadline = time.monotonic() + _TIMEOUTS_A_FILE * self.limits.timeout
        body = bytearray()
        for chunk in response.iter_bytes():
            body += chunk
            if len(body) > self.limits.max_megabytes * MEGABYTE:
                problem = f"the file is larger than max_megabytes = {self.limits.max_megabytes:g}"
                return FailedAttempt(Fault.PERMANENT, problem)
            if time.monotonic() > deadline:
                problem = "the download is too slow; a larger timeout allows it more time"
                return FailedAttempt(Fault.PERMANENT, problem)
        content = bytes(body)
        if is_web_page(content):
            return FailedAttempt(Fault.ABSENT, "the server sent a web page in place of the file")
        if not content or _may_be_cut(response, content):
            return FailedAttempt(Fault.TRANSIENT, "the download was cut short")
        headers = response.headers
        return Reply(content, Validators(headers.get("ETag"), headers.get("Last-Modified")))


def _network_failure(error: httpx.HTTPError, *, answered: bool) -> FailedAttempt:
    timed_out = isinstance(error, httpx.TimeoutException)
    detail = "timed out" if timed_out else str(error).rstrip(".")
    if "CERTIFICATE_VERIFY_FAILED" in detail:
        remedy = "if your network has its own authority, set SSL_CERT_FILE to its CA bundle"
        return FailedAttempt(
            Fault.UNUSABLE_HOST, f"the certificate is not trusted ({detail}); {remedy}"
        )
    if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
        remedy = "check the network and any proxy"
        return FailedAttempt(
            Fault.NO_CONNECTION, f"the server cannot be reached ({detail}); {remedy}"
        )
    problem = "the download was cut short" if answered else "no answer from the server"
    return FailedAttempt(Fault.TIMEOUT if timed_out else Fault.TRANSIENT, f"{problem} ({detail})")


def _ssl_context() -> ssl.SSLContext:
    for variable in _CA_VARIABLES:
        if place := os.environ.get(variable):
            if Path(place).is_dir():
                return ssl.create_default_context(capath=place)
            try:
                return ssl.create_default_context(cafile=place)
            except OSError as error:
                raise ValueError(f"{variable}={place}: {error.strerror}") from None
    context = httpx.create_ssl_context()
    context.load_default_certs()
    return context


def _refuse_downgrade(response: httpx.Response) -> None:
    location = response.headers.get("Location", "") if response.is_redirect else ""
    if response.url.scheme == "https" and location.lower().startswith("http:"):
        raise httpx.UnsupportedProtocol("the server redirects to an unencrypted address")


def _may_be_cut(response: httpx.Response, content: bytes) -> bool:
    """Tell whether text of no stated length ends in the middle of a line."""
    framed = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
    return not framed and content.isascii() and not content.endswith((b"\n", b"}", b">"))


def _status_failure(response: httpx.Response) -> FailedAttempt:
    status = response.status_code
    problem = f"the server answered {status} {response.reason_phrase}{_explanation(response)}"
    if status in (httpx.codes.NOT_FOUND, httpx.codes.GONE):
        return FailedAttempt(Fault.ABSENT, problem)
    limited = status == httpx.codes.TOO_MANY_REQUESTS
    if not limited and status not in _TRANSIENT_STATUSES:
        return FailedAttempt(Fault.PERMANENT, problem)
    wait = _retry_after(response.headers.get("Retry-After", ""))
    if wait > _LONGEST_RETRY_AFTER:
        return FailedAttempt(Fault.UNUSABLE_HOST, f"{problem} and asks for a pause of {wait:.0f} s")
    return FailedAttempt(Fault.RATE_LIMIT if limited else Fault.TRANSIENT, problem, wait)


def _explanation(response: httpx.Response) -> str:
    """Return the reason that FRED's API gives in the body of a refusal, if there is one."""
    start = next(response.iter_bytes(4096), b"").decode(errors="replace")
    found = re.search(r'error_message"\s*:\s*"([^"]+)"|<error [^>]*message="([^"]+)"', start)
    return f" ({' '.join((found[1] or found[2]).split())})" if found else ""


def _retry_after(header: str) -> float:
    if header.strip().isdecimal():
        return float(header)
    moment = http_date(header)
    return (moment - datetime.now(UTC)).total_seconds() if moment else 0
