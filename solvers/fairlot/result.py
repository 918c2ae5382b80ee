"""A result, and its JSON form."""

import gc
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar, get_args

import numpy as np

from fairlot.arrays import Ints
from fairlot.changes import changes_on
from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Guarantee, When
from fairlot.lottery import Lottery, draw_ticket
from fairlot.lottery.spans import TICKET_BOUND
from fairlot.problem.fields import (
    Names,
    read_choice,
    read_count,
    read_list,
    read_object,
    read_seed,
    read_text,
)
from fairlot.problem.numbers import exact_number
from fairlot.proof.announcement import Announcement
from fairlot.proof.beacon import Beacon, checked_beacon
from fairlot.rules.entry import Outcome

FORMAT = 1
Allocation = dict[str, list[str]]
Field = TypeVar("Field")


@dataclass(frozen=True)
class Draw:
    seed: str
    ticket: int
    allocation: Allocation
    beacon: dict[str, Any] | None = None
    """`chain`, `round` and `signature`, if the seed is the randomness of a round of the public beacon."""

    def source(self) -> dict[str, Any]:
        """Return the JSON form without the allocation, which names nobody."""
        return {"seed": self.seed, "ticket": self.ticket} | ({"beacon": self.beacon} if self.beacon else {})


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A lottery, what the audit found of it, and the allocation drawn. The fields are those of `to_dict`."""

    rule: str
    options: dict[str, Any]
    outcome: Outcome
    agents: tuple[str, ...]
    items: tuple[str, ...]
    lottery: Lottery | None
    tolerance: float
    digest: str | None
    draw: Draw | None
    guarantees: tuple[Guarantee, ...]
    details: dict[str, Any]
    warnings: tuple[str, ...]
    commitment: str | None = None
    """The hash of `committed`, which fixes the problem, the rule, the options and the digest."""
    committed: dict[str, str | None] | None = None
    announcement: Announcement | None = None
    salt: str | None = None
    """The secret from which the salts of an announcement's receipts are made."""

    def __repr__(self) -> str:
        from fairlot.interop.result_views import result_line

        return f"<Result: {result_line(self)}>"

    def _repr_html_(self) -> str:
        from fairlot.interop.result_views import result_html

        return result_html(self)

    def with_draw(self, seed: str | int | None = None) -> "Result":
        """Return this result with the draw for `seed`, or for a random seed that it records."""
        if self.announcement and self.announcement.round:
            raise ProblemError(
                "seed", f"round {self.announcement.round} of the beacon was announced, so no seed will do."
            )
        if seed is None:
            import secrets

            seed = secrets.token_hex(16)
        return self._drawn(read_seed(seed))

    def with_beacon(self, round: int, signature: str | bytes) -> "Result":
        """Return this result drawn by a round of drand's quicknet, whose randomness is the seed.

        Raises `ProblemError` if the signature is not that round's, or if another round was announced.
        """
        beacon = checked_beacon(round, signature)
        if self.announcement and self.announcement.round not in (None, beacon.round):
            raise ProblemError("round", f"round {self.announcement.round} was announced, not {beacon.round}.")
        return self._drawn(beacon.randomness, beacon._asdict())

    def _drawn(self, seed: str, beacon: dict[str, Any] | None = None) -> "Result":
        if self.lottery is None or self.digest is None:
            return self
        ticket = draw_ticket(self.digest, seed, self.lottery.tickets)
        allocation, details = self.allocation_at(ticket), self.details
        if self.rule == "amendment":
            details = details | {"changes": changes_on(ticket, details, self.options, allocation)}
        return replace(self, draw=Draw(seed, ticket, allocation, beacon), details=details)

    def allocation_at(self, ticket: int) -> Allocation:
        """Return every agent's items on this ticket. An item stands once for each copy held."""
        lottery = self._lottery()
        read_count(ticket, "ticket", 0, most=lottery.tickets - 1)
        bundles = _empty_bundles(len(self.agents))
        holders, held = lottery.holdings(ticket)
        for agent, item in zip(holders.tolist(), held.tolist(), strict=True):
            bundles[agent].append(self.items[item])
        return dict(zip(self.agents, bundles, strict=True))

    def odds(self, agent: str | int) -> dict[str, Fraction]:
        """Return the expected number of copies of each item that `agent` has any chance of."""
        shares = self._lottery().shares
        index = (
            self.agents.index(agent)
            if agent in self.agents
            else Names(self.agents, "agent").find(agent, "agent")
        )
        row = slice(*np.searchsorted(shares.agent, [index, index + 1]))
        pairs = zip(shares.item[row].tolist(), shares.amount[row].tolist(), strict=True)
        return {self.items[item]: Fraction(amount, shares.tickets) for item, amount in pairs}

    def odds_matrix(self, *, sparse: bool = False) -> Any:
        """Return the odds as floats, a row for each of `agents` and a column for each of `items`."""
        from fairlot.interop.exports import odds_matrix

        return odds_matrix(self._lottery(), (len(self.agents), len(self.items)), sparse)

    def to_frame(self, table: str = "odds", *, backend: str | None = None) -> Any:
        """Return the `odds`, the `draw` or the `guarantees` as a frame of pandas, polars or pyarrow."""
        from fairlot.interop.exports import to_frame

        return to_frame(self, table, backend)

    def envy_graph(self, problem: object, of: str = "draw") -> Any:
        """Return a networkx graph with an edge from each agent to those whose `draw` or `odds` they envy."""
        from fairlot.interop.exports import envy_graph

        return envy_graph(self, problem, of)

    def outcomes(self, first_ticket: int = 0) -> Iterator[dict[str, Any]]:
        """Yield `{start, stop, probability, allocation}` for each outcome, from the one on `first_ticket`."""
        lottery = self._lottery()
        ends = lottery.boundaries
        for outcome in range(max(int(np.searchsorted(ends, first_ticket, "right")) - 1, 0), len(ends) - 1):
            start, stop = int(ends[outcome]), int(ends[outcome + 1])
            probability = (stop - start) / lottery.tickets
            yield {
                "start": start,
                "stop": stop,
                "probability": probability,
                "allocation": self.allocation_at(start),
            }

    def _lottery(self) -> Lottery:
        if self.lottery is None:
            raise ProblemError("result", f"there is no lottery, because the outcome is {self.outcome}.")
        return self.lottery

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form. It shares nothing with this result, so it can be changed freely."""
        import orjson

        document: dict[str, Any] = orjson.loads(self.to_json())
        return document

    def to_json(self) -> bytes:
        lottery, draw = self.lottery, self.draw
        proofs = {
            "commitment": self.commitment,
            "committed": self.committed,
            "announcement": self.announcement and self.announcement.to_dict(),
            "salt": self.salt,
        }
        return dump_json(
            {
                "format": FORMAT,
                "rule": self.rule,
                "options": self.options,
                "outcome": self.outcome,
                "agents": self.agents,
                "items": self.items,
                "lottery": lottery and {"tickets": lottery.tickets, **lottery.columns()},
                "tolerance": self.tolerance,
                "digest": self.digest,
                "draw": draw and {**draw.source(), "allocation": draw.allocation},
                "guarantees": [guarantee.to_dict() for guarantee in self.guarantees],
                "details": self.details,
                "warnings": self.warnings,
                **{name: proof for name, proof in proofs.items() if proof is not None},
            }
        )

    @classmethod
    def from_dict(cls, document: object) -> "Result":
        """Read the JSON form. This checks its shape; `fairlot.verify` checks what it says."""
        top = read_object(document, "result")
        if top.get("format") != FORMAT:
            raise ProblemError(
                "result.format",
                f"expected {FORMAT}, but found {quote(top.get('format'))}. "
                "This is not a result, or a later release wrote it.",
            )
        guarantees = enumerate(read_list(top.get("guarantees"), "result.guarantees"))
        return cls(
            rule=read_text(top.get("rule"), "result.rule"),
            options=dict(read_object(top.get("options", {}), "result.options")),
            outcome=read_choice(top.get("outcome"), "result.outcome", get_args(Outcome)),
            agents=_read_texts(top.get("agents"), "result.agents"),
            items=_read_texts(top.get("items"), "result.items"),
            lottery=None if top.get("lottery") is None else _read_lottery(top["lottery"]),
            tolerance=float(exact_number(top.get("tolerance"), "result.tolerance")) or 0,
            digest=_optional(read_text, top, "digest"),
            draw=None if top.get("draw") is None else _read_draw(top["draw"]),
            guarantees=tuple(_read_guarantee(given, f"result.guarantees[{k}]") for k, given in guarantees),
            details=dict(read_object(top.get("details", {}), "result.details")),
            warnings=_read_texts(top.get("warnings", []), "result.warnings"),
            commitment=_optional(read_text, top, "commitment"),
            committed=_optional(_read_parts, top, "committed"),
            announcement=_optional(Announcement.from_dict, top, "announcement"),
            salt=_optional(read_text, top, "salt"),
        )


def _optional(
    read: Callable[[object, str], Field], fields: Mapping[str, Any], name: str, within: str = "result"
) -> Field | None:
    return None if fields.get(name) is None else read(fields[name], f"{within}.{name}")


def _read_parts(given: object, place: str) -> dict[str, str | None]:
    parts = read_object(given, place, ("preferences", "limits", "rule", "options", "digest"))
    return {name: _optional(read_text, parts, name, place) for name in parts}


def _read_texts(given: object, place: str) -> tuple[str, ...]:
    return tuple(read_text(text, place) for text in read_list(given, place))


def _read_column(given: object, place: str) -> Ints:
    if isinstance(given, np.ndarray) and given.dtype == np.int64 and given.ndim == 1:
        return given
    numbers = read_list(given, place)
    if set(map(type, numbers)) <= {int}:
        try:
            return np.array(numbers, np.int64)
        except OverflowError:
            pass
    raise ProblemError(place, "expected a list of whole numbers below 2**53.")


def _read_lottery(given: object) -> Lottery:
    columns = ("agent", "item", "start", "stop")
    fields = read_object(given, "result.lottery", ("tickets", *columns))
    tickets = read_count(
        fields.get("tickets") or 0, "result.lottery.tickets", 0, least=1, most=TICKET_BOUND - 1
    )
    return Lottery(tickets, *(_read_column(fields.get(name), f"result.lottery.{name}") for name in columns))


def _read_draw(given: object) -> Draw:
    fields = read_object(given, "result.draw")
    bundles = read_object(fields.get("allocation"), "result.draw.allocation")
    beacon = _optional(Beacon.from_dict, fields, "beacon", "result.draw")
    return Draw(
        read_text(fields.get("seed"), "result.draw.seed"),
        read_count(fields.get("ticket"), "result.draw.ticket", -1, most=TICKET_BOUND),
        {agent: list(read_list(bundle, "result.draw.allocation")) for agent, bundle in bundles.items()},
        beacon._asdict() if beacon else None,
    )


def _read_guarantee(given: object, place: str) -> Guarantee:
    fields: Mapping[str, Any] = read_object(given, place)
    promised, holds, witness = fields.get("promised"), fields.get("holds"), fields.get("witness")
    if not isinstance(promised, bool) or not isinstance(holds, bool | None):
        raise ProblemError(place, "promised is true or false, and holds is true, false or null.")
    return Guarantee(
        read_text(fields.get("name"), f"{place}.name"),
        read_choice(fields.get("when"), f"{place}.when", get_args(When)),
        promised,
        holds,
        None if witness is None else dict(read_object(witness, f"{place}.witness")),
    )


def _empty_bundles(count: int) -> list[list[str]]:
    """So many new lists would have the garbage collector walk the caller's whole heap, again and again."""
    collecting = gc.isenabled()
    try:
        gc.disable()
        return [[] for _ in range(count)]
    finally:
        if collecting:
            gc.enable()
