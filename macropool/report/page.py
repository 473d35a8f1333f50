"""The page: one template with its style, scripts and data inside it."""

import base64
import hashlib
from datetime import date
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from macropool.errors import MacropoolError
from macropool.report.contents import HELD_OUT, PANDEMIC, YEARS_OF_HISTORY, Contents
from macropool.report.cubes import target_data
from macropool.time.frequency import QUARTERLY
from macropool.time.periods import STALE_DAYS

_STYLES = ("page", "tables", "charts", "economy", "media")
# The scripts share one scope, and run in this order.
_SCRIPTS = {
    "base": ("unpacking", "elements", "words", "density", "target", "scales", "plot", "fan"),
    "saving": ("picture", "downloads"),
    "briefing": (
        "notices",
        "economy",
        "changes",
        "answer",
        "chance",
        "nowcast",
        "risk",
        "events",
        "scenarios",
    ),
    "record": ("past_forecasts", "contests", "leaderboard", "cumulative", "calibration"),
    "pools": ("models", "weights", "spread", "glossary"),
    ".": ("choices", "main"),
}


def page(contents: Contents) -> str:
    """Give the whole of report.html, with charts for each target that has results."""
    with_results = set(contents.results.outlooks["target"].to_pylist())
    shown = [target for target in contents.targets if target["target"] in with_results]
    data: dict[str, Any] = {
        "pandemic": PANDEMIC,
        "held_out": HELD_OUT,
        "stale_days": STALE_DAYS,
        "years_of_history": YEARS_OF_HISTORY,
        "past_day": contents.last_run and contents.last_run["past_day"],
        "prints": contents.prints,
        "targets": [{**one, **target_data(contents.results.of(one["target"]))} for one in shown],
    }
    script = "\n".join(
        _asset(f"{folder}/{name}.js") for folder, names in _SCRIPTS.items() for name in names
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        contents._asdict(),
        data=data,
        left_out=[t for t in contents.targets if t["newest"] and t not in shown],
        shortened=[t for t in data["targets"] if _is_shortened(t)],
        style="\n".join(_asset(f"styles/{name}.css") for name in _STYLES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _is_shortened(target: dict[str, Any]) -> bool:
    """Tell whether the target's oldest rounds were left out to keep the file small."""
    first = target["first_origin"]
    return first is not None and QUARTERLY.label(date.fromisoformat(target["days"][0])) > first


def _asset(name: str) -> str:
    path = files("macropool.report").joinpath("assets", name)
    try:
        return path.read_text("utf-8")
    except FileNotFoundError as error:
        raise MacropoolError(
            f"The report cannot be written, since this install of macropool lacks {path}. "
            "Install macropool again, and then run `macropool report`."
        ) from error
