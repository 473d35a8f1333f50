"""A source whose files come from the network, or from a mirror in its place."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator

from macropool.sources.base import Failed, Fetched, Missing, Request, Source
from macropool.sources.mirror import Mirror
from macropool.sources.redaction import redacted
from macropool.sources.transport import Limits, Transport, Unreachable, file_name

PHILADELPHIA_FED = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data"


def _web_address(url: str) -> str:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("expected an address that starts with https://")
    return url.strip().rstrip("/")


Url = Annotated[str, AfterValidator(_web_address)]


class Publisher(Source, Limits):
    def fetch(self, request: Request) -> Iterator[Fetched]:
        if request.mirror is not None:
            yield from self.look_up(request, Mirror(request.mirror))
            return
        reported: set[tuple[str, bool]] = set()
        with closing(Transport(self.name, self, request)) as transport:
            for fetched in self.download(request, transport):
                if isinstance(fetched, Failed) and isinstance(fetched.error, Unreachable):
                    # One message speaks for the host's files, but no warning for an error.
                    needed = self.serves(fetched.name, request.essentials())
                    if reported & {(fetched.error.host, True), (fetched.error.host, needed)}:
                        continue
                    reported.add((fetched.error.host, needed))
                yield fetched

    @abstractmethod
    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]: ...

    @abstractmethod
    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]: ...


def missing(url: str, name: str | None = None) -> Missing:
    return Missing(name or file_name(url), redacted(url))
