"""Each member's private link, and the changes that it may make to the rotation's terms."""

import hmac
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from fairlot.errors import ProblemError
from fairlot.problem.fields import Names
from fairlot.rotation.absences import Absence
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import editing, records
from fairlot_worker.rotations.changes import Change, with_secrets
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store

PREFIX = "/m/"
_MOST_ABSENCES = 100


class Member(NamedTuple):
    rotation: Rotation
    agent: str

    @property
    def token(self) -> str:
        return f"{self.rotation.id.removeprefix('rot_')}.{self.rotation.by_agent('secrets')[self.agent]}"

    def to_dict(self, origin: str) -> dict[str, Any]:
        """`origin` is the service's scheme and host, as people reach it."""
        email = self.rotation.by_agent("emails").get(self.agent)
        return {"agent": self.agent, "email": email, "link": origin.rstrip("/") + PREFIX + self.token}


def every(store: Store, rotation: Rotation) -> list[Member]:
    """Return the members. A rotation that was stored without links gets them."""
    while True:
        agents = _agents(store, rotation)
        if rotation.by_agent("secrets").keys() >= set(agents):
            return [Member(rotation, agent) for agent in agents]
        rotation = editing.apply(store, rotation, lambda current: _with_secrets(store, current))


def renew(store: Store, rotation: Rotation, agent: str) -> Member:
    """Give a member a new link, which ends their old one."""
    found: list[str] = []

    def change(current: Rotation) -> Change:
        agents = _agents(store, current)
        found.append(agents[Names(agents, "agent").find(agent, "agent")])
        return _with_secrets(store, current, found[-1])

    return Member(editing.apply(store, rotation, change), found[-1])


def _with_secrets(store: Store, rotation: Rotation, renewed: str | None = None) -> Change:
    known = {agent: secret for agent, secret in rotation.by_agent("secrets").items() if agent != renewed}
    whole = with_secrets(known, _agents(store, rotation))
    return Change({"secrets": orjson.dumps(whole).decode()})


def _agents(store: Store, rotation: Rotation) -> list[str]:
    return records.agents_of(records.terms(store, rotation)["problem"])


def follow(store: Store, token: str) -> Member:
    """Return the member whose link this is, or refuse with 404."""
    rotation_id, _, given = token.partition(".")
    record = store.records("rotation", [f"rot_{rotation_id}"])[0] if rotation_id.isalnum() else None
    if record:
        rotation = Rotation(record)
        for agent, secret in rotation.by_agent("secrets").items():
            if hmac.compare_digest(secret.encode(), given.encode(errors="replace")):
                return Member(rotation, agent)
    raise Refusal("not-found", "This link does not work. It may have been replaced: ask your organiser.")


def absences_of(member: Member) -> list[dict[str, Any]]:
    return [absence for absence in member.rotation.absences if absence["agent"] == member.agent]


def add_absence(store: Store, member: Member, given: Mapping[str, Any]) -> None:
    today = member.rotation.today(store.now()).isoformat()
    if sum(absence.get("to", today) >= today for absence in absences_of(member)) >= _MOST_ABSENCES:
        raise Refusal("conflict", f"You can have {_MOST_ABSENCES} absences ahead. Remove one first.")
    own = {**given, "agent": member.agent}
    with editing.as_refusal():
        if Absence.from_dict(own, [member.agent]).last.isoformat() < today:
            raise ProblemError("", "Those days have passed. Choose today or a later day.")
    editing.add_absence(store, member.rotation, own)


def remove_absence(store: Store, member: Member, absence_id: str) -> None:
    if all(absence["id"] != absence_id for absence in absences_of(member)):
        raise Refusal.missing("absence")
    editing.remove_absence(store, member.rotation, absence_id)


def rank(store: Store, member: Member, ranking: Sequence[Sequence[str]]) -> None:
    """Replace the member's preferences by these ties, best first."""

    def change(current: Rotation) -> Change:
        problem = records.terms(store, current)["problem"]
        own = next((agent for agent in problem["agents"] if agent["name"] == member.agent), None)
        if own is None:
            raise ProblemError("", "Your name has changed meanwhile. Reload the page.")
        # Among goods, the first ranking would otherwise turn everyone else's silence into a refusal.
        if not any(agent.keys() & {"ranking", "values"} for agent in problem["agents"]):
            problem.setdefault("unranked", "last")
        own.pop("values", None)
        own["ranking"] = ranking
        return editing.changed(store, current, {"problem": problem})

    editing.apply(store, member.rotation, change)
