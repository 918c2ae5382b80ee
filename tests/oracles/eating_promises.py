"""Each property that eating may promise, straight from its definition, for an `eating.Instance`."""

import math
from fractions import Fraction
from itertools import pairwise, permutations

from scipy.optimize import linprog

from tests.oracles.eating import serial_by_linear_programs


def outcomes(lottery):
    """Yield the length and the held pairs of each run of tickets of a lottery in its JSON form."""
    spans = list(zip(lottery["agent"], lottery["item"], lottery["start"], lottery["stop"], strict=True))
    cuts = sorted({0, lottery["tickets"], *lottery["start"], *lottery["stop"]})
    for begin, end in pairwise(cuts):
        yield end - begin, [(agent, item) for agent, item, start, stop in spans if start <= begin < stop]


def tables(instance, lottery):
    """Return the odds, and every outcome."""
    odds, found = [[Fraction(0) for _ in instance.items] for _ in instance.agents], []
    for length, pairs in outcomes(lottery):
        found.append([[0 for _ in instance.items] for _ in instance.agents])
        for agent, item in pairs:
            found[-1][agent][item] += 1
            odds[agent][item] += Fraction(length, lottery["tickets"])
    return odds, found


def feasible(instance, table):
    return all(
        least <= sum(table[a][i] for a, i in pairs) <= most for pairs, least, most in instance.limits()
    )


def _concerns(instance, agent):
    """Yield (sign, items): the sets of which an agent wants more (1) or fewer (-1), whatever their values."""
    score = instance.score[agent]
    for bar in set(score.values()):
        if bar > 0 if instance.mixed else not instance.chores:
            yield 1, [item for item in score if score[item] >= bar]
        elif not instance.mixed or bar < 0:
            yield (
                -1,
                [item for item in instance.items if score.get(item, 0 if instance.mixed else bar) <= bar],
            )
    if instance.chores and not instance.mixed:
        yield -1, [item for item in instance.items if item not in score]


def _content(instance, agent, own, other, weights=(1, 1), slack=0):
    """Whether one bundle is as good as another, per unit of weight, for all values that fit the ranking."""
    for sign, items in _concerns(instance, agent):
        mine, theirs = sum(own[item] for item in items), sum(other[item] for item in items)
        sated = sign > 0 and mine + slack >= instance.max_items[agent]
        if not sated and (sign * mine + slack) / Fraction(weights[0]) < (sign * theirs - slack) / Fraction(
            weights[1]
        ):
            return False
    return True


def _worth(instance, agent, bundle):
    score, plain_chores = instance.score[agent], instance.chores and not instance.mixed
    barred = min(score.values(), default=0) if plain_chores else 0
    room = math.inf if instance.chores or instance.mixed else instance.max_items[agent]
    total = 0
    for item in sorted(instance.items, key=lambda item: -score.get(item, barred)):
        taken = min(room, bundle[item])
        room, total = room - taken, total + taken * score.get(item, barred)
    return total


def _changed(bundle, item, change):
    return [count + change * (other == item) for other, count in enumerate(bundle)]


def _less_one(bundle):
    return [bundle, *(_changed(bundle, item, -1) for item, count in enumerate(bundle) if count)]


def _pairs(instance, table):
    return ((agent, table[agent], other, table[other]) for agent, other in permutations(instance.agents, 2))


def sd_ef(instance, odds, slack):
    return all(
        _content(instance, agent, own, theirs, (instance.weight[agent], instance.weight[other]), slack)
        for agent, own, other, theirs in _pairs(instance, odds)
    )


def ef(instance, odds, slack):
    for agent, own, other, theirs in _pairs(instance, odds):
        scale = instance.weight[agent] / instance.weight[other]
        margin = slack * (1 + scale) * sum(map(abs, instance.score[agent].values()))
        if _worth(instance, agent, own) + margin < _worth(
            instance, agent, [scale * share for share in theirs]
        ):
            return False
    return True


def sd_efficient(instance, odds, slack):
    """Maximise the total gain over all concerns, with none allowed to lose."""
    rows, bounds = instance.inequalities()
    flat = [float(share) for row in odds for share in row]
    gains = [
        sign * instance.row([(agent, item) for item in items])
        for agent in instance.agents
        for sign, items in _concerns(instance, agent)
    ]
    if not gains:
        return True
    now = [gain @ flat for gain in gains]
    best = linprog(
        -sum(gains),
        rows + [-gain for gain in gains],
        bounds + [float(slack) / 10 + 1e-12 - level for level in now],
    )
    return -best.fun <= sum(now) + 1e-6


def no_waste(instance, odds, slack):
    for agent in instance.agents:
        score = instance.score[agent]
        for item in score:
            supplies = [(pairs, most) for pairs, _, most in instance.limits() if (agent, item) in pairs]
            del supplies[1]
            spare = all(sum(odds[a][i] for a, i in pairs) + slack < most for pairs, most in supplies)
            has_worse = any(
                odds[agent][other] > slack + (other in instance.given[agent])
                and sum(row[other] for row in odds) > slack + instance.required[other]
                and score[other] < score[item]
                for other in score
            )
            if spare and (has_worse or sum(odds[agent]) + slack < instance.max_items[agent]):
                return False
    return True


