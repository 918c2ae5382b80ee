"""`rank-maximal` against an exact network simplex, on every outcome of its lottery."""

import json
import random
import sys
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairlot
from fairlot_cli.main import main
from tests.oracles import matching as oracle


def solved(problem, **options):
    return fairlot.solve(problem, "rank-maximal", options, seed="s")


@pytest.fixture
def command(monkeypatch, capsys):
    def solve(*arguments):
        words = ["fairlot", "solve", *arguments, "--rule", "rank-maximal", "--json"]
        monkeypatch.setattr(sys, "argv", list(map(str, words)))
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert not stopped.value.code, printed.err
        return json.loads(printed.out)

    return solve


def outcomes(result):
    """Yield each outcome's chance and allocation."""
    for start, stop in pairwise(result.lottery.boundaries.tolist()):
        yield Fraction(stop - start, result.lottery.tickets), result.allocation_at(start)


def odds(result):
    agent, item, amount, tickets = result.lottery.shares
    pairs = zip(agent.tolist(), item.tolist(), amount.tolist(), strict=True)
    return Counter({(result.agents[a], result.items[i]): Fraction(share, tickets) for a, i, share in pairs})


def plain(*rankings, items=None, **fields):
    """Return a problem from rankings that are strings of one-letter items, or lists."""
    agents = [{"name": str(number), "ranking": list(ranking)} for number, ranking in enumerate(rankings)]
    return {"agents": agents, "items": items or sorted(set().union(*rankings)), **fields}


def assert_optimal(problem, objective):
    best = oracle.best_profile(problem, objective)
    if best is None:
        with pytest.raises(fairlot.ProblemError, match=r"must be assigned|can go only to"):
            solved(problem, objective=objective)
        return None
    result, ranks, unplaced = solved(problem, objective=objective), oracle.ranks_of(problem), Counter()
    assert result.details["profile"] == best
    assert not any("settle" in warning for warning in result.warnings)
    for chance, allocation in outcomes(result):
        assert oracle.feasible(problem, allocation)
        assert oracle.listed_part(ranks, allocation) == allocation
        assert oracle.profile_of(ranks, allocation) == best
        for agent in problem["agents"]:
            unplaced[agent["name"]] += chance * (agent["max_items"] > 0 and not allocation[agent["name"]])
    if problem["kind"] == "goods":
        assert result.details["unplaced"] == {
            name: float(chance) for name, chance in unplaced.items() if chance
        }
    return result


@pytest.mark.parametrize("objective", oracle.OBJECTIVES)
def test_every_outcome_has_the_best_profile(cases, objective):
    rng, seen = random.Random(objective), Counter()
    for number in range(cases(150, 4000)):
        size = 30 if number % 10 == 0 else 7
        result = assert_optimal(oracle.random_problem(rng, size, size, 6), objective)
        seen[
            "refused" if result is None else "rounded" if result.tolerance else result.lottery.tickets > 1
        ] += 1
    assert len(seen) == 4, seen


@pytest.mark.parametrize("objective", oracle.OBJECTIVES)
def test_lists_sixty_ranks_long(cases, objective):
    rng, names, depths = random.Random(60), [f"i{k}" for k in range(60)], []
    for _ in range(cases(1, 30)):
        noise = rng.choice([1, 2, 10])
        rankings = [sorted(names, key=lambda name: int(name[1:]) + rng.gauss(0, noise)) for _ in range(62)]
        problem = {
            "kind": "goods",
            "agents": [
                {"name": f"a{k}", "ranking": [[name] for name in ranking], "forbidden": [], "max_items": 1}
                for k, ranking in enumerate(rankings)
            ],
            "items": [{"name": name, "copies": 1, "min_copies": 0, "max_per_agent": 1} for name in names],
            "categories": {},
        }
        depths.append(len(assert_optimal(problem, objective).details["profile"]))
    assert max(depths) > 45, "the late ranks never came into play"


