"""Announce a lottery, and give each participant a receipt that ties their entry to the announcement."""

import secrets
import time
from binascii import hexlify
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from hashlib import sha256, shake_256
from itertools import repeat
from typing import Any

import numpy as np
import orjson

from fairlot.arrays import run_starts, starts_of
from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import Names
from fairlot.proof.announcement import Announcement, Method
from fairlot.proof.beacon import round_after, time_text
from fairlot.proof.canonical import canonical, hashes_of
from fairlot.proof.merkle import LEAF, Tree
from fairlot.result import Result

FORMAT = 1
_SALT_BYTES = 16
_RECEIPT = b'{"receipt":%d,' % FORMAT + (
    b'"entry":%b,"tickets":%b,"draw":%b,"announcement":%b,'
    b'"index":%d,"salt":"%b","seals":{"entry":"%b","tickets":"%b"},"path":[%b]}'
)


def seal(salt: bytes, text: bytes) -> bytes:
    return sha256(salt + text).digest()


def leaf_of(entry_seal: bytes, tickets_seal: bytes) -> bytes:
    """The two are sealed apart, so that a receipt's check can say which was changed."""
    return sha256(LEAF + entry_seal + tickets_seal).digest()


class Register:
    """Everyone's entry and tickets, sealed under salts that only `secret` gives."""

    def __init__(self, problem: Problem, result: Result, secret: str) -> None:
        stream = shake_256(secret.encode()).digest(_SALT_BYTES * len(problem.agents))
        self.salts = [stream[at : at + _SALT_BYTES] for at in range(0, len(stream), _SALT_BYTES)]
        self.entries, self.tickets = canonical(problem).entries(), _tickets(result)
        self.entry_seals = list(map(seal, self.salts, self.entries))
        self.ticket_seals = list(map(seal, self.salts, self.tickets))
        self.tree = Tree(list(map(leaf_of, self.entry_seals, self.ticket_seals)))


def _tickets(result: Result) -> list[bytes]:
    """Write each agent's spans as {item: [start, stop, start, stop, …]}, in canonical JSON.

    All the numbers are written at once and then cut up, which is several times quicker than a list a pair.
    """
    lottery, written = result.lottery, np.full(len(result.agents), b"{}", object)
    assert lottery is not None
    if not len(lottery.agent):
        return list(written)
    first = np.flatnonzero(run_starts(lottery.agent, lottery.item))
    agent, item, sizes = lottery.agent[first], lottery.item[first], np.diff(first, append=len(lottery.agent))
    alphabetical = np.argsort(np.argsort(np.array(result.items, object)))
    order = np.argsort(agent * len(result.items) + alphabetical[item], kind="stable")
    begin, opens = starts_of(sizes[order])[:-1], run_starts(agent)
    span = np.arange(len(lottery.agent)) + (first[order] - begin).repeat(sizes[order])

    # The comma before each pair's numbers gives way to its item's name, and to a new line for a new agent.
    text = bytearray(dump_json(np.column_stack((lottery.start[span], lottery.stop[span])).ravel()))
    letters = np.frombuffer(text, np.uint8)
    letters[np.flatnonzero(letters == ord(","))[2 * begin[1:] - 1]] = ord("[")
    leads = np.array(
        [[b"],%b:[" % key, b"]}\n{%b:[" % key] for key in map(orjson.dumps, result.items)], object
    )
    template = bytes(text).replace(b"[", b"%b") + b"}"
    rows = (template % tuple(leads[item[order], opens.astype(np.int64)].tolist())).split(b"\n")
    written[agent[opens]] = np.array(rows[1:], object)
    return list(written)


