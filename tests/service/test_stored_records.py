"""Rounds, amendments, timed draws and rotations with members, as they were first stored."""

import json
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import fairlot
from fairlot_worker import clock, tenants
from fairlot_worker.outbox import beacon, smtp
from fairlot_worker.store import backup
from tests.pages.visitors import Document
from tests.proof.cases import just_before
from tests.rotation.households import FLAT
from tests.service.harness import PROBLEM, work_off
from tests.service.mailbox import Mailbox
from tests.service.relay import Relay
from tests.service.test_amendments import amend, problem_of
from tests.service.test_backup import backed_up
from tests.service.test_rounds import answer, begin, links_of

STORED = Path(__file__).with_name("stored-records-1.backup")
STORED_KEY = "stored-records-1-key"


def write_fixture(make_store, make_web):
    """How STORED was made. A new format gets a new file; this one is never written again."""
    tenants.add_key(make_store(), STORED_KEY, "archive")
    with Mailbox() as box:
        store, web = make_store(**box.settings), make_web(STORED_KEY, **box.settings)
        round_ = begin(web, closes_at="2200-01-01", timezone="Europe/Berlin", seed="s", mail=["result"])
        box.refusals = {"bo@example.org": ["550 No such user"]}
        web.post(f"{round_}/mail", json={"kind": "invitation"})
        smtp.send_due(store)
    answer(web, round_)
    web.post(f"{round_}/mail", json={"kind": "reminder"})

    first = web.post("/v1/jobs", json={"problem": problem_of("Ana", "Bo"), "rule": "rank-maximal"}).location
    timed = web.post("/v1/jobs", json={"problem": PROBLEM, "draw": {"at": just_before(1000)}}).location
    chores = [{"name": "Oven", "load": 4, "every": 2}, "Bins", "Floor"]
    terms = {"name": "Flat", "schedule": {"cron": "0 9 1 1 *", "start": "2200-01-01T00:00"}, "count": "done"}
    rotation = web.post("/v1/rotations", json=terms | {"problem": FLAT | {"items": chores}}).location
    web.post(f"{rotation}/periods", headers={"Prefer": "wait=0"})
    work_off(store)
    links_of(web, first)
    amendment = amend(web, first, "Bo", "Dee", reason="Ana left").location
    work_off(store)
    held = web.get(f"{rotation}/periods/1").json["allocation"]
    agent = max(held, key=lambda name: len(held[name]))
    web.post(f"{rotation}/periods/1/ticks", json={"agent": agent, "item": held[agent][0]})

    parts = {
        round_: ("", "/links", "/answers", "/problem", "/mail", "/mail/log"),
        amendment: ("", "/links", "/changes", "/problem", "/result"),
        timed: ("", "/announcement", "/receipt?agent=Bo"),
        rotation: ("/members", "/periods/1", "/ledger"),
    }
    shown = {path + part: web.get(path + part).json for path in parts for part in parts[path]}
    paths = {"round": round_, "first": first, "amendment": amendment, "timed": timed, "rotation": rotation}
    STORED.write_bytes(backed_up(store).getvalue())
    STORED.with_suffix(".json").write_text(json.dumps(paths | {"shown": shown}, indent=1) + "\n")


@pytest.fixture
def stored(make_store, make_web):
    store = make_store()
    store.redis.flushall()
    with STORED.open("rb") as file:
        backup.restore(store, file)
    return make_web(STORED_KEY), json.loads(STORED.with_suffix(".json").read_text())


def within(then, now):
    """Whether `now` says all that `then` did. It may have more fields."""
    if isinstance(then, dict):
        return all(name in now and within(value, now[name]) for name, value in then.items())
    return len(then) == len(now) and all(map(within, then, now)) if isinstance(then, list) else then == now


def page(web, link):
    return Document(web.get(urlsplit(link).path)).text


def documents(web, path):
    return [web.get(f"{path}/{part}").json for part in ("problem", "result")]


def test_every_record_reads_as_it_did(stored):
    web, kept = stored
    for path, then in kept["shown"].items():
        now = web.get(path)
        assert now.status_code == 200 and within(then, now.json), path


def test_a_round_goes_on_to_its_result_and_sends_the_mail_that_it_owed(stored, make_store):
    web, kept = stored
    links = links_of(web, kept["round"])
    assert "Your saved answer" in page(web, links["Ana"])
    web.post(f"{kept['round']}/close")
    with Mailbox() as box:
        store = make_store(**box.settings, retention_days=100_000)
        for step in (work_off, clock.tick, smtp.send_due):
            step(store)
    assert list(box.texts("no answer")) == ["bo@example.org"]
    assert "You got: b\n" in box.texts("your result")["ana@example.org"]
    assert "You got b" in page(web, links["Ana"])


def test_an_amendment_keeps_its_history_and_can_be_amended(stored, store):
    web, kept = stored
    link, path = links_of(web, kept["amendment"])["Bo"], kept["amendment"]
    assert fairlot.verify(*documents(web, path), earlier=tuple(documents(web, kept["first"]))).ok
    amend(web, path, "Dee", reason="Bo left too")
    work_off(store)
    assert all(said in page(web, link) for said in ("From b to a", "Ana left", "Bo left too"))


def test_a_waiting_draw_is_made_by_the_round_that_it_announced(stored, make_store):
    web, kept = stored
    with Relay() as relay:
        beacon.draw_due(make_store(beacon_url=relay.url))
    announcement, receipt = (
        kept["shown"][kept["timed"] + part] for part in ("/announcement", "/receipt?agent=Bo")
    )
    problem, result = documents(web, kept["timed"])
    assert result["draw"]["beacon"]["round"] == 1000
    assert fairlot.verify(problem, result, announcement=announcement, receipt=receipt).confirmed


def test_a_rotation_goes_on_from_its_ticks_and_its_members_links_work(stored, store):
    web, kept = stored
    path = kept["rotation"]
    assert all(one["agent"] in page(web, one["link"]) for one in kept["shown"][f"{path}/members"]["items"])
    web.post(f"{path}/periods", headers={"Prefer": "wait=0"})
    work_off(store)
    assert all(fairlot.verify(*documents(web, f"{path}/periods/{number}")).confirmed for number in (1, 2))
    done = [
        {agent: account["done"] for agent, account in ledger["effort"].items()}
        for ledger in (kept["shown"][f"{path}/ledger"], web.get(f"{path}/ledger").json)
    ]
    assert done[0] == done[1] and any(done[0].values())
