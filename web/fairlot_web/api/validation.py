"""From bytes to a validated request, or to a refusal that names the field."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fairlot.documents import load_json, load_msgpack
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem.parse import PROBLEM_FIELDS
from fairlot_worker.refusals import Refusal

JSON = "application/json"
MSGPACK = "application/msgpack"
MSGPACK_TYPES = (MSGPACK, "application/x-msgpack", "application/vnd.msgpack")

Model = TypeVar("Model", bound=BaseModel)


def decode(data: bytes, media_type: str) -> Any:
    try:
        return load_msgpack(data) if media_type == MSGPACK else load_json(data)
    except ProblemError as error:
        raise Refusal.of(error if error.place else error.within("body"), "malformed-request") from None


def validated(model: type[Model], document: object, within: str = "") -> Model:
    """Return `document` as a `model`. `within` is its place in a larger document."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt field is both unknown and missing, and the first says more.
        fault = min(error.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
    path = [within, *(_step(step) for step in fault["loc"])]
    if fault["type"] == "extra_forbidden":
        name = path.pop()[1:]
        known = model.model_fields if len(fault["loc"]) == 1 else {}
        cause = f"{quote(fault['loc'][-1])} is not a field here.{suggestion(name, known)}"
        if name in PROBLEM_FIELDS and "problem" in known:
            cause += ' The problem goes inside {"problem": …}.'
    elif fault["type"] == "missing":
        cause = "this field is required."
    elif fault["type"] in ("model_type", "dict_type"):
        cause = f"expected an object, but found {quote(fault['input'])}."
    else:
        cause = f"{fault['msg'].replace('Input', 'it', 1)}, but found {quote(fault['input'])}."
    raise Refusal("invalid-request", cause, place="".join(path).removeprefix(".") or "request")


def _step(step: str | int) -> str:
    return f"[{step}]" if isinstance(step, int) else "." + quote(step)[1:-1]
