"""The API's documents for rounds, links, mail and amendments."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, Field, WithJsonSchema

from fairlot_web.api.schemas import JobTerms, PageQuery, ProblemJson, Query, Request, Time
from fairlot_worker.rounds.letters import Kind
from fairlot_worker.rounds.questions import Type

# The worker validates these, with better messages than a schema could give.
_TEXT, _COUNT = {"type": "string"}, {"type": "integer", "minimum": 1}
_PERSON = {
    "type": "object",
    "description": "Besides these, any field of an agent, such as `forbidden` or `attributes`.",
    "properties": {"name": _TEXT, "email": _TEXT},
    "required": ["name"],
}
_ASK = {
    "type": "object",
    "properties": {
        "type": {"type": "string", "enum": [*get_args(Type)]},
        **dict.fromkeys(("top", "least", "scale", "points"), _COUNT),
    },
}
Title = Annotated[str, Field(pattern=r"\S", max_length=200, examples=["Final-year projects"])]
Roster = Annotated[
    list[Any],
    WithJsonSchema({"type": "array", "items": _PERSON, "examples": [[{"name": "Ana"}, {"name": "Bo"}]]}),
]
Offer = Annotated[
    dict[str, Any],
    WithJsonSchema(
        {
            "type": "object",
            "description": "A problem that needs no agents. Its items may have a `description`.",
            "examples": [{"max_items": 1, "items": ["robots", "graphs"]}],
        }
    ),
]
Ask = Annotated[Any, WithJsonSchema(_ASK)]
Moment = Annotated[str, Field(max_length=64, description="With an offset, or a local time in `timezone`.")]


class RoundTerms(JobTerms):
    ask: Ask = Field(None, description="Without it, any ranking or values are taken.")
    closes_at: Moment | None = None
    keep_until: Moment | None = None
    timezone: str | None = None
    message: str | None = Field(None, max_length=5000, description="Shown on the form and in the invitation.")
    mail: list[Kind] | None = Field(None, description="The letters to send when they are due, unasked.")


class RoundRequest(RoundTerms):
    title: Title
    problem: Offer
    roster: Roster


class RoundChange(RoundTerms):
    """Only the fields that are given change. `null` takes one back to its default."""

    title: Title | None = None
    problem: Offer | None = None


class RosterRequest(Request):
    roster: Roster


class AnswerRequest(Request):
    agent: str = Field(examples=["Ana"])
    ranking: list[str | list[str]] | None = Field(None, examples=[["robots", "graphs"]])
    values: dict[str, Any] | None = None


class MailRequest(Request):
    kind: Kind


class AmendmentRequest(Request):
    problem: ProblemJson
    reason: str = Field(pattern=r"\S", max_length=2000, description="Those whom it changes can read it.")
    preview: bool = Field(False, description="Compute it, but change nothing until it is applied.")


class LetterQuery(Query):
    kind: Kind = "invitation"


class MailLogQuery(PageQuery):
    mailing: str | None = Field(None, description="The latest, unless one is named.")


class Round(BaseModel):
    id: str
    title: str
    status: Literal["open", "closed"]
    job: str | None = Field(description="The job that closing started, or its latest amendment.")
    people: int
    answered: int
    ask: dict[str, Any] | None
    rule: str
    message: str | None
    timezone: str
    webhook: str | None
    mail: list[Kind]
    metadata: dict[str, Any]
    created_at: Time
    closes_at: Time | None
    closed_at: Time | None
    keep_until: Time | None
    links: dict[str, str]


class Link(BaseModel):
    agent: str
    link: str | None = Field(description="Null while it is revoked.")
    email: str = ""


class Answer(BaseModel):
    agent: str
    ranking: list[str | list[str]] = []
    values: dict[str, Any] = {}
    answered_at: Time | None = Field(description="Null for someone who has not answered.")


class LetterPreview(BaseModel):
    recipients: int = Field(description="How many it would go to now.")
    without_address: int
    subject: str | None
    text: str | None = Field(description="As the first person whom it concerns would get it.")


class Mailing(BaseModel):
    id: str
    kind: Kind
    total: int
    counts: dict[str, int]
    created_at: Time


class MailMessage(BaseModel):
    agent: str
    email: str
    status: Literal["pending", "sent", "failed"]
    attempts: int
    last_attempt_at: Time | None
    error: str | None


class Change(BaseModel):
    agent: str
    before: list[str] | None = Field(description="Null for someone who joins.")
    after: list[str] | None = Field(description="Null for someone who leaves.")