@pytest.mark.parametrize(
    ("year", "supervisors", "profile"),
    [
        (1, False, [20, 9, 5, 0, 1]),
        (4, False, [26, 4, 2, 1, 1]),
        (4, True, [25, 4, 3, 1, 1]),
        (7, False, [35, 10, 3, 2]),
        (7, True, [29, 9, 3, 2]),
    ],
)
def test_glasgow_profiles(shared_data, command, year, supervisors, profile):
    path = shared_data / f"00038-0000000{year}.soi"
    problem = fairlot.read(path, categories=path.with_suffix(".dat") if supervisors else None)
    assert solved(problem).details["profile"] == profile
    printed = command(path, *["--categories", path.with_suffix(".dat")] * supervisors)
    assert printed["details"]["profile"] == profile
    assert fairlot.verify(problem, printed).ok


def test_the_command_reads_supervisors_limits_from_csv(command, tmp_path):
    (tmp_path / "choices.json").write_text(json.dumps(plain("ac", "bc", items=list("abc"))))
    (tmp_path / "limits.csv").write_text("Supervisor,Capacity,Projects\nRao,1,a;b\nWeber,1,c\n")
    assert command(tmp_path / "choices.json")["details"]["profile"] == [2]
    limited = command(tmp_path / "choices.json", "--categories", tmp_path / "limits.csv")
    assert limited["details"]["profile"] == [1, 1]


def test_a_second_choice_is_not_given_away_for_a_third():
    assert solved(plain("bad", "cda", "cbd", "bca")).details["profile"] == [2, 2]


@pytest.mark.parametrize(
    ("objective", "profile"), [("greedy", [3]), ("most-matched", [2, 1, 1]), ("generous", [1, 3])]
)
def test_the_objectives_differ(objective, profile):
    assert solved(plain("a", "ab", "bcd", "cd"), objective=objective).details["profile"] == profile


def shuffled(problem, rng):
    return {**problem, **{key: rng.sample(problem[key], len(problem[key])) for key in ("agents", "items")}}


def assert_order_favours_nobody(problem, rng, **options):
    before, after = odds(solved(problem, **options)), odds(solved(shuffled(problem, rng), **options))
    assert max((abs(before[pair] - after[pair]) for pair in before | after), default=0) <= 1e-9


def test_shuffling_moves_no_probability(cases):
    rng = random.Random(2)
    for _ in range(cases(120, 4000)):
        problem = oracle.random_problem(
            rng, rng.choice([6, 20, 80]), rng.choice([5, 20]), 6, rng.random() < 0.5
        )
        if oracle.best_profile(problem, "greedy") is not None:
            assert_order_favours_nobody(problem, rng, objective=rng.choice(oracle.OBJECTIVES))


def test_shuffling_a_long_chain_moves_no_probability():
    names = [f"i{k}" for k in range(1001)]
    agents = [{"name": str(k), "ranking": [names[k : k + 2]]} for k in range(1000)]
    assert_order_favours_nobody({"agents": agents, "items": names}, random.Random(3))


def test_every_pair_of_some_best_matching_has_a_chance(cases):
    rng = random.Random(4)
    for _ in range(cases(40, 1000)):
        problem = oracle.random_problem(rng, 4, 4, one_each=True)
        if (best := oracle.best_profile(problem, "greedy")) is not None:
            ranks = oracle.ranks_of(problem)
            listed = (one for one in oracle.matchings(problem) if oracle.listed_part(ranks, one) == one)
            optima = [one for one in listed if oracle.profile_of(ranks, one) == best]
            assert set(odds(solved(problem))) == {(a, item) for one in optima for a in one for item in one[a]}


@given(st.integers(2, 400), st.integers(1, 400))
def test_equal_claims_on_seats_get_exactly_equal_odds(people, seats):
    result = solved(plain(*"a" * people, items=[{"name": "a", "copies": seats}]))
    assert result.tolerance == 0
    assert set(odds(result).values()) == {min(Fraction(seats, people), 1)}


@given(st.integers(2, 40), st.integers(1, 12), st.integers(1, 3), st.integers(1, 3), st.data())
def test_identical_agents_get_exactly_equal_odds(people, items, copies, max_items, data):
    names, objective = [f"i{k}" for k in range(items)], data.draw(st.sampled_from(oracle.OBJECTIVES))
    supply = [{"name": name, "copies": copies} for name in names]
    result = solved(plain(*[names] * people, items=supply, max_items=max_items), objective=objective)
    chances = odds(result)
    assert result.tolerance == 0
    for name, given_out in zip(names, result.details["profile"], strict=False):
        assert {chances[agent, name] for agent in result.agents} == {Fraction(given_out, people)}