def _up_to_one(instance, table, content):
    return all(
        any(content(agent, less, theirs) for less in _less_one(own))
        or any(content(agent, own, less) for less in _less_one(theirs))
        for agent, own, _, theirs in _pairs(instance, table)
    )


def sd_ef1(instance, table):
    return _up_to_one(instance, table, lambda agent, own, other: _content(instance, agent, own, other))


def ef1(instance, table):
    return _up_to_one(
        instance,
        table,
        lambda agent, own, other: _worth(instance, agent, own) >= _worth(instance, agent, other),
    )


def ef_up_to_a_good_and_a_chore(instance, table):
    return all(
        max(_worth(instance, agent, less) for less in _less_one(own))
        >= min(_worth(instance, agent, less) for less in _less_one(theirs))
        for agent, own, _, theirs in _pairs(instance, table)
    )


def wef_1_1(instance, table):
    """A good moves from the other to the agent, or a chore from the agent to the other."""
    change = -1 if instance.chores else 1
    for agent, own, other, theirs in _pairs(instance, table):
        weights = instance.weight[agent], instance.weight[other]
        # One who is a good short of their limit is not made content by it merely for reaching the limit.
        open_concerns = [
            (sign, items)
            for sign, items in _concerns(instance, agent)
            if sign < 0 or sum(own[item] for item in items) < instance.max_items[agent]
        ]
        movable = [item for item in instance.items if (own if instance.chores else theirs)[item]]
        if not any(
            all(
                sign * sum(_changed(own, moved, change)[item] for item in items) / weights[0]
                >= sign * sum(_changed(theirs, moved, -change)[item] for item in items) / weights[1]
                for sign, items in open_concerns
            )
            for moved in [None, *movable]
        ):
            return False
    return True


def weighted_sd_prop1(instance, table):
    for agent in instance.agents:
        own, part = table[agent], instance.weight[agent] / sum(instance.weight)
        if instance.chores:
            options, most = _less_one(own), math.inf
        else:
            missing = [item for item in instance.items if own[item] < instance.copies[item]]
            options, most = [own, *(_changed(own, item, 1) for item in missing)], instance.max_items[agent]
        if not any(
            all(
                sign * sum(bundle[item] for item in items)
                >= min(sign * part * sum(instance.copies[item] for item in items), most)
                for sign, items in _concerns(instance, agent)
            )
            for bundle in options
        ):
            return False
    return True


def close_to_odds(instance, table, odds):
    return all(
        abs(sum(table[agent][item] - odds[agent][item] for item in items)) < 1
        for agent in instance.agents
        for _, items in _concerns(instance, agent)
    )


def chores_assigned(instance, table):
    return all(sum(row[item] for row in table) >= instance.required[item] for item in instance.items)


def _by_class(instance, odds, agent):
    return [sum(odds[agent][item] for item in tie) for tie in instance.classes[agent]]


def equal_pace(instance, odds, slack):
    return all(
        abs(share - due) < 1e-6
        for agent, dues in enumerate(serial_by_linear_programs(instance))
        for share, due in zip(_by_class(instance, odds, agent), dues, strict=True)
    ) and not any(
        odds[agent][item] > (item in instance.given[agent])
        and instance.mixed
        and score < 0
        and not instance.required[item]
        for agent in instance.agents
        for item, score in instance.score[agent].items()
    )


def equal_treatment(instance, odds, slack):
    """By rank only, which is all that eating needs."""
    described = list(
        zip(
            instance.score,
            instance.weight,
            instance.min_items,
            instance.max_items,
            instance.given,
            strict=True,
        )
    )
    return all(
        abs(ours - theirs) <= slack
        for agent, other in permutations(instance.agents, 2)
        if described[agent] == described[other]
        for ours, theirs in zip(
            _by_class(instance, odds, agent), _by_class(instance, odds, other), strict=True
        )
    )


EX_ANTE = {
    "equal-pace": equal_pace,
    "equal-treatment": equal_treatment,
    "sd-ef": sd_ef,
    "weighted-sd-ef": sd_ef,
    "ef": ef,
    "weighted-ef": ef,
    "sd-efficient": sd_efficient,
    "no-waste": no_waste,
}
EX_POST = {
    "feasible": feasible,
    "chores-assigned": chores_assigned,
    "sd-ef1": sd_ef1,
    "ef1": ef1,
    "ef1+1": ef_up_to_a_good_and_a_chore,
    "wef(1,1)": wef_1_1,
    "weighted-sd-prop1": weighted_sd_prop1,
}


def holds(name, instance, odds, every_outcome, tolerance=0):
    if name in EX_ANTE:
        return EX_ANTE[name](instance, odds, Fraction(tolerance))
    if name == "close-to-odds":
        return all(close_to_odds(instance, table, odds) for table in every_outcome)
    return all(EX_POST[name](instance, table) for table in every_outcome)
