"""A member's link changes that member's things and nobody else's, and the organiser edits in the pages."""

import pytest

from fairlot_web.pages.members import _code as code
from tests.pages.test_rotations import rotation, run_periods
from tests.pages.visitors import ODD_ITEMS, ODD_PEOPLE, Document

__all__ = ["rotation"]

ME, YOU, THIRD, _ = ODD_PEOPLE


@pytest.fixture
def links(web, store, rotation):
    run_periods(store, rotation, 1)
    listed = web.get(f"/v1{rotation}/members").json["items"]
    return {member["agent"]: member["link"].removeprefix("http://localhost") for member in listed}


@pytest.fixture
def visitor(web):
    return web.application.test_client()


def state(web, rotation):
    return [web.get(f"/v1{rotation}{part}").json for part in ("", "/periods", "/ledger")]


def test_a_link_cannot_touch_what_is_someone_elses(web, rotation, links, visitor):
    held = web.get(f"/v1{rotation}/periods/1").json["allocation"]
    yours = code(held[YOU][0])
    visitor.post(f"{links[YOU]}/away", data={"from": "2100-02-01"})
    visitor.post(f"{links[YOU]}/offer", data={"period": 1, "gives": yours, "takes": code(THIRD)})
    visitor.post(
        f"{links[ME]}/offer", data={"period": 1, "gives": code(held[ME][0]), "takes": code(YOU, held[YOU][0])}
    )
    before = state(web, rotation)
    (absence,), (theirs, mine) = before[0]["absences"], before[1]["items"][0]["offers"]
    for action, form in (
        ("tick", {"item": yours, "done": "yes", "agent": YOU}),
        ("offer", {"gives": yours, "takes": "anyone"}),
        ("answer", {"offer": theirs["id"], "accept": "yes"}),
        ("answer", {"offer": theirs["id"], "accept": "no"}),
        ("answer", {"offer": mine["id"], "accept": "yes"}),
        ("back", {"absence": absence["id"]}),
    ):
        assert visitor.post(f"{links[ME]}/{action}", data={"period": 1, **form}).status_code in (
            403,
            404,
            409,
        )
        assert state(web, rotation) == before

    visitor.post(f"{links[ME]}/away", data={"from": "2100-03-01", "agent": YOU, "away": YOU})
    visitor.post(f"{links[ME]}/rank", data={code(ODD_ITEMS[2]): 1, "agent": YOU})
    after = web.get(f"/v1{rotation}").json
    assert after["absences"][1]["agent"] == ME
    assert [agent["name"] for agent in after["problem"]["agents"] if "ranking" in agent] == [ME]
    assert after["problem"]["agents"][0]["ranking"][0] == ODD_ITEMS[2]
    page = visitor.get(links[ME]).text
    assert links[YOU] not in page and "<script>alert" not in page and "<img src=x" not in page
    assert visitor.get(rotation).status_code == 303


def test_only_the_first_to_accept_an_open_offer_gets_it(web, rotation, links, visitor):
    visitor.post(f"{links[ME]}/hand-on", data={"period": 1})
    (offer,) = web.get(f"/v1{rotation}/periods/1").json["offers"]
    form = {"period": 1, "offer": offer["id"], "accept": "yes"}
    assert [visitor.post(f"{links[name]}/answer", data=form).status_code for name in (YOU, THIRD)] == [
        303,
        409,
    ]
    assert offer["gives"][0] in web.get(f"/v1{rotation}/periods/1").json["allocation"][YOU]


def test_a_link_ends_when_it_is_replaced_or_its_member_leaves(web, rotation, links, visitor):
    fresh = web.post(f"/v1{rotation}/members", json={"agent": ME}).json["link"]
    problem = web.get(f"/v1{rotation}").json["problem"]
    for agents in ([ME, THIRD], [ME, YOU, THIRD]):
        assert web.patch(f"/v1{rotation}", json={"problem": problem | {"agents": agents}}).status_code == 200
    addresses = (links[ME], links[YOU], links[THIRD][:-1], "/m/x:terms.y", links[THIRD], fresh)
    assert [visitor.get(address).status_code for address in addresses] == [404] * 4 + [200] * 2


