"""A problem with times, supervisors and groups that close, from the upload to one person's page."""

import json
import re

from playwright.sync_api import expect

from tests.pages.test_browser import fits, press, signed_in

__all__ = ["signed_in"]

TIMES = {
    "Clay": "Tue 09:00-11:00",
    "Film": "Mon 14:00-16:00",
    "Judo": "Mon 15:00-17:00",
    "Chess": "Wed 09:00-10:00",
}
PROBLEM = {
    "agents": [
        {"name": "Ana", "values": {"Chess": 9, "Judo": 3, "Film": 5, "Clay": 2}},
        {"name": "Bo", "values": {"Film": 4, "Clay": 3, "Judo": 1}},
        {"name": "Cy", "values": {"Judo": 5, "Clay": 4, "Film": 1}},
    ],
    "items": [
        {"name": name, "copies": 3, "times": [time], "category": "Kim" if name < "D" else "Lee"}
        | ({"min_to_run": 2} if name == "Chess" else {"min_copies": 1})
        for name, time in TIMES.items()
    ],
    "unranked": "unacceptable",
}


def test_the_pages_take_scores_as_a_list_and_show_timetables_and_closed_groups(signed_in):
    window = signed_in()
    window.get_by_role("link", name="New allocation").click()
    file = {"name": "week.json", "mimeType": "", "buffer": json.dumps(PROBLEM).encode()}
    window.get_by_label("Preferences").set_input_files(file)
    press(window, "Read the file")
    window.get_by_role("radio", name=re.compile("^The best total")).check()
    window.locator("[name='welfare.scores']").fill("9, 4, 2, 1")
    window.locator("[name='welfare.max_chance']").fill("1")
    fits(window)
    press(window, "Allocate")

    expect(window.get_by_role("group", name="Groups that closed")).to_contain_text("Chess")
    expect(window.get_by_role("group", name="Timetables")).to_contain_text("Mon 14:00-16:00")
    expect(window.get_by_role("group", name="Load of each supervisor")).to_contain_text("Kim")
    fits(window)
    window.get_by_role("link", name="Ana").first.click()
    expect(window.get_by_role("heading", name="Your timetable")).to_be_visible()
    fits(window)
