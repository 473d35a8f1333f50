"""Describe a hub in version 6 of the hubverse schemas."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from macropool.data.targets import Target

_SCHEMAS = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0"
_MODEL_FIELDS = ("team_abbr", "model_abbr", "model_name")

Document = dict[str, Any]


def hub_config(
    task_ids: Mapping[str, Sequence[Any]], levels: Sequence[float], targets: Iterable[Target]
) -> dict[str, Document]:
    """Give the files of `hub-config` by name. `task_ids` has the values of each such column."""
    task = {
        "task_ids": {
            name: {"required": None, "optional": list(values)} for name, values in task_ids.items()
        },
        "output_type": {
            "quantile": {
                "output_type_id": {"required": list(levels)},
                "value": {"type": "double"},
                "is_required": True,
            }
        },
        "target_metadata": [_target_metadata(target) for target in targets],
    }
    rounds = {
        "round_id_from_variable": True,
        "round_id": "origin_date",
        "model_tasks": [task],
        "submissions_due": {"relative_to": "origin_date", "start": -6, "end": 0},
    }
    return {
        "admin.json": {
            "schema_version": f"{_SCHEMAS}/admin-schema.json",
            "name": "Macroeconomic density forecasts",
            "maintainer": "macropool",
            "contact": {},
            "repository": {},
            "file_format": ["parquet"],
            "timezone": "America/New_York",
        },
        "tasks.json": {
            "schema_version": f"{_SCHEMAS}/tasks-schema.json",
            "rounds": [rounds],
            "output_type_id_datatype": "double",
            "derived_task_ids": ["origin", "target_end_date"],
        },
        "target-data.json": {
            "schema_version": f"{_SCHEMAS}/target-data-schema.json",
            "observable_unit": ["target", "target_end_date"],
            "date_col": "target_end_date",
            "versioned": True,
        },
        "model-metadata-schema.json": {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "title": "Model metadata",
            "type": "object",
            "properties": {name: {"type": "string"} for name in _MODEL_FIELDS},
            "required": list(_MODEL_FIELDS),
        },
    }


def _target_metadata(target: Target) -> Document:
    period = "calendar year" if target.annual else "quarter"
    return {
        "target_id": target.name[:30],
        "target_name": (target.label or target.name)[:100],
        "target_units": (target.unit or target.transform)[:100],
        "target_keys": {"target": target.name},
        "description": f"{target.transform} of {target.series}. The horizon counts {period}s, "
        f"and 0 is the {period} of the origin.",
        "target_type": "continuous",
        # The schema's only steps are days, weeks and months.
        "is_step_ahead": False,
    }
