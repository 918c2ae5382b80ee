import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlot import ProblemError
from fairlot.documents import dump_json, dump_msgpack, load_json, load_msgpack, load_own_json
from fairlot.errors import LimitError
from fairlot.limits import Limits
from fairlot.problem import parse_problem, settle
from fairlot.problem.numbers import scale_numbers

FULL = {
    "kind": "goods",
    "agents": [
        {"name": "Ana", "ranking": ["robots", [], ["logic", "graphs"]], "max_items": 1},
        {
            "name": "Bo",
            "values": {"graphs": 0.5, "robots": "1/3"},
            "forbidden": ["logic"],
            "entitlement": 2.5,
        },
        {"name": "Cy"},
    ],
    "items": [
        "logic",
        {"name": "robots", "copies": 3, "max_per_agent": 2, "min_copies": 1, "category": "lab"},
        {"name": "graphs", "category": "lab"},
    ],
    "categories": {"lab": {"max_total": 3}},
}


def with_agent(**fields):
    return {"agents": [{"name": "Ana", **fields}], "items": ["robots", "logic", "graphs"]}


def row(problem, agent=0):
    rows = problem.preferences
    return [
        (problem.items[rows.item[k]], rows.rank[k]) for k in range(rows.start[agent], rows.start[agent + 1])
    ]


def values_of(problem):
    rows = problem.preferences
    pairs = zip(rows.item.tolist(), rows.value.tolist(), strict=True)
    return {problem.items[item]: Fraction(value, rows.value_scale) for item, value in pairs}


def test_every_field_survives_the_round_trip():
    assert parse_problem(FULL).to_dict() == FULL


@given(st.lists(st.decimals(-(10**12), 10**12, places=20) | st.floats(1e-9, 1e9), min_size=3, max_size=3))
def test_numbers_stay_exact_through_json_and_msgpack(numbers):
    values = dict(zip(["robots", "logic", "graphs"], numbers, strict=True))
    exact = {item: Fraction(Decimal(str(number))) for item, number in values.items()}
    document = with_agent(values=values)
    for form in (document, parse_problem(document).to_dict()):
        assert values_of(parse_problem(load_json(dump_json(form)))) == exact
        assert values_of(parse_problem(load_msgpack(dump_msgpack(form)))) == exact


def test_decimals_add_up_as_decimals():
    values = values_of(parse_problem(with_agent(values={"robots": 0.1, "logic": 0.2, "graphs": 0.3})))
    assert values["robots"] + values["logic"] == values["graphs"]


def test_values_induce_a_ranking_with_ties_in_item_order():
    problem = parse_problem(with_agent(values={"graphs": 2, "logic": 2, "robots": 1}))
    assert row(problem) == [("logic", 0), ("graphs", 0), ("robots", 1)]


def test_costs_and_negative_values_are_the_same_chores():
    costs = parse_problem({**with_agent(values={"robots": 3, "logic": 0}), "kind": "chores"})
    assert costs.to_dict() == parse_problem(with_agent(values={"robots": -3, "logic": 0})).to_dict()
    assert costs.kind == "chores"
    assert row(settle(costs)) == [("logic", 0), ("graphs", 0), ("robots", 1)]


def test_settling_lists_exactly_what_may_be_assigned():
    problem = parse_problem(with_agent(ranking=["graphs", "logic"], forbidden=["graphs"]))
    assert row(settle(problem, "unacceptable")) == [("logic", 1)]
    assert row(settle(problem, "last")) == [("logic", 1), ("robots", 2)]


def test_a_group_without_preferences_accepts_everything():
    assert len(row(settle(parse_problem(with_agent()), "unacceptable"))) == 3


def test_names_that_look_alike_are_one_name():
    problem = parse_problem({"agents": [{"name": "Ana", "ranking": ["cafe\u0301 "]}], "items": ["caf\u00e9"]})
    assert row(problem) == [("caf\u00e9", 0)]


