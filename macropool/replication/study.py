"""What a replication is given, and what it returns."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Protocol, TypeVar

from matplotlib.figure import Figure

from macropool.data.archive import Archive
from macropool.sources.base import Request

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Mapper(Protocol):
    """A mapper applies a module-level function to picklable jobs, in order, and shows progress."""

    def __call__(
        self, function: Callable[[Job], Outcome], jobs: Sequence[Job], description: str
    ) -> Iterable[Outcome]: ...


def in_process(
    function: Callable[[Job], Outcome], jobs: Sequence[Job], description: str
) -> Iterable[Outcome]:
    return map(function, jobs)


@dataclass(frozen=True)
class Options:
    seed: int = 0
    full: bool = False
    """If true, the study takes as many draws as the paper did."""
    map: Mapper = in_process


@dataclass(frozen=True)
class Entry:
    """One cell of a table: our number, and the paper's where it reports one."""

    table: str
    row: str
    column: str
    ours: float
    paper: float | None = None


def table_row(table: str, row: str, columns: Iterable[str], ours: Iterable[float]) -> list[Entry]:
    """Return an entry for each column."""
    return [Entry(table, row, *pair) for pair in zip(columns, ours, strict=True)]


@dataclass(frozen=True)
class Result:
    entries: Sequence[Entry]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    """The keys are file names without an extension."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    name: str
    request: Request
    """These data are loaded first, so a missing file stops the study before it starts."""
    compute: Callable[[Archive, Options], Result]

    def run(self, archive: Archive, options: Options) -> Result:
        """Compute our results. The paper's are added afterwards, and so enter no computation."""
        result = self.compute(archive, options)
        return replace(result, entries=self.beside_paper(result.entries))

    def beside_paper(self, entries: Iterable[Entry]) -> list[Entry]:
        """Give each entry the number that `paper.csv` has under the same labels."""
        text = files(f"{__package__}.{self.name}").joinpath("paper.csv").read_text(encoding="utf-8")
        _, *lines = csv.reader(text.splitlines())
        paper = {tuple(labels): float(value) for *labels, value in lines}
        return [
            replace(e, ours=float(e.ours), paper=paper.get((e.table, e.row, e.column)))
            for e in entries
        ]
