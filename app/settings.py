"""The settings of `tuplewise serve`, on top of those that it shares with the workers."""

import base64
import hashlib
import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import NoDecode

from solver.base.system import usable_cores
from workers.settings import WorkerSettings
from workers.store.owners import ANONYMOUS, Terms, label_of

DEFAULT_PORT = 8000
SECRET_PREFIX = "whsec_"
SECRET_BYTES = range(24, 65)
PATH_PREFIX = re.compile(r"(/(?!\.\.?(/|$))[A-Za-z0-9_.~-]+)*")
_HOST = re.compile(r"([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?")


def owner_of(key: bytes) -> str:
    return hashlib.sha256(b"tuplewise key:" + key).hexdigest()[:32]


def _split(listed: str | tuple[str, ...]) -> list[str]:
    items = listed.split(",") if isinstance(listed, str) else listed
    return [item.strip() for item in items if item.strip()]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "tuplewise"


def _signing_key(secret: SecretStr) -> bytes:
    try:
        return base64.b64decode(
            secret.get_secret_value().removeprefix(SECRET_PREFIX), validate=True
        )
    except ValueError:
        return b""


Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
Secrets = Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)]


class StoreSettings(WorkerSettings):
    """Enough to find the store, which is all that `tuplewise admin` needs."""

    data_dir: Path = Field(
        default_factory=_default_data_dir,
        description="The folder of the embedded store. The default is `tuplewise` in "
        "`XDG_DATA_HOME`, or else in `~/.local/share`.",
    )
    redis_server: str | None = Field(
        None,
        description="The program that runs the embedded store, if not the one on the path.",
    )


class Settings(StoreSettings):
    host: str = Field("127.0.0.1", description="The address that the API listens on.")
    port: int = Field(
        DEFAULT_PORT,
        ge=0,
        le=65535,
        description="The port that the API listens on. 0 takes a free one. A value such as "
        "`tcp://...`, which Kubernetes sets for a Service named `tuplewise`, is "
        "ignored.",
    )
    root_path: str = Field(
        "", description="The prefix under which a proxy serves the API, such as `/tw`."
    )
    workers: NonNegativeInt = Field(
        default_factory=usable_cores,
        description="How many workers `serve` starts. The default is one for each core, but no "
        "more than a container's CPU quota, rounded up.",
    )

    api_keys: Secrets = Field(
        (),
        description="The keys, separated by commas. If there are any, every `/v1` route needs "
        "one, and each key sees only its own jobs, problems and comparisons.",
    )
    api_key_labels: Names = Field(
        (),
        description="What the logs and `tuplewise admin` call the keys: one label for each, in "
        "the same order, separated by commas.",
    )
    allow_anonymous: bool = Field(
        False,
        description="Lets `serve` listen beyond loopback without keys. It otherwise refuses.",
    )
    allowed_hosts: Names = Field(
        (),
        description="Without keys, `/v1` answers only requests for an IP address, for `localhost` "
        "or for one of these names, separated by commas. This defeats DNS rebinding.",
    )
    cors_origins: Names = Field(
        (),
        description="The origins whose web pages may call the API, such as "
        "`https://shop.example`, separated by commas.",
    )
    webhook_hosts: Names = Field(
        (),
        description="The hosts that webhooks may go to, each as HOST or HOST:PORT, separated by "
        "commas. Without any, webhooks are off.",
    )
    webhook_secret: Secrets = Field(
        (),
        description="The secret that signs webhooks: `whsec_` and then 24 to 64 bytes in base64. "
        "An old secret may follow after a comma.",
    )

    retention_days: float = Field(
        7,
        gt=0,
        le=100_000,
        description="How long a job or a comparison is kept after it ends, and a problem after "
        "its last use. A problem always stays until its jobs have ended.",
    )
    default_time_limit: PositiveFloat = Field(
        60, description="The `time_limit`, in seconds, of a job that gives none."
    )
    max_time_limit: PositiveFloat = Field(
        86_400,
        description="The largest `time_limit` that a job may ask for. A larger one gets 422.",
    )
    max_body_mb: PositiveFloat = Field(
        1024,
        description="The largest request body, which is buffered in `TMPDIR`. A larger one gets "
        "413. A gzipped JSON request must also fit once it is inflated.",
    )
    max_queued_jobs: PositiveInt = Field(
        10_000,
        description="The most jobs that one key may have queued. The runs of its comparisons are "
        "counted separately, with the same limit. Any more get 429.",
    )
    max_running_jobs: PositiveInt | None = Field(
        None,
        description="The most workers that one key may hold at a time, while its other jobs wait. "
        "There is no limit by default.",
    )
    max_store_mb: PositiveFloat | None = Field(
        None,
        description="The most memory that the store may use. The default is a quarter of the "
        "machine's for the embedded store. Redis's own `maxmemory` applies too. Near "
        "the limit, new work gets 507.",
    )
    max_key_store_mb: PositiveFloat | None = Field(
        None,
        description="The most that one key may keep in the store. If there are several keys, the "
        "default is half of the store's limit.",
    )

    @field_validator("port", mode="before")
    @classmethod
    def _not_from_kubernetes(cls, port: Any) -> Any:
        """For a Service named tuplewise, Kubernetes sets TUPLEWISE_PORT to that Service's URL."""
        return DEFAULT_PORT if re.match(r"(tcp|udp|sctp)://", str(port)) else port

    @field_validator("root_path")
    @classmethod
    def _is_a_path(cls, path: str) -> str:
        if not PATH_PREFIX.fullmatch(path := f"/{path.strip('/')}".rstrip("/")):
            raise ValueError("it must be a path such as /tw")
        return path

    @field_validator("api_key_labels")
    @classmethod
    def _one_a_key(cls, labels: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        keys = [key.get_secret_value() for key in info.data.get("api_keys", ())]
        if labels and len(labels) != len(keys):
            raise ValueError(
                f"it has {len(labels)} labels for the {len(keys)} keys, in their order"
            )
        if set(labels) & set(keys):
            raise ValueError("labels appear in the log, so none may be a key")
        return labels

    @field_validator("webhook_hosts")
    @classmethod
    def _are_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        for host in hosts:
            if not _HOST.fullmatch(host.lower()):
                raise ValueError(f"{host!r} is not HOST or HOST:PORT")
        return tuple(host.lower() for host in hosts)

    @field_validator("webhook_secret")
    @classmethod
    def _can_sign(cls, secrets: tuple[SecretStr, ...], info: ValidationInfo) -> Any:
        is_missing = info.data.get("webhook_hosts") and not secrets
        if is_missing or any(len(_signing_key(secret)) not in SECRET_BYTES for secret in secrets):
            raise ValueError(
                "webhooks need a secret of 24 to 64 bytes, such as "
                f"{SECRET_PREFIX}$(openssl rand -base64 32)"
            )
        return secrets

    @property
    def labels(self) -> dict[str, str]:
        """Each owner that may use the service, with what the logs call it."""
        owners = [owner_of(key.get_secret_value().encode()) for key in self.api_keys] or [ANONYMOUS]
        return dict(zip(owners, self.api_key_labels or map(label_of, owners), strict=True))

    @property
    def terms(self) -> Terms:
        return Terms(self.labels, self.max_store_mb, self.max_key_store_mb, self.max_running_jobs)

    @property
    def signing_keys(self) -> list[bytes]:
        return list(map(_signing_key, self.webhook_secret))
