"""Settings, read from `ISOCLINE_*` environment variables."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

# More workers than this are rarely useful, and a container may see all of a large host's cores.
_MOST_DEFAULT_WORKERS = 8
# The proxy's patience, in deploy/nginx.conf, is set to cover this.
MOST_COMPUTE_SECONDS = 3600


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(2, min(cores or 2, _MOST_DEFAULT_WORKERS))


def _split(value: object) -> object:
    """Lists are written with commas; a JSON list of strings reads the same way."""
    if not isinstance(value, str):
        return value
    return [item for part in value.split(",") if (item := part.strip('[]" '))]


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ISOCLINE_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    cors_origins: Words = ["*"]
    max_body_bytes: int = Field(2 * 1024 * 1024, gt=0)
    # At least two, so that one is always kept for light requests.
    workers: int = Field(default_factory=_default_workers, ge=2)
    queue_limit: int = Field(512, ge=1)
    compute_seconds: float = Field(10.0, gt=0, le=MOST_COMPUTE_SECONDS)
    # A warm worker holds 350 MB, and 430 after figures, fits and the largest simulation.
    worker_megabytes: int = Field(600, gt=0)
    # The largest simulation that a request may ask for takes up to 1,250 MB.
    job_megabytes: int = Field(1500, gt=0)
    warm_up: bool = True
    cache_megabytes: int = Field(64, ge=0)

    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []
    rate_limit: int = Field(0, ge=0)
    class_size: int = Field(300, ge=1)
    trusted_proxies: Words = ["127.0.0.1"]
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)
    ] = "info"

    public_url: str | None = Field(None, pattern="^https?://")
    data_dir: Path = Path("data")
    database_url: SecretStr | None = None
    lti_allow_private: bool = False
    lti_names: bool = False
