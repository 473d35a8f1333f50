"""The first release, checked out from git and installed beside this tree, to compare with."""

import io
import json
import subprocess
import tarfile
from pathlib import Path

import duckdb

from benchmarks.commands import COMMAND, run
from benchmarks.measure import DATA
from macropool.config.loading import load_config

COMMIT = "cb814c9"
MIRROR = ("--mirror", DATA / "2024")
MEMBERS = "SELECT target, list(DISTINCT model) FROM forecasts WHERE kind = 'member' GROUP BY target"


def install(folder):
    """Return the release's command. With uv, it gets the versions of its own lock file."""
    here = Path(__file__).parents[1]
    tree = subprocess.run(["git", "-C", here, "archive", COMMIT], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(tree.stdout)) as archive:
        archive.extractall(folder, filter="data")
    subprocess.run(["make", "--silent", "-C", folder, ".venv/.installed"], check=True)
    return [str(folder / ".venv" / "bin" / "macropool")]


def compile_kernels(workspace, command=COMMAND):
    """Run every member and pool for a few years, so that no later run spends time on compiling."""
    workspace.mkdir()
    (workspace / "macropool.toml").write_text('start = "2012Q1"\n')
    flags = ("--to", "2015Q4", "--target", "cpi", "--target", "gdp", *MIRROR)
    run("backfill", "--workspace", workspace, *flags, command=command)


def same_work(released, workspace):
    """Write a config that switches off month ends and all that the release's backfill lacks."""
    with duckdb.connect(released / "macropool.duckdb", read_only=True) as client:
        members = dict(client.sql(MEMBERS).fetchall())
        pools = {name for (name,) in client.sql("SELECT DISTINCT model FROM weights").fetchall()}
    workspace.mkdir()
    path = workspace / "macropool.toml"
    defaults = load_config(path)
    off = {
        "targets": defaults.targets.keys() - members.keys(),
        "pools": defaults.pools.keys() - pools,
        "events": defaults.events,
    }
    tables = [
        f"[{kind}.{json.dumps(name)}]\nenabled = false\n"
        for kind in off
        for name in sorted(off[kind])
    ]
    tables += [f"[targets.{name}]\nmodels = {json.dumps(own)}\n" for name, own in members.items()]
    path.write_text("".join(['outlook_start = "2100Q1"\n', *tables]))
    return workspace
