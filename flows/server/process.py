"""The Prefect server's process is started, awaited and ended here."""

import os
import socket
import subprocess
import time
from base64 import b64encode
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from macropool.errors import MacropoolError
from macropool.flows.server.history import RunHistory
from macropool.flows.server.secret import SERVER_SETTING
from macropool.processes import start_apart

_HOST = "127.0.0.1"
_START_SECONDS = 180


class Server:
    def __init__(self, home: Path, log: Path, port: int, ui: bool, env: dict[str, str]) -> None:
        self._history, self._log, self._ui, self._env = RunHistory(home), log, ui, env
        self._port = _free_port(port)
        self.address = f"{_HOST}:{self._port}"
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self._history.prepare()
        self._log.parent.mkdir(parents=True, exist_ok=True)
        command = ["-m", "macropool.flows.server", "server", "start"]
        command += ["--host", _HOST, "--port", str(self._port), "--ui" if self._ui else "--no-ui"]
        # Just to learn that its database is up to date, Prefect would load a hundred migrations.
        migrate = {"PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not self._history.migrated)}
        # By default any web page may call the API. Our own UI is of the same origin.
        origins = {"PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{self.address}"}
        with self._log.open("wb") as log:
            # It does not hear Ctrl-C, and so is still there to record the run's end.
            self._process = start_apart(command, log, os.environ | self._env | migrate | origins)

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

    def _credentials(self) -> dict[str, str]:
        secret = self._env.get(SERVER_SETTING)
        return {"Authorization": f"Basic {b64encode(secret.encode()).decode()}"} if secret else {}

    def _became_healthy(self) -> bool:
        deadline = time.monotonic() + _START_SECONDS
        while self._process and self._process.poll() is None and time.monotonic() < deadline:
            with (
                closing(HTTPConnection(_HOST, self._port, timeout=5)) as connection,
                suppress(OSError, HTTPException),
            ):
                # Unlike its own health check, this fails if the database is damaged.
                connection.request("POST", "/api/flows/count", headers=self._credentials())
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
