"""The offline checker, from a file: address."""

import json
import os

import pytest
from playwright.sync_api import expect

import fairlot
from fairlot.proof.checker import CURVES, PAGE, checker_page
from tests.proof.cases import FIRST, PROBLEM, ROUNDS, altered_receipts, announced, drawn_by_another_signature


@pytest.fixture
def open_checker(browser, tmp_path):
    """Return `check(receipt, root, source)`, which gives the verdict's class. Any request fails the test."""
    context, faults, file = browser.new_context(offline=True), [], tmp_path / "checker.html"
    window = context.new_page()
    window.on("request", lambda sent: sent.url == file.as_uri() or faults.append(sent.url))
    window.on("pageerror", faults.append)
    window.on("console", lambda line: faults.append(line.text))

    def check(receipt, root="", source=""):
        window.set_input_files("#receipt", [])
        window.fill("#root", root)
        window.fill("#source", source)
        content = json.dumps(receipt).encode()
        window.set_input_files(
            "#receipt", {"name": "r.json", "mimeType": "application/json", "buffer": content}
        )
        expect(window.locator("#report")).to_be_visible()
        return window.get_attribute("#verdict", "class"), window.inner_text("#report")

    def open_one(page):
        file.write_bytes(page)
        window.goto(file.as_uri())
        return check

    yield open_one
    context.close()
    assert not faults


def test_it_accepts_real_receipts_and_rejects_each_altered_one(open_checker):
    if not CURVES.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this needs `make checker`, and so npm")
    check, (before, after) = open_checker(checker_page()), announced()
    root = before.announcement.root
    for name, receipt in after.items():
        tone, said = check(receipt, root)
        assert tone == "good" and name in said and "signature is genuine" in said, said
    assert check(before[FIRST], root, ROUNDS[1000]) == check(after[FIRST], root)
    assert check(after[FIRST])[0] == "open"
    for receipt, word in (
        *altered_receipts(after),
        (drawn_by_another_signature(after), "signature"),
        ([], "not a"),
    ):
        tone, said = check(receipt)
        assert tone == "bad" and word in said, (word, said)
    assert check(after[FIRST], root[::-1])[0] == check(before[FIRST], root, ROUNDS[123])[0] == "bad"


def test_without_the_curve_library_it_says_what_it_leaves_to_the_command(open_checker):
    check, (_, after) = open_checker(PAGE.read_bytes()), announced()
    tone, said = check(drawn_by_another_signature(after), after.announcement.root)
    assert tone == "open" and "Run fairlot verify" in said
    at_once = fairlot.announce(PROBLEM, fairlot.solve(PROBLEM, "serial", seed="s"))
    tone, said = check(at_once["Bo"], at_once.announcement.root)
    assert tone == "good" and "Drawn at once" in said
