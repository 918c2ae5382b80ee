"""A conflict and its remedies, in the words of the problem's own fields and names."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote, quote_some
from fairlot.flows.bounds import Bounds
from fairlot.flows.totals import Totals
from fairlot.problem import Problem
from fairlot.problem.constraints.apart import APART
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import MAX_LOAD, MIN_LOAD
from fairlot.problem.constraints.quotas import quotas_of
from fairlot.problem.constraints.teams import TEAMS
from fairlot.programs.model import LEAST, MOST
from fairlot.rules.conflicts.changes import Move
from fairlot.rules.conflicts.search import Condition
from fairlot.wording import amount, counted

_MOST_TOLD = 3


class _Words(NamedTuple):
    field: str
    says: str
    """`{s}` ends a verb whose subject is one, and `{which}` is a category, a clique or a group."""
    remedy: str = ""
    """For a bound that has no number to change."""


_WORDS = {
    ("agents", LEAST): _Words("min_items", "{who} need{s} {n}"),
    ("agents", MOST): _Words("max_items", "{who} take{s} at most {n}"),
    ("shares", LEAST): _Words("min_per_agent", "{who} need{s} {n} from {which}"),
    ("shares", MOST): _Words("max_per_agent", "{who} take{s} at most {n} from {which}"),
    ("loads", LEAST): _Words("min_load", "{who} need{s} a load of {n}"),
    ("loads", MOST): _Words("max_load", "{who} take{s} a load of at most {n}"),
    ("required", LEAST): _Words("required", "{who} must get {which}", "do not require {which} for {who}"),
    ("clashes", MOST): _Words(
        "times or clashes", "{who} can take only one of {which}", "let {who} take more of {which}"
    ),
    ("teams", MOST): _Words("teams", "{who} stay together", "split up {who}"),
    ("items", LEAST): _Words("min_copies", "{who} need{s} {n}"),
    ("min_copies", LEAST): _Words("min_copies", "{who} need{s} {n}"),
    ("items", MOST): _Words("copies", "{who} seat{s} only {n}"),
    ("categories", MOST): _Words("max_total", "{who} allow{s} only {n}"),
    ("min_to_run", LEAST): _Words("min_to_run", "{who} need{s} {n} to run"),
    ("apart", MOST): _Words("apart", "{who} can take only one of {which}", "let more of {which} share {who}"),
    ("quotas", LEAST): _Words("quotas", "{who} need{s} {n} with {which}"),
    ("quotas", MOST): _Words("quotas", "{who} take{s} at most {n} with {which}"),
}
_OF_AGENTS = ("agents", "shares", "loads", "required", "clashes")


def explanation(bounds: Bounds, conflict: list[Condition], changes: list[list[Move]]) -> ProblemError:
    problem, clauses, fields = bounds.problem, [], []
    conflict = sorted(conflict, key=lambda one: (one.side, one))
    for (layer, side), members in groupby(conflict, lambda one: one[:2]):
        kind, totals = bounds.totals[layer], np.array([one.total for one in members])
        fields.append(_field(problem, kind, side))
        clauses.append(
            f"{_some([_clause(problem, kind, side, part) for part in _parts(kind, totals)])} ({fields[-1]})"
        )
    text = f"no allocation meets all of these: {'; '.join(clauses)}.{''.join(_listings(bounds, conflict))}"
    if changes:
        remedies = (", and ".join(dict.fromkeys(_remedy(problem, one) for one in moves)) for moves in changes)
        text += f" The least change that helps: {'; or '.join(remedies)}."
    if "min_copies" in fields:
        text += " For a group that may close, give min_to_run in place of min_copies."
    return ProblemError(fields[0] if fields[0] != "min_per_agent" else "categories", text)


def _field(problem: Problem, kind: Totals, side: str) -> str:
    field = _WORDS[kind.kind, side].field
    return "copies" if field == "min_copies" and problem.kind == "chores" else field


def _parts(kind: Totals, totals: Ints) -> list[Ints]:
    """Part the totals into those that one clause can speak of."""
    which = (totals if kind.kind == "teams" else 0 * totals) if kind.which is None else kind.which[totals]
    return [totals[which == each] for each in np.unique(which)]


def _some(clauses: Sequence[str]) -> str:
    rest = f", and {len(clauses) - _MOST_TOLD:,} more like these" * (len(clauses) > _MOST_TOLD)
    return ", ".join(clauses[:_MOST_TOLD]) + rest


def _clause(problem: Problem, kind: Totals, side: str, totals: Ints) -> str:
    numbers = _numbers(problem, kind, side, totals)
    alike = f"{amount(numbers[0])}{' each' * (len(totals) > 1)}"
    number = alike if len(set(numbers)) == 1 else f"{amount(sum(numbers))} between them"
    words = _subjects(problem, kind, totals)
    return _WORDS[kind.kind, side].says.format(**words, n=number, s="s" * (len(totals) == 1))


def _remedy(problem: Problem, move: Move) -> str:
    kind, side, field = move.kind, move.side, _field(problem, move.kind, move.side)
    told, steps = [], dict(zip(move.totals.tolist(), move.steps.tolist(), strict=True))
    for totals in _parts(kind, move.totals):
        words, by = _subjects(problem, kind, totals), [steps[total] for total in totals.tolist()]
        if remedy := _WORDS[kind.kind, side].remedy:
            told.append(remedy.format(**words))
            continue
        old = _numbers(problem, kind, side, totals)
        if len(set(zip(old, by, strict=True))) == 1:
            new = max(old[0] - by[0], 0) if side == LEAST else old[0] + by[0]
            how = f"from {amount(old[0])} to {amount(new)}"
        else:
            how = f"by {amount(sum(by))} in all"
        what = {"quotas": "the quota on {which} of {who}", "shares": field + " of {which} for {who}"}
        subject = what.get(kind.kind, field + " of {who}").format(**words)
        told.append(f"{'lower' if side == LEAST else 'raise'} {subject} {how}")
    return _some(told)


def _numbers(problem: Problem, kind: Totals, side: str, totals: Ints) -> list[float]:
    """Return the bounds as the problem states them. Those of loads are scaled and rounded in the totals."""
    if kind.kind != "loads":
        return list(getattr(kind, side)[totals].tolist())
    stated = (MIN_LOAD if side == LEAST else MAX_LOAD).of(problem)
    return [float(stated.distinct[which] or 0) for which in stated.which[kind.owners[totals]]]


def _subjects(problem: Problem, kind: Totals, totals: Ints) -> dict[str, str]:
    if kind.kind == "teams":
        return {"who": _named(problem.agents, TEAMS.of(problem).rows()[totals[0]])}
    names = problem.agents if kind.kind in _OF_AGENTS else problem.items
    words = {"who": _named(problem.categories if kind.kind == "categories" else names, kind.owners[totals])}
    if kind.which is None:
        return words
    which = int(kind.which[totals[0]])
    if kind.kind == "quotas":
        return words | {"which": " ".join(map(quote, quotas_of(problem).labels[which]))}
    if kind.kind == "clashes":
        return words | {"which": _named(problem.items, cliques_of(problem).rows()[which])}
    if kind.kind == "apart":
        return words | {"which": _named(problem.agents, APART.of(problem).rows()[which])}
    return words | {"which": quote((problem.categories if kind.kind == "shares" else problem.items)[which])}


def _listings(bounds: Bounds, conflict: list[Condition]) -> Iterator[str]:
    """Say how people's lists bear on the conflict, since those are no constraint that it could name."""
    problem, verb = bounds.problem, "may take" if len(bounds.problem.forbidden_item) else "listed"
    crowded = any(side == MOST and bounds.totals[layer].kind in _OF_AGENTS for layer, side, _ in conflict)
    for (layer, side), members in groupby(conflict, lambda one: one[:2]):
        kind, totals = bounds.totals[layer], np.array([one.total for one in members])
        for part in _parts(kind, totals)[:_MOST_TOLD]:
            words, pairs = _subjects(problem, kind, part), np.isin(kind.of_pair, part)
            agents, (items, listers) = (
                np.unique(bounds.agent[pairs]),
                np.unique(bounds.item[pairs], return_counts=True),
            )
            if kind.kind == "teams":
                common = items[listers == len(TEAMS.of(problem).rows()[part[0]])]
                if len(common) < len(problem.items):
                    yield f" {words['who']} have {_only(problem.items, common)} in common."
            elif (
                side == LEAST
                and kind.kind in ("agents", "shares", "loads")
                and len(items) < len(problem.items)
            ):
                within = f" from {words['which']}" if kind.kind == "shares" else ""
                yield f" {words['who']} {verb} {_only(problem.items, items)}{within}."
            elif (
                side == LEAST
                and kind.kind not in _OF_AGENTS
                and (crowded or len(agents) < kind.least[part].sum())
            ):
                people = f"Only {counted(len(agents), 'person', 'people')}" if len(agents) else "Nobody"
                having = f" with {words['which']}" if kind.kind == "quotas" else ""
                names = f": {_named(problem.agents, agents)}" if len(agents) else ""
                yield f" {people}{having} {verb} {words['who']}{names}."


def _only(names: Sequence[str], chosen: Ints) -> str:
    return f"only {_named(names, chosen)}" if len(chosen) else "nothing"


def _named(names: Sequence[str], chosen: Ints | Sequence[int]) -> str:
    return quote_some([names[index] for index in chosen])
