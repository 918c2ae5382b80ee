"""Headless Chromium against the real service."""

import hashlib
import re
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from tests.pages.visitors import ODD_ITEMS, ODD_PEOPLE, as_csv, from_csv
from tests.service.harness import KEY, PROBLEM, random_problem

PHONE = {"viewport": {"width": 340, "height": 700}}
#: What a browser takes away on plain http from any host but this one.
PLAIN_HTTP = "delete Crypto.prototype.subtle; delete Navigator.prototype.clipboard"
SCORES = as_csv(["Name", *ODD_ITEMS], *([name, 5, 3, 3, 1] for name in ODD_PEOPLE))


def has_kernels(process):
    family = (process, *process.children(recursive=True))
    return any("llvmlite" in mapped.path for member in family for mapped in member.memory_maps())


def press(window, name):
    window.get_by_role("button", name=name).first.click()


def fits(window):
    """Check that nothing makes the page scroll sideways, and that every field has a name."""
    window.wait_for_load_state()
    assert window.evaluate("document.documentElement.scrollWidth <= innerWidth"), window.url
    unnamed = "fields => fields.filter(field => !field.labels.length && !field.ariaLabel).map(f => f.name)"
    fields = window.locator("input:not([type=hidden], [hidden]), select, textarea")
    assert fields.evaluate_all(unnamed) == []


def tab_to(window, selector):
    for _ in range(80):
        window.keyboard.press("Tab")
        if window.locator(selector).evaluate_all("found => found.includes(document.activeElement)"):
            return
    pytest.fail(f"the Tab key does not reach {selector}")


@pytest.fixture
def signed_in(open_window):
    def sign_in(path="/", **options):
        window = open_window(**PHONE, **options)
        window.goto(path)
        window.get_by_label("API key").fill(KEY)
        window.keyboard.press("Enter")
        expect(window.get_by_role("button", name="Sign out")).to_be_visible()
        return window

    return sign_in


def test_from_upload_to_result_to_a_participants_link(service, signed_in, open_window):
    window = signed_in()
    window.get_by_role("link", name="New allocation").click()
    fits(window)
    window.get_by_label("Preferences").set_input_files({"name": "a.csv", "mimeType": "", "buffer": SCORES})
    press(window, "Read the file")
    expect(window.get_by_role("alert")).to_contain_text("Is 1 the best rank")
    window.get_by_label("What the numbers are").select_option("scores")
    press(window, "Read it again")

    expect(window.locator(".preview tbody th")).to_have_text(ODD_PEOPLE)
    window.get_by_label("How many does each person get?").fill("1")
    expect(window.get_by_label("Ties", exact=True)).to_be_hidden()
    window.get_by_role("radio", name=re.compile("^A fair lottery from rankings")).check()
    window.get_by_label("Ties", exact=True).select_option("in-order")
    window.get_by_role("radio", name="Publish the odds first").check()
    fits(window)
    press(window, "Allocate")

    root = window.locator(".copyable code").inner_text()
    window.get_by_label("Seed").fill("würfel 🎲 <6>")
    fits(window)
    press(window, "Draw now")
    expect(window.get_by_role("heading", name="Who got what")).to_be_visible()
    result = service.api.get(f"/v1/jobs/{window.locator('.id').inner_text()}/result").json()
    allocation = result["draw"]["allocation"]
    assert (result["announcement"]["root"], result["options"]) == (root, {"ties": "in-order"})
    expect(window.locator(".roster bdi")).to_have_text([n for p in ODD_PEOPLE for n in (p, *allocation[p])])
    expect(window.get_by_role("img", name=re.compile("Ranks received|Heat map"))).to_have_count(2)
    fits(window)
    window.get_by_role("searchbox").fill("o'neil")
    expect(window.locator(".roster tbody th")).to_have_text([ODD_PEOPLE[2]])

    window.get_by_role("link", name="Participants’ links").click()
    press(window, "Create 4 links")
    with window.expect_download() as download:
        window.get_by_role("link", name="Download the list").click()
    fits(window)
    links = [link for _, link in from_csv(Path(download.value.path()).read_bytes())[1:]]

    phone = open_window(**PHONE)
    for name, link in zip(ODD_PEOPLE, links, strict=True):
        phone.goto(link)
        (item,) = allocation[name]
        expect(phone.locator("h1")).to_have_text(name)
        expect(phone.locator(".received strong")).to_have_text(item)
        verdict = f"ticket {result['draw']['ticket']}, which gives you \u2068{item}\u2069. That matches."
        expect(phone.locator("#verdict")).to_contain_text(verdict)
        if item != ODD_ITEMS[0]:
            expect(phone.locator(".missed li").first).to_contain_text("and it was taken. It ran out")
        assert [other for other in ODD_PEOPLE if other in phone.locator("html").text_content()] == [name]
        fits(phone)
    press(window, f"Revoke : {name}")
    expect(window.get_by_role("status")).to_have_text("The link is revoked.")
    assert phone.reload().status == 404
    if psutil.LINUX:
        assert [has_kernels(service.process_of(role)) for role in ("web", "worker")] == [False, True]