class Receipts(Mapping[str, dict[str, Any]]):
    """Each participant's receipt, by name. `result` has the announcement that they lead to."""

    def __init__(self, problem: Problem, result: Result, register: Register) -> None:
        assert result.announcement is not None
        self.result, self.announcement = result, result.announcement
        self._problem, self._register = problem, register

    def __len__(self) -> int:
        return len(self.result.agents)

    def __iter__(self) -> Iterator[str]:
        return iter(self.result.agents)

    def __getitem__(self, name: str) -> dict[str, Any]:
        receipt: dict[str, Any] = orjson.loads(self.json_of(self._problem.agent_index[name]))
        return receipt

    def index_of(self, name: str) -> int:
        """Raises `ProblemError`, with the nearest name, unless this is a participant's."""
        index = self._problem.agent_index.get(name)
        return Names(self.result.agents, "agent").find(name, "agent") if index is None else index

    def json_of(self, agent: int) -> bytes:
        path = orjson.dumps(self._register.tree.path(agent))[1:-1]
        return next(self._written(slice(agent, agent + 1), [path]))

    def all_json(self) -> Iterator[bytes]:
        """Yield every receipt as JSON, in the order of the agents."""
        return self._written(slice(None), self._register.tree.paths())

    def _written(self, agents: slice, paths: Iterable[bytes]) -> Iterator[bytes]:
        own, draw, names = self._register, self.result.draw, self.result.agents[agents]
        source = orjson.dumps(draw.source())[:-1] + b',"items":' if draw else b""
        draws = (
            b"%b%b}" % (source, orjson.dumps(draw.allocation[name])) if draw else b"null" for name in names
        )
        columns = (
            *(own.entries[agents], own.tickets[agents], draws),
            *(repeat(orjson.dumps(self.announcement.to_dict()), len(names)), range(len(self))[agents]),
            *(map(hexlify, column[agents]) for column in (own.salts, own.entry_seals, own.ticket_seals)),
            paths,
        )
        return map(_RECEIPT.__mod__, zip(*columns, strict=True))


def announce(
    problem: Problem | Mapping[str, Any], result: Result | Mapping[str, Any], at: datetime | str | None = None
) -> Receipts:
    """Return everyone's receipt, with the `announcement` to publish and the `result` to keep.

    With `at`, the draw is to be by the first round of the public beacon after that time. A result that has
    been announced keeps its announcement, so call this again after the draw for receipts that include it.
    """
    stated = result if isinstance(result, Result) else Result.from_dict(result)
    parsed, number = parse_problem(problem), None if at is None else round_after(at)
    if stated.announcement:
        if number not in (None, stated.announcement.round):
            raise ProblemError("at", "this result has been announced with another draw, and that stands.")
        return reissue(parsed, stated)
    if number and stated.draw:
        raise ProblemError("at", "this result has been drawn already. Solve with draw=False.")
    return issue(parsed, stated, "at-once" if stated.draw else "beacon" if number else "seed", number)


def issue(
    problem: Problem,
    result: Result,
    method: Method,
    number: int | None = None,
    fixed_at: float | None = None,
    secret: str | None = None,
) -> Receipts:
    """Make an announcement: as of now, and under a new secret, unless those are given."""
    _require_own(problem, result)
    assert result.lottery and result.digest and result.commitment
    secret = secret or secrets.token_hex(16)
    register = Register(problem, result, secret)
    announcement = Announcement(
        *(result.commitment, result.rule, result.digest, result.lottery.tickets, len(result.agents)),
        *(register.tree.top, time_text(time.time() if fixed_at is None else fixed_at), method, number),
    )
    return Receipts(problem, replace(result, announcement=announcement, salt=secret), register)


def reissue(problem: Problem, result: Result) -> Receipts:
    """Return the receipts of a result that has been announced."""
    _require_own(problem, result)
    assert result.announcement is not None
    register = Register(problem, result, result.salt or "")
    if register.tree.top != result.announcement.tree:
        raise ProblemError("result", "its announcement is not that of its lottery and salt.")
    return Receipts(problem, result, register)


def _require_own(problem: Problem, result: Result) -> None:
    if result.lottery is None:
        raise ProblemError("result", f"there is no lottery to announce: the outcome is {result.outcome}.")
    if not (result.commitment and result.committed):
        raise ProblemError("result", "it has no commitment, being from release 1.0. Solve the problem again.")
    if not hashes_of(problem).items() <= result.committed.items():
        raise ProblemError("problem", "it is not the problem that this result is committed to.")
