"""Keep the secrets in alerts' addresses out of every stored copy of the config."""

import json
import re
from contextlib import suppress
from pathlib import Path

from macropool.config.toml_text import read_toml
from macropool.errors import UsageError

HIDDEN = "***"
# Any address that is not of the web is an alert's, also in a comment.
_ADDRESS = re.compile(r"""\b(?!https?://)([a-z][\w+]*://)[^\s"']+""", re.IGNORECASE)
_ALERT_COMMENT = re.compile(r"^(\s*#\W*to\s*=).*", re.MULTILINE)


def without_alert_secrets(text: str) -> str:
    """Leave only the scheme of each address. Give no text at all where that does not succeed."""
    with suppress(UsageError):
        for address in sorted(_addresses(text), key=len, reverse=True):
            for written in (address, json.dumps(address)[1:-1]):
                text = text.replace(
                    written, f"{address.partition('://')[0] * ('://' in address)}://{HIDDEN}"
                )
        text = _ALERT_COMMENT.sub(rf"\1 {HIDDEN}", _ADDRESS.sub(rf"\1{HIDDEN}", text))
        if all(re.fullmatch(r"[\w+]*://\*\*\*", address) for address in _addresses(text)):
            return text
    return ""


def _addresses(text: str) -> list[str]:
    alerts = read_toml(Path("macropool.toml"), text).get("alerts") if text else None
    written = alerts.get("to", []) if isinstance(alerts, dict) else []
    return [str(one) for one in (written if isinstance(written, list) else [written]) if one]
