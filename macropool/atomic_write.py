"""A file is replaced in one step, so that a crash leaves either the old one or the new."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from macropool.held_files import wait_until_free

_ATTEMPTS = 5


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which then takes the path's place in one step, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Replace the file, and retry if a reader or a virus scanner opened it just after the wait."""
    for attempt in range(1, _ATTEMPTS + 1):
        wait_until_free(draft)
        wait_until_free(path)
        try:
            draft.replace(path)
            return
        except PermissionError:
            if attempt == _ATTEMPTS:
                raise
