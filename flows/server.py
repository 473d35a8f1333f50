"""A Prefect server on loopback, for users who have none. Use this before Prefect is imported."""

import os
import socket
import subprocess
import sys
import time
import tomllib
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from macropool.errors import MacropoolError
from macropool.flows.history import RunHistory

_HOST = "127.0.0.1"
_START_SECONDS = 180

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# Prefect would print a traceback for every failure that we explain in a sentence.
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
# What a server for a single run can do without. Each would poll its database all the while.
_SCHEDULING_SERVICES = (
    *("CANCELLATION_CLEANUP", "CLEANUP_RECONCILER", "FOREMAN", "LATE_RUNS", "PAUSE_EXPIRATIONS"),
    *("REPOSSESSOR", "SCHEDULER", "TRIGGERS"),
)


def prepare_prefect() -> None:
    os.environ.update(_NO_TELEMETRY)
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_server(
    home: Path, log: Path, *, port: int = 0, ui: bool = False, schedules: bool = False
) -> Iterator[Callable[[], None]]:
    """Points Prefect at the user's server or at a new one. Gives a function that waits for it.

    The server takes seconds to start, which the caller can spend on its own imports.
    """
    prepare_prefect()
    if _users_server():
        yield lambda: None
        return
    settings = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}
    for service in () if schedules else _SCHEDULING_SERVICES:
        settings[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"
    with closing(_Server(home.resolve(), log, port, ui, settings)) as server:
        _bypass_proxy(server.address)
        os.environ["PREFECT_HOME"] = str(home.resolve())
        os.environ["PREFECT_API_URL"] = f"http://{server.address}/api"
        server.start()
        yield server.wait


def _bypass_proxy(address: str) -> None:
    """Exempt this one port from the proxy, which goes on serving every download.

    Any proxy variable hides the system's settings on Windows and macOS, so those are copied first.
    """
    proxies = urllib.request.getproxies()
    proxies["no"] = ",".join(filter(None, [proxies.get("no"), address]))
    for scheme, value in proxies.items():
        os.environ[f"{scheme}_proxy"] = os.environ[f"{scheme.upper()}_PROXY"] = value


def _users_server() -> bool:
    if os.environ.get("PREFECT_API_URL"):
        return True
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    try:
        profiles = tomllib.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return False
    active = os.environ.get("PREFECT_PROFILE") or profiles.get("active")
    return bool(profiles.get("profiles", {}).get(active, {}).get("PREFECT_API_URL"))


class _Server:
    def __init__(
        self, home: Path, log: Path, port: int, ui: bool, settings: dict[str, str]
    ) -> None:
        self._history, self._log, self._ui, self._settings = RunHistory(home), log, ui, settings
        self._port = _free_port(port)
        self.address = f"{_HOST}:{self._port}"
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self._history.prepare()
        self._log.parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-P", "-m", "macropool.flows.watched", "server", "start"]
        command += ["--host", _HOST, "--port", str(self._port), "--ui" if self._ui else "--no-ui"]
        # Just to learn that its database is up to date, Prefect would load a hundred migrations.
        migrate = {"PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not self._history.migrated)}
        inherited = {name: value for name, value in os.environ.items() if name not in _QUIET}
        with self._log.open("wb") as log:
            # In a session of its own, so that it is still there to record a Ctrl-C.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=inherited | self._settings | migrate,
                start_new_session=True,
            )

    def wait(self) -> None:
        if self._became_healthy():
            return
        self.close()
        self._history.set_aside()
        self.start()
        if not self._became_healthy():
            raise MacropoolError(
                f"The Prefect server did not start: see {self._log}, and check the disk's free "
                "space. To use a server of your own, set PREFECT_API_URL."
            )

    def close(self) -> None:
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=5)
            self._process.kill()
            self._process.wait()
            self._process = None

    def _became_healthy(self) -> bool:
        deadline = time.monotonic() + _START_SECONDS
        while self._process and self._process.poll() is None and time.monotonic() < deadline:
            with (
                closing(HTTPConnection(_HOST, self._port, timeout=5)) as connection,
                suppress(OSError, HTTPException),
            ):
                # Unlike its own health check, this fails if the database is damaged.
                connection.request("POST", "/api/flows/count")
                if healthy := connection.getresponse().status == 200:
                    self._history.confirm()
                return healthy
            time.sleep(0.05)
        return False


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((_HOST, wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise MacropoolError(
            f"Port {wanted} cannot be used: {error.strerror}. Choose another with --port."
        ) from None