def test_simple_odds_stay_exact_beside_irrational_ones():
    result = solved(plain("z", "z", "z", [["a", "b"]], [["a", "b"]], "a", "a", "b", items=list("abz")))
    assert result.tolerance > 0
    assert odds(result)["0", "z"] == Fraction(1, 3)


def test_a_limit_that_cannot_bind_changes_no_odds():
    def with_copies(copies):
        return odds(solved(plain([["a", "b"]], [["a", "b"]], items=["a", {"name": "b", "copies": copies}])))

    assert with_copies(2) == with_copies(1_000_000)


def test_the_same_seed_gives_the_same_result():
    problem = oracle.random_problem(random.Random(8), 60, 30, limits=False)
    assert solved(problem).to_dict() == solved(problem).to_dict()


def test_it_says_who_is_left_out_and_what_was_full():
    items = ["a", {"name": "b", "category": "lab"}, {"name": "c", "category": "lab"}, "d"]
    result = solved(plain("a", "a", "b", "c", "d", "", items=items, categories={"lab": {"max_total": 1}}))
    assert result.details["unplaced"] == {"0": 0.5, "1": 0.5, "2": 0.5, "3": 0.5, "5": 1}
    full = {"seats": 1, "listed_by": 2}
    assert result.details["oversubscribed"] == {"items": {"a": full}, "categories": {"lab": full}}
    assert result.warnings[0].startswith('"5" can get nothing')


def test_place_everyone_seats_the_most_without_touching_the_profile(cases):
    rng, seated = random.Random(5), 0
    for _ in range(cases(80, 3000)):
        problem, objective = oracle.random_problem(rng, 4, 4, 2, one_each=True), rng.choice(oracle.OBJECTIVES)
        if (best := oracle.best_profile(problem, objective)) is None:
            continue
        ranks = oracle.ranks_of(problem)
        allowed = [
            one
            for one in oracle.matchings(problem)
            if oracle.profile_of(ranks, one) == best
            and oracle.feasible(problem, oracle.listed_part(ranks, one))
        ]
        most = max(sum(map(len, one.values())) for one in allowed)
        result = solved(problem, objective=objective, place_everyone=True)
        assert all(one in allowed and sum(map(len, one.values())) == most for _, one in outcomes(result))
        marked = {(agent, item) for agent, items in result.details["free_seats"].items() for item in items}
        assert marked == set(odds(result)) - set(ranks)
        assert_order_favours_nobody(problem, rng, objective=objective, place_everyone=True)
        seated += most > sum(best)
    assert seated > 10


def test_place_everyone_needs_one_item_each():
    with pytest.raises(fairlot.ProblemError, match="needs max_items of 1"):
        solved(plain("ab", max_items=2), place_everyone=True)


def test_minimums_that_cannot_be_met_are_refused_with_the_bottleneck():
    items = [{"name": "a", "copies": 2, "min_copies": 2}, {"name": "b", "min_copies": 1}, "c"]
    with pytest.raises(fairlot.ProblemError, match=r'only to these 2 people.*"a", "b".*"0", "1"'):
        solved(plain("ab", "ba", "c", items=items))


def test_minimums_above_a_category_limit_are_refused_with_the_category():
    items = [{"name": name, "min_copies": 1, "category": "lab"} for name in "ab"]
    with pytest.raises(fairlot.ProblemError, match=r'categories\["lab"\].max_total'):
        solved(plain("ab", "ba", items=items, categories={"lab": {"max_total": 1}}))


def test_chores_keep_category_limits():
    items = [{"name": name, "category": "dirty" if name in "ab" else "clean"} for name in "abcd"]
    limits = {"dirty": {"max_per_agent": 1}, "clean": {"max_per_agent": 1}}
    problem = plain("abcd", "cdab", items=items, kind="chores", categories=limits)
    result = fairlot.solve({**problem, "max_items": 2}, "rank-maximal")
    assert (result.rule, result.details["profile"]) == ("rank-maximal", [2, 0, 0, 2])
    assert result.draw.allocation == {"0": ["a", "d"], "1": ["b", "c"]}
    with pytest.raises(fairlot.ProblemError, match=r"these 4 chores .* max_items is 1 unless it is given"):
        fairlot.solve(problem, "rank-maximal")
