"""Every bundle that each agent holds on some ticket, without writing any of them out."""

from dataclasses import dataclass

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, row_starts, run_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case, Undecided
from fairlot.compiled import kernel
from fairlot.problem import Problem


@dataclass(frozen=True, eq=False)
class Bundles:
    """Bundle k is held by `agent[k]` from `ticket[k]` until that agent's next one. Each agent has one at 0.

    A *stretch* is a run of one agent's bundles, `begin:end`, in which they hold `count` copies of the
    item of `pair`. The stretches of a pair cover all its agent's bundles.
    """

    agent: Ints
    ticket: Ints
    start: Ints
    """[agent]: their first bundle."""
    pair: Ints
    begin: Ints
    end: Ints
    count: Ints

    def worth(self, of_pair: Exact) -> Exact:
        """Return each bundle's total, given what one copy of each pair adds."""
        change, held = np.zeros(len(self.agent) + 1, of_pair.dtype), np.flatnonzero(self.count)
        part = of_pair[self.pair[held]] * self.count[held]
        np.add.at(change, self.begin[held], part)
        np.subtract.at(change, self.end[held], part)
        return np.cumsum(change[:-1])

    def heaviest(self, of_pair: Exact, among: Flags) -> Exact:
        """Return for each bundle the most of `of_pair` over the marked stretches that cover it, and 0."""
        marked = np.flatnonzero(among & (of_pair > 0)[self.pair])
        place = np.empty(len(of_pair), np.int64)
        place[np.argsort(-of_pair)] = np.arange(len(of_pair))
        marked = marked[np.argsort(place[self.pair[marked]])]
        cover = _first_cover(self.begin[marked], self.end[marked], len(self.agent))
        return np.append(of_pair[self.pair[marked]], np.zeros(1, of_pair.dtype))[cover]


def bundles_of(case: Case) -> Bundles:
    if "bundles" not in case.memo:
        case.memo["bundles"] = _bundles(case)
    bundles: Bundles = case.memo["bundles"]
    return bundles


def _bundles(case: Case) -> Bundles:
    lottery, agents, spans = case.lottery, len(case.problem.agents), len(case.lottery.agent)
    # The end of the line is ticket 0 of the next agent, so one more agent closes the last.
    to_the_end = lottery.stop == lottery.tickets
    agent = np.concatenate((lottery.agent, lottery.agent + to_the_end, np.arange(agents + 1)))
    ticket = np.concatenate(
        (lottery.start, np.where(to_the_end, 0, lottery.stop), np.zeros(agents + 1, np.int64))
    )
    order = np.lexsort((ticket, agent))
    agent, ticket = agent[order], ticket[order]
    fresh = run_starts(agent, ticket)
    agent, ticket = agent[fresh], ticket[fresh]
    bundle = np.empty(len(order), np.int64)
    bundle[order] = np.cumsum(fresh) - 1
    start, owner = bundle[2 * spans :].copy(), lottery.shares.agent

    # A mark is a pair, a bundle and a change of count, packed so that one sort orders them.
    width = len(agent)
    of_span, of_pair = (
        (np.cumsum(run_starts(lottery.agent, lottery.item)) - 1) * width,
        np.arange(len(owner)) * width,
    )
    gains, losses = 4 * (of_span + bundle[:spans]) + 2, 4 * (of_span + bundle[spans : 2 * spans])
    marks = np.concatenate(
        (gains, losses, 4 * (of_pair + start[owner]) + 1, 4 * (of_pair + start[owner + 1]) + 1)
    )
    marks.sort()
    count = np.cumsum((marks & 3) - 1)
    marks >>= 2
    last = np.flatnonzero(marks[1:] != marks[:-1])
    last = last[marks[last] // width == marks[last + 1] // width]
    pair, begin = np.divmod(marks[last], width)
    return Bundles(agent[:-1], ticket[:-1], start, pair, begin, marks[last + 1] % width, count[last])


@kernel
def _first_cover(begin: Ints, end: Ints, size: int) -> Ints:
    """Return for each position the first range that holds it, or -1. Covered runs are skipped in one hop."""
    cover, skip = np.full(size, -1), np.arange(size + 1)
    for index in range(len(begin)):
        position = begin[index]
        while position < end[index]:
            if skip[position] == position:
                cover[position], skip[position] = index, position + 1
            else:
                skip[position] = skip[skip[position]]
            position = skip[position]
    return cover


def require_values(problem: Problem, one_sign: bool = False) -> None:
    if not problem.has_values:
        raise Undecided("It needs values from every agent.")
    if one_sign and problem.mixed:
        raise Undecided("It is checked for goods or for chores, and not for both together.")


def pair_values(case: Case) -> Exact:
    return case.problem.preferences.value[holdings_of(case).entry]


def best_lacking(case: Case) -> Exact:
    """Return for each bundle what its agent would gain from the best copy that is not in it, or 0."""
    if "best lacking" not in case.memo:
        problem, held, bundles = case.problem, holdings_of(case), bundles_of(case)
        rows = problem.preferences
        never_held = (rows.value > 0) & (problem.copies > 0)[rows.item]
        never_held[held.entry] = False
        entry = np.flatnonzero(never_held)
        first = row_starts(rows.agent[entry], len(problem.agents))
        best = np.zeros(len(problem.agents), rows.value.dtype)
        has_one = first[:-1] < first[1:]
        best[has_one] = rows.value[entry[first[:-1][has_one]]]
        sometimes = bundles.heaviest(pair_values(case), is_lacking(case))
        case.memo["best lacking"] = np.maximum(sometimes, best[bundles.agent])
    gain: Exact = case.memo["best lacking"]
    return gain


def is_lacking(case: Case) -> Flags:
    """Mark the stretches in which some copy is not held."""
    bundles = bundles_of(case)
    return bundles.count < case.problem.copies[holdings_of(case).item][bundles.pair]


def own_worth(case: Case) -> Exact:
    if "own worth" not in case.memo:
        case.memo["own worth"] = bundles_of(case).worth(pair_values(case))
    worth: Exact = case.memo["own worth"]
    return worth


def one_item_better(case: Case) -> Exact:
    """Return each bundle's worth to its agent with one more good or one chore fewer, whichever is more."""
    if "one item better" not in case.memo:
        bundles = bundles_of(case)
        relief = bundles.heaviest(-pair_values(case), bundles.count > 0)
        case.memo["one item better"] = own_worth(case) + np.maximum(best_lacking(case), relief)
    worth: Exact = case.memo["one item better"]
    return worth


def barred_values(problem: Problem) -> Exact:
    """Return for each agent what an item that they cannot get counts as."""
    rows = problem.preferences
    barred = np.zeros(len(problem.agents), rows.value.dtype)
    if problem.kind == "chores" and not problem.mixed:
        lists_some = rows.start[:-1] < rows.start[1:]
        barred[lists_some] = rows.value[rows.start[1:][lists_some] - 1]
    return barred
