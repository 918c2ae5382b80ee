"""Problems from frames, arrays, dicts and graphs, and results as the same."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import fairlot
from fairlot import Problem, ProblemError

RANKINGS = {"Ana": ["a", "b"], "Bo": ["b"]}
NAMED = {"agents": ["Ana", "Bo"], "items": ["a", "b"]}


def graph_of(*edges):
    graph = nx.Graph()
    graph.add_nodes_from(NAMED["items"], bipartite=1)
    graph.add_nodes_from(NAMED["agents"], bipartite=0)
    graph.add_edges_from(edges)
    return graph


@pytest.mark.parametrize(
    ("given", "keywords"),
    [
        (RANKINGS, {}),
        (pd.Series(RANKINGS), {}),
        ({"Ana": np.array(["a", "b"]), "Bo": ("b",)}, {}),
        ({"Ana": {"b": 5, "a": 1}, "Bo": {"b": 1}}, {}),
        ([["a", "b"], ["b"]], NAMED),
        (np.array([[1, 2], [np.nan, 1]]), NAMED | {"cells": "ranks"}),
        (pd.DataFrame({"first": ["a", "b"], "second": ["b", None]}, NAMED["agents"]), {}),
        (pd.DataFrame({"Name": NAMED["agents"], "1": ["a", "b"], "2": ["b", ""]}), {}),
        (pd.DataFrame({"a": [1, None], "b": [2, 1], "who": NAMED["agents"]}), {"agents": "who"}),
        (pd.DataFrame({"a": [1, pd.NA], "b": [2, 1]}, NAMED["agents"], dtype="Int64"), {}),
    ],
)
def test_rankings_in_any_form_give_one_problem(given, keywords):
    agents = [{"name": name, "ranking": ranking} for name, ranking in RANKINGS.items()]
    expected = {"kind": "goods", "agents": agents, "items": ["a", "b"]}
    assert Problem.from_rankings(given, **keywords).to_dict() == expected


@pytest.mark.parametrize(
    ("given", "keywords"),
    [
        ({"Ana": {"a": 0.1, "b": 2}, "Bo": {"b": 3}}, {}),
        (np.array([[0.1, 2], [np.nan, 3]]), NAMED),
        (pd.DataFrame([[0.1, 2], [None, 3]]), NAMED),
        (pd.DataFrame({"a": [0.1, None], "b": [2, 3]}, NAMED["agents"]), {}),
        (pd.DataFrame({"heir": NAMED["agents"], "a": [0.1, None], "b": [2, 3]}), {}),
    ],
)
def test_values_in_any_form_give_one_problem(given, keywords):
    agents = [{"name": "Ana", "values": {"a": 0.1, "b": 2}}, {"name": "Bo", "values": {"b": 3}}]
    expected = {"kind": "goods", "agents": agents, "items": ["a", "b"]}
    assert Problem.from_values(given, **keywords).to_dict() == expected


def test_a_graph_gives_values_ranks_or_just_who_may_have_what():
    def preferences(*edges):
        return Problem.from_networkx(graph_of(*edges)).to_dict()["agents"]

    assert preferences(("a", "Ana", {"weight": 2}))[0]["values"] == {"a": 2}
    assert preferences(("Ana", "a", {"rank": 2}), ("Ana", "b", {"rank": 1}))[0]["ranking"] == ["b", "a"]
    graph = graph_of(("Ana", "a"), ("Ana", "b"), ("Bo", "b"))
    graph.nodes["b"]["copies"] = 0
    result = fairlot.solve(Problem.from_networkx(graph))
    assert result.draw.allocation == {"Ana": ["a"], "Bo": []}


def test_keywords_become_fields_of_the_problem_its_agents_or_its_items():
    document = Problem.from_rankings(
        {1: [10, {20, 30}], 2: [20]},
        copies=pd.Series({10: 2, 40: 3}),
        max_items=1,
        entitlement=np.array([1, 2]),
        forbidden={2: [10]},
        apart=[(1, 2)],
        category={10: "x"},
        categories={"x": {"max_total": 1}},
    ).to_dict()
    assert document["agents"][0]["ranking"] == ["10", ["20", "30"]]
    assert (document["agents"][1]["entitlement"], document["agents"][1]["forbidden"]) == (2, ["10"])
    assert document["items"] == [
        {"name": "10", "copies": 2, "category": "x"},
        "20",
        "30",
        {"name": "40", "copies": 3},
    ]
    assert (document["apart"], document["categories"]) == ([["1", "2"]], {"x": {"max_total": 1}})


def test_integers_are_names_and_seeds():
    document = {
        "agents": [{"name": 0, "ranking": [1, 0]}, {"name": 1, "values": {1: 2, 0: 1}}],
        "items": [0, 1],
    }
    result = fairlot.solve(document, "serial", seed=42)
    assert (result.agents, result.draw) == (("0", "1"), result.with_draw("42").draw)
    assert result.odds(0) == result.odds("0")
    assert fairlot.verify(document, result, seed=np.int64(42)).ok
    assert fairlot.rotate(document, 2, seed=42) == fairlot.rotate(document, 2, seed="42")
    choices = pd.DataFrame({"choice 1": [7, 8], "choice 2": [8, None]})
    assert Problem.from_rankings(choices).items == ("7", "8")
    assert Problem.from_values(csr_array([[0, 1], [2, 0]])).agents == ("0", "1")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fairlot.solve(pd.DataFrame([[1]])), "from_values"),
        (lambda: fairlot.solve(Problem.from_rankings(RANKINGS), seed=True), "seed"),
        (lambda: Problem.from_rankings("ab"), "expected a dict"),
        (lambda: Problem.from_rankings({"Ana": "ab"}), r'rankings\["Ana"\]'),
        (lambda: Problem.from_rankings({1: ["a"], "1": ["a"]}), "the same as text"),
        (lambda: Problem.from_rankings(RANKINGS, copys=2), 'Did you mean "copies"'),
        (lambda: Problem.from_rankings(RANKINGS, entitlement={"Anna": 2}), 'Did you mean "Ana"'),
        (lambda: Problem.from_rankings(RANKINGS, copies=[1, 2, 3]), "3 values for 2 items"),
        (lambda: Problem.from_rankings(pd.DataFrame([[1, 0], [0, 1]])), 'cells="items"'),
        (lambda: Problem.from_values([[1, 2], [3]]), "row of 2 numbers"),
        (lambda: Problem.from_values(np.ones(3)), "expected a row"),
        (lambda: Problem.from_values(np.ones((2, 2)), agents=["Ana"]), "1 names for 2 rows"),
        (lambda: Problem.from_values(np.array([[1, np.inf]])), "finite"),
        (lambda: Problem.from_values(pd.DataFrame({"a": [1, 2]}, ["Ana", "Ana"])), "repeated"),
        (lambda: Problem.from_values(pd.DataFrame([[1, 2]], columns=["a", "a"])), "cannot be read"),
        (lambda: Problem.from_values(pd.DataFrame()), "at least one"),
        (lambda: Problem.from_networkx(nx.path_graph(2)), "which nodes are agents"),
        (lambda: Problem.from_networkx(graph_of(("Ana", "Bo"))), "an agent and an item"),
    ],
)
def test_what_cannot_be_read_says_why(make, message):
    with pytest.raises(ProblemError, match=message):
        make()


def test_a_result_as_frames_a_matrix_and_a_graph():
    problem = Problem.from_rankings({"Ana": ["a"], "Bo": ["a"], "Cy": ["b", "a"]}, max_items=1)
    result = fairlot.solve(problem, "serial", seed=1)
    odds = [[0.5, 0], [0.5, 0], [0, 1]]
    assert result.odds_matrix().tolist() == result.odds_matrix(sparse=True).toarray().tolist() == odds
    assert (result.to_frame().to_numpy().tolist(), result.to_frame().loc["Cy", "b"]) == (odds, 1)
    winner, loser = ("Ana", "Bo") if result.draw.allocation["Ana"] else ("Bo", "Ana")
    held = result.to_frame("draw").set_index("agent")["item"]
    assert (held[winner], pd.isna(held[loser])) == ("a", True)
    assert result.to_frame("guarantees").query("promised")["holds"].all()
    assert list(result.envy_graph(problem).edges) == [(loser, winner)]
    assert (list(result.envy_graph(problem, "odds").edges), len(result.envy_graph(problem))) == ([], 3)
    with pytest.raises(ProblemError, match="nothing has been drawn"):
        fairlot.solve(problem, draw=False).envy_graph(problem)


def test_the_views_are_short_and_keep_names_as_text():
    problem = Problem.from_rankings({f"<i>{number}": ["<b>x", "y"] for number in range(30)}, max_items=1)
    result = fairlot.solve(problem, "serial", seed="<s>")
    assert repr(problem).startswith("<Problem: 30 agents, 2 goods")
    assert all(part in repr(result) for part in ("serial", "30 agents", "'<s>'", result.digest[:12]))
    for html in (problem._repr_html_(), result._repr_html_()):
        assert "&lt;i&gt;19" in html and "10 more" in html
        assert not any(raw in html for raw in ("<i>", "<b>x", "<s>"))
