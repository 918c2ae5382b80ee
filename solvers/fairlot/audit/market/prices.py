"""Group fairness (Conitzer, Freeman, Shah and Vaughan 2019), shown by the prices of a market.

Suppose that every priced item is sold out, everyone spends their budget, and everyone buys only what is
best for the money. Then doing as well costs an agent at least their budget, and doing better costs more.
So no group can improve on its odds with those of another, which cost just that group's budgets. Agents who
value nothing need no budget, and do not count towards a group. For chores, read earning for spending.
"""

import re

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Flags, Floats, Ints
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.market.bundles import require_values
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness

_PRICE = re.compile(r"\d{1,100}(/[1-9]\d{0,99}|(\.\d{1,30})?(e[+-]\d{1,3})?)", re.ASCII)
_LEAST, _MOST = mpq(1, 10**200), 10**200
_ROUNDING = 1e-12
"""How far apart two logarithms may be and count as equal, where odds and prices are not exact."""


def group_fair(case: Case) -> Witness | None:
    if case.problem.weighted:
        return _flaw(case, np.ones_like(case.problem.weight), 1)
    return weighted_group_fair(case)


def weighted_group_fair(case: Case) -> Witness | None:
    problem = case.problem
    flaw = _flaw(case, problem.weight, problem.weight_scale)
    every_pair = len(problem.preferences.item) == len(problem.agents) * len(problem.items)
    # Groups of one make this envy-freeness, whose own check compares all pairs of agents.
    case.memo["envy-free by prices"] = flaw is None and (problem.kind == "goods" or every_pair)
    return flaw


def stated_prices(case: Case) -> Exact | None:
    """Return `details.prices` as rationals, or None unless it gives just one price for each item."""
    if "prices" not in case.memo:
        stated, names, prices = case.details.get("prices"), case.problem.items, None
        texts = (
            [stated.get(name) for name in names]
            if isinstance(stated, dict) and len(stated) == len(names)
            else [0]
        )
        if all(isinstance(text, str) and _PRICE.fullmatch(text) for text in texts):
            prices = np.array([mpq(text) for text in texts], object)
        in_range = prices is not None and all(not price or _LEAST < price < _MOST for price in prices)
        case.memo["prices"] = prices if in_range else None
    found: Exact | None = case.memo["prices"]
    return found


def price_hints(case: Case) -> Floats | None:
    prices = stated_prices(case)
    return None if prices is None else prices.astype(np.float64)


def _flaw(case: Case, weight: Ints, weight_scale: int) -> Witness | None:
    problem, rows, held = case.problem, case.problem.preferences, holdings_of(case)
    require_values(problem, one_sign=True)
    price = stated_prices(case)
    if price is None:
        return {
            "text": 'details.prices must give each item, and nothing else, a price of at least 0 as "p/q".'
        }
    priced, sold = price != 0, np.zeros(len(price), np.int64)
    np.add.at(sold, held.item, held.amount)
    whole, part = np.divmod(sold, case.lottery.tickets)
    if (unsold := priced & ((whole < problem.copies) | (part != 0) | (problem.copies == 0))).any():
        item = problem.items[int(np.argmax(unsold))]
        return {"text": f"{quote(item)} has a price, but it is not sold out.", "item": item}

    # A good that is free must be worthless to all. A chore that pays nothing must cost its holders nothing.
    exposed = held.entry if problem.kind == "chores" else np.flatnonzero((problem.copies > 0)[rows.item])
    if (unpaid := ~priced[rows.item[exposed]] & (rows.value[exposed] != 0)).any():
        return _at_entry(case, exposed[np.argmax(unpaid)], "{item} has no price, but it matters to {agent}.")
    best_buy = _best_buys(case, price, priced)
    if (poor := priced[held.item] & ~best_buy[held.entry]).any():
        text = "{agent} has a chance of {item}, though at these prices another item suits them better."
        return _at_entry(case, held.entry[np.argmax(poor)], text)
    return _off_budget(case, price, best_buy, weight.astype(object) * mpq(1, weight_scale))


def _best_buys(case: Case, price: Exact, priced: Flags) -> Flags:
    """Mark the entries that give their agent the most value for money, or the least cost for it."""
    rows, agents, chores = case.problem.preferences, len(case.problem.agents), case.problem.kind == "chores"
    entry = np.flatnonzero(priced[rows.item] & (chores or rows.value > 0))
    log_price = np.log(np.where(priced, price, 1).astype(np.float64))
    # Values are whole numbers, so a chore that costs nothing comes far before any other.
    size = np.abs(rows.value[entry]).astype(np.float64)
    appeal = np.log(np.maximum(size, 1)) - log_price[rows.item[entry]]
    if chores:
        appeal = np.where(size == 0, 1e4, -appeal)
    best = np.full(agents, -np.inf)
    np.maximum.at(best, rows.agent[entry], appeal)
    entry = entry[appeal >= best[rows.agent[entry]] - _ROUNDING]
    if not case.tolerance:
        rate, top = (
            rows.value[entry].astype(object) / price[rows.item[entry]],
            np.full(agents, -np.inf, object),
        )
        np.maximum.at(top, rows.agent[entry], rate)
        entry = entry[rate == top[rows.agent[entry]]]
    marked = np.zeros(len(rows.item), np.bool_)
    marked[entry[rows.value[entry] != 0]] = True
    return marked


def _off_budget(case: Case, price: Exact, best_buy: Flags, budget: Exact) -> Witness | None:
    problem, rows, held = case.problem, case.problem.preferences, holdings_of(case)
    agents, tickets = len(problem.agents), case.lottery.tickets
    in_market = np.bincount(rows.agent[best_buy], minlength=agents) > 0
    due = budget * int(price.any()) if problem.kind == "chores" else np.where(in_market, budget, 0)
    if case.tolerance:
        rough, due = price.astype(np.float64), due.astype(np.float64)
        spent = np.bincount(held.agent, rough[held.item] * (held.amount / tickets), agents)
        leeway = case.tolerance * np.bincount(rows.agent[best_buy], rough[rows.item[best_buy]], agents)
        off = np.abs(spent - due) > leeway + _ROUNDING * due
    else:
        spent = np.zeros(agents, object)
        np.add.at(spent, held.agent, price[held.item] * held.amount.astype(object) / tickets)
        off = spent != due
    if not off.any():
        return None
    agent = int(np.argmax(off))
    text = (
        f"At these prices the odds of {quote(problem.agents[agent])} come to {float(spent[agent]):.15g}, "
        f"but their budget is {float(due[agent]):.15g}."
    )
    return {"text": text, "agent": problem.agents[agent]}


def _at_entry(case: Case, entry: int, sentence: str) -> Witness:
    rows = case.problem.preferences
    agent, item = case.problem.agents[rows.agent[entry]], case.problem.items[rows.item[entry]]
    return {"text": sentence.format(agent=quote(agent), item=quote(item)), "agent": agent, "item": item}
