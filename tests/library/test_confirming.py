"""`confirmed` is true of what a rule gives, and of nothing that someone chose in its place."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import fairlot
from fairlot.lottery import Lottery
from fairlot.planning import plan_for
from fairlot.problem import parse_problem
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.methods import SHARING_RULES
from fairlot.rotation.periods import Rotation
from fairlot.rules.entry import Effort
from fairlot.rules.table import RULES
from fairlot.verification import ALL_RULES
from fairlot.verification.confirming import confirm
from fairlot_cli.main import app
from tests.library.forging import forged, lottery_of, spans_of

TRIPLETS = {
    "agents": [{"name": name, "ranking": ["robots"]} for name in ("Ana", "Bo", "Cy")],
    "items": ["robots"],
}
OPPOSITES = {
    "agents": [{"name": "Ana", "values": {"a": 2, "b": 1}}, {"name": "Bo", "values": {"a": 1, "b": 2}}],
    "items": ["a", "b"],
}
TO_CY, ALL_TO_ANA = Lottery.certain([2], [0]), Lottery.certain([0, 0], [0, 1])


@st.composite
def small_problems(draw):
    """Values that are often equal, since ties are where a forger has room."""
    items = list("abcd"[: draw(st.integers(1, 4))])
    rows = draw(
        st.lists(st.fixed_dictionaries(dict.fromkeys(items, st.integers(1, 3))), min_size=2, max_size=4)
    )
    agents = [{"name": f"agent {agent}", "values": row} for agent, row in enumerate(rows)]
    return {"agents": agents, "items": items, **draw(st.sampled_from([{}, {"max_items": 1}]))}


def honest(name, data):
    """Return a problem and its result: a sample of the rule's, or a random problem that it takes."""
    if name.startswith("period of "):
        rotation, ledger = (
            Rotation(data.draw(small_problems()), name.removeprefix("period of "), seed="s"),
            Ledger(),
        )
        for _ in range(data.draw(st.integers(1, 3))):
            problem, result, _, ledger, _ = rotation.period(ledger)
        return problem, result
    if name == "amendment":
        problem = data.draw(small_problems())
        changed = problem | {
            "items": [{"name": "a", "copies": data.draw(st.sampled_from([0, 2]))}, *problem["items"][1:]]
        }
        return changed, fairlot.amend(problem, fairlot.solve(problem, "serial", seed="s"), changed)
    samples = [st.just(sample) for sample in RULES[name].samples]
    problem, options = data.draw(st.one_of(st.tuples(small_problems(), st.just({})), *samples))
    return problem, fairlot.solve(problem, name, options, "s")


@pytest.mark.parametrize(
    "name", [*sorted(ALL_RULES.keys() - {"ledger"}), *(f"period of {name}" for name in SHARING_RULES)]
)
def test_moving_probability_to_another_person_is_never_confirmed(name, cases):
    @settings(max_examples=cases(10, 150))
    @given(st.data())
    def check(data):
        try:
            problem, result = honest(name, data)
        except fairlot.ProblemError:
            reject()
        report = fairlot.verify(problem, result)
        assert report.confirmed, report
        if result.lottery is None or not len(result.lottery.agent):
            return
        finer = 4 if result.lottery.tickets < 10**9 and data.draw(st.booleans()) else 1
        spans = [(*pair, start * finer, stop * finer) for *pair, start, stop in spans_of(result.lottery)]
        tickets = result.lottery.tickets * finer
        loser, item, start, stop = spans.pop(data.draw(st.integers(0, len(spans) - 1)))
        winner = (loser + data.draw(st.integers(1, len(result.agents) - 1))) % len(result.agents)
        cut = start + -(-(stop - start) // data.draw(st.integers(1, 4)))
        if (cut - start) / tickets < 1e-5:
            reject()
        rigged = lottery_of(tickets, [*spans, (winner, item, start, cut), (loser, item, cut, stop)])
        stated = forged(problem, result, rigged)
        assert not fairlot.verify(problem, stated).confirmed
        # Details that no longer fit may have given it away, and a better forger would mend those too.
        parsed = parse_problem(problem)
        chosen = plan_for(parsed, ALL_RULES[result.rule], result.options)
        certified = chosen.rule.confirmation.certified
        if not (certified and certified(chosen.settle(parsed), chosen.options, result.details)):
            assert list(confirm(parsed, chosen, stated, Effort.starting_now()))

    check()


def failures(problem, result, **announced):
    report = fairlot.verify(problem, result, **announced)
    assert not report.confirmed
    return " ".join(report.failures)


def test_a_chosen_winner_among_equals_fails():
    result = fairlot.solve(TRIPLETS, "rank-maximal")
    details = result.details | {"unplaced": {"Ana": 1, "Bo": 1}}
    assert '"Cy"' in failures(TRIPLETS, forged(TRIPLETS, result, TO_CY, details=details))


def test_odds_shifted_between_people_who_differ_fail_though_every_outcome_is_optimal():
    agents = [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["a", "b", "c"]}]
    problem = {"agents": agents, "items": ["a", "b", "c"]}
    rigged = forged(problem, fairlot.solve(problem, "rank-maximal"), Lottery.certain([0, 1], [0, 1]))
    assert all(guarantee.holds for guarantee in rigged.guarantees)
    assert "The odds are not those of rank-maximal" in failures(problem, rigged)


