"""The settings that the API and the workers share. Each is read from a TUPLEWISE_* variable."""

import json
import os
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from solver.base.budget import MEGABYTE
from solver.base.limits import Limits
from workers.connection import Primary
from workers.errors import SettingError

PREFIX = "TUPLEWISE_"
_DEFAULTS = Limits()


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = Field(
        None,
        description="The address of your own Redis or Valkey, or of its Sentinels. Without it, "
        "`serve` runs an embedded server.",
    )
    redis_password: SecretStr | None = Field(
        None, description="The password for `REDIS_URL`, if you keep it out of the URL."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info",
        description="`debug`, `info`, `warning` or `error`. At `debug`, successful GET requests "
        "are logged too.",
    )

    lease_seconds: float = Field(
        15,
        ge=1,
        description="How long a worker may be silent before its job goes to another worker.",
    )
    max_attempts: PositiveInt = Field(
        3, description="How often a job is tried if its process or its worker dies."
    )
    kill_grace_seconds: PositiveFloat = Field(
        5,
        description="How long a job may run past its time limit before it is killed. A job that "
        "is verifying its solutions gets a minute more.",
    )
    drain_seconds: float = Field(
        1,
        ge=0,
        allow_inf_nan=False,
        description="How long a running job may go on after its worker, or `serve`, gets SIGTERM.",
    )
    quick_seconds: float = Field(
        2,
        ge=0,
        allow_inf_nan=False,
        description="How long a quick job may run beside a long one. 0 turns quick jobs off.",
    )
    job_memory_mb: PositiveFloat | None = Field(
        None,
        description="The memory that one job may use. The default is three quarters of the "
        "machine's, which `serve` divides among its workers, down to 2,048 each. A "
        "job that reaches the limit stops with `memory_limit` and keeps its "
        "solutions. It is killed at 1.2 times the limit, plus `MAX_RESULT_MB` while "
        "it stores its result.",
    )

    max_problem_mb: PositiveFloat = Field(
        _DEFAULTS.problem_bytes / MEGABYTE, description="The largest problem, after decompression."
    )
    max_variables: PositiveInt = Field(
        _DEFAULTS.variables,
        description="The most variables in a problem, counting each cell of an array.",
    )
    max_constraints: PositiveInt = Field(
        _DEFAULTS.constraints,
        description="The most constraints in a problem, after groups and slides are expanded, "
        "counting those inside meta-constraints.",
    )
    max_tuples: PositiveInt = Field(
        _DEFAULTS.tuples,
        description="The most rows in all tables of a problem, after lists in cells are expanded.",
    )
    max_depth: PositiveInt = Field(
        _DEFAULTS.depth,
        description="The deepest nesting of XML elements, JSON values and expressions.",
    )
    max_result_mb: float = Field(
        64,
        gt=0,
        le=500,
        description="The largest result, as JSON. It can be at most 500, since one Redis value "
        "holds 512 MB. A job with a larger result fails as `too_large`, and keeps its "
        "counts and the solutions that fit.",
    )

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("redis_url")
    @classmethod
    def _parses(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            if url is not None:
                Primary(url.get_secret_value())
        except (ValueError, TypeError):  # Its message can quote a part of the password.
            raise ValueError(
                "it must be a redis://, rediss:// or unix:// URL, or "
                "redis+sentinel://HOST:PORT,HOST:PORT/SERVICE"
            ) from None
        return url

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Reads the environment. A flag that is not None wins over its variable."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            faults = [f"{PREFIX}{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()]
            raise SettingError("; ".join(faults)) from None

    @property
    def limits(self) -> Limits:
        return Limits(
            problem_bytes=int(self.max_problem_mb * MEGABYTE),
            variables=self.max_variables,
            constraints=self.max_constraints,
            tuples=self.max_tuples,
            depth=self.max_depth,
        )

    @property
    def sweep_seconds(self) -> float:
        """How often each process looks for jobs that have lost their worker."""
        return min(2.0, self.lease_seconds / 5)

    def child_environment(self) -> dict[str, str]:
        """Hands these settings to a child: not as arguments, which any user can list."""
        environment = {
            name: value for name, value in os.environ.items() if not name.upper().startswith(PREFIX)
        }
        for name in WorkerSettings.model_fields:
            value = getattr(self, name)
            if isinstance(value, SecretStr):
                value = value.get_secret_value()
            if value is not None:
                text = value if isinstance(value, str) else json.dumps(value)
                environment[PREFIX + name.upper()] = text
        return environment
