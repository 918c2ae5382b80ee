"""Two months of a flat of four, played in a browser: the organiser at a desk, the others on phones."""

import os
from datetime import UTC, datetime, timedelta
from itertools import chain

from playwright.sync_api import expect

import fairlot
from fairlot_worker.rotations import firing, records
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store
from tests.service.harness import KEY

PHONE = {"viewport": {"width": 375, "height": 740}}


def looked_at(window, name):
    assert window.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("FAIRLOT_SCREENSHOTS"):
        window.screenshot(path=f"{folder}/{name}.png", full_page=True)


def press(window, name):
    with window.expect_navigation():
        window.get_by_role("button", name=name).first.click()


def tick_all(phone):
    while (left := phone.locator("#now .todo[aria-pressed=false]")).count():
        with phone.expect_navigation():
            left.first.click()


def test_a_flat_sets_up_ticks_goes_away_swaps_and_loses_a_member(service, open_window):
    desk = open_window(**PHONE)
    desk.goto("/rotations/new")
    desk.locator("#key").fill(KEY)
    press(desk, "Sign in")
    desk.locator("#people").fill("Ana\nBo\nChidi\nDora")
    desk.locator("#chores").fill("Bathroom, effort 4\nKitchen, effort 3\nFloors, effort 2\nBins\nOvn")
    press(desk, "Continue")
    desk.locator("#title").fill("Flat 4")
    desk.locator("#start").fill(f"{datetime.now(UTC) + timedelta(days=6):%Y-%m-%dT09:00}")
    desk.get_by_label("What counts").select_option("done")
    press(desk, "Create the rotation")
    home = desk.url
    path = "/v1/rotations/" + home.rpartition("/")[2]

    store = Store(Settings(redis_url=service.redis_url))

    headers = {"Authorization": f"Bearer {KEY}", "Prefer": "wait=30"}

    def api(part=""):
        return desk.request.get(path + part, headers=headers).json()

    desk.goto(f"{home}/people")
    for label, text in (("Name", "Oven"), ("Effort", "5"), ("Every", "4")):
        desk.get_by_role("group", name="Ovn").get_by_label(label).fill(text)
    press(desk, "Save")
    looked_at(desk, "people")
    desk.goto(f"{home}/links")
    looked_at(desk, "links")
    phones = {}
    for member in desk.locator(".addresses li").all():
        phones[member.locator("strong").inner_text()] = phone = open_window(**PHONE)
        phone.goto(member.locator("a").inner_text())
    ana, bo = phones["Ana"], phones["Bo"]

    def next_week():
        """Be the clock at the next start. The service's own worker solves the period."""
        rotation = records.get(store, "default", home.rpartition("/")[2])
        firing.catch_up(store.at(rotation.next_at), rotation)
        period = api(f"/periods/{api()['periods']}")
        ana.reload()
        return period

    def everyone_ticks():
        """Ana taps, and to save time the others' ticks go through the API."""
        tick_all(ana)
        period = api(f"/periods/{api()['periods']}")
        for agent, items in period["allocation"].items():
            for item in items:
                address, tick = f"{path}/periods/{period['number']}/ticks", {"agent": agent, "item": item}
                assert agent == "Ana" or desk.request.post(address, headers=headers, data=tick).ok

    first = next_week()
    expect(ana.locator("#now .todo bdi")).to_have_text(first["allocation"]["Ana"])
    expect(ana.locator("#next .upcoming > div")).to_have_count(3)
    ana.get_by_text("Rank the chores").click()
    ana.locator("#rank").get_by_label("Floors").fill("1")
    press(ana, "Save my ranking")
    everyone_ticks()

    second = next_week()["allocation"]
    ana.get_by_text("Offer a swap").click()
    ana.locator("#takes").select_option(label=f"Bo, for {second['Bo'][0]}")
    press(ana, "Send the offer")
    bo.reload()
    for fold in bo.locator("details.card > summary").all():
        fold.click()
    looked_at(bo, "member-offer")
    press(bo, "Accept")
    expect(bo.locator("#now .todo", has_text=second["Ana"][0])).to_be_visible()
    everyone_ticks()

    third = next_week()
    bo.reload()
    bo.get_by_text("I am away").click()
    bo.get_by_label("First day", exact=True).fill(
        f"{datetime.fromisoformat(third['starts_at']) + timedelta(days=2):%Y-%m-%d}"
    )
    press(bo, "Save these days")
    looked_at(bo, "member-away")
    desk.goto(f"{home}/changes")
    expect(desk.get_by_role("button", name="Hand them on")).to_be_visible()
    looked_at(desk, "changes")
    press(bo, "Offer them to the others")
    ana.reload()
    for _ in third["allocation"]["Bo"]:
        press(ana, "Accept")
    everyone_ticks()
    bo.reload()
    expect(bo.locator("#now")).to_contain_text("Nothing this time")

    next_week()
    everyone_ticks()
    fifth = next_week()["allocation"]
    desk.goto(f"{home}/people")
    desk.get_by_role("group", name="Dora").get_by_label("Remove").check()
    press(desk, "Save")
    assert phones.pop("Dora").reload().status == 404
    assert sorted(chain(*api("/periods/5")["allocation"].values())) == sorted(chain(*fifth.values()))
    assert api("/periods/5")["allocation"]["Dora"] == []
    everyone_ticks()
    for _ in range(4):
        assert "Dora" not in next_week()["allocation"]
        everyone_ticks()

    for phone in phones.values():
        phone.reload()
        assert "nobody is further from their share" in phone.locator("#fair").inner_text()
    looked_at(ana, "member-done")
    periods = api("/periods")["items"]
    assert [any("Oven" in items for items in period["done"].values()) for period in periods] == (
        [True] + [False] * 3
    ) * 2 + [True]
    for period in periods:
        problem, result = (api(f"/periods/{period['number']}/{part}") for part in ("problem", "result"))
        assert fairlot.verify(problem, result).confirmed
    assert (
        "STATUS:TENTATIVE"
        in ana.request.get(ana.get_by_role("link", name="Your calendar").get_attribute("href")).text()
    )
    for page in ("", "/ledger", "/settings", "/sheet"):
        desk.goto(home + page)
        looked_at(desk, page[1:] or "calendar")
    expect(desk.locator(".sheet thead th")).to_have_count(4)
    desk.set_viewport_size({"width": 1000, "height": 700})
    desk.goto(f"{home}/people")
    looked_at(desk, "people-wide")
    desk.goto(f"{home}/sheet")
    desk.emulate_media(media="print")
    expect(desk.locator(".tabs")).to_be_hidden()
    looked_at(desk, "sheet-printed")
    store.redis.connection_pool.disconnect()