@pytest.mark.parametrize(
    ("document", "place", "cause"),
    [
        ([], "problem", "expected an object"),
        ({}, "agents", "missing or empty"),
        ({"agents": ["Ana"], "items": []}, "items", "missing or empty"),
        ({**FULL, "max_item": 1}, "problem", 'Did you mean "max_items"?'),
        ({**FULL, "kind": "chore"}, "kind", 'Did you mean "chores"?'),
        ({**FULL, "max_items": -1}, "max_items", "whole number"),
        ({**FULL, "max_items": True}, "max_items", "found true"),
        ({**FULL, "agents": ["Ana", "Bo", "Ana "]}, "agents[2]", "agents[0] has it too"),
        ({**FULL, "agents": [{}]}, "agents[0].name", "missing"),
        ({**FULL, "agents": ["\ud800"]}, "agents[0].name", "not valid Unicode"),
        ({**FULL, "items": ["a", "a"]}, "items[1]", "repeated"),
        ({**FULL, "items": [7.5]}, "items[0]", "expected text"),
        ({**FULL, "items": [{"name": "a", "copies": 1.5}]}, "items[0].copies", "whole number"),
        ({**FULL, "items": [{"name": "a", "min_copies": 2}]}, "items[0].min_copies", "its copies is 1"),
        ({**FULL, "categories": {"labs": {}}}, "items[1].category", 'Did you mean "labs"?'),
        (
            with_agent(ranking=["logic", "robts"]),
            'agents[0].ranking[1] (agent "Ana")',
            'Did you mean "robots"?',
        ),
        (with_agent(ranking=["logic", ["logic"]]), 'agents[0].ranking (agent "Ana")', '"logic" is repeated'),
        (with_agent(ranking=[[["logic"]]]), 'agents[0].ranking[0] (agent "Ana")', "found a list"),
        (with_agent(ranking="logic"), 'agents[0].ranking (agent "Ana")', "expected a list"),
        (with_agent(ranking=[], values={}), 'agents[0].values (agent "Ana")', "not both"),
        (
            with_agent(forbidden=["x\n\x1b"]),
            'agents[0].forbidden (agent "Ana")',
            r'"x\n\u001b" is not an item',
        ),
        (
            with_agent(values={"logic": float("nan")}),
            'agents[0].values["logic"] (agent "Ana")',
            "not a finite",
        ),
        (with_agent(values={"logic": "high"}), 'agents[0].values["logic"] (agent "Ana")', "not a number"),
        (
            with_agent(values={"logic": Decimal("1e99999")}),
            'agents[0].values["logic"] (agent "Ana")',
            "range",
        ),
        (with_agent(entitlement=0), "agents[0].entitlement", "not above 0"),
    ],
)
def test_an_error_names_the_place_and_the_cause(document, place, cause):
    with pytest.raises(ProblemError) as caught:
        parse_problem(document)
    assert caught.value.place == place
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b'{"a":\n [1,]}', "line 2, column 5: not valid JSON"),
        (b"", "It is empty"),
        (b'{"a": 1, "a": 2}', 'key "a": it stands twice'),
        (b'{"a": "\xff"}', "byte 7: not valid utf-8"),
        (b"[" * 100_000, "nest more than 32 deep"),
        (b"9" * 5000, "too many digits"),
    ],
    ids=range(6),
)
def test_bad_json_is_explained(text, message):
    with pytest.raises(ProblemError, match=message):
        load_json(text)


@pytest.mark.parametrize(("name", "size"), [("agents", 3), ("items", 3), ("entries", 6)])
def test_a_limit_admits_its_own_size_and_no_more(name, size):
    assert parse_problem(FULL, Limits(**{name: size})).agents == ("Ana", "Bo", "Cy")
    with pytest.raises(LimitError, match=f"FAIRLOT_MAX_{name.upper()}"):
        parse_problem(FULL, Limits(**{name: size - 1}))


def test_nesting_is_allowed_to_the_limit_and_no_deeper():
    assert load_json("[" * 32 + "]" * 32)
    with pytest.raises(LimitError):
        load_json("[" * 33 + "]" * 33)


def test_unranked_last_is_counted_before_it_is_expanded():
    names = [str(k) for k in range(5000)]
    with pytest.raises(LimitError, match="25,000,000 preference entries"):
        settle(parse_problem({"agents": names, "items": names, "kind": "chores"}))


@given(st.lists(st.floats(-1e29, 1e29).filter(lambda x: not 0 < abs(x) < 1e-40) | st.integers(), min_size=1))
def test_floats_of_any_length_are_scaled_as_the_decimals_they_print_as(numbers):
    numbers = [number for number in numbers if abs(number) < 1e30] or [0]
    exact = [Fraction(repr(number)) for number in numbers]
    whole, scale = scale_numbers(numbers, str)
    assert [Fraction(int(one), scale) for one in whole] == exact
    assert scale == math.lcm(*(one.denominator for one in exact))


@pytest.mark.parametrize(
    "number",
    ["0.1", "123456789012.345", "0.1234567890123456789", "12345678901234567890123", "1E400", "1e-400"],
)
def test_json_that_fairlot_wrote_is_read_back_as_exactly_as_any(number):
    text = f'{{"values":[{number}]}}'.encode()
    assert repr(load_own_json(text)) == repr(load_json(text))
