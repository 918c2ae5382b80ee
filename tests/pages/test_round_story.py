"""One round in Chromium, from two bare lists to an amendment, with mail arriving.

axe-core looks at each page at both widths. Set FAIRLOT_SCREENSHOTS to a folder to keep a picture of each.
"""

import os
import random
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import fairlot
from tests.pages.test_browser import fits, press, signed_in, tab_to
from tests.pages.visitors import as_csv
from tests.service.harness import Service
from tests.service.mailbox import Mailbox

__all__ = ["signed_in"]

WIDTHS = (1100, 340)


@pytest.fixture(scope="module")
def box():
    with Mailbox() as listening:
        yield listening


@pytest.fixture(scope="module")
def service(chromium, box, tmp_path_factory):
    running = Service(tmp_path_factory.mktemp("story") / "data", drain=0.1, **box.settings)
    yield running
    running.stop()


@pytest.fixture
def inspect(thorough):
    """axe-core is slow, so without `--thorough` it sees only two pages, at the width of a phone."""

    def look_at(window, name):
        window.wait_for_load_state()
        # A field's list of suggestions, left open, would swallow the next click.
        window.evaluate("document.activeElement.blur()")
        for width in WIDTHS:
            window.set_viewport_size({"width": width, "height": 800})
            fits(window)
            if thorough or (width == WIDTHS[1] and name in ("form", "round")):
                found = Axe().run(window)
                assert not found.violations_count, f"{name}: {found.generate_report()}"
            if folder := os.environ.get("FAIRLOT_SCREENSHOTS"):
                window.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)

    return look_at


def follow(window, name):
    window.get_by_role("link", name=name).first.click()


