"""Our Prefect server answers only those who have its password, since its runs execute code."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

SERVER_SETTING, CLIENT_SETTING = "PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"


class Secret(NamedTuple):
    text: str
    """As Prefect takes it: `name:password`."""
    place: str
    """Where the user finds it."""


def find_secret(file: Path, profile: Mapping[str, object]) -> Secret:
    """Take the password that the user has set for Prefect, or else the one in the file."""
    for settings, kind in ((os.environ, "the variable"), (profile, "your Prefect profile's")):
        for name in (SERVER_SETTING, CLIENT_SETTING):
            if text := settings.get(name):
                return Secret(str(text), f"{kind} {name}")
    return Secret(_kept_in(file), str(file))


def _kept_in(file: Path) -> str:
    """Read the file's password. One that others may have read, as after a copy, is replaced."""
    file.parent.mkdir(parents=True, exist_ok=True)
    if file.exists() and _is_private(file) and (text := file.read_text("ascii", "ignore").strip()):
        return text
    file.unlink(missing_ok=True)
    text = f"macropool:{secrets.token_urlsafe(24)}"
    with open(file, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as new:
        new.write(f"{text}\n")
    return text


def _is_private(file: Path) -> bool:
    # Windows has no such bits. There the file takes its folder's permissions.
    if not hasattr(os, "geteuid"):
        return True
    return file.stat().st_uid == os.geteuid() and not file.stat().st_mode & 0o077
