"""The events that webhooks carry, for the `webhooks` section of the OpenAPI document."""

from typing import Literal

from pydantic import BaseModel, Field

from fairlot_web.api.rotation_schemas import Period
from fairlot_web.api.schemas import Allocation, Batch, Job, Time


class _Event(BaseModel):
    timestamp: Time = Field(description="When it happened.")


class JobEvent(_Event):
    """A job has ended, was drawn, or as an amendment has taken over. A `result` up to 256 KiB is included."""

    type: Literal["job.succeeded", "job.failed", "job.cancelled", "job.drawn", "job.applied"]
    data: Job


class BatchEvent(_Event):
    """The last job of a batch has ended."""

    type: Literal["batch.completed"]
    data: Batch


class ClosedRound(BaseModel):
    id: str
    title: str
    job: str


class RoundEvent(_Event):
    """A round has started its job."""

    type: Literal["round.closed"]
    data: ClosedRound


class PeriodEvent(_Event):
    """A period of a rotation was solved, or failed."""

    type: Literal["rotation.period"]
    data: Period


class Reminder(BaseModel):
    rotation: str
    number: int
    starts_at: Time
    ends_at: Time
    kind: str = Field(description="Whether the period is starting or ending.")
    undone: Allocation


class ReminderEvent(_Event):
    """Some items of a period are not ticked."""

    type: Literal["rotation.reminder"]
    data: Reminder


class PingEvent(_Event):
    """A test was asked for."""

    type: Literal["webhook.test"]
    data: dict[str, str]


EVENTS: tuple[type[BaseModel], ...] = (
    JobEvent,
    BatchEvent,
    RoundEvent,
    PeriodEvent,
    ReminderEvent,
    PingEvent,
)
