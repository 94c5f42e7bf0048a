"""Logs as JSON, one object to a line, each with the id of the request that caused it."""

import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

REQUEST_ID: ContextVar[str | None] = ContextVar("request_id", default=None)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name.removesuffix(".error"),  # Uvicorn says everything as that
            "message": _encodable(record.getMessage()),
            **getattr(record, "fields", {}),
        }
        if request_id := REQUEST_ID.get():
            entry["request_id"] = request_id
        if record.exc_info:
            entry["exception"] = _encodable(self.formatException(record.exc_info))
        return orjson.dumps(entry, option=orjson.OPT_UTC_Z).decode()


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def log_as_json(level: str) -> None:
    """Other libraries speak only from warnings up: below that, HTTP clients log whole URLs."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("isocline", "uvicorn"):
        logging.getLogger(name).setLevel(level.upper())
