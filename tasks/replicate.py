"""Rerun a published study: load its data, run it on the workers and save its figures."""

from dataclasses import replace
from pathlib import Path

from macropool.config.loading import load_config
from macropool.data.revisions import Revisions
from macropool.interrupts import interruptible
from macropool.replication.registry import study_named
from macropool.replication.study import Options, Result
from macropool.sources.loading import load_archive
from macropool.sources.mirror import mirrors
from macropool.tasks.execution.logs import warn_on_stderr
from macropool.tasks.execution.progress import progress
from macropool.tasks.execution.workers import open_workers
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.records import read_archive

_DOTS_AN_INCH = 150


def run_study(
    name: str,
    layout: Layout,
    mirror: str | list[str] | None,
    seed: int,
    full: bool,
    workers: int | None,
    figures: Path,
) -> Result:
    """Run the study `name`, and save its images in the folder `figures`.

    The workspace supplies the sources' addresses and imported shares. Its database is not changed.
    """
    warn_on_stderr()
    study = study_named(name)
    request = replace(study.request, mirror=mirrors(mirror) or None)
    with progress("Data", 1) as advance:
        archive = load_archive(request, load_config(layout.config).sources)
        archive = replace(archive, series={**_imported_shares(layout), **archive.series})
        advance(1)
    figures.mkdir(parents=True, exist_ok=True)
    with interruptible(), open_workers(workers) as pool:
        result = study.run(archive, Options(seed, full, pool.map))
    for title, figure in result.figures.items():
        figure.savefig(figures / f"{title}.png", dpi=_DOTS_AN_INCH)
    return result


def _imported_shares(layout: Layout) -> dict[str, Revisions]:
    """Read any imported answer shares. The ZEW's are not public, so they cannot be fetched."""
    if not layout.published.exists():
        return {}
    with open_published(layout) as database:
        stored = read_archive(database).series
        return {name: stored[name] for name in stored if name.startswith("shares:")}