def test_two_of_four_equals_cannot_take_every_copy():
    agents = [{"name": name, "ranking": ["a", "b"]} for name in "ABCD"]
    problem = {"agents": agents, "items": [{"name": name, "copies": 2} for name in "ab"], "max_items": 2}
    rigged = forged(problem, fairlot.solve(problem, "serial"), Lottery.certain([0, 0, 1, 1], [0, 1, 0, 1]))
    assert failures(problem, rigged)


def test_another_rule_cannot_pass_for_the_choice_of_auto():
    given = fairlot.solve(TRIPLETS, "decompose", {"shares": {"Cy": {"robots": 1}}})
    assert fairlot.verify(TRIPLETS, given).confirmed
    assert "not decompose" in failures(TRIPLETS, given, rule="auto")
    for named, reason in (("serial", "the result's rule is decompose"), ("decompose", "not decompose")):
        assert reason in failures(TRIPLETS, replace(given, details={"auto": {"rule": named, "why": "fair"}}))
    by_options = fairlot.solve(TRIPLETS, "auto", given.options)
    assert fairlot.verify(TRIPLETS, by_options, rule="auto", options=given.options).confirmed
    assert failures(TRIPLETS, by_options, rule="auto")


@pytest.mark.parametrize("name", [name for name, rule in RULES.items() if rule.searches])
def test_a_false_none_exists_fails_and_a_forged_cut_short_is_not_confirmed(name):
    result = fairlot.solve(OPPOSITES, name).to_dict()
    absent = result | {"lottery": None, "digest": None, "draw": None, "guarantees": [], "details": {}}
    absent |= {"commitment": None, "committed": None}
    assert "finds one" in failures(OPPOSITES, absent | {"outcome": "none-exists"})
    for stopped in (absent, result):
        report = fairlot.verify(OPPOSITES, stopped | {"outcome": "undecided"})
        assert (report.ok, report.confirmed) == (True, False)
        assert "cut short" in report.notes[0]


def test_a_true_none_exists_is_confirmed():
    result = fairlot.solve(TRIPLETS, "ordinal", {"fairness": "sd-proportional"})
    assert result.outcome == "none-exists" and fairlot.verify(TRIPLETS, result).confirmed


def test_a_false_optimum_fails_though_it_describes_its_allocation_truly():
    likeliest = fairlot.solve(OPPOSITES, "uncertain")
    details = {"probability": "0/1", "approximately": 0, "by_agent": {"Ana": "1/1", "Bo": "0/1"}}
    rigged = forged(OPPOSITES, likeliest, ALL_TO_ANA, details=likeliest.details | details)
    assert 'The highest probability is "0/1" in the result' in failures(OPPOSITES, rigged)
    modest = fairlot.verify(OPPOSITES, replace(rigged, details=rigged.details | {"optimal": False}))
    assert (modest.ok, modest.confirmed) == (True, False)

    nearest = fairlot.solve(OPPOSITES, "ordinal", {"fairness": "weak-sd-proportional", "goal": "optimal"})
    rigged = forged(OPPOSITES, nearest, ALL_TO_ANA, details={"beta": "inf", "attained": True})
    assert 'details.beta is "inf" in the result, but ordinal gives "1/1"' in failures(OPPOSITES, rigged)


