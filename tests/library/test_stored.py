"""Results that a release wrote still open whole and verify. The files in stored/ are never rewritten."""

import json
from pathlib import Path

import pytest

import fairlot
from fairlot.result import FORMAT
from fairlot.verification import ALL_RULES

STORED = {
    f"{file.stem}:{line}": json.loads(text)
    for file in sorted(Path(__file__).with_name("stored").glob("*.jsonl"))
    for line, text in enumerate(file.read_text("utf-8").splitlines(), 1)
}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_opens_whole_and_verifies(name):
    problem, result = STORED[name]["problem"], STORED[name]["result"]
    assert fairlot.Result.from_dict(result).to_dict() == result
    assert fairlot.verify(problem, result).failures == ()


def test_every_rule_has_a_stored_result_in_the_current_format():
    results = [case["result"] for case in STORED.values()]
    assert {result["rule"] for result in results if result["format"] == FORMAT} == set(ALL_RULES)