def test_the_browser_repeats_the_draw_on_plain_http_and_notices_a_wrong_one(service, signed_in):
    job = service.client.submit(random_problem(1, 40), seed='line\r\nbreak "é"')
    result = service.api.get(f"/v1/jobs/{job['id']}/result", headers={"Prefer": "wait=60"}).json()
    assert result["lottery"]["tickets"] > 2**32
    window, page = signed_in(), f"/jobs/{job['id']}/people/0"
    window.add_init_script(PLAIN_HTTP)
    window.goto(page)
    assert window.evaluate("crypto.subtle") is None
    expect(window.locator("#verdict")).to_contain_text(
        re.compile(f"{result['draw']['ticket']},.*That matches")
    )

    texts = ["x" * length for length in range(200)] + ["שלום 🎲" * 700]
    hashes = window.evaluate("texts => Promise.all(texts.map(sha256))", texts)
    assert hashes == [hashlib.sha256(text.encode()).hexdigest() for text in texts]
    window.get_by_text("What would another seed").click()
    window.get_by_label("Another seed").fill("autumn")
    ticket = (
        int(hashlib.sha256(f"{result['digest']}:autumn".encode()).hexdigest(), 16)
        % result["lottery"]["tickets"]
    )
    expect(window.locator("output")).to_contain_text(f"Ticket {ticket},")

    for forgery in ("draw.seed = 'another'", "draw.received = []"):
        section = "document.querySelector('[data-draw]').dataset"
        script = (
            f"{{ const draw = JSON.parse({section}.draw); {forgery}; {section}.draw = JSON.stringify(draw) }}"
        )
        window.route(
            "**/draw.js*",
            lambda route, _, first=script: route.fulfill(body=first + route.fetch().text()),
            times=1,
        )
        window.goto(page)
        expect(window.locator("#verdict")).to_contain_text("That is not what this page says")


def test_a_rotation_is_created_by_keyboard(service, signed_in):
    window = signed_in("/rotations/new", timezone_id="Europe/Berlin")
    window.wait_for_load_state()
    for field, names in (("#people", ODD_PEOPLE), ("#chores", ODD_ITEMS)):
        tab_to(window, field)
        window.keyboard.insert_text("\n".join(names))
    fits(window)
    tab_to(window, "button.primary")
    window.keyboard.press("Enter")
    expect(window.get_by_label("Time zone")).to_have_value("Europe/Berlin")
    fits(window)
    tab_to(window, "#title")
    window.keyboard.type("Flat 4")
    tab_to(window, "[value=finish]")
    window.keyboard.press("Enter")

    expect(window.locator("h1")).to_have_text("Flat 4")
    expect(window.get_by_text("Every week, on Monday at 09:00 (Europe/Berlin)")).to_be_visible()
    expect(window.locator("#coming .card")).to_have_count(6)
    foreseen = window.locator("#coming .card").first.locator("dl bdi").all_text_contents()
    assert sorted(foreseen) == sorted(ODD_PEOPLE + ODD_ITEMS)
    tab_to(window, ".heading button")
    window.keyboard.press("Enter")
    expect(window.locator("#so-far dl bdi")).to_have_text(foreseen)
    fits(window)

    window.get_by_role("link", name="Ledger").click()
    expect(window.locator(".ledger tbody td:nth-child(2)")).to_have_text(["1 of 1.0"] * 4)
    fits(window)
    window.get_by_role("link", name="Feeds").click()
    press(window, "Add a feed")
    feed = window.locator("a.address").inner_text()
    assert "BEGIN:VEVENT" in service.api.get(feed.removeprefix(service.url)).text
    fits(window)


def test_progress_is_followed_and_a_job_is_cancelled_and_erased(service, signed_in):
    window = signed_in()
    slow = service.client.submit(PROBLEM, seed="sleep:600")
    window.goto(f"/jobs/{slow['id']}")
    expect(window.get_by_role("progressbar")).to_have_attribute("value", "0.5")
    fits(window)
    press(window, "Cancel")
    expect(window.get_by_role("heading", name="It was cancelled")).to_be_visible()
    window.get_by_text("Erase", exact=True).click()
    assert service.api.get(f"/v1/jobs/{slow['id']}").json()["status"] == "cancelled"
    press(window, "Erase it for good")
    expect(window.get_by_role("status")).to_contain_text("erased")
    assert service.api.get(f"/v1/jobs/{slow['id']}").status_code == 404
    fits(window)

    window.goto(f"/jobs/{service.client.submit(PROBLEM, seed='sleep:2')['id']}")
    expect(window.get_by_role("heading", name="Who got what")).to_be_visible()


def test_a_delivery_is_resent_with_scripts_off(service, signed_in, receiver):
    receiver.statuses.append(500)
    job = service.client.submit(PROBLEM, webhook=receiver.url)
    receiver.await_events(2)
    window = signed_in(f"/deliveries?job={job['id']}", java_script_enabled=False)
    window.locator(".deliveries summary").click()
    expect(window.locator(".deliveries .notes li").first).to_contain_text("500")
    press(window, "Resend")
    receiver.await_events(3)
    assert len({received.headers["webhook-id"] for received in receiver.received}) == 1
