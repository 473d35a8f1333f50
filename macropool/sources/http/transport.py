"""Download files with bounded retries, and give up a host that keeps failing."""

import time
from collections.abc import Sequence
from urllib.parse import urlsplit

from macropool.errors import SourceError
from macropool.sources.base import Failed, RawFile, Request, Unchanged, Validators
from macropool.sources.http.client import LONGEST_BACKOFF, Client, FailedAttempt, Fault, Reply
from macropool.sources.http.redaction import redacted

# A fault is retried `retries` times this. A rate limit always lifts, so it is retried most.
_RETRY_MULTIPLES = {
    Fault.TRANSIENT: 1,
    Fault.TIMEOUT: 1,
    Fault.NO_CONNECTION: 1,
    Fault.RATE_LIMIT: 4,
}
# A file that fails counts so many strikes against its host. Any proper answer clears them.
_STRIKES = {
    Fault.TRANSIENT: 1,
    Fault.RATE_LIMIT: 3,
    Fault.TIMEOUT: 3,
    Fault.NO_CONNECTION: 6,
    Fault.UNUSABLE_HOST: 6,
}
_STRIKES_TO_GIVE_UP = 6


class Absent(SourceError):
    """The server has no file at this address."""


class Passing(SourceError):
    """A later attempt may well succeed."""


class Unreachable(Passing):
    """The source has given the host up for this run, and tries none of its other files."""

    def __init__(self, message: str, host: str = "") -> None:
        super().__init__(message)
        self.host = host


class Transport:
    """One transport makes the downloads of one source in one run."""

    def __init__(self, source: str, client: Client, request: Request) -> None:
        self._source = source
        self._client = client
        self._stored = request.validators
        self._strikes: dict[str, int] = {}
        self._unreachable: dict[str, str] = {}

    def holds(self, url: str) -> bool:
        """Tell whether a file from this address is stored."""
        return redacted(url) in self._stored

    def file(self, name: str, url: str) -> RawFile | Unchanged | Failed:
        address = redacted(url)
        try:
            reply = self._get(url, self._stored.get(address, Validators()))
        except SourceError as error:
            return Failed(name, address, error)
        if reply.content is None:
            return Unchanged(name, address)
        return RawFile(name, address, reply.content, reply.validators)

    def first_of(self, urls: Sequence[str]) -> tuple[str, RawFile | Unchanged | Failed]:
        """Return the first address that is not absent, with its file; or else the first of all."""
        tried = []
        for url in urls:
            tried.append((url, self.file(file_name(url), url)))
            if not is_absent(tried[-1][1]):
                return tried[-1]
        return tried[0]

    def content(self, url: str, secret: str) -> bytes:
        """Return an API's answer. No error holds the secret, even if the server echoes it."""
        return self._get(url, Validators(), secret).content or b""

    def _get(self, url: str, stored: Validators, secret: str = "") -> Reply:
        host = urlsplit(redacted(url)).netloc
        if host in self._unreachable:
            problem = f"was not tried, as an earlier file failed: {self._unreachable[host]}"
            raise Unreachable(self._message(url, problem), host)
        failures = 0
        while isinstance(outcome := self._client.attempt(url, stored), FailedAttempt):
            if failures >= _RETRY_MULTIPLES.get(outcome.fault, 0) * self._client.limits.retries:
                problem = outcome.problem.replace(secret, "***") if secret else outcome.problem
                raise self._error(url, host, FailedAttempt(outcome.fault, problem), failures + 1)
            backoff = min(self._client.limits.backoff * 2**failures, LONGEST_BACKOFF)
            time.sleep(max(backoff, outcome.wait))
            failures += 1
        self._strikes[host] = 0
        return outcome

    def _error(self, url: str, host: str, failure: FailedAttempt, attempts: int) -> SourceError:
        strikes = _STRIKES.get(failure.fault)
        self._strikes[host] = self._strikes.get(host, 0) + strikes if strikes else 0
        tries = f" after {attempts} attempts" if attempts > 1 else ""
        problem = f"failed{tries}: {failure.problem}"
        if self._strikes[host] >= _STRIKES_TO_GIVE_UP:
            self._unreachable[host] = redacted(failure.problem)
            problem += f". No other file of {host} is tried for this source"
            return Unreachable(self._message(url, problem), host)
        kind = Passing if failure.fault in _RETRY_MULTIPLES else SourceError
        return (Absent if failure.fault is Fault.ABSENT else kind)(self._message(url, problem))

    def _message(self, url: str, problem: str) -> str:
        return redacted(
            f"{self._source}: {url} {problem}. The stored data are unchanged. If the address has "
            f"moved, mend it under [sources.{self._source}]; or download the file by hand and "
            "pass its folder as --mirror."
        )


def file_name(url: str) -> str:
    return url.rpartition("/")[2]


def is_absent(fetched: object) -> bool:
    return isinstance(fetched, Failed) and isinstance(fetched.error, Absent)
