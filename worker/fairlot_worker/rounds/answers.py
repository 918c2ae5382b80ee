"""Each person's answer, and the problem that all of them make."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem.numbers import exact_number
from fairlot_worker.pages import links
from fairlot_worker.pages.links import Person
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import records
from fairlot_worker.rounds.questions import Answer
from fairlot_worker.rounds.records import Round
from fairlot_worker.store import Store
from fairlot_worker.timestamps import timestamp


class Reply(NamedTuple):
    """A person, and their answer if they gave one."""

    person: Person
    answer: Answer | None
    at: float | None

    def to_dict(self) -> dict[str, Any]:
        return {"agent": self.person.name, **(self.answer or {}), "answered_at": timestamp(self.at)}

    def agent(self) -> dict[str, Any]:
        """Preferences that came with the roster stand only for someone who gave none."""
        replaced = () if self.answer is None else ("ranking", "values")
        fields = {name: value for name, value in self.person.fields.items() if name not in replaced}
        return {"name": self.person.name, **fields, **(self.answer or {})}


def named(store: Store, round_: Round, name: str) -> Person:
    number = store.redis.hget(round_.key("numbers"), name.encode(errors="replace"))
    if number and (found := links.people(store, round_.holder, [int(number)])):
        return found[0]
    some = (known.decode() for known in store.redis.hrandfield(round_.key("numbers"), 2000))
    cause = f"{quote(name)} is not on the roster.{suggestion(name, some)}"
    raise Refusal("invalid-request", cause, place="agent")


def refuse_if_closed(store: Store, round_: Round) -> None:
    if not round_.is_open(store.now()):
        raise _closed()


def _closed() -> Refusal:
    return Refusal("conflict", "This round has closed, so the answer was not saved.")


def save(store: Store, round_: Round, person: Person, given: Mapping[str, Any]) -> Reply:
    """Store an answer in place of any before it. When this returns, it will be in the problem."""
    terms = records.terms(store, round_)
    try:
        allowed = len(terms.items) - len(set(person.fields.get("forbidden") or ()))
        answer = terms.question.check(given, terms.names, allowed)
    except ProblemError as error:
        refuse_if_closed(store, round_)
        raise Refusal.of(error, "invalid-request") from None
    verdict = store.run("rounds/answer", id=round_.id, agent=person.name, answer=dump_json(answer))
    if verdict in (b"closed", b"unknown"):
        raise _closed() if verdict == b"closed" else Refusal.missing("round")
    return Reply(person, answer, float(verdict))


def of(store: Store, round_: Round, people: Sequence[Person] | None = None) -> list[Reply]:
    """Return the replies of these people, or of everyone."""
    people = links.people(store, round_.holder) if people is None else people
    numbers = [person.number for person in people]
    given, times = (links.read_fields(store, round_.key(part), numbers) for part in ("answers", "answered"))
    parsed = load_json(b"[" + b",".join(answer or b"null" for answer in given) + b"]")
    return [
        Reply(person, answer, at and float(at))
        for person, answer, at in zip(people, parsed, times, strict=True)
    ]


def problem_json(store: Store, round_: Round) -> bytes:
    """Return the problem as it stands: everyone on the roster, and no addresses."""
    terms, agents = records.terms(store, round_), [reply.agent() for reply in of(store, round_)]
    if terms.given["problem"].get("unranked") == "last" and not terms.chores:
        # Everything would count as a first choice of someone who ranked nothing, and win them a seat that
        # another asked for. Empty places put it level with what the others left out.
        places = max(len(agent.get("ranking") or ()) for agent in agents)
        for agent in agents:
            if places and not (agent.get("ranking") or agent.get("values")):
                agent["ranking"] = [[]] * places
    return dump_json(terms.problem(agents))


def demand(replies: Sequence[Reply], chores: bool) -> tuple[Counter[str], Counter[str]]:
    """Count for each item those who put it first, and those who named it at all."""
    first: Counter[str] = Counter()
    listed: Counter[str] = Counter()
    for answer in filter(None, (reply.answer for reply in replies)):
        if values := answer.get("values"):
            numbers = {item: float(exact_number(value, "")) for item, value in values.items()}
            best = min(numbers.values(), key=abs) if chores else max(numbers.values())
            first.update(item for item, number in numbers.items() if number == best)
            listed.update(numbers.keys())
        for place, tie in enumerate(answer.get("ranking", ())):
            items = [tie] if isinstance(tie, str) else tie
            listed.update(items)
            first.update(() if place else items)
    return first, listed
