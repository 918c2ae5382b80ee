"""What people do within a period: tick, swap, offer a swap, and hand their items on."""

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from fairlot.checking import read_allocation
from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote
from fairlot.problem import Problem, parse_problem, settle
from fairlot.problem.fields import Names
from fairlot.rotation import periods
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import history, records
from fairlot_worker.rotations.history import Period
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store
from fairlot_worker.timestamps import timestamp

Trade = Mapping[str, Any]
"""`agent` gives the items `gives` to `other`, and gets `takes`. An offer with no `other` is open to all."""

_MOST_OFFERS, _MOST_SWAPS = 50, 2000
_KEPT_IN_SWAPS = ("times", "clashes", "apart", "max_load")
"""Limits that two people cannot waive between them."""


class _Books:
    """A solved period and the ledger, under today's names, as they are being changed."""

    def __init__(self, store: Store, rotation: Rotation, number: int) -> None:
        period = history.solved(history.get(store, rotation, number))
        self.now, self.ledger = store.now(), history.ledger(store, rotation)
        self.allocation, self.done = period.fields["allocation"], period.fields["done"]
        self.swaps, self.offers = period.fields["swaps"], period.fields["offers"]
        self.problem = parse_problem(records.terms(store, rotation)["problem"])
        then, names = (
            periods.Rotation(**records.terms(store, rotation, period.terms)),
            rotation.since_period(number),
        )
        self.counts_ticks = then.count == "done"
        self.efforts = {names.item(item): effort for item, effort in then.efforts.items()}
        parts = then.parts_of({*then.problem.agents} - period.occasion.absent)
        self.parts = {names.agent(agent): part for agent, part in parts.items()}

    def undone(self, agent: str) -> list[str]:
        return history.undone(self.allocation, self.done, agent)

    def member(self, name: str, place: str) -> str:
        return self.problem.agents[Names(self.problem.agents, "agent").find(name, place)]

    def tick(self, agent: str, item: str, done: bool) -> None:
        if item not in self.allocation.get(agent, ()):
            raise ProblemError("item", f"{quote(agent)} does not have {quote(item)} in this period.")
        ticked = self.done.get(agent, [])
        copies = self.allocation[agent].count(item) * done
        self.done[agent] = [other for other in ticked if other != item] + [item] * copies
        if self.counts_ticks and (change := copies - ticked.count(item)):
            if self.ledger.count.get(agent, {}).get(item, 0) + change < 0:
                raise _closed(agent)
            self.ledger = self.ledger.ticked(agent, item, self.efforts[item], self.parts, change)

    def agreed(
        self, agent: str, other: str | None, gives: Sequence[str] | None, takes: Sequence[str] | None
    ) -> Trade:
        """Return a trade in full. With neither list, it is of all that the two have not yet done."""
        agent, other = self.member(agent, "agent"), None if other is None else self.member(other, "other")
        if agent == other:
            raise ProblemError("other", "a swap is between two different people.")
        if gives is None and takes is None:
            gives, takes = self.undone(agent), self.undone(other or "")
        if not gives and not takes:
            raise ProblemError("gives", "nothing would change hands. Name an item in gives or in takes.")
        trade = {"agent": agent, "other": other, "gives": list(gives or ()), "takes": list(takes or ())}
        self.after(trade)
        return trade

    def after(self, trade: Trade) -> dict[str, list[str]]:
        """Return the allocation after a trade, if both hold what they give and may have what they get."""
        allocation: dict[str, list[str]] = dict(self.allocation)
        for place, (giver, taker, items) in zip(("gives", "takes"), _handovers(trade), strict=True):
            for item in Counter(items) - Counter(self.undone(giver)):
                state = "has already done" if item in self.done.get(giver, ()) else "does not have"
                to_give = " to give" * (state == "does not have")
                raise ProblemError(place, f"{quote(giver)} {state} {quote(item)}{to_give} in this period.")
            for item in self._forbidden.get(taker, set()).intersection(items):
                raise ProblemError(place, f"{quote(item)} is forbidden to {quote(taker)}.")
            if trade["other"] is not None:
                allocation[giver] = list((Counter(allocation.get(giver, [])) - Counter(items)).elements())
                allocation[taker] = [*allocation.get(taker, ()), *items]
        flaw = self.problem.binds(*_KEPT_IN_SWAPS) and _flaw(self.problem, allocation)
        # If an edit has already put the period outside the limits, a swap is not to blame.
        if flaw and not _flaw(self.problem, self.allocation):
            raise ProblemError("gives", f"that would break a limit. {flaw}")
        return allocation

    @cached_property
    def _forbidden(self) -> dict[str, set[str]]:
        return {agent["name"]: set(agent.get("forbidden", ())) for agent in self.problem.to_dict()["agents"]}

    def allows(self, trade: Trade) -> bool:
        try:
            self.after(trade)
        except ProblemError:
            return False
        return True

    def swap(self, trade: Trade) -> None:
        if len(self.swaps) >= _MOST_SWAPS:
            raise Refusal("conflict", f"A period holds at most {_MOST_SWAPS:,} swaps.")
        self.allocation = self.after(trade)
        for giver, taker, items in () if self.counts_ticks else _handovers(trade):
            if not Counter(items) <= Counter(self.ledger.count.get(giver, {})):
                raise _closed(giver)
            self.ledger = self.ledger.moved(giver, taker, items, self.efforts)
        self.swaps.append({**trade, "recorded_at": timestamp(self.now)})

    def offer(self, trade: Trade) -> None:
        offer = {"id": hashlib.sha256(dump_json(trade)).hexdigest()[:16], **trade}
        if offer not in self.offers:
            if sum(other["agent"] == trade["agent"] for other in self.offers) >= _MOST_OFFERS:
                raise Refusal("conflict", f"One person can have {_MOST_OFFERS} offers open. Withdraw one.")
            self.offers.append(offer)


