import os
import urllib.request

import pytest

from macropool.flows import server

PROXY = "http://127.0.0.1:3128"


@pytest.mark.parametrize(
    ("system", "variables", "exempt"),
    [
        ({"https": PROXY}, {}, []),
        ({}, {"HTTPS_PROXY": PROXY, "NO_PROXY": "bank.example"}, ["bank.example"]),
    ],
)
def test_only_the_server_bypasses_the_proxy(tmp_path, monkeypatch, system, variables, exempt):
    def as_on_windows():
        return urllib.request.getproxies_environment() or dict(system)

    monkeypatch.setattr(os, "environ", {"PREFECT_HOME": str(tmp_path)} | variables)
    monkeypatch.setattr(urllib.request, "getproxies", as_on_windows)
    monkeypatch.setattr(server.Server, "start", lambda self: None)
    with server.prefect_server(tmp_path, tmp_path / "log"):
        address = os.environ["PREFECT_API_URL"].split("/")[2]
        assert as_on_windows() == {"https": PROXY, "no": ",".join([*exempt, address])}