def entries(organiser, path):
    page = organiser.read(path)
    inputs = (
        fields
        for tag, fields in page.tags
        if tag == "input" and fields.get("type") not in ("checkbox", "radio")
    )
    return {fields["name"]: fields.get("value", "") for fields in inputs if fields["name"] != "csrf"}


def test_people_and_chores_are_edited_in_one_form(web, organiser, rotation, links):
    form = entries(organiser, f"{rotation}/people")
    for change, cause in (
        ({"item-0-every": "often"}, "every"),
        ({"agent-1-name": ME}, "stands 2 times"),
        ({"agent-0-email": "x"}, "not an email"),
    ):
        answer = organiser.post(f"{rotation}/people", **form | change)
        assert answer.status_code == 422 and cause in Document(answer).text
        assert all(Document(answer).field(name)["value"] == text for name, text in change.items())
    changes = {
        "agent-0-name": "Uma",
        "agent-1-remove": "yes",
        "agent-4-name": "Vic",
        "agent-4-entitlement": "0,5",
    }
    changes |= {"item-0-load": "4", "item-0-every": "3", "item-1-remove": "yes", "item-5-name": "Oven"}
    organiser.go(f"{rotation}/people", **form | changes)
    problem = web.get(f"/v1{rotation}").json["problem"]
    assert problem["agents"][::3] == [{"name": "Uma"}, {"name": "Vic", "entitlement": 0.5}]
    assert problem["items"] == [{"name": ODD_ITEMS[0], "load": 4, "every": 3}, *ODD_ITEMS[2:], "Oven"]
    assert web.get(f"/v1{rotation}/periods/1").json["allocation"][YOU] == []
    assert web.get(f"/v1{rotation}/ledger").json["agents"]["Uma"]["load"]["share"] == 1
    assert organiser.post(f"{rotation}/people", **form).status_code == 409


def test_never_always_and_apart_are_edited_and_follow_renames(web, organiser, rotation):
    form, odd = entries(organiser, f"{rotation}/people"), ODD_ITEMS[3]
    refused = organiser.post(f"{rotation}/people", **form | {"agent-0-forbidden": "Ovn"})
    assert refused.status_code == 422 and 'Never does: "Ovn" is not in' in Document(refused).text
    changes = {
        "agent-0-forbidden": f"{odd}; {ODD_ITEMS[0]}",
        "agent-1-required": "Oven",
        "item-4-name": "Oven",
        "apart": f"{ME}; {THIRD}",
    }
    organiser.go(f"{rotation}/people", **form | changes)
    assert f"{ME}; {THIRD}" in organiser.read(f"{rotation}/people").text
    form = entries(organiser, f"{rotation}/people") | {"apart": changes["apart"]}
    organiser.go(
        f"{rotation}/people", **form | {"agent-0-name": "Uma", "item-0-remove": "yes", "item-4-name": "Hob"}
    )
    problem = web.get(f"/v1{rotation}").json["problem"]
    assert (problem["agents"][0]["forbidden"], problem["agents"][1]["required"]) == ([odd], ["Hob"])
    assert problem["apart"] == [["Uma", THIRD]]


def test_the_settings_form_shows_and_changes_the_schedule(web, organiser, rotation):
    form = entries(organiser, f"{rotation}/settings")
    organiser.go(f"{rotation}/settings", **form, repeat="3", balance="turns", ticks="carry", remind="end")
    saved = web.get(f"/v1{rotation}").json
    assert saved["schedule"] == {"every_weeks": 3, "start": "2100-01-04T09:30:00", "timezone": "UTC"}
    assert (saved["balance"], saved["count"], saved["carry_over"]) == ("turns", "done", True)
    assert saved["reminders"] == {"start": False, "hours_before_end": 24}
    chosen = [
        fields["value"] for tag, fields in organiser.read(f"{rotation}/settings").tags if "selected" in fields
    ]
    assert chosen == ["3", "carry", "end"]