def test_pareto_optimality_cannot_be_dropped():
    agents = [{"name": own, "values": {item: 100 if item == own else 1 for item in "abc"}} for own in "abc"]
    problem = {"agents": agents, "items": list("abc")}
    swapped, details = Lottery.certain([0, 1, 2], [0, 2, 1]), {"pareto_optimal": False}
    rigged = forged(problem, fairlot.solve(problem, "capacity"), swapped, details=details)
    assert "details.pareto_optimal is false" in failures(problem, rigged)


def test_another_of_several_right_answers_is_ok_but_not_confirmed():
    agents = [{"name": "Ana", "values": {"a": 2, "b": 1}}, {"name": "Bo", "values": {"a": 4, "b": 2}}]
    problem = {"agents": agents, "items": ["a", "b"]}
    result = fairlot.solve(problem, "ordinal", {"fairness": "weak-sd-proportional", "goal": "optimal"})
    other = lottery_of(1, [(1 - agent, *rest) for agent, *rest in spans_of(result.lottery)])
    report = fairlot.verify(problem, forged(problem, result, other))
    assert (report.ok, report.confirmed) == (True, False)
    assert "allows several answers" in report.notes[0]


def test_a_failed_guarantee_cannot_be_deleted_or_left_open():
    result = fairlot.solve(TRIPLETS, "ordinal").to_dict()
    failed = next(guarantee for guarantee in result["guarantees"] if guarantee["holds"] is False)
    others = [guarantee for guarantee in result["guarantees"] if guarantee is not failed]
    assert f"omits that {failed['name']}" in failures(TRIPLETS, result | {"guarantees": others})
    assert not fairlot.verify(
        TRIPLETS, result | {"guarantees": [*others, failed | {"holds": None}]}
    ).confirmed


def test_a_search_that_cannot_be_redone_in_time_is_not_confirmed():
    problem, options = RULES["uncertain"].samples[0]
    report = fairlot.verify(problem, fairlot.solve(problem, "uncertain", options), time_limit=1e-9)
    assert (report.ok, report.confirmed) == (True, False)
    assert "longer time limit" in report.notes[0]


def test_shares_that_keep_one_chore_on_one_person_do_not_confirm_a_period():
    problem = {"kind": "chores", "agents": ["Ana", "Bo"], "items": ["dishes", "dusting"]}
    result = Rotation(problem, seed="s").period(Ledger()).result
    shares = {"tickets": 1, "exact": True, "agent": [0, 1], "item": [0, 1], "amount": [1, 1]}
    rigged = forged(
        problem, result, Lottery.certain([0, 1], [0, 1]), options=result.options | {"shares": shares}
    )
    report = fairlot.verify(problem, rigged)
    assert not report.confirmed and "even spread" in report.notes[0]


def test_the_command_says_verified_only_when_confirmed(tmp_path):
    def verify(result, *flags):
        for name, document in (("problem", OPPOSITES), ("result", result)):
            (tmp_path / f"{name}.json").write_text(json.dumps(document))
        done = CliRunner().invoke(
            app, ["verify", f"{tmp_path}/problem.json", f"{tmp_path}/result.json", *flags]
        )
        return done.exit_code, "Verified" in done.output, " ".join(done.output.split())

    result = fairlot.solve(OPPOSITES, "capacity").to_dict()
    assert verify(result, "--strict")[:2] == (0, True)
    assert verify(result | {"outcome": "undecided"})[:2] == (0, False)
    assert verify(result | {"outcome": "undecided"}, "--strict")[:2] == (1, False)
    limited = fairlot.solve({**OPPOSITES, "items": [{"name": name, "copies": 2} for name in "ab"]}, "serial")
    code, verified, said = verify(limited.to_dict())
    assert (code, verified) == (1, False) and "--copies" in said
