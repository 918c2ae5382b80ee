"""Hold a result against its commitment and its announcement, and a draw against its source."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.planning import Plan
from fairlot.problem import Problem
from fairlot.proof.announcement import Announcement
from fairlot.proof.beacon import CHAIN, checked_beacon
from fairlot.proof.canonical import fingerprint
from fairlot.proof.commitment import committed_parts
from fairlot.proof.receipts import Register
from fairlot.result import Result
from fairlot.rules.options import record_options

_CHANGED = {
    "preferences": "The preferences are not those that the result is committed to.",
    "limits": "The limits are not those that the result is committed to: the items, their copies, or another "
    "field besides the preferences.",
    "rule": "The rule is not the one that the result is committed to.",
    "options": "The options are not those that the result is committed to.",
    "digest": "The lottery's digest is not the one that the result is committed to.",
}


def commitment_failures(problem: Problem, chosen: Plan, stated: Result, flawed: bool) -> Iterator[str]:
    """If the result is known to be `flawed`, it is no news that its lottery is not the one committed to."""
    if stated.commitment is None:
        if stated.committed or stated.announcement:
            yield "The result's commitment has been removed."
        return
    options = record_options(chosen.options)
    parts = committed_parts(problem, stated.rule, chosen.rule.options, options, stated.digest)
    said = stated.committed or {}
    if fingerprint(parts) == stated.commitment:
        if said and said != parts:
            yield "The parts under `committed` are not those of the commitment."
    elif fingerprint(said) != stated.commitment:
        yield "The commitment is not the hash of this problem, rule, options and digest."
    else:
        changed = [name for name in _CHANGED if name not in said or said[name] != parts[name]]
        yield from (_CHANGED[name] for name in changed if not (flawed and name == "digest"))


def announcement_failures(problem: Problem, stated: Result) -> Iterator[str]:
    if (announced := stated.announcement) is None:
        return
    tickets = stated.lottery.tickets if stated.lottery else None
    own = {"commitment": stated.commitment, "rule": stated.rule, "digest": stated.digest, "tickets": tickets}
    for name, found in (own | {"participants": len(stated.agents)}).items():
        if (said := getattr(announced, name)) != found:
            yield f"The announcement has {name} {quote(said)}, but the result has {quote(found)}."
            return
    if Register(problem, stated, stated.salt or "").tree.top != announced.tree:
        yield (
            "The announcement's root is not that of everyone's entries and tickets, so the receipts "
            "describe another problem or lottery, or the result's salt was changed."
        )


def source_failures(source: Mapping[str, Any], announced: Announcement | None) -> Iterator[str]:
    """Check that a seed is its beacon's, and that the beacon's round is the one announced."""
    beacon, due = source.get("beacon"), announced.round if announced else None
    if beacon is None:
        if due:
            yield f"Round {due} of the beacon was announced, but the draw has a seed from elsewhere."
    elif beacon["chain"] != CHAIN:
        yield f"The beacon's chain is {quote(beacon['chain'])}, which is not drand's quicknet."
    elif due not in (None, beacon["round"]):
        yield f"Round {due} of the beacon was announced, but the draw is by round {beacon['round']}."
    else:
        try:
            randomness = checked_beacon(beacon["round"], beacon["signature"]).randomness
        except ProblemError:
            yield f"The signature is not that of round {beacon['round']} of the beacon: one was changed."
            return
        if source["seed"] != randomness:
            yield f"The seed is not the randomness of round {beacon['round']}, which is {randomness}."


def published_failures(
    announced: Announcement | None, published: str | Mapping[str, Any] | None
) -> Iterator[str]:
    """Compare an announcement with what was published: the same document, or its root."""
    if published is None:
        return
    if announced is None:
        yield "The result has no announcement, so it is not the one that was published."
    elif isinstance(published, str):
        if published.strip().lower() != announced.root:
            yield f"The root is {announced.root}, not the one that was published."
    else:
        try:
            theirs, ours = Announcement.from_dict(published).to_dict(), announced.to_dict()
        except ProblemError as error:
            yield str(error)
            return
        if differing := [name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)]:
            yield f"This is not the announcement that was published. They differ in: {', '.join(differing)}."
