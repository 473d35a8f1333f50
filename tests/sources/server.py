"""A server on loopback that stands in for every publisher."""

import hashlib
import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

from macropool.sources.registry import SOURCES
from tests.sources.fred_api import FredApi

WEB_PAGE = b"<!DOCTYPE html>\n<html><body>We could not find that page.</body></html>"


@dataclass
class Answer:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    """A header of None is left out."""
    silent: bool = False
    """Whether the server accepts the request and never answers."""


class Visit(NamedTuple):
    name: str
    status: int
    target: str
    headers: dict


class Server:
    """Serves the files under `folder` by name, in any letter case, with ETags. Use it in `with`.

    `folder` may be changed while it runs. `visits` lists the requests. `faults[name]`, by a file's
    lower-case name or `*`, holds answers that are given first, one a request. `api` is FRED's API.
    """

    def __init__(self, folder=None, tls=None):
        self.folder = folder
        self.visits = []
        self.faults = {}
        self.posts, self.post_status = [], 200
        self.api = FredApi()
        self.stopping = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        if tls is not None:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._http.shutdown()
        self._http.server_close()

    @property
    def downloads(self):
        """The names of the files that were sent in full."""
        return [visit.name for visit in self.visits if visit.status == 200]

    def settings(self, **shared):
        """By source, the settings that point it here, with hardly a wait between retries."""
        tables = {
            name: {"url": f"{self.url}/{name}", "backoff": 0.01} | shared
            for name, kind in SOURCES.items()
            if "url" in kind.model_fields
        }
        tables["fred"]["api_url"] = f"{self.url}/api"
        tables["zew"]["tables_url"] = f"{self.url}/zew"
        tables["goyal_welch"]["url"] += "/PredictorData2018.xlsx"
        return tables

    def sources(self, **shared):
        return {name: SOURCES[name](**table) for name, table in self.settings(**shared).items()}

    def config(self, **shared):
        """The same as text for the end of macropool.toml."""
        return "".join(
            f"\n[sources.{name}]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in table.items())
            for name, table in self.settings(**shared).items()
        )

    def answer(self, target, headers):
        parts = urlsplit(target)
        query = dict(parse_qsl(parts.query))
        name = unquote(parts.path.rpartition("/")[2])
        name = (f"{query.get('id')}.csv" if name == "fredgraph.csv" else name).lower()
        if faults := self.faults.get(name) or self.faults.get("*"):
            answer = faults.pop(0)
        elif parts.path.startswith("/api/"):
            status, reply = self.api.answer(parts.path.removeprefix("/api/"), query)
            answer = Answer(status, json.dumps(reply).encode())
        else:
            answer = self._file(name, headers.get("If-None-Match"))
        self.visits.append(Visit(name, answer.status, target, dict(headers)))
        return answer

    def _file(self, name, held):
        paths = self.folder.rglob("*") if self.folder else []
        path = next((path for path in paths if path.name.lower() == name), None)
        if path is None:
            return Answer(404, WEB_PAGE)
        body = path.read_bytes()
        etag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
        return Answer(304) if held == etag else Answer(200, body, {"ETag": etag})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        answer = self.server.owner.answer(self.path, self.headers)
        if answer.silent:
            self.server.owner.stopping.wait()
            return
        with suppress(ConnectionError):
            self.send_response(answer.status)
            for name, value in ({"Content-Length": len(answer.body)} | answer.headers).items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(answer.body)

    def do_POST(self):
        self.server.owner.posts.append(
            json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        )
        self.send_response(self.server.owner.post_status)
        self.end_headers()

    def log_message(self, *_):
        pass
