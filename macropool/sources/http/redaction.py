"""Keep keys and passwords out of messages, logs and stored addresses."""

import logging
import re

_API_KEY = re.compile(r"(api_key(?:=|%3D))[^&\s\"']+", re.IGNORECASE)
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]+@")


def redacted(text: str) -> str:
    return _CREDENTIALS.sub("", _API_KEY.sub(r"\1***", text))


def redact_http_logs() -> None:
    """Filter the logs of httpx and httpcore, which hold every URL and the headers of a redirect."""
    for name in ("httpx", "httpcore.http11", "httpcore.proxy"):
        logging.getLogger(name).addFilter(_redact_record)


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redacted(record.getMessage()), None
    return True
