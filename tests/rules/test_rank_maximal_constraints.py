"""`rank-maximal` under any mix of constraints, against brute force."""

import copy
import random
from collections import Counter

import pytest

import fairlot
from fairlot.problem import parse_problem
from fairlot.programs import stages
from tests.oracles.limits import EXTRAS, add_limits, feasible_allocations, is_feasible
from tests.oracles.optima import best_allocations, merit, ranks_of

OBJECTIVES = ("greedy", "most-matched", "generous")


def random_mix(rng, most_items=(1, 1, 2, 3)):
    """Return a small problem that parses, often with people who rank alike."""
    while True:
        names, agents = list("abcd"[: rng.randint(2, 4)]), []
        for agent in range(rng.randint(2, 5 if len(names) < 4 else 4)):
            ranking = []
            for name in rng.sample(names, rng.randint(1, len(names))):
                if not ranking or rng.random() < 0.75:
                    ranking.append([])
                ranking[-1].append(name)
            alike = agents and rng.random() < 0.3
            agents.append({"name": f"p{agent}", "ranking": agents[-1]["ranking"] if alike else ranking})
        items = [{"name": name, "copies": rng.randint(1, 3)} for name in names]
        rng.choice(items).update(rng.choice([{}, {}, {"min_copies": 1}, {"max_per_agent": 2}]))
        problem = {"agents": agents, "items": items, "unranked": "unacceptable"}
        problem["max_items"] = rng.choice(most_items)
        if rng.random() < 0.1 and len(names) < 4:
            problem |= {"kind": "chores", "unranked": "last", "max_items": max(most_items)}
        add_limits(rng, problem, rng.sample(EXTRAS, rng.randint(1, 4)))
        try:
            parse_problem(problem)
        except fairlot.ProblemError:
            continue
        return problem


def outcomes(result):
    lottery = result.lottery
    for ticket in lottery.boundaries[:-1].tolist():
        allocation = {name: [] for name in result.agents}
        for agent, item in zip(*lottery.holdings(ticket), strict=True):
            allocation[result.agents[agent]].append(result.items[item])
        yield allocation


def chances_by_rank(problem, result):
    chances = Counter()
    for agent in problem["agents"]:
        for item, chance in result.odds(agent["name"]).items():
            chances[agent["name"], ranks_of(agent).get(item)] += float(chance)
    return chances


def disguised(rng, problem):
    """Return the problem with its rows shuffled and everything renamed, and the new names."""
    members = [member["name"] for member in problem["agents"] + problem["items"]]
    names = dict(zip(members, (f"n{k}" for k in rng.sample(range(len(members)), len(members))), strict=True))

    def renamed(part):
        if isinstance(part, dict):
            return {key: value if key == "category" else renamed(value) for key, value in part.items()}
        return list(map(renamed, part)) if isinstance(part, list) else names.get(part, part)

    other = renamed(copy.deepcopy(problem))
    for field in other.keys() & {"agents", "items", "teams", "apart", "clashes"}:
        rng.shuffle(other[field])
    return other, names


def test_every_outcome_is_optimal_no_refusal_is_false_and_no_name_or_row_matters(cases, monkeypatch):
    methods = Counter()
    for seed in range(cases(70, 4000)):
        rng = random.Random(seed)
        problem = random_mix(rng)
        monkeypatch.setattr(stages, "_FEW_COLUMNS", 300 * (seed % 2))
        options = {
            "objective": rng.choice(OBJECTIVES),
            "even": rng.choice([None, None, None, "agents", "items", "agents-first"]),
        }
        best = best_allocations(problem, **options)
        if not best:
            with pytest.raises(
                fairlot.ProblemError, match=r"no allocation meets|must be assigned|can go only"
            ):
                fairlot.solve(problem, "rank-maximal", options)
            methods["refused"] += 1
            continue
        result = fairlot.solve(problem, "rank-maximal", options, seed="")
        methods[result.details.get("method", "flow")] += 1
        for allocation in outcomes(result):
            assert is_feasible(problem, allocation), seed
            assert merit(problem, allocation, **options) == merit(problem, best[0], **options), seed
        assert result.details.get("optimal", True) and result.details.get("most_even", True), seed

        other, names = disguised(rng, problem)
        theirs = chances_by_rank(other, fairlot.solve(other, "rank-maximal", options, seed=""))
        ours = {
            (names[name], rank): chance for (name, rank), chance in chances_by_rank(problem, result).items()
        }
        assert all(abs(ours.get(key, 0) - theirs[key]) < 1e-6 for key in {*ours, *theirs}), seed
    assert min(methods.values()) > 5 and len(methods) == 3


def test_the_worst_off_fare_as_well_as_in_any_lottery_over_the_optima(cases):
    from scipy.optimize import linprog

    checked = 0
    for seed in range(cases(40, 1500)):
        problem = random_mix(random.Random(seed)) | {"kind": "goods"}
        if not (best := best_allocations(problem)):
            continue
        result = fairlot.solve(problem, "rank-maximal", seed="")
        if "method" not in result.details or problem["unranked"] == "last":
            continue
        ranks = {agent["name"]: ranks_of(agent) for agent in problem["agents"]}
        top = 1 + max(max(row.values()) for row in ranks.values())
        scores = [[sum(top - ranks[name][item] for item in one[name]) for one in best] for name in ranks]
        ours = [
            sum((top - ranks[name][item]) * odds for item, odds in result.odds(name).items())
            for name in ranks
        ]
        # Leximin: nobody can gain while all who are no better off keep what they have.
        for own, row in zip(ours, scores, strict=True):
            floors = [1e-9 - float(min(own, other)) for other in ours]
            most = linprog(
                [-s for s in row], [[-s for s in r] for r in scores], floors, [[1] * len(best)], [1]
            )
            assert -most.fun < own + 1e-6, seed
        checked += 1
    assert checked > 8


def test_the_audit_rejects_just_the_allocations_that_are_not_best(cases):
    verdicts = Counter()
    for seed in range(cases(30, 1500)):
        rng = random.Random(seed)
        problem = random_mix(rng, most_items=[1])
        if not (every := list(feasible_allocations(problem))):
            continue
        for allocation in (rng.choice(every), rng.choice(best_allocations(problem, rng.choice(OBJECTIVES)))):
            report = fairlot.check(problem, allocation)
            for name, objective in zip(("rank-maximal", *OBJECTIVES[1:]), OBJECTIVES, strict=True):
                best = max(merit(problem, one, objective) for one in every)
                assert report.holds(name) == (merit(problem, allocation, objective) == best), seed
                verdicts[report.holds(name)] += 1
    assert min(verdicts[True], verdicts[False]) > 10


def test_spare_seats_keep_every_constraint_and_leave_the_profile_alone(cases):
    seated = 0
    for seed in range(cases(40, 1500)):
        problem = random_mix(random.Random(seed), most_items=[1])
        best = best_allocations(problem)
        try:
            result = fairlot.solve(problem, "rank-maximal", {"place_everyone": True}, seed="")
        except fairlot.ProblemError:
            assert not best, seed
            continue
        for allocation in outcomes(result):
            assert is_feasible(problem | {"unranked": "last"}, allocation), seed
        if best and not parse_problem(problem).binds(
            "min_items", "min_load", "category_min_per_agent", "teams"
        ):
            assert result.details["profile"] == fairlot.solve(problem, "rank-maximal").details["profile"], (
                seed
            )
        seated += bool(result.details.get("free_seats"))
    assert seated > 2
