"""Find a hub's model output, which has a file for each model and round."""

import json
from pathlib import Path

from macropool.errors import Refusal, UsageError
from macropool.tabular.limits import MEGABYTE

MOST_HUB_FILES = 50_000
MOST_HUB_BYTES = 1000 * MEGABYTE
_MODEL_OUTPUT_SUFFIXES = (".csv", ".parquet", ".arrow")


def model_output(folder: Path) -> list[Path]:
    """List the files of a hub, of its folder of model output, or of one model's folder in that."""
    admin = folder / "hub-config" / "admin.json"
    if admin.exists():
        try:
            folder /= json.loads(admin.read_bytes()).get("model_output_dir", "model-output")
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise Refusal(str(admin), f"not a hub's settings ({error})") from None
    elif (folder / "model-output").is_dir():
        folder /= "model-output"
    paths = sorted(
        path
        for pattern in ("[0-9]*", "*/[0-9]*")
        for path in folder.glob(pattern)
        if path.suffix.lower() in _MODEL_OUTPUT_SUFFIXES and path.is_file()
    )
    if not paths:
        raise UsageError(
            f"{folder} holds no model output, such as team-model/2024-05-15-team-model.csv. "
            "Name a hub, or a single file."
        )
    if len(paths) > MOST_HUB_FILES or sum(path.stat().st_size for path in paths) > MOST_HUB_BYTES:
        limits = f"{MOST_HUB_FILES:,} files and {MOST_HUB_BYTES // MEGABYTE} MB"
        raise UsageError(f"{folder} is past the limits of {limits}. Import one model at a time.")
    return paths
