"""The documents of /v1/rotations."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, WithJsonSchema

from fairlot.rotation.methods import SHARING_RULES, Balance
from fairlot.rotation.periods import Counting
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
    """Some days away: one stretch, or with `weekdays` or `every_weeks`, again and again."""

    agent: str = Field(examples=["Ana"])
    first: Day | None = Field(
        None, alias="from", description="The first day away. Needed unless `weekdays` say all."
    )
    to: Day | None = Field(None, description="The last day away. Default: the first, or never if it recurs.")
    weekdays: list[str] | None = Field(None, examples=[["SAT", "SUN"]])
    every_weeks: int | None = Field(None, description="2 is alternate weeks, counted from `from`.")


class Absence(AbsenceRequest):
    id: str | None = None


class ToHandOn(BaseModel):
    agent: str
    items: list[str]


class Reminders(Request):
    start: bool | None = Field(None, description="Whether to remind as a period starts. Default: true.")
    hours_before_end: int | None = Field(
        None, description="When to remind of what is not ticked. Default: 24. 0 is never."
    )


class Rename(Request):
    """From old names to new ones. The other fields of the request use the new ones."""

    agents: dict[str, str] | None = None
    items: dict[str, str] | None = None


class _Optional(Request):
    rule: SharingRule | None = Field(None, description="What sets the fair shares. `auto` prefers serial.")
    seed: Seed | None = Field(None, description="Without one, a random seed is made and recorded.")
    balance: Balance | None = Field(None, description="`ledger`, the default, makes up for earlier periods.")
    webhook: WebhookUrl | None = None
    absences: list[Absence] | None = None
    count: Counting | None = Field(None, description="With `done`, the ledger counts only what is ticked.")
    carry_over: bool | None = Field(None, description="Whether a missed item stays with its holder.")
    reminders: Reminders | None = None
    emails: dict[str, str] | None = Field(None, description="Members' addresses, for reminders.")


class RotationRequest(_Optional):
    name: Name
    problem: ProblemJson
    schedule: Schedule


class RotationEdit(_Optional):
    """A field that is left out stays as it is. One that is null goes back to its default."""

    name: Name = ""
    problem: ProblemJson = Field(default_factory=dict)
    schedule: Schedule = Field(default_factory=lambda: Schedule.model_construct())
    rename: Rename | None = None


class AgentRequest(Request):
    agent: str = Field(examples=["Ana"])


class TickRequest(AgentRequest):
    item: str = Field(examples=["bins"])
    done: bool = True


class SwapRequest(Request):
    """With neither `gives` nor `takes`, the two trade all that they have not yet done."""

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
    count: Counting
    carry_over: bool
    reminders: Reminders | None
    emails: dict[str, str]
    periods: int = Field(description="How many are in its history.")
    next_at: Time | None
    created_at: Time
    links: dict[str, str]
    problem: dict[str, Any] = Field(default_factory=dict, description="Left out of lists.")


class Swap(SwapRequest):
    recorded_at: Time


class Offer(BaseModel):
    id: str
    agent: str
    other: str | None = Field(description="Null if anyone may accept it.")
    gives: list[str]
    takes: list[str]


class Member(BaseModel):
    agent: str
    email: str | None
    link: str = Field(description="Anyone who has it can act as this member.")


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
    done: Allocation = Field(description="What is ticked.")
    offers: list[Offer] = Field(description="Swaps that members have proposed.")
    carried: Allocation = Field(description="What stayed with those who missed it in the period before.")


class LedgerEntry(BaseModel):
    share: float = Field(description="The fair share so far.")
    count: int
    debt: float = Field(description="`share` minus `count`: above 0, more is due.")


class LedgerEffort(BaseModel):
    share: float
    done: float
    debt: float


class LedgerAccount(BaseModel):
    load: LedgerEntry = Field(description="All items, each counting 1.")
    items: dict[str, LedgerEntry]


class Ledger(BaseModel):
    periods: int = Field(description="How many were solved.")
    agents: dict[str, LedgerAccount]
    effort: dict[str, LedgerEffort] = Field(description="All items, each counting its `load`.")


class Feed(BaseModel):
    id: str
    agent: str | None
    url: str = Field(description="Anyone who has it can read the calendar.")
    created_at: Time
