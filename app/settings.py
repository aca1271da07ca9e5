"""Everything that an operator can set. Each field is the environment variable QUAYPLAN_ and its name in capitals."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.domain.fields import AnyCase

_LEAST_SECRET_LENGTH = 24
_PATH_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)
_OWN_PATHS = ("v1", "console", "docs", "static-offline-docs", "openapi.json", "healthz", "readyz", "metrics")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="QUAYPLAN_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Path("quayplan-data")
    database_url: str | None = Field(None, repr=False, pattern=r"^(sqlite|postgres|postgresql)(\+psycopg)?://")
    redis_url: str | None = Field(None, repr=False, pattern=r"^(redis|rediss|unix)://")
    database_timeout_s: PositiveFloat = 5
    log_level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"

    cores_per_job: PositiveInt | None = None
    # macOS cannot fork safely once system libraries are loaded.
    solver_start: Literal["fork", "spawn"] = "fork" if sys.platform == "linux" else "spawn"
    lease_s: PositiveFloat = 10
    sweep_s: PositiveFloat = 2
    max_tries: PositiveInt = 3
    overrun_s: PositiveFloat = 1
    drain_s: PositiveFloat = 10

    path_prefix: str = ""
    max_body_bytes: PositiveInt = 64 * 2**20
    max_queued_jobs: PositiveInt = 1_000
    max_waiting_reports: PositiveInt = 1_000
    max_waiting_polls: PositiveInt = 1_000

    callback_hosts: Annotated[list[str], NoDecode] = []
    callback_secret: SecretStr | None = None
    callback_signatures: Annotated[Literal["both", "text"], AnyCase] = "both"
    callback_retry_s: PositiveFloat = 5

    @field_validator("path_prefix")
    @classmethod
    def _read_prefix(cls, written: str) -> str:
        path = written.strip().strip("/")
        prefix = path and f"/{path}"
        if not _PATH_PREFIX.fullmatch(prefix):
            raise ValueError("must be a path of letters, digits and hyphens, such as /quayplan")
        # A path that the proxy has stripped could not be told from one that it has not.
        if (first := path.partition("/")[0]) in _OWN_PATHS:
            raise ValueError(f"must not begin with /{first}, which is one of the service's own paths")
        return prefix

    @field_validator("callback_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, hosts: Any) -> Any:
        return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts

    @model_validator(mode="after")
    def _sign_callbacks(self) -> Self:
        if self.callback_hosts and len(self.callback_secret or "") < _LEAST_SECRET_LENGTH:
            raise ValueError(
                f"QUAYPLAN_CALLBACK_HOSTS needs a QUAYPLAN_CALLBACK_SECRET of {_LEAST_SECRET_LENGTH} characters or more"
            )
        return self

    @property
    def database(self) -> str:
        return self.database_url or f"sqlite:///{quote(str(self.data_dir.resolve() / 'quayplan.db'))}"

    @property
    def redis(self) -> str:
        return self.redis_url or f"unix://{quote(str(self.valkey_socket))}"

    @property
    def valkey_socket(self) -> Path:
        return self.data_dir.resolve() / "valkey.sock"
