"""A mirror is a folder of publishers' files that takes the place of the network."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from macropool.errors import SourceError, UsageError
from macropool.sources.base import Failed, RawFile


class Mirror:
    """Files are found by name, in any letter case, anywhere under the folders."""

    def __init__(self, *folders: Path) -> None:
        self._paths: list[Path] = []
        for folder in folders:
            if not folder.is_dir():
                raise UsageError(f"The mirror {folder} is not a folder.")
            self._paths += sorted({*_files_under(folder.absolute())}.difference(self._paths))

    def find(self, pattern: str) -> list[Path]:
        """Return every file whose whole name matches the regular expression, in order of path."""
        return [path for path in self._paths if re.fullmatch(pattern, path.name, re.IGNORECASE)]


def mirrors(given: Path | str | Sequence[Path | str] | None) -> tuple[Path, ...]:
    """List the folders of `--mirror`, which may be given any number of times."""
    return (Path(given),) if isinstance(given, Path | str) else tuple(map(Path, given or ()))


def read_all(paths: Iterable[Path]) -> Iterator[RawFile | Failed]:
    for path in paths:
        try:
            content = path.read_bytes()
        except OSError as error:
            problem = SourceError(f"{path} cannot be read: {error.strerror}.")
            yield Failed(path.name, str(path), problem)
        else:
            yield RawFile(path.name, str(path), content)


def _files_under(folder: Path) -> Iterator[Path]:
    """Yield all but hidden files and Excel's lock files, following links to each folder once."""
    visited = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        real = Path(parent).resolve()
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in names if not name.startswith((".", "~$")))
