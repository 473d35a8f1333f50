"""What every replication is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from matplotlib.figure import Figure

from macropool.data.archive import Archive
from macropool.sources.base import Request

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Mapper(Protocol):
    """Applies a module-level function to picklable jobs, in order, and shows its progress."""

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
    """Whether to take as many draws as the paper did."""
    map: Mapper = in_process


@dataclass(frozen=True)
class Entry:
    """One figure of ours, beside the paper's where it has one."""

    table: str
    row: str
    column: str
    paper: float | None
    ours: float


@dataclass(frozen=True)
class Result:
    entries: Sequence[Entry]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    """By file name, without its ending."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    request: Request
    """The data to load. A missing file stops the study before it starts."""
    run: Callable[[Archive, Options], Result]
