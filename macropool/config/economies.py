"""Gather the built-in economies' tables, and give each economy the roles of its targets."""

from collections.abc import Collection, Sequence

from macropool.config.toml_text import Table
from macropool.data.economies import DEFAULT_ECONOMY, Economy, built_in_files
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import UsageError, suggestion
from macropool.time.frequency import QUARTERLY

# The papers' many pools are for the US targets on which those were tried.
_POOLS = ["headline", "linear.equal", "centered.equal"]


def built_in(section: str) -> dict[str, Table]:
    """Give one section's tables from all built-in files. A target has its file's economy."""

    def usual(economy: str) -> Table:
        pools = {} if economy == DEFAULT_ECONOMY else {"pools": _POOLS}
        return {"economy": economy} | pools if section == "targets" else {}

    return {
        name: usual(economy) | table
        for economy, file in built_in_files().items()
        for name, table in file.get(section, {}).items()
    }


def is_users_own(default: Table, written: Table, chosen: Collection[str]) -> bool:
    """Tell whether a table only happens to have the name of a default that is newer than 0.2.

    A user's `oil` or `uk_cpi` must stay what it was, and takes nothing from ours.
    """
    is_asked_for = default["economy"] != DEFAULT_ECONOMY and default["economy"] in chosen
    return "pools" in default and not is_asked_for and bool({"series", "of"} & written.keys())


def with_roles(economy: Economy, targets: Sequence[Target]) -> Economy:
    """Fill the roles that its table leaves open from its targets, the quarterly ones first."""
    own = [target for target in targets if target.economy == economy.name and target.role]
    known = {role for table in built_in("economies").values() for role in table["roles"]}
    for role in {*economy.roles, *(target.role for target in targets)} - {None, *known}:
        raise UsageError(f'unknown role "{role}". {suggestion(str(role), known)}')
    played: dict[str, Variable] = {}
    for target in sorted(own, key=lambda target: target.frequency is not QUARTERLY):
        role = str(target.role)
        first = played.setdefault(role, Variable.named_in(dict(target)))
        if first.series != target.series and role not in economy.roles:
            raise UsageError(
                f"both {first.series} and {target.series} have the role {role} in {economy.name}. "
                f"Choose one under [economies.{economy.name}.roles]."
            )
    return economy.model_copy(update={"roles": played | economy.roles})
