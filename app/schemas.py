"""The shapes of requests and replies. Options and results are the solver's own dataclasses."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from app.comparison import AlgorithmSummary, Disagreement, Run, State
from solver.base.amounts import Amount
from solver.base.options import Choice, JobKind, Options
from solver.base.results import Bounds, ConfigureResult, PreprocessResult, SolveResult, Status
from workers.store.jobs import Priority
from workers.store.webhooks import WebhookState


class Error(BaseModel):
    """RFC 9457 problem details."""

    type: str
    title: str
    status: int
    detail: str
    code: str = Field(description="Stable: invalid_problem, invalid_option, too_large, ...")
    location: str | None = Field(None, description="A line, a JSON path or a parameter.")


class Progress(BaseModel):
    phase: str
    nodes: int
    solutions: int
    objective: Amount | None
    bound: Amount | None = Field(None, description="Proved: no solution has a better objective.")


class JobSummary(BaseModel):
    """A job without its result."""

    id: str = Field(description="The job's id, as in `/v1/jobs/{id}`.")
    kind: JobKind = Field(description="`solve`, `preprocess` or `configure`.")
    state: State = Field(
        description="`queued`, `running`, `finished`, `failed` or `cancelled`. A job that reaches "
        "its time, node or memory limit, or its `gap`, is `finished`."
    )
    status: Status | None = Field(
        description="The `status` of its result, or null until there is one."
    )
    problem_id: str = Field(description="The id of its stored problem, which other jobs can use.")
    filename: str | None = Field(description="The name that came with the problem, if any.")
    comparison_id: str | None = Field(
        description="The comparison that this job is a run of, if any."
    )
    options: Options = Field(description="The options that it runs with.")
    priority: Priority = Field(
        description="Its place among your queued jobs: `low`, `normal` or `high`."
    )
    webhook: str | None = Field(description="The URL that is told when it ends, if any.")
    webhook_state: WebhookState | None = Field(
        description="`pending`, `delivered` or `failed`. Null without a webhook."
    )
    attempts: int = Field(
        description="How many tries it has had. It starts again if its process or worker dies."
    )
    created_at: datetime = Field(description="When it was accepted, in UTC.")
    started_at: datetime | None = Field(description="When it started, or null.")
    ended_at: datetime | None = Field(description="When it ended, or null.")
    progress: Progress | None = Field(
        description="Its `phase`, `nodes`, `solutions`, `objective` and `bound` so far, updated "
        "ten times a second."
    )
    error: Error | None = Field(description="Why it failed, or null.")


class Job(JobSummary):
    result: SolveResult | PreprocessResult | ConfigureResult | None = Field(
        description="The answer, or null until there is one."
    )


class Best(BaseModel):
    solution: dict[str, Choice]
    objective: Amount | None = Field(description="Null if the problem has no objective.")
    bound: Amount | None = Field(description="Proved: no solution has a better objective.")


class WebhookSecret(BaseModel):
    secret: str


class JobPage(BaseModel):
    jobs: list[JobSummary]
    next_cursor: int | None = Field(description="The `cursor` of the next page, if there is one.")


class StoredProblem(BaseModel):
    id: str = Field(description="The same for the same bytes.")
    size: int = Field(description="Bytes, as sent.")
    filename: str | None
    created_at: datetime


class ArrayOfVariables(BaseModel):
    """Has either `values`, or `min` and `max`."""

    shape: list[int]
    values: list[Choice] | None = None
    min: int | None = None
    max: int | None = None


class ProblemDocument(BaseModel):
    """A problem in the JSON format."""

    model_config = ConfigDict(extra="allow")

    variables: dict[str, list[Choice] | Bounds | ArrayOfVariables]
    attributes: dict[str, dict[str, dict[str, float]]] = Field(default_factory=dict)
    relations: dict[str, list[list[Any]]] = Field(default_factory=dict)
    constraints: list[dict[str, Any] | str] = Field(default_factory=list)
    objective: dict[str, Any] | None = None


class JobRequest(BaseModel):
    """Has either `problem` or `problem_id`."""

    model_config = ConfigDict(extra="forbid")

    problem: ProblemDocument | str | None = Field(
        None, description="JSON, or a string of XCSP, MiniZinc or FlatZinc."
    )
    problem_id: str | None = Field(None, description="A stored problem.")
    options: Options | None = None
    data: dict[str, Any] | str | None = Field(None, description="Short for the option `data`.")
    filename: str | None = None


class ProblemRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    problem: ProblemDocument | str = Field(
        description="JSON, or a string of XCSP, MiniZinc or FlatZinc."
    )
    filename: str | None = None


class Upload(BaseModel):
    """A file. For a job, options may come as further fields."""

    file: Annotated[str, Field(json_schema_extra={"format": "binary"})]


class AlgorithmChoice(BaseModel):
    """An algorithm with options of its own."""

    model_config = ConfigDict(extra="forbid")

    name: str
    options: dict[str, Any] = Field(default_factory=dict)


class ComparisonRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    problem_ids: list[str] = Field(min_length=1)
    algorithms: list[str | AlgorithmChoice] = Field(min_length=1, max_length=1000)
    options: dict[str, Any] = Field(default_factory=dict, description="Shared by every run.")


class ComparisonProgress(BaseModel):
    total: int
    done: int
    running: int


class Comparison(BaseModel):
    id: str
    state: State = Field(description="Never `failed`: a run can fail, the others go on.")
    problem_ids: list[str]
    algorithms: list[str] = Field(description="Their labels.")
    options: dict[str, Any]
    priority: Priority
    webhook: str | None
    webhook_state: WebhookState | None
    created_at: datetime
    ended_at: datetime | None
    progress: ComparisonProgress
    runs: list[Run]
    summary: list[AlgorithmSummary]
    disagreements: list[Disagreement]


class Algorithm(BaseModel):
    name: str
    consistency: str
    description: str
    options: dict[str, Choice | None] = Field(description="Its own options, with their defaults.")
    reference: str | None


class AlgorithmList(BaseModel):
    algorithms: list[Algorithm]


class Health(BaseModel):
    status: str


class Readiness(Health):
    workers: int
