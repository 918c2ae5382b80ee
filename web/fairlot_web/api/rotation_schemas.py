"""The documents of /v1/rotations."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, WithJsonSchema

from fairlot.rotation.periods import SHARING_RULES, Balance
from fairlot.rules.table import AUTO
from fairlot_web.api.schemas import Allocation, Error, ProblemJson, Query, Request, Seed, Time, WebhookUrl

Name = Annotated[str, Field(examples=["Flat 4"])]
Day = Annotated[str, Field(json_schema_extra={"format": "date"}, examples=["2027-01-04"])]
SharingRule = Annotated[str, WithJsonSchema({"type": "string", "enum": [AUTO, *SHARING_RULES]})]


class Schedule(Request):
    """Either `cron`, or `every_weeks` with `start`."""

    cron: str | None = Field(None, examples=["0 9 * * MON"])
    every_weeks: int | None = None
    start: str | None = Field(None, description="A local date or time. With `cron`, the earliest start.")
    timezone: str | None = Field(None, description="An IANA name. Default: UTC.", examples=["Europe/Berlin"])


class AbsenceRequest(Request):
    """The agent sits out every period that starts on one of these days."""

    agent: str = Field(examples=["Ana"])
    first: Day = Field(alias="from")
    to: Day | None = Field(None, description="The last day away. Default: the first.")


class Absence(AbsenceRequest):
    id: str | None = None


class _Optional(Request):
    rule: SharingRule | None = Field(None, description="What sets the fair shares. `auto` prefers serial.")
    seed: Seed | None = Field(None, description="Without one, a random seed is made and recorded.")
    balance: Balance | None = Field(None, description="`ledger`, the default, makes up for earlier periods.")
    webhook: WebhookUrl | None = None
    absences: list[Absence] | None = None


class RotationRequest(_Optional):
    name: Name
    problem: ProblemJson
    schedule: Schedule


class RotationEdit(_Optional):
    """A field that is left out stays as it is. One that is null goes back to its default."""

    name: Name = ""
    problem: ProblemJson = Field(default_factory=dict)
    schedule: Schedule = Field(default_factory=lambda: Schedule.model_construct())


class SwapRequest(Request):
    """With neither `gives` nor `takes`, the two trade all that they have in the period."""

    agent: str = Field(examples=["Ana"])
    other: str = Field(examples=["Bo"])
    gives: list[str] | None = Field(None, description="Items that go from `agent` to `other`.")
    takes: list[str] | None = Field(None, description="Items that go from `other` to `agent`.")


class FeedRequest(Request):
    agent: str | None = Field(None, description="Whose periods it shows. Default: everyone's.")


class PreviewQuery(Query):
    periods: int = Field(8, ge=1, le=520)


class Rotation(BaseModel):
    id: str
    name: str
    status: Literal["active", "paused"]
    rule: str
    balance: Balance
    seed: str
    webhook: str | None
    schedule: Schedule
    absences: list[Absence]
    periods: int = Field(description="How many are in its history.")
    next_at: Time | None
    created_at: Time
    links: dict[str, str]
    problem: dict[str, Any] = Field(default_factory=dict, description="Left out of lists.")


class Swap(SwapRequest):
    recorded_at: Time


class ComingPeriod(BaseModel):
    number: int
    starts_at: Time
    ends_at: Time
    absent: list[str]
    allocation: Allocation | None
    error: Error | None


class Period(ComingPeriod):
    rotation: str
    status: Literal["queued", "succeeded", "failed", "skipped"]
    trigger: Literal["schedule", "manual"]
    swaps: list[Swap] = Field(description="`allocation` is as it stands after these.")


class LedgerEntry(BaseModel):
    share: float = Field(description="The fair share so far.")
    count: int
    debt: float = Field(description="`share` minus `count`: above 0, more is due.")


class LedgerAccount(BaseModel):
    load: LedgerEntry
    items: dict[str, LedgerEntry]


class Ledger(BaseModel):
    periods: int = Field(description="How many were solved.")
    agents: dict[str, LedgerAccount]


class Feed(BaseModel):
    id: str
    agent: str | None
    url: str = Field(description="Anyone who has it can read the calendar.")
    created_at: Time
