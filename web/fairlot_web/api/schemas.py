"""The API's documents. Requests are validated with these; responses are only described."""

from collections.abc import Callable
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema, WrapValidator
from pydantic_core import PydanticCustomError

from fairlot.reports import TABLES
from fairlot.rules.options import OptionType
from fairlot.rules.table import AUTO, RULES
from fairlot_web.api.library_schemas import reference
from fairlot_worker.jobs import Status

T = TypeVar("T")

# The library validates these, with better messages than a schema could give.
ProblemJson = Annotated[dict[str, Any], reference("Problem")]
ResultJson = Annotated[dict[str, Any], reference("Result")]
RuleName = Annotated[str, WithJsonSchema({"type": "string", "enum": [AUTO, *RULES]})]

Allocation = dict[str, list[str]]
Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
Seed = Annotated[str, Field(max_length=4096, examples=["spring-2027"])]
WebhookUrl = Annotated[
    str, Field(description="Gets a signed POST for each event.", examples=["https://example.org/hook"])
]
DeliveryStatus = Literal["pending", "delivered", "failed"]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TimedDraw(Request):
    at: Time = Field(
        description="The first round of the beacon after this is the seed.",
        examples=["2027-03-01T12:00:00Z"],
        max_length=64,
    )


def _one_fault(given: object, validate: Callable[[object], object]) -> object:
    """Left alone, a union reports a fault for each of its members, under that member's name."""
    try:
        return validate(given)
    except ValidationError:
        raise PydanticCustomError("draw", 'Input should be "now", "later" or {"at": TIME}') from None


class JobTerms(Request):
    """Everything about a job but its problem."""

    rule: RuleName | None = Field(None, description="`auto`, the default, picks by the problem's shape.")
    options: Annotated[dict[str, Any], reference("Options")] | None = None
    seed: Seed | None = Field(None, description="Without one, a random seed is made and recorded.")
    draw: Annotated[Literal["now", "later"] | TimedDraw, WrapValidator(_one_fault)] | None = Field(
        None,
        description="`later` fixes the odds first and takes a seed afterwards. `{at}` draws by the beacon.",
    )
    time_limit: float | None = Field(None, gt=0, allow_inf_nan=False, description="Seconds of solving.")
    webhook: WebhookUrl | None = None
    metadata: dict[str, Any] | None = Field(None, description="Handed back with the job. Up to 16 KiB.")


class JobRequest(JobTerms):
    problem: ProblemJson


class BatchRequest(Request):
    jobs: list[Annotated[Any, reference("JobRequest")]] = Field(min_length=1)
    webhook: WebhookUrl | None = None


class CheckRequest(Request):
    problem: ProblemJson
    allocation: Allocation = Field(examples=[{"Ana": ["robots"], "Bo": ["graphs"]}])


class DrawRequest(Request):
    """A seed, or else a signature."""

    seed: Seed | None = None
    signature: str | None = Field(None, max_length=200, description="That of a round of the beacon, in hex.")
    round: int | None = Field(None, ge=1, description="Needed only if the job has no round of its own.")


class TestEventRequest(Request):
    webhook: WebhookUrl


class RotateSecretRequest(Request):
    overlap: float = Field(
        86_400, ge=0, le=30 * 86_400, description="Seconds that the old secret still signs."
    )


class PageQuery(Query):
    cursor: str | None = Field(None, pattern=r"^[0-9]{1,16}$", description="The `next` of the page before.")
    limit: int = Field(50, ge=1, le=1000)


class JobsQuery(PageQuery):
    status: Status | None = None


class DeliveriesQuery(PageQuery):
    status: DeliveryStatus | None = None
    job: str | None = None


class OddsQuery(Query):
    agent: str = Field(examples=["Ana"])


class ResultQuery(Query):
    format: Literal["json", "csv", "xlsx"] | None = Field(None, description="Overrides the Accept header.")
    table: Literal[TABLES] | None = Field(None, description="Which one a CSV holds.")  # type: ignore[valid-type]


class FileReading(BaseModel):
    reading: str = Field(description="One sentence on what the file then says.")
    options: dict[str, str] = Field(description="The fields to add to the form, to read it so.")


class Error(BaseModel):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str = Field(description="The place and the cause, as one sentence.")
    code: str
    cause: str
    place: str = ""
    answers: list[FileReading] = Field([], description="The likeliest readings of an ambiguous upload.")
    job: str = Field("", description="The job that failed this way, under `Prefer: wait`.")


class Progress(BaseModel):
    phase: str
    fraction: float


class Beacon(BaseModel):
    """The round that a timed draw waits for."""

    chain: str
    round: int
    due_at: Time
    status: Literal["waiting", "unreachable", "drawn"]
    error: str | None = Field(description="Why the round could not be had at the last try.")


class Job(BaseModel):
    id: str
    status: Status
    progress: Progress
    attempts: int
    error: Error | None
    rule: str
    draw: Literal["now", "later"] | TimedDraw
    beacon: Beacon | None
    outcome: Literal["found", "none-exists", "undecided"] | None
    digest: str | None
    commitment: str | None
    announcement: Annotated[dict[str, Any], reference("Announcement")] | None
    seed: str | None
    ticket: int | None
    batch: str | None
    index: int | None = Field(description="Its position in its batch.")
    round: str | None
    amends: str | None = Field(description="The job before it, if it is an amendment.")
    reason: str | None
    amended_by: str | None = Field(description="The amendment that has taken its place.")
    applied_at: Time | None = Field(description="When this amendment took over the links.")
    webhook: str | None
    metadata: dict[str, Any] | None
    notes: list[str] = Field(description="How an uploaded file was read.")
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
    drawn_at: Time | None = Field(description="When a draw that was put off was made.")
    links: dict[str, str]
    result: ResultJson = Field(default_factory=dict, description="Under `Prefer: wait`, once it succeeded.")


class Batch(BaseModel):
    id: str
    status: Literal["queued", "running", "completed", "cancelled"]
    total: int
    counts: dict[Status, int]
    webhook: str | None
    created_at: Time
    finished_at: Time | None
    links: dict[str, str]


class Outcome(BaseModel):
    start: int
    stop: int
    probability: float
    allocation: Allocation


class Odds(BaseModel):
    agent: str
    odds: dict[str, float] = Field(description="The expected number of copies of each item.")
    fractions: dict[str, str] = Field(description="The same, as p/q.")
    tolerance: float


class CheckReport(BaseModel):
    guarantees: list[Annotated[dict[str, Any], reference("Guarantee")]]
    details: dict[str, Any]


class PendingCheck(BaseModel):
    id: str
    status: Status


class Attempt(BaseModel):
    at: Time
    status_code: int | None
    error: str | None
    milliseconds: int


class Delivery(BaseModel):
    id: str = Field(description="The `webhook-id` of every attempt.")
    type: str
    url: str
    status: DeliveryStatus
    job: str | None
    batch: str | None
    attempts: int
    log: list[Attempt] = Field(description="The last 20 attempts.")
    created_at: Time
    next_attempt_at: Time | None


class WebhookSecret(BaseModel):
    secret: str
    former_until: Time | None = Field(description="Until when the secret before it also signs.")


class RuleOption(BaseModel):
    name: str
    type: OptionType
    default: Any
    help: str
    choices: list[str]


class Rule(BaseModel):
    name: str
    title: str
    summary: str
    options: list[RuleOption]
    accepts: list[str]
    searches: bool = Field(description="Whether it may end without a lottery.")


class Health(BaseModel):
    status: Literal["ok"]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The `cursor` of the next page.")
