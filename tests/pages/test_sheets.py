"""Spreadsheets in headless Chromium, from the upload to the participants' links."""

from pathlib import Path

from playwright.sync_api import expect

from tests.pages.test_browser import PHONE, fits, press, signed_in
from tests.pages.visitors import as_csv, from_csv

__all__ = ["signed_in"]
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_school_choice_from_two_spreadsheets_to_the_families_links(signed_in, open_window):
    window = signed_in("/new")
    window.get_by_label("Preferences").set_input_files(EXAMPLES / "schools-choices.csv")
    window.get_by_label("Table of priorities").set_input_files(EXAMPLES / "schools-priorities.csv")
    press(window, "Read the file")
    expect(window.get_by_label("Preferences: role of column B")).to_have_value("choice")
    expect(window.get_by_label("Priorities: role of column B")).to_have_value("person")
    expect(window.get_by_label("How many does each person get?")).to_have_value("1")
    window.get_by_label("Seats or copies of each item").fill("2")
    fits(window)
    press(window, "Allocate")

    window.get_by_role("link", name="Participants’ links").click()
    press(window, "Create 6 links")
    with window.expect_download() as download:
        window.get_by_role("link", name="Download the list").click()
    links = dict(from_csv(Path(download.value.path()).read_bytes())[1:])
    phone = open_window(**PHONE)
    for name, school in (("Ana", "North"), ("Eli", "South")):
        phone.goto(links[name])
        expect(phone.locator(".received strong")).to_have_text(school)
        expect(phone.locator("main")).to_contain_text("100%")


def test_a_question_is_answered_and_a_role_is_changed(signed_in):
    rows = [["Name", "How many?", "Mon", "Tue", "<b>Wed</b>"], ["Ana", 2, 20, -5, 30], ["Bo", 1, -5, 20, 10]]
    window = signed_in("/new")
    window.get_by_label("Preferences").set_input_files(
        {"name": "a.csv", "mimeType": "", "buffer": as_csv(*rows)}
    )
    press(window, "Read the file")
    fits(window)
    press(window, "It is the most that each gets")
    expect(window.get_by_label("Preferences: role of column B")).to_have_value("max_items")
    expect(window.locator(".preview tbody tr").first).to_contain_text("<b>Wed</b>")
    window.get_by_label("Preferences: role of column E").select_option("ignore")
    press(window, "Read it again")
    expect(window.locator(".preview tbody tr").first).not_to_contain_text("Wed")