def _handovers(trade: Trade) -> list[tuple[str, str, list[str]]]:
    other = trade["other"] or ""
    return [(trade["agent"], other, trade["gives"]), (other, trade["agent"], trade["takes"])]


def _closed(agent: str) -> Refusal:
    return Refusal("conflict", f"{quote(agent)} has left since, and that period's account is closed.")


def _flaw(problem: Problem, allocation: Mapping[str, list[str]]) -> str | None:
    """Ask the audit, with every limit lifted but those that a swap must keep."""
    from fairlot.audit.basic.feasibility import feasible
    from fairlot.audit.terms import Case

    for name in sorted(problem.binding & problem.stated.keys() - {*_KEPT_IN_SWAPS}):
        problem = problem.without(name)
    for name in ("max_items", "min_copies", "category_max_per_agent"):
        problem = problem.without(name)
    known = {
        agent: [item for item in items if item in problem.item_index]
        for agent, items in allocation.items()
        if agent in problem.agent_index
    }
    lifted = settle(replace(problem, kind="goods", unranked="last"))
    witness = feasible(Case(lifted, read_allocation(lifted, known)))
    return str(witness["text"]) if witness else None


def _amend(store: Store, rotation: Rotation, number: int, act: Callable[[_Books], object]) -> Period:
    """Change a period and the ledger in one step, and start again if either has changed meanwhile."""
    while True:
        # The version is read first: whatever changes after it, the script turns this attempt down.
        rotation = records.reload(store, rotation)
        books = _Books(store, rotation, number)
        try:
            act(books)
        except ProblemError as error:
            raise Refusal.of(error, "invalid-request") from None
        ledger = books.ledger
        if int(store.redis.lindex(rotation.key("recent"), 0) or 0) == number:
            undone = {agent: left for agent in books.allocation if (left := books.undone(agent))}
            ledger = replace(ledger, last=books.allocation, undone=undone if books.counts_ticks else {})
        fields = {
            "allocation": books.allocation,
            "swaps": books.swaps,
            "done": {agent: items for agent, items in books.done.items() if items},
            "offers": list(filter(books.allows, books.offers)),
            "named": len(rotation.renames),
        }
        if store.run(
            "rotations/amend_period",
            id=rotation.id,
            ledger_version=rotation.record["ledger_version"],
            number=number,
            fields={name: dump_json(value) for name, value in fields.items()},
            ledger=dump_json(ledger.to_dict()),
        ):
            return history.get(store, rotation, number)


def tick(store: Store, rotation: Rotation, number: int, agent: str, item: str, done: bool = True) -> Period:
    """Mark an item as done, or take the mark back. Doing so twice is doing so once."""
    return _amend(store, rotation, number, lambda books: books.tick(books.member(agent, "agent"), item, done))


def swap(
    store: Store,
    rotation: Rotation,
    number: int,
    agent: str,
    other: str,
    gives: Sequence[str] | None = None,
    takes: Sequence[str] | None = None,
) -> Period:
    """Record that `agent` gave these items to `other`, and took those. With neither, they traded all."""
    return _amend(store, rotation, number, lambda books: books.swap(books.agreed(agent, other, gives, takes)))


def offer(store: Store, rotation: Rotation, number: int, trades: Sequence[Trade]) -> Period:
    """Propose swaps. Nothing moves until the other person accepts."""

    def act(books: _Books) -> None:
        for trade in trades:
            books.offer(books.agreed(**trade))

    return _amend(store, rotation, number, act)


def answer(store: Store, rotation: Rotation, number: int, agent: str, offer_id: str, accept: bool) -> Period:
    """Let `agent` accept or decline an offer that is made to them, or withdraw one of their own."""

    def act(books: _Books) -> None:
        found = next((offer for offer in books.offers if offer["id"] == offer_id), None)
        if found is None:
            raise Refusal("conflict", "That offer is no longer open.")
        theirs = found["agent"] != agent and found["other"] in (None, agent)
        if not (theirs if accept else agent in (found["agent"], found["other"])):
            raise Refusal("forbidden", "That offer is not yours to answer.")
        books.offers.remove(found)
        if accept:
            books.swap(books.agreed(found["agent"], agent, found["gives"], found["takes"]))

    return _amend(store, rotation, number, act)


def hand_on(store: Store, rotation: Rotation, number: int, agent: str) -> Period:
    """Give what someone has not yet done to the others, the heaviest first, each to whoever is due most.

    They may have left the rotation. What nobody can take stays with them.
    """
    away = rotation.away_in(history.get(store, rotation, number).fields, store.now())

    def act(books: _Books) -> None:
        giver = agent if agent in books.allocation else books.member(agent, "agent")
        present = [name for name in books.allocation if name in books.problem.agent_index and name != giver]

        def standing(name: str) -> tuple[bool, int]:
            share, done = books.ledger.effort_of(name)
            waiting = sum(books.efforts[item] for item in books.undone(name)) * books.counts_ticks
            return name in away, done + waiting - share

        for item in sorted(books.undone(giver), key=lambda item: -books.efforts[item]):
            takers = sorted((name for name in present if item not in books.allocation[name]), key=standing)
            gifts = ({"agent": giver, "other": name, "gives": [item], "takes": []} for name in takers)
            if gift := next(filter(books.allows, gifts), None):
                books.swap(gift)

    return _amend(store, rotation, number, act)
