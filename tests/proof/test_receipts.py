import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import fairlot
from fairlot.proof.canonical import canonical_json
from fairlot.proof.receipts import leaf_of, seal
from fairlot_cli.main import app
from tests.library.test_stored import STORED
from tests.proof.cases import (
    FIRST,
    PROBLEM,
    ROUNDS,
    altered_receipts,
    announced,
    changed,
    drawn_by_another_signature,
    just_before,
)


@pytest.fixture(scope="module")
def receipts():
    return announced()


@pytest.mark.parametrize("people", [*range(1, 10), 33])
def test_every_receipt_holds_that_persons_entry_and_tickets_and_leads_to_the_root(people):
    agents = [{"name": f"p{k}", "ranking": ["z", "a", "m"][k % 3 : k % 5]} for k in range(people)]
    problem = {"agents": agents, "items": ["z", "a", {"name": "m", "copies": 3, "max_per_agent": 2}]}
    result = fairlot.solve(problem, "serial", seed="s")
    issued = fairlot.announce(problem, result)
    assert list(map(json.loads, issued.all_json())) == list(issued.values())
    for agent, receipt in zip(agents, issued.values(), strict=True):
        assert fairlot.verify_receipt(receipt, announcement=issued.announcement.root).ok
        assert receipt["entry"].get("ranking", []) == agent["ranking"]
        held = {item: sum(ends[1::2]) - sum(ends[::2]) for item, ends in receipt["tickets"].items()}
        assert held == {
            item: odds * result.lottery.tickets for item, odds in result.odds(agent["name"]).items()
        }
    assert fairlot.verify(problem, issued.result.to_dict(), receipt=issued["p0"]).confirmed


def test_each_altered_receipt_fails_and_says_which(receipts):
    assert fairlot.verify_receipt(receipts[1][FIRST]).ok
    for receipt, word in (
        *altered_receipts(receipts[1]),
        (drawn_by_another_signature(receipts[1]), "signature"),
    ):
        assert word in " ".join(fairlot.verify_receipt(receipt).failures), word
        assert not fairlot.verify(PROBLEM, receipts[1].result, receipt=receipt).ok


@pytest.mark.parametrize("junk", [None, -1, 2**70, 0.5, "x", [None], {"x": 1}])
def test_junk_anywhere_in_a_receipt_is_a_failure_and_never_a_crash(receipts, junk):
    def places(document, path=()):
        for step, member in document.items() if isinstance(document, dict) else enumerate(document):
            yield (*path, step)
            if isinstance(member, dict | list):
                yield from places(member, (*path, step))

    receipt = receipts[1][FIRST]
    for path in places(receipt):
        before_the_draw = path == ("draw",) and junk is None
        assert fairlot.verify_receipt(changed(receipt, path, lambda _: junk)).ok == before_the_draw, path
    assert not fairlot.verify_receipt(junk).ok


def test_a_receipt_from_before_the_draw_gives_the_outcome_from_the_signature(receipts):
    before, after = receipts
    assert before.announcement == after.announcement
    for name, items in after.result.draw.allocation.items():
        report = fairlot.verify_receipt(before[name], signature=ROUNDS[1000])
        assert report.notes == fairlot.verify_receipt(after[name]).notes and not report.confirmed
        assert ("nothing" in report.notes[1]) == (not items)
    assert not fairlot.verify_receipt(before[FIRST], signature=ROUNDS[123]).ok
    assert not fairlot.verify_receipt(before[FIRST], seed="mine").ok


def test_the_ways_of_drawing_are_told_apart(receipts):
    def said(result, at=None):
        return " ".join(fairlot.verify_receipt(fairlot.announce(PROBLEM, result, at)["Bo"]).notes)

    undrawn = fairlot.solve(PROBLEM, "serial", draw=False)
    assert "Drawn at once" in said(undrawn.with_beacon(123, ROUNDS[123]))
    assert "Seed entered after committing" in said(undrawn)
    assert "Public beacon" in said(undrawn, "2500-01-01T00:00Z")
    assert "already public" in said(undrawn, just_before(123))
    for result in (undrawn.with_draw("s"), receipts[0].result):
        with pytest.raises(fairlot.ProblemError, match="at: "):
            said(result, just_before(123))


