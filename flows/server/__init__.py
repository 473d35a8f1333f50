"""A Prefect server on loopback, for users who have none. Use this before Prefect is imported."""

import os
import tomllib
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from macropool.flows.server.process import Server
from macropool.flows.server.secret import CLIENT_SETTING, SERVER_SETTING, find_secret

_CONSOLE_LEVEL = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"
_VACUUM = "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED"
_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# A server for a single run can do without these, each of which would keep polling its database.
_SCHEDULING_SERVICES = (
    *("CANCELLATION_CLEANUP", "CLEANUP_RECONCILER", "FOREMAN", "LATE_RUNS", "PAUSE_EXPIRATIONS"),
    *("REPOSSESSOR", "SCHEDULER", "TRIGGERS"),
)


class Connection(NamedTuple):
    wait: Callable[[], None]
    """Call this before the first request."""
    password: str | None
    """Where the password of our own server is kept."""


def prepare_prefect() -> None:
    os.environ.update(_NO_TELEMETRY)
    os.environ.setdefault("PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW", "ignore")
    # Prefect would print a traceback for every failure that we explain in a sentence.
    os.environ.setdefault(_CONSOLE_LEVEL, "CRITICAL")


@contextmanager
def prefect_server(
    home: Path, log: Path, *, port: int = 0, ui: bool = False, schedules: bool = False
) -> Iterator[Connection]:
    """Point Prefect at the user's server or at a new one.

    The server takes seconds to start, which the caller can spend on its own imports.
    """
    prepare_prefect()
    profile = _active_profile()
    if os.environ.get("PREFECT_API_URL") or profile.get("PREFECT_API_URL"):
        yield Connection(lambda: None, None)
        return
    secret = find_secret(home.resolve().with_name("password"), profile)
    settings = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false", _CONSOLE_LEVEL: "NOTSET"}
    settings[SERVER_SETTING] = os.environ[CLIENT_SETTING] = secret.text
    # Prefect's own service then deletes the runs, logs and artifacts that are over 90 days old.
    settings[_VACUUM] = os.environ.get(_VACUUM, "events,flow_runs")
    for service in () if schedules else _SCHEDULING_SERVICES:
        settings[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"
    with closing(Server(home.resolve(), log, port, ui, settings)) as server:
        _bypass_proxy(server.address)
        os.environ["PREFECT_HOME"] = str(home.resolve())
        os.environ["PREFECT_API_URL"] = f"http://{server.address}/api"
        server.start()
        yield Connection(server.wait, secret.place)


def _bypass_proxy(address: str) -> None:
    """Exempt this one port from the proxy, which goes on serving every download.

    Any proxy variable hides the system's settings on Windows and macOS, so those are copied first.
    """
    proxies = urllib.request.getproxies()
    proxies["no"] = ",".join(filter(None, [proxies.get("no"), address]))
    for scheme, value in proxies.items():
        os.environ[f"{scheme}_proxy"] = os.environ[f"{scheme.upper()}_PROXY"] = value


def _active_profile() -> dict[str, object]:
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    try:
        profiles = tomllib.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    active = os.environ.get("PREFECT_PROFILE") or profiles.get("active")
    return dict(profiles.get("profiles", {}).get(active, {}))
