import pytest

import fairlot
from tests.readers.files import agents, read, refusal

NAMES = "# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b: the sequel\n# ALTERNATIVE NAME 3: Café\n"
CATEGORIES = "# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: Conflict\n# CATEGORY NAME 3: No\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_counts_are_expanded_and_braces_are_ties(encoding):
    text = f"{NAMES}2: 1, {{3, 2}}\n\n1: 3 \n".replace("\n", "\r\n")
    tied = {"ranking": ["a", ["b: the sequel", "Café"]]}
    assert agents(text.encode(encoding), "p.toi") == {
        "Agent 1": tied,
        "Agent 2": tied,
        "Agent 3": {"ranking": ["Café"]},
    }


def test_a_conflict_is_forbidden_and_an_empty_category_holds_its_place():
    assert agents(f"{CATEGORIES}{NAMES}1: {{}},3,1", "p.cat")["Agent 1"] == {
        "ranking": [[], "a"],
        "forbidden": ["Café"],
    }


def test_alternatives_are_kept_apart_whatever_their_names():
    text = "# NUMBER ALTERNATIVES: 3\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: a\n1: 3"
    assert read(text, "p.soi").items == ("a (1)", "a (2)", "Item 3")


@pytest.mark.parametrize(
    ("name", "body", "message"),
    [
        ("p.soi", "1: 4", "line 4: 4 is not an item"),
        ("p.soi", "1: 0", "line 4: 0 is not an item"),
        ("p.soi", "1: 1,2,1", 'line 4: "a" is listed more than once'),
        ("p.soi", "1: 1,{2,3}", "line 4: a soi line has no ties"),
        ("p.soc", "1: 1,2", "line 4: a soc line ranks all 3 items"),
        ("p.toi", "1: 1,{2,3", "line 4: expected a number or {…}"),
        ("p.toi", "-1: 1", "line 4: expected a whole number for the count"),
        ("p.toi", "1,2,3", "line 4: expected a line such as"),
        ("p.toi", "999999999999: 1", "line 4: 999,999,999,999 agents is more than the limit"),
        ("p.toi", "200000: " + "{}," * 200 + "1", "preference entries is more than the limit"),
        ("p.toi", "# NUMBER VOTERS: 5\n4: 1", "line 4: NUMBER VOTERS is 5, but the lines add up to 4"),
        ("p.toi", "# NUMBER ALTERNATIVES: 9999999999\n4: 1", "items is more than the limit"),
        ("p.toi", "# DATA TYPE: wmd\n1: 1", '"wmd" is not one of'),
        ("p.cat", CATEGORIES + "1: 1,2", "line 7: expected 3 categories, but found 2"),
        ("p.toi", "", "agents is missing or empty"),
    ],
)
def test_a_fault_is_refused_with_its_line(name, body, message):
    assert message in refusal(NAMES + body, name)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("00009-00000001.soc", (146, 9)),
        ("00038-00000001.soi", (35, 61)),
        ("00038-00000007.toc", (51, 155)),
        ("00037-00000001.cat", (201, 613)),
        ("00039-00000003.cat", (146, 176)),
    ],
)
def test_published_files_have_their_published_sizes(shared_data, name, size):
    problem = fairlot.read(shared_data / name)
    assert (len(problem.agents), len(problem.items)) == size
