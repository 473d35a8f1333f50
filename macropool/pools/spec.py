"""What a table [pools.NAME] of macropool.toml can say, and the default pools."""

from collections.abc import Callable, Iterable
from typing import ClassVar, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from macropool.densities import Density
from macropool.densities.base import normalized
from macropool.errors import suggestion
from macropool.pools.learning import Learning
from macropool.pools.registry import METHODS, WEIGHTINGS, Method


class Pool(Learning):
    """A way to combine members' densities into one."""

    version: ClassVar[int] = 2

    method: str = "linear"
    """How the densities are combined."""
    weights: str | dict[str, float] = "equal"
    """A weighting's name, or fixed weights such as { ucsv = 1, spf_sv = 3 }."""
    members: tuple[str, ...] | None = None
    """The members to pool; by default all that the target has."""
    path: str | None = Field(default=None, exclude=True)
    """A function of your own, as module:name, that takes the place of `method`."""
    _own: tuple[Callable[..., Density], str] | None = PrivateAttr(default=None)

    def made_by(self, function: Callable[..., Density], code: str) -> Self:
        """Give a copy that pools with the function at `path`, whose file has the hash `code`."""
        copy = self.model_copy(update={"method": "linear"})
        copy._own = function, code
        return copy

    @property
    def combination(self) -> Method:
        return Method(self._own[0]) if self._own else METHODS[self.method]

    @property
    def code_version(self) -> str:
        return f"{self.version}:{self.path}:{self._own[1]}" if self._own else str(self.version)

    @property
    def learns(self) -> bool:
        """Whether the pool reads earlier rounds at all."""
        return self.learns_weights or METHODS[self.method].fit is not None

    @property
    def learns_weights(self) -> bool:
        return isinstance(self.weights, str) and self.weights != "equal"

    @property
    def is_informed(self) -> bool:
        """Whether it weighs members before any outturn is known, and by the rounds' record."""
        return self.weights == "informed"

    def admits(self, member: str) -> bool:
        """Say whether a member belongs. A part such as `gap_var.hp_1` does only where named."""
        if not isinstance(self.weights, str):
            return self.weights.get(member, 0) > 0
        return "." not in member if self.members is None else member in self.members

    @property
    def named(self) -> tuple[str, ...]:
        """The members that `members` or the fixed weights name."""
        return self.members or (() if isinstance(self.weights, str) else tuple(self.weights))

    def draws_on(self, models: Iterable[str]) -> tuple[str, ...]:
        """Return the models that belong, or that are an ensemble with a part that does."""
        ensembles = {name.partition(".")[0] for name in self.named if self.admits(name)}
        return tuple(sorted(name for name in models if self.admits(name) or name in ensembles))

    @field_validator("method")
    @classmethod
    def _known_method(cls, name: str) -> str:
        if name not in METHODS:
            raise ValueError(f'unknown method "{name}". {suggestion(name, METHODS)}')
        return name

    @field_validator("weights")
    @classmethod
    def _usable_weights(cls, weights: str | dict[str, float]) -> str | dict[str, float]:
        if isinstance(weights, str):
            if weights not in WEIGHTINGS:
                raise ValueError(
                    f'unknown weighting "{weights}". {suggestion(weights, WEIGHTINGS)}'
                )
            return weights
        if not any(weights.values()) or min(weights.values()) < 0:
            raise ValueError("fixed weights cannot be negative, and one must be above zero.")
        return dict(zip(weights, normalized(list(weights.values())).tolist(), strict=True))

    @field_validator("members")
    @classmethod
    def _distinct_members(cls, members: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if members == ():
            raise ValueError("the list is empty. Leave it out to pool all members.")
        for member in members or ():
            if members and members.count(member) > 1:
                raise ValueError(f'"{member}" is listed twice. Use fixed weights to favour it.')
        return members

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.weights, dict) and self.members and {*self.members} != {*self.weights}:
            raise ValueError("fixed weights name the members themselves. Leave `members` out.")
        return self


_HEADLINE = Pool(
    method="guarded", weights="informed", window="discounted", discount=0.99, min_history=2
)
# These are meant to be used in pairs, and get no default pool of their own.
_RECIPES = {"guarded", "informed", "widened", "evidence", "adaptive", "shrunk_crps"}
DEFAULT_POOLS = {
    **{f"{name}.equal": Pool(method=name) for name in METHODS if name not in _RECIPES},
    **{f"linear.{name}": Pool(weights=name) for name in WEIGHTINGS if name not in _RECIPES},
    "headline": _HEADLINE,
}
