import base64
import hashlib
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from fairlot.reports import render
from fairlot.reports.charts import odds_chart, ranks_chart
from fairlot.reports.heat import heat_of
from fairlot.reports.summary import Summary
from fairlot.reports.worth import worth_of
from tests.readers.files import AWKWARD_NAMES
from tests.reports.cases import each_with_their_own, result_of, three_students


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_page_holds_the_draw_the_guarantees_and_the_means_to_check():
    problem, result = three_students()
    page = Page(render(problem, result, "html"))
    assert {"Ana", "Nothing", "Within all limits", "Does not hold", "Someone envies.", result.digest} <= set(
        page.texts
    )
    assert page.tags.count("svg") == 2


def test_the_page_loads_nothing_and_its_policy_allows_just_its_own_style():
    data = render(*three_students(), "html")
    assert not Page(data).attributes & {"src", "style"}
    links = set(re.findall(rb'href="([^"]*)"', data))
    assert links == {b"#" + name for name in re.findall(rb' id="([^"]*)"', data)}
    [style] = re.findall(rb"<style>(.*)</style>", data, re.DOTALL)
    assert (
        b"default-src 'none'; style-src 'sha256-%s'" % base64.b64encode(hashlib.sha256(style).digest())
        in data
    )


def test_awkward_names_never_become_markup():
    names = [*AWKWARD_NAMES, '"><img src=x>', "</title></svg>", "{{ 7 * 7 }}", "&amp;"]
    page = Page(render(*each_with_their_own(names), "html"))
    plain = Page(render(*each_with_their_own([f"n{k}" for k in range(len(names))]), "html"))
    assert (page.tags, page.attributes) == (plain.tags, plain.attributes)
    assert set(names) <= set(page.texts)


def test_charts_are_well_formed_before_and_after_the_draw():
    for ticket, counts in ((0, ["1", "1", "1"]), (None, ["1.0", "1.0", "1.0"])):
        summary = Summary(*three_students(ticket=ticket))
        ranks, odds = (ElementTree.fromstring(chart(summary)) for chart in (ranks_chart, odds_chart))
        assert [text.text for text in ranks.iterfind(".//{*}text[@font-weight]")] == counts
        assert [text.text for text in odds.iterfind(".//{*}g/{*}text")] == ["50", "33", "50", "33", "33"]


def test_the_page_stops_growing_and_says_so():
    small, large = (
        render(*each_with_their_own([f"{k:05}" for k in range(n)]), "html") for n in (2_500, 7_500)
    )
    assert len(large) < len(small) + 100
    assert b"The first 2,000 of 7,500 people" in large


def test_the_heat_map_accounts_for_the_items_that_it_does_not_show():
    heat = heat_of(Summary(*each_with_their_own([f"n{k}" for k in range(35)])))
    assert (len(heat.columns), heat.columns[-1]) == (31, "All other items")
    assert heat.chances.sum(axis=1).tolist() == [1] * 35


def test_people_who_gave_values_see_what_they_got_in_their_own_numbers():
    people = [
        {"name": "Ana", "values": {"a": 6, "b": 1.5}, "entitlement": 2},
        {"name": "Bo", "values": {"a": 3, "b": 3}},
    ]
    spans = [("Ana", "a", 0, 3), ("Bo", "a", 3, 4), ("Ana", "b", 0, 4), ("Bo", "b", 0, 4)]
    for kind, heading in (
        ("goods", "What it is worth to each person"),
        ("chores", "What it costs each person"),
    ):
        case = result_of(
            {"kind": kind, "agents": people, "items": ["a", {"name": "b", "copies": 2}]}, 4, spans
        )
        assert worth_of(Summary(*case), 9) == [("Ana", 7.5, 6, 6), ("Bo", 3, 3.75, 3)]
        assert {heading, "7.5", "3.75", "Entitled part"} <= set(Page(render(*case, "html")).texts)
    assert worth_of(Summary(*three_students()), 9) == []


def test_a_result_of_one_ticket_shows_no_odds():
    texts = Page(render(*each_with_their_own(["a", "b"]), "html")).texts
    assert not {"The odds", "Chance"} & set(texts)
    assert any(text.startswith("Chance played no part") for text in texts)


def test_the_page_says_why_no_allocation_exists():
    nothing = {"outcome": "none-exists", "lottery": None, "digest": None, "guarantees": ()}
    case = three_students(ticket=None, details={"reason": "<b> and Bo both need Logic."}, **nothing)
    assert "<b> and Bo both need Logic." in Page(render(*case, "html")).texts


def test_a_seat_that_was_not_asked_for_is_called_spare():
    document = {"agents": [{"name": name, "ranking": ["a"]} for name in "XY"], "items": ["a", "b"]}
    spans = [("X", "a", 0, 1), ("Y", "b", 0, 1)]
    case = result_of(document, 1, spans, details={"free_seats": {"Y": ["b"]}})
    assert {"spare seat", "Spare seat"} <= set(Page(render(*case, "html")).texts)
    assert all(b"Y,b,spare seat,1" in render(*case, "csv", table) for table in ("draw", "odds"))
    assert b"spare" not in render(*result_of(document, 1, spans), "html")