def test_a_right_guess_at_a_neighbour_cannot_be_tested_against_the_path(receipts):
    mine, theirs = receipts[0][FIRST], receipts[0]["Bo"]

    def leaf(salt):
        seals = (seal(bytes.fromhex(salt), canonical_json(theirs[part])) for part in ("entry", "tickets"))
        return leaf_of(*seals).hex()

    assert mine["path"][0] == leaf(theirs["salt"])
    text = json.dumps(mine)
    assert not any(secret in text for secret in ("Bo", theirs["salt"], receipts[0].result.salt))
    # Even someone who knows the whole problem cannot make the salts again.
    again = announced()[0]
    assert len({receipt["salt"] for issued in (again, receipts[0]) for receipt in issued.values()}) == 10
    assert mine["path"][0] not in (leaf(mine["salt"]), leaf(""), again[FIRST]["path"][0])


def test_the_root_is_checked_against_the_whole_result(receipts):
    result, published = receipts[1].result, receipts[0].announcement
    for known in (published.root, published.to_dict()):
        assert fairlot.verify(PROBLEM, result, announcement=known).confirmed
        assert not fairlot.verify(PROBLEM, announced()[1].result, announcement=known).ok
        assert not fairlot.verify(PROBLEM, replace(result, announcement=None), announcement=known).ok
    # The organiser solves with other preferences for Cy, and hands out receipts that show the true ones.
    rigged = changed(PROBLEM, ("agents", 2, "ranking"), lambda ranking: ranking[::-1])
    other = fairlot.solve(rigged, "serial", draw=False)
    terms = {"commitment": other.commitment, "digest": other.digest, "tickets": other.lottery.tickets}
    two_faced = replace(other, announcement=replace(published, **terms), salt=result.salt)
    (failure,) = fairlot.verify(rigged, two_faced).failures
    assert "root is not that of everyone's entries" in failure
    assert "has commitment" in fairlot.verify(rigged, replace(two_faced, announcement=published)).failures[0]
    with pytest.raises(fairlot.ProblemError, match="not the problem"):
        fairlot.announce(rigged, result)


def test_the_commands_announce_draw_and_verify(tmp_path, monkeypatch):
    def run(*words):
        done = CliRunner().invoke(app, list(words))
        return done.exit_code, " ".join(done.output.split()) + str(done.exception)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.json").write_text(
        json.dumps(changed(PROBLEM, ("agents", 4, "name"), lambda _: "../../Ed"))
    )
    code, said = run("announce", "p.json", "--at", just_before(123), "-o", "d")
    assert code == 0 and "--signature HEX" in said and "already public" in said
    assert "not empty" in run("announce", "p.json", "-o", "d")[1]
    saved = (tmp_path / "d/receipts/5-Ed.json").rename(tmp_path / "saved.json").name
    assert "--signature, that of round 123" in run("draw", "d", "--seed", "mine")[1]
    assert "not the signature" in run("draw", "d", "--signature", ROUNDS[1000])[1]
    assert run("draw", "d", "--signature", ROUNDS[123])[0] == 0

    published = ("--announcement", "d/announcement.json")
    for receipt in ([saved, "--signature", ROUNDS[123]], ["d/receipts/5-Ed.json"]):
        code, said = run("verify", *receipt, *published)
        assert code == 0 and "was drawn" in said and "Verified" not in said
    assert run("verify", saved, "--announcement", "0" * 64)[0] == 1
    assert "not a receipt" in run("verify", "p.json")[1]
    assert run("verify", "p.json", "d/result.json", "--receipt", saved, *published, "--strict")[0] == 0
    code, said = run("verify", "p.json", "d/result.json", "--copies", "2")
    assert code == 1 and "The limits are not" in said and "read with only --copies" in said
    assert "was read with" not in run("verify", "p.json", "d/result.json", "--seed", "other")[1]

    run("announce", "p.json", "-o", "e")
    assert [run("draw", "e", "--seed", seed)[0] == 0 for seed in "aab"] == [True, True, False]


def test_a_stored_receipt_still_leads_to_its_root_and_is_made_again_the_same():
    stored = STORED["announced:1"]
    assert fairlot.verify(stored["problem"], stored["result"], receipt=stored["receipt"]).confirmed
    assert fairlot.announce(stored["problem"], stored["result"])[FIRST] == stored["receipt"]
