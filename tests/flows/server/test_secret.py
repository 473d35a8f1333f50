"""Our Prefect server answers only its owner. Each test starts the server that it calls."""

import re
import stat

import httpx
import pytest

from macropool.flows.server.secret import CLIENT_SETTING, SERVER_SETTING, find_secret
from tests.flows.processes import Started
from tests.pipeline import SMALL, configure, macropool
from tests.sources.server import Server


@pytest.fixture(autouse=True)
def _no_password_of_ones_own(monkeypatch):
    for name in CLIENT_SETTING, SERVER_SETTING:
        monkeypatch.delenv(name, raising=False)


def test_a_request_without_the_secret_or_from_another_origin_is_refused(workspace, tmp_path):
    flags = "--workspace", workspace, "--cron", "0 0 29 2 *", "--no-ui"
    with Server() as publisher:
        configure(workspace, SMALL + publisher.config())
    with Started("serve", *flags, output=tmp_path / "output") as served:
        served.until(lambda: "asks for a password" in served.output, "its start")
        file = workspace / "prefect" / "password"
        assert str(file) in served.output and stat.S_IMODE(file.stat().st_mode) == 0o600
        login = tuple(file.read_text().strip().split(":"))
        assert login[1] not in served.output
        address = re.search(r"(http://127\.0\.0\.1:\d+)/api", served.output)
        with httpx.Client(base_url=address[0], trust_env=False) as api:
            (deployment,) = api.post("/deployments/filter", auth=login).json()
            for path in "/flow_runs/filter", f"/deployments/{deployment['id']}/create_flow_run":
                for wrong in None, (login[0], "guess"):
                    assert api.post(path, json={}, auth=wrong).status_code == 401

            def allowed(origin):
                answer = api.post("/flows/count", auth=login, headers={"Origin": origin})
                return answer.headers.get("access-control-allow-origin")

            assert (allowed("https://example.org"), allowed(address[1])) == (None, address[1])


@pytest.mark.parametrize("setting", [SERVER_SETTING, CLIENT_SETTING])
def test_a_password_of_ones_own_works_and_keeps_the_history(workspace, setting):
    done = macropool("backfill", "--offline", "--workspace", workspace, env={setting: "me:mine"})
    assert done.returncode == 0, done.stderr
    assert [path.name for path in (workspace / "prefect").iterdir()] == ["serve"]


def test_the_password_is_kept_unless_others_could_read_it(tmp_path):
    file = tmp_path / "password"
    first = find_secret(file, {})
    assert find_secret(file, {}) == first
    file.chmod(0o644)
    assert find_secret(file, {}).text != first.text
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert find_secret(file, {CLIENT_SETTING: "me:mine"}).text == "me:mine"
