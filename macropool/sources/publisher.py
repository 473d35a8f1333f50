"""A publisher is a source whose files come from the network, or from a mirror in its place."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator

from macropool.sources.base import Failed, Fetched, Missing, Request, Source
from macropool.sources.http.client import Client, Limits
from macropool.sources.http.redaction import redacted
from macropool.sources.http.transport import Transport, Unreachable, file_name
from macropool.sources.mirror import Mirror, mirrors, read_all

PHILADELPHIA_FED = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data"


def _web_address(url: str) -> str:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("expected an address that starts with https://")
    return url.strip()


FileUrl = Annotated[str, AfterValidator(_web_address)]
Url = Annotated[FileUrl, AfterValidator(lambda url: url.rstrip("/"))]


class Publisher(Source, Limits):
    def fetch(self, request: Request) -> Iterator[Fetched]:
        if request.mirror is not None:
            yield from self.look_up(request, Mirror(*mirrors(request.mirror)))
            return
        reported: set[tuple[str, bool]] = set()
        with closing(Client(self, request.clocks)) as client:
            for fetched in self.download(request, Transport(self.name, client, request)):
                if isinstance(fetched, Failed) and isinstance(fetched.error, Unreachable):
                    # A host is reported once, and again if the first file was only optional.
                    needed = self.serves(fetched, request.essentials())
                    if reported & {(fetched.error.host, True), (fetched.error.host, needed)}:
                        continue
                    reported.add((fetched.error.host, needed))
                yield fetched

    @abstractmethod
    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        """Yield the mirror's files that serve the request, and those that it lacks."""

    @abstractmethod
    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        """Yield the files that serve the request, as the server answers for them."""

    def _copies(self, paths: list[Path], absence: Missing, request: Request) -> Iterator[Fetched]:
        """Yield a mirror's copies of one file, or its `absence` if it is requested and has none."""
        if self.serves(absence, request):
            yield from read_all(paths) if paths else [absence]
        elif request.everything:
            yield from read_all(paths)


def missing(url: str, name: str | None = None) -> Missing:
    return Missing(name or file_name(url), redacted(url))
