"""The API's documents for verifying results, and receipts."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

from fairlot_web.api.library_schemas import reference
from fairlot_web.api.schemas import ProblemJson, Request, ResultJson, RuleName, Seed


class VerificationRequest(Request):
    problem: ProblemJson
    result: ResultJson
    rule: RuleName | None = Field(None, description="The rule that was announced.")
    options: Annotated[dict[str, Any], reference("Options")] | None = None
    seed: Seed | None = Field(None, description="The seed that was announced.")
    commitment: str | None = Field(None, description="The commitment that was published.")
    announcement: str | dict[str, Any] | None = Field(None, description="The one published, or its root.")
    receipt: dict[str, Any] | None = Field(None, description="A receipt that must be of this result.")
    earlier: dict[str, Any] | None = Field(None, description="The `problem` and `result` that it amends.")
    time_limit: float | None = Field(None, gt=0, allow_inf_nan=False, description="Seconds of solving again.")


class VerificationReport(BaseModel):
    ok: bool = Field(description="Nothing was found wrong.")
    confirmed: bool = Field(description="The result is shown to be what its rule gives for this problem.")
    failures: list[str]
    notes: list[str]
    guarantees: list[Annotated[dict[str, Any], reference("Guarantee")]]


class Receipt(BaseModel):
    """One participant's proof that their entry and tickets are in the announcement."""

    receipt: int
    entry: dict[str, Any]
    tickets: dict[str, list[int]] = Field(description="For each item: start, stop, start, stop, …")
    draw: dict[str, Any] | None
    announcement: Annotated[dict[str, Any], reference("Announcement")]
    index: int
    salt: str
    seals: dict[str, str]
    path: list[str]
