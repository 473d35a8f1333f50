"""What a run is asked to do."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Options:
    """The flags of a command, in types that a Prefect deployment can store."""

    workspace: str
    mirror: str | list[str] | None = None
    offline: bool = False
    as_of: date | None = None
    workers: int | None = None
    dask: str | None = None
    first: str | None = None
    last: str | None = None
    targets: list[str] = field(default_factory=list)
    models: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    demo: bool = False
    """Whether the demo's settings take the place of the workspace's."""

    @property
    def label(self) -> str:
        """What tells this run from others in a list."""
        span = f"{self.first or ''}..{self.last or ''}".replace("..", " to ").strip()
        chosen = [*self.targets, *self.models, *([span] if span != "to" else [])]
        return f"{', '.join(chosen)} as of {self.as_of or date.today()}".strip()