def test_from_two_bare_lists_to_an_amendment(service, box, signed_in, open_window, inspect, cases):
    chance, students = random.Random(1), [f"Student {k}" for k in range(cases(24, 120))]
    projects = [f"Project {k}" for k in range(len(students) // 3)]
    address = {name: f"s{k}@example.org" for k, name in enumerate([*students, "Late Lee"])}
    weights = [1 / (k + 2) for k in range(len(projects))]
    wishes = {name: [*dict.fromkeys(chance.choices(projects, weights, k=99))][:5] for name in address}
    table = as_csv(
        ["Project", "Seats", "Supervisor", "Description"],
        *([name, 4, f"Dr {k // 2}", f"What {name} is about."] for k, name in enumerate(projects)),
    )
    limits = as_csv(["Supervisor", "Max students"], *([f"Dr {k}", 7] for k in range(len(projects) // 2)))

    desk = signed_in()
    inspect(desk, "home")
    follow(desk, "Start a round")
    desk.get_by_label("Title").fill("Final projects")
    desk.get_by_label("People", exact=True).fill("\n".join(f"{name}, {address[name]}" for name in students))
    for label, content in (("Or its file: What they", table), ("Supervisors’ limits", limits)):
        desk.get_by_label(label).set_input_files({"name": "list.csv", "mimeType": "", "buffer": content})
    desk.get_by_label("Deadline (optional)").fill("2100-03-01T17:00")
    desk.get_by_label("Time zone").fill("Europe/Berlin")
    inspect(desk, "new")
    press(desk, "Create the round")
    expect(desk.get_by_role("heading", name="Final projects")).to_be_visible()
    round_id = re.search(r"round_\w+", desk.url)[0]
    follow(desk, "Invite people")
    press(desk, f"Send to {len(students)} people")
    invitations = box.await_texts("your choices", len(students))
    desk.reload()
    inspect(desk, "mail")
    link = {name: re.search(r"http\S+", invitations[address[name]])[0] for name in students}

    phone = open_window()
    phone.goto(link[students[0]])
    expect(phone.get_by_text("Monday 1 March 2100 at 17:00 (Europe/Berlin)")).to_be_visible()
    for project in wishes[students[0]]:
        phone.locator(".offer li", has=phone.get_by_text(project, exact=True)).get_by_role("button").click()
    press(phone, "Save my answer")
    expect(phone.locator(".saved bdi")).to_have_text(wishes[students[0]])
    inspect(phone, "form")

    plain = open_window(java_script_enabled=False)
    plain.goto(link[students[1]])
    tab_to(plain, "#choice-1")
    plain.keyboard.press("ArrowDown")
    tab_to(plain, "#save")
    plain.keyboard.press("Enter")
    expect(plain.locator(".saved bdi")).to_have_text(projects[:1])
    for name in students[1:-3]:
        service.client.answer(round_id, name, ranking=wishes[name])

    follow(desk, "Final projects")
    inspect(desk, "round")
    follow(desk, "Remind")
    press(desk, "Send to 3 people")
    assert set(box.await_texts("no answer", 3)) == {address[name] for name in students[-3:]}
    follow(desk, "Final projects")
    follow(desk, "Settings")
    inspect(desk, "settings")
    follow(desk, "Final projects")
    press(desk, "Compare the rules")
    expect(desk.get_by_role("heading", name="Where one more seat")).to_be_visible()
    inspect(desk, "compare")
    desk.locator(".compared li", has_text="rank-maximal").get_by_role("button").first.click()
    desk.get_by_text("Close and allocate").click()
    press(desk, "Close the round")
    expect(desk.get_by_role("heading", name="Who got what")).to_be_visible()
    inspect(desk, "result")
    first = service.client.round(round_id)["job"]
    before = service.client.result(first)["draw"]["allocation"]
    assert sorted(before) == sorted(students) and {len(held) for held in before.values()} == {1}
    follow(desk, "Tell everyone")
    press(desk, f"Send to {len(students)} people")
    results = box.await_texts("your result", len(students))
    assert all(f"You got: {before[name][0]}\n" in results[address[name]] for name in students)

    leaving = [name for name in students if before[name] == [projects[0]]][:2]
    follow(desk, "Final projects")
    follow(desk, "Amend")
    for row, name in enumerate(leaving, 1):
        desk.get_by_label(f"Person leaving {row}").fill(name)
    desk.get_by_label("Name", exact=True).fill("Late Lee")
    desk.get_by_label("Email").fill(address["Late Lee"])
    for label, project in zip(("1st", "2nd", "3rd", "4th", "5th"), wishes["Late Lee"], strict=True):
        desk.get_by_label(f"{label} choice").fill(project)
    desk.get_by_label("Reason").fill("Two withdrawals and a late arrival")
    inspect(desk, "amend")
    desk.get_by_label("Reason").press("Enter")
    expect(desk.get_by_text("Nobody is worse off.")).to_be_visible()
    inspect(desk, "preview")
    press(desk, "Apply the amendment")
    follow(desk, "Tell those who moved")
    press(desk, "Send to")

    second = service.client.round(round_id)["job"]
    after = service.client.result(second)["draw"]["allocation"]
    assert set(after) == set(address) - set(leaving) and {len(held) for held in after.values()} == {1}
    moved = [name for name in after if name in before and after[name] != before[name]]
    for name in moved:
        rank = {project: at for at, project in enumerate(wishes[name])}
        assert rank.get(after[name][0], 5) <= rank.get(before[name][0], 5)
    earlier, amended = ((service.client.problem(job), service.client.result(job)) for job in (first, second))
    assert fairlot.verify(*amended, earlier=earlier).ok
    told = box.await_texts("a change for you", len(moved) + 3)
    assert moved and set(told) == {address[name] for name in (*moved, *leaving, "Late Lee")}
    phone.goto(link[moved[0]])
    expect(phone.locator("#history")).to_contain_text(f"From {before[moved[0]][0]} to {after[moved[0]][0]}")
    inspect(phone, "history")
    phone.goto(link[leaving[0]])
    inspect(phone, "withdrawn")
    follow(desk, "Rounds")
    inspect(desk, "rounds")


@pytest.mark.parametrize("ask", ["rank", "rate", "points", "availability"])
def test_each_form_can_be_searched_and_answered(service, open_window, inspect, cases, ask):
    count = cases(12, 500)
    items = [
        {"name": f"Topic {k}", "description": "Éclairs" if k == count - 1 else "Bread"} for k in range(count)
    ]
    round_id = service.client.create_round("Topics", {"items": items}, ["Ana"], ask=ask)["id"]
    phone = open_window()
    phone.goto(next(service.client.links(round_id))["link"])
    inspect(phone, f"form-{ask}")
    phone.get_by_label("Search the list").fill("eclair")
    (row,) = phone.locator(".offer > li:visible").all()
    if ask == "points":
        row.get_by_role("spinbutton").fill("100")
        expect(phone.locator("#tally")).to_contain_text("0 left to give")
    else:
        row.locator("button, input").first.click()
    press(phone, "Save my answer")
    expect(phone.locator(".saved bdi")).to_have_text([items[-1]["name"]])
