"""A first default run over HTTP and the one after it, against publishers' files on loopback.

`python -m benchmarks.live update` runs the whole pipeline in place of `ingest`. A further argument
names a new folder in which the workspace is kept.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.commands import run
from benchmarks.measure import DATA, report
from tests.sources.server import Server


def main(command="ingest", folder=None):
    with tempfile.TemporaryDirectory() as scratch, Server(DATA / "2026") as server:
        workspace = Path(folder or scratch)
        workspace.mkdir(parents=True, exist_ok=True)
        with (workspace / "macropool.toml").open("x", encoding="utf-8") as config:
            config.write(server.config())
        for which, goal in ("First", "exit 0"), ("Second", "no download"):
            server.visits.clear()
            cost = run(command, "--workspace", workspace, env={"no_proxy": "127.0.0.1"})
            measured = f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB, "
            measured += f"{len(server.downloads)} files in {len(server.visits)} requests"
            report(f"{which} default {command} over HTTP", measured, goal)
        if server.downloads:
            sys.exit(f"The second run downloaded {', '.join(server.downloads)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
