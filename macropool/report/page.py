"""The page: one template with its style, scripts and data inside it."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from macropool.data.transforms import ANNUAL_TRANSFORMS
from macropool.report.contents import PANDEMIC, YEARS_OF_HISTORY, Contents
from macropool.report.cubes import target_data
from macropool.time.periods import STALE_DAYS

_STYLES = ("page", "tables", "charts", "media")
# They share one scope, and each uses only those before it.
_SCRIPTS = (
    *("unpacking", "elements", "words", "density", "target", "scales", "plot"),
    *("fan", "answer", "chance", "record", "models", "weights", "spread"),
    *("leaderboard", "cumulative", "calibration", "overview", "glossary", "choices", "main"),
)


def page(contents: Contents) -> str:
    with_results = set(contents.results.rounds["target"])
    shown = [target for target in contents.targets if target["target"] in with_results]
    data: dict[str, Any] = {
        "pandemic": PANDEMIC,
        "stale_days": STALE_DAYS,
        "years_of_history": YEARS_OF_HISTORY,
        "targets": [
            {
                **target,
                "annual": target["transform"] in ANNUAL_TRANSFORMS,
                **target_data(contents.results.of(target["target"])),
            }
            for target in shown
        ],
    }
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_asset("page.html")).render(
        contents._asdict(),
        data=data,
        left_out=[t for t in contents.targets if t["newest_origin"] and t not in shown],
        shortened=[t for t in data["targets"] if t["origins"][0] > t["first_origin"]],
        style="\n".join(_asset(f"{name}.css") for name in _STYLES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files("macropool.report").joinpath("assets", name).read_text("utf-8")
