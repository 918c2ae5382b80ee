"""What must be true of a result for each kind of reason, worked out from the JSON forms by brute force."""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property

from tests.oracles import limits, welfare

NEAR = 1e-6


def ties_of(ranking):
    return [[tie] if isinstance(tie, str) else tie for tie in ranking]


class Told:
    """One person's miss. Each method is named after a kind of reason, and takes that reason's facts."""

    def __init__(self, problem, result, person, item, feasible, earlier=None):
        """`problem` states `unranked` and `max_items` as taken. `feasible()` lists the allocations."""
        self.problem, self.result, self.person, self.item, self.feasible = (
            problem,
            result,
            person,
            item,
            feasible,
        )
        self.earlier = earlier
        self.agents = {agent["name"]: agent for agent in problem["agents"]}
        self.items = {one["name"]: one for one in problem["items"]}
        self.drawn, self.me, self.thing = result.draw.allocation, self.agents[person], self.items[item]
        self.given = Counter(name for bundle in self.drawn.values() for name in bundle)
        self.holders = [name for name, bundle in self.drawn.items() if item in bundle]
        self.copies, self.place = self.thing.get("copies", 1), self.rank(person, item)
        self.lesser = [own for own in self.drawn[person] if self.rank(person, own) > self.place]

    @cached_property
    def odds(self):
        return {name: Counter(self.result.odds(name)) for name in self.agents}

    def rank(self, person, item):
        agent = self.agents[person]
        if "values" in agent:
            levels = sorted(set(agent["values"].values()), reverse=True)
            return levels.index(agent["values"][item]) if item in agent["values"] else math.inf
        return next((k for k, tie in enumerate(ties_of(agent.get("ranking", ()))) if item in tie), math.inf)

    def own(self, field, default):
        return self.me.get(field, self.problem.get(field, default))

    def of_category(self, category, names):
        return sum(self.items[name].get("category") == category for name in names)

    # Limits

    def forbidden(self):
        return self.item in self.me["forbidden"]

    def no_places(self):
        return self.copies == 0

    def no_room(self):
        return self.own("max_items", 1) == 0

    def settled(self, items):
        return sorted(items) == sorted(self.me["required"]) == sorted(self.drawn[self.person])

    def closed(self, least):
        return not self.holders and self.thing["min_to_run"] == least

    def category_full(self, category, most):
        held = self.of_category(category, self.given.elements())
        return (
            self.thing["category"] == category
            and held == most == self.problem["categories"][category]["max_total"]
        )

    def category_limit(self, category, most):
        held = self.of_category(category, self.drawn[self.person])
        stated = self.problem["categories"][category]["max_per_agent"]
        return self.thing["category"] == category and held == most == stated

    def quota(self, attribute, value, most):
        like_me = [
            name for name in self.agents if self.agents[name].get("attributes", {}).get(attribute) == value
        ]
        quotas = [*self.problem.get("quotas", ()), *self.thing.get("quotas", ())]
        stated = any(
            (one["attribute"], one["value"], one.get("max")) == (attribute, value, most) for one in quotas
        )
        return stated and self.person in like_me and len({*like_me} & {*self.holders}) == most

    def team(self, size):
        mates = {self.person}
        for _ in self.agents:
            mates = mates.union(*(team for team in self.problem["teams"] if mates & set(team)))
        return len(mates) == size > self.copies - self.given[self.item]

    def clash(self, items):
        bare = {"items": self.problem["items"], "clashes": self.problem.get("clashes", ())}
        fits = (limits.bundle_fits(bare, {}, [self.item, other]) for other in items)
        return set(items) <= set(self.drawn[self.person]) and not any(fits)

    def load(self):
        total = sum(
            Fraction(str(self.items[name].get("load", 1))) for name in [*self.drawn[self.person], self.item]
        )
        return total > Fraction(str(self.own("max_load", None)))

    def _can_move(self):
        mine = self.drawn[self.person]
        bundles = [mine, *([*mine[: mine.index(own)], *mine[mine.index(own) + 1 :]] for own in self.lesser)]
        return any(
            limits.is_feasible(self.problem, self.drawn | {self.person: [*kept, self.item]})
            for kept in bundles
        )

    def left_over(self):
        return self._can_move()

    def condition(self):
        return self.given[self.item] < self.copies and not self._can_move()

    # Demand

    def _rivals(self):
        return sum(self.rank(name, self.item) <= self.place for name in self.agents)

    def demand(self, copies, rivals):
        return (copies, rivals) == (self.copies, self._rivals()) and 6 <= rivals <= len(self.agents) - 5

    def oversubscribed(self, copies):
        return self._rivals() > copies == self.copies

    def taken(self, copies):
        return self.given[self.item] == copies == self.copies

    def supply(self, copies):
        return copies == self.copies

    def luck(self, chance):
        return (
            0 < chance == float(self.odds[self.person][self.item])
            and self.item not in self.drawn[self.person]
        )

    def _drops(self):
        offered = [name for name, item in self.items.items() if self.given[name] < item.get("copies", 1)]
        drops = [
            self.rank(holder, name) - self.rank(holder, self.item)
            for holder in self.holders
            for name in offered + self.lesser
        ]
        return [drop for drop in drops if drop < math.inf]

    def no_fallback(self):
        return self.taken(self.copies) and not self._drops()

    def fallback(self, places):
        return (
            self.taken(self.copies)
            and min(self._drops()) >= places >= 1
            and (places == 1 or len(self.holders) >= 5)
        )

    def _lower_has_a_chance(self):
        return any(
            self.odds[name][self.item] and self.rank(name, self.item) > self.place for name in self.agents
        )

    joined = for_the_whole = _lower_has_a_chance

    # Eating

    def _level(self, person, below):
        eaten = sum(share for name, share in self.odds[person].items() if self.rank(person, name) < below)
        return eaten / Fraction(str(self.agents[person].get("entitlement", 1)))

    def _closing(self, percent, category):
        """Return when the item or its category was used up, having checked that it was, and when."""
        names = [
            name
            for name, item in self.items.items()
            if item.get("category", name) == category or name == self.item
        ]
        names = names if category else [self.item]
        most = self.problem["categories"][category]["max_total"] if category else self.copies
        assert abs(sum(odds[name] for odds in self.odds.values() for name in names) - most) < NEAR
        end = max(
            sum(odds.values()) / Fraction(str(self.agents[who].get("entitlement", 1)))
            for who, odds in self.odds.items()
        )
        closed = max(
            (self._finish(who, name) for who, odds in self.odds.items() for name in names if odds[name]),
            default=0,
        )
        assert abs(100 * closed / (end or 1) - percent) <= 5
        return closed

    def _finish(self, person, item):
        rank = self.rank(person, item)
        if rank == math.inf:
            return sum(self.odds[person].values()) / Fraction(str(self.agents[person].get("entitlement", 1)))
        return self._level(person, rank + 1)

    def gone_before(self, percent, category=None):
        came = self._level(self.person, self.place)
        return (
            self._closing(percent, category) <= came + NEAR and came > 0 == self.odds[self.person][self.item]
        )

    def ran_out(self, percent, first, category=None):
        stayed = abs(self._closing(percent, category) - self._finish(self.person, self.item)) < NEAR
        return (
            stayed
            and self.odds[self.person][self.item]
            and first == (self._level(self.person, self.place) == 0)
        )

    def tied(self):
        level = [
            name
            for name, share in self.odds[self.person].items()
            if share and self.rank(self.person, name) == self.place
        ]
        return level and self.item not in level

    # Prices

    def price(self, price, budget, rate, best):
        prices = {name: Fraction(text) for name, text in self.result.details["prices"].items()}
        mine = self.odds[self.person]
        rates = {name: abs(self.me["values"].get(name, 0)) / prices[name] for name in prices if prices[name]}
        pick = min if self.problem.get("kind") == "chores" else max
        open_to_me = [rates[name] for name in rates if name not in self.me.get("forbidden", ())]
        found = (
            prices[self.item],
            sum(prices[name] * mine[name] for name in mine),
            rates[self.item],
            pick(open_to_me),
        )
        return all(
            math.isclose(*pair, rel_tol=NEAR) for pair in zip(found, (price, budget, rate, best), strict=True)
        )

    def as_good(self, **facts):
        return self.price(**facts) and math.isclose(facts["rate"], facts["best"], rel_tol=NEAR)

    def dearer(self, **facts):
        return self.price(**facts) and not self.as_good(**facts)

    # Cutoffs

    def _priority(self, person, item):
        category = self.problem.get("categories", {}).get(self.items[item].get("category"), {})
        ranking = self.items[item].get("priority", category.get("priority", self.problem.get("priority", ())))
        ties = ties_of(ranking)
        return next((k for k, tie in enumerate(ties) if person in tie), math.inf)

    def _admitted(self, category):
        """Check that it is always full, and return how those with a chance of it stand to this person."""
        names = (
            [name for name, item in self.items.items() if item.get("category") == category]
            if category
            else [self.item]
        )
        most = self.problem["categories"][category]["max_total"] if category else self.copies
        assert abs(sum(odds[name] for odds in self.odds.values() for name in names) - most) < NEAR
        mine = self._priority(self.person, self.item)
        return {
            (self._priority(who, name) > mine) - (self._priority(who, name) < mine)
            for who, odds in self.odds.items()
            for name in names
            if odds[name] and name not in self.agents[who].get("required", ())
        }

    def below_cutoff(self, category):
        return self._admitted(category) <= {-1}

    def at_cutoff(self, category, admitted):
        return (
            1 not in self._admitted(category) and self._level(self.person, self.place + 1) >= admitted - NEAR
        )

    # Aims

    def _worth(self, allocation):
        return [
            sum(self.agents[name]["values"].get(item, 0) for item in allocation[name]) for name in self.agents
        ]

    def pareto(self):
        now, me = self._worth(self.drawn), list(self.agents).index(self.person)
        whole = self.result.rule == "capacity"
        rivals = (
            self._worth(one)
            for one in self.feasible()
            if not whole or sum(map(len, one.values())) == self.given.total()
        )
        return not any(then[me] > now[me] and all(map(lambda a, b: a >= b, then, now)) for then in rivals)

    def _merit(self, allocation):
        objective = self.result.options["objective"]
        if self.result.rule == "welfare":
            return welfare.figures(self.problem, allocation, objective)
        ranks = Counter(self.rank(name, item) for name, bundle in allocation.items() for item in bundle)
        assert objective == "greedy"
        return [ranks[rank] for rank in range(len(self.items))]

    def no_better(self):
        best = self._merit(self.drawn)
        return all(self._merit(one) <= best for one in self.feasible() if self.item in one[self.person])

    def equally_good(self):
        best = max(map(self._merit, self.feasible()))
        with_it = (one for one in self.feasible() if self.item in one[self.person])
        return self._merit(self.drawn) == best == max(map(self._merit, with_it))

    def cut_short(self):
        return self.result.outcome == "undecided"

    def capped(self, cap):
        return all(
            share <= cap + NEAR or name in self.agents[who].get("required", ())
            for who, odds in self.odds.items()
            for name, share in odds.items()
        )

    def never_drafted(self, runs):
        return runs == self.result.details["drafts"] and not self.odds[self.person][self.item]

    def share(self, size, held, due):
        top = [name for name in self.items if self.rank(self.person, name) <= self.place]
        weights = {name: Fraction(str(agent.get("entitlement", 1))) for name, agent in self.agents.items()}
        return (size, held, due) == (
            sum(self.items[name].get("copies", 1) for name in top),
            sum(name in top for name in self.drawn[self.person]),
            size * weights[self.person] / sum(weights.values()),
        )

    def likeliest(self):
        return self.result.details["optimal"] is True

    def given_odds(self):
        stated = self.result.options["shares"].get(self.person, {}).get(self.item, 0)
        return abs(Fraction(stated) - self.odds[self.person][self.item]) < NEAR

    # Amendments. `earlier` is the allocation that was amended.

    def held_before(self):
        return self.item in self.earlier[self.person]

    def kept(self):
        return self.holders and not self.passed_on()

    def passed_on(self):
        return any(self.item not in self.earlier.get(holder, ()) for holder in self.holders)
