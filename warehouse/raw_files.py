"""Keep each stored file's bytes in raw/ under their SHA-256, and never hand out changed ones."""

import hashlib

from macropool.atomic_write import replacing
from macropool.warehouse.layout import Layout


def keep_raw(layout: Layout, sha256: str, content: bytes) -> bool:
    """Write the bytes unless they are there already, and tell whether a damaged copy gave way."""
    path = layout.raw / sha256
    existed = path.exists()
    if read_raw(layout, sha256) is not None:
        return False
    with replacing(path) as draft:
        draft.write_bytes(content)
    return existed


def read_raw(layout: Layout, sha256: str) -> bytes | None:
    """Give the bytes that have this hash; None if their file is missing or has changed."""
    try:
        content = (layout.raw / sha256).read_bytes()
    except OSError:
        return None
    return content if hashlib.sha256(content).hexdigest() == sha256 else None
