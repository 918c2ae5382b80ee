"""A commitment fixes the problem, the rule, the options and the lottery, however the problem was written."""

import hashlib
import json
import random

import pytest

import fairlot
from fairlot.documents import dump_msgpack, load_msgpack
from fairlot.problem import parse_problem
from fairlot.problem.constraints import FIELDS
from fairlot.proof.canonical import canonical, fingerprint, hashes_of
from tests.oracles.limits import EXTRAS, add_limits
from tests.proof.cases import PROBLEM, changed

TWO = {
    "agents": [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["b", "a"]}],
    "items": ["a", "b"],
    "max_items": 1,
}
VECTOR = "c710d383d779da0ee547e2557f683d93a795628f0dd5e89327330d0988eb1f69"


def sha256(document):
    text = json.dumps(document, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest()


def test_csv_and_json_have_one_commitment_which_is_the_published_vector(tmp_path):
    (tmp_path / "two.csv").write_text("Name,1st choice,2nd choice\nAna,a,b\nBo,b,a\n")
    spelt_out = {
        "kind": "goods",
        "agents": [{**agent, "max_items": 1, "entitlement": 1.0, "forbidden": []} for agent in TWO["agents"]],
        "items": [{"name": name, "copies": 1, "min_copies": 0} for name in "ab"],
    }
    for problem in (TWO, spelt_out, fairlot.read(tmp_path / "two.csv", max_items=1)):
        for options in ({}, {"ties": "coordinated"}):
            assert fairlot.solve(problem, "serial", options).commitment == VECTOR
    parts = {
        "preferences": sha256(TWO["agents"]),
        "limits": sha256({"agents": ["Ana", "Bo"], "items": ["a", "b"], "max_items": 1}),
        "rule": "serial",
        "options": sha256({}),
        "digest": fairlot.solve(TWO, "serial").digest,
    }
    assert sha256(parts) == VECTOR


def test_the_canonical_form_of_ties_numbers_and_sets_is_pinned():
    written = {
        "kind": "chores",
        "agents": [
            {"name": "A", "ranking": [["c", "b"], [], ["a"]], "forbidden": ["c", "a"], "max_load": 2.5},
            {"name": "B", "values": {"c": -0.1, "a": "-2/6", "b": -(10**20)}, "entitlement": "0.5"},
            {"name": "C", "attributes": {"year": "2"}},
        ],
        "items": [
            "c",
            {"name": "b", "copies": 2, "category": "k", "load": "1/3"},
            {"name": "a", "category": "j"},
        ],
        "categories": {"k": {"max_total": 2}, "j": {}},
        "clashes": [["c", "b"], ["b", "a"]],
        "apart": [["C", "A"]],
    }
    form = canonical(parse_problem(written))
    assert form.preferences == [
        b'{"name":"A","ranking":[["b","c"],[],"a"]}',
        b'{"name":"B","values":{"a":"-1/3","b":"-100000000000000000000","c":"-1/10"}}',
        b'{"name":"C"}',
    ]
    assert form.limits == {
        "kind": "chores",
        "agents": [
            {"name": "A", "forbidden": ["a", "c"], "max_load": "5/2"},
            {"name": "B", "entitlement": "1/2"},
            {"name": "C", "attributes": {"year": "2"}},
        ],
        "items": [
            "c",
            {"name": "b", "copies": 2, "category": "k", "load": "1/3"},
            {"name": "a", "category": "j"},
        ],
        "categories": {"k": {"max_total": 2}},
        "clashes": [["a", "b"], ["b", "c"]],
        "apart": [["A", "C"]],
    }


def test_problems_hash_alike_just_when_they_are_alike(cases):
    """The canonical form is itself a problem, so nothing that a constraint states can be missing from it."""
    chance, fields = random.Random(1), set()
    for _ in range(cases(60, 1000)):
        agents = [{"name": name, "ranking": chance.sample("wxyz", 3)} for name in "ABCD"]
        document = {"agents": agents, "items": [{"name": name, "copies": 2} for name in "wxyz"]}
        add_limits(chance, document, EXTRAS)
        try:
            problem = parse_problem(document)
        except fairlot.ProblemError:
            continue
        form = canonical(problem)
        again = parse_problem({**form.limits, "agents": list(map(json.loads, form.entries()))})
        assert hashes_of(again) == hashes_of(parse_problem(problem.to_dict())) == hashes_of(problem)
        assert (again.binding, again.stated.keys()) == (problem.binding, problem.stated.keys())
        fields |= form.limits.keys()
    assert fields >= FIELDS["problem"].keys() & {"clashes", "teams", "apart"}


@pytest.mark.parametrize("agents", [1, 63, 64, 65, 200])
def test_the_hashes_are_those_of_the_whole_canonical_form(agents):
    wishes = [{"ranking": ["x", "y"]}, {"ranking": [["y", "x"]]}, {"values": {"y": 0.5}, "max_items": 1}, {}]
    people = [{"name": f"é{number}", **wishes[number % 4]} for number in range(agents)]
    problem = parse_problem({"agents": people, "items": ["x", "y"]})
    form = canonical(problem)
    assert hashes_of(problem) == {
        "preferences": fingerprint(list(map(json.loads, form.preferences))),
        "limits": fingerprint(form.limits),
    }


@pytest.mark.parametrize(
    ("path", "change", "word"),
    [
        (("agents", 1), lambda agent: agent | {"ranking": ["b"]}, "preferences"),
        (("agents", 1), lambda agent: agent | {"forbidden": ["a"]}, "limits"),
        (("items", 0), lambda item: {"name": item, "category": "new"}, "limits"),
        (("max_items",), lambda most: 2, "limits"),
    ],
)
def test_another_problem_with_the_same_lottery_fails_and_says_which_part(path, change, word):
    result, other = fairlot.solve(TWO, "serial"), changed(TWO, path, change)
    assert fairlot.solve(other, "serial").digest == result.digest
    (failure,) = fairlot.verify(other, result).failures
    assert failure.startswith(f"The {word} are not those")


def test_another_rule_option_or_commitment_fails_and_says_which():
    result = fairlot.solve(TWO, "serial").to_dict()

    def failures(**changes):
        return " ".join(fairlot.verify(TWO, result | changes).failures)

    assert "The options are not" in failures(options={"ties": "in-order"})
    assert "The rule is not" in failures(rule="rank-maximal", options={})
    assert "commitment is not the hash" in failures(commitment="0" * 64)
    assert "has been removed" in failures(commitment=None)
    assert "not those of the commitment" in failures(committed=result["committed"] | {"rule": "nash"})
    bare = result | {"commitment": None, "committed": None}
    assert fairlot.verify(TWO, bare).confirmed
    assert not fairlot.verify(TWO, bare, commitment=result["commitment"]).ok
    assert fairlot.verify(TWO, result, commitment=result["commitment"].upper()).confirmed


def test_a_commitment_survives_json_and_msgpack():
    shares = {"Ana": {"a": 0.1, "b": "9/10"}, "Bo": {"a": 0.9, "b": 1e-155}}
    for problem, *terms in ((PROBLEM, "serial"), (TWO, "decompose", {"shares": shares})):
        result = fairlot.solve(problem, *terms).to_dict()
        for stored in (json.loads(json.dumps(result)), load_msgpack(dump_msgpack(result))):
            assert fairlot.verify(parse_problem(problem).to_dict(), stored).confirmed
