"""Rounds over the API, on a real Redis, with the clock moved by hand."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

import fairlot
from fairlot_worker import clock
from fairlot_worker.outbox import dispatcher, smtp
from fairlot_worker.settings import DAY
from fairlot_worker.store import backup
from tests.proof.cases import ROUNDS, just_before
from tests.service.harness import ROUND, work_off
from tests.service.mailbox import Mailbox

DEADLINE = "2100-03-01T17:00:00+01:00"
AT_DEADLINE = datetime.fromisoformat(DEADLINE).timestamp()


def begin(web, **fields):
    made = web.post("/v1/rounds", json=ROUND | fields)
    assert (made.status_code, made.json.get("status")) == (201, "open"), made.json
    return made.location


def answer(web, path, agent="Ana", **given):
    return web.put(f"{path}/answers", json={"agent": agent, **(given or {"ranking": ["b", "a"]})})


def links_of(web, path):
    return {row["agent"]: row["link"] for row in web.get(f"{path}/links").json["items"]}


def test_a_round_collects_closes_once_and_keeps_those_who_gave_no_answer(web, store, receiver):
    path = begin(web, webhook=receiver.url, seed="s")
    before = links_of(web, path)
    assert answer(web, path, ranking=["c"]).status_code == answer(web, path).status_code == 200
    assert answer(web, path, "Bo", ranking=[["a", "b "]]).json["ranking"] == [["a", "b"]]
    assert [web.get(path).json[name] for name in ("people", "answered", "job")] == [3, 2, None]

    with ThreadPoolExecutor(4) as pool:
        (job,) = set(pool.map(lambda _: web.post(f"{path}/close").json["job"], range(4)))
    assert answer(web, path, "Chidi").status_code == 409
    work_off(store)
    assert [listed["id"] for listed in web.get("/v1/jobs").json["items"]] == [job]
    problem, result = (web.get(f"/v1/jobs/{job}/{part}") for part in ("problem", "result"))
    assert [agent.get("ranking") for agent in problem.json["agents"]] == [["b", "a"], [["a", "b"]], None]
    assert "example.org" not in problem.text + result.text
    assert fairlot.verify(problem.json, result.json).ok and result.json["draw"]["seed"] == "s"
    assert links_of(web, f"/v1/jobs/{job}") == before and "You got" in web.get(before["Ana"]).text
    while dispatcher.deliver_next(store):
        pass
    events = {sent.event["type"]: sent.event["data"] for sent in receiver.received}
    assert (
        events["round.closed"]["job"] == events["job.succeeded"]["id"] == job and len(receiver.received) == 2
    )


def test_no_answer_that_was_confirmed_misses_the_close(web):
    people = [f"p{k}" for k in range(60)]
    path = begin(web, roster=people)

    def act(name):
        return web.post(f"{path}/close") if name == "p30" else answer(web, path, name)

    with ThreadPoolExecutor(8) as pool:
        confirmed = {it.json["agent"] for it in pool.map(act, people) if "agent" in it.json}
    agents = web.get(f"/v1/jobs/{web.get(path).json['job']}/problem").json["agents"]
    assert confirmed == {agent["name"] for agent in agents if "ranking" in agent} != set()


def test_the_clock_closes_at_the_deadline_which_holds_without_it_too(web, store):
    path = begin(web, closes_at="2100-03-01T17:00", timezone="europe/berlin")
    assert web.get(path).json["closes_at"] == "2100-03-01T16:00:00.000Z"
    clock.tick(store.at(AT_DEADLINE - 1))
    assert answer(web, path).status_code == 200
    web.application.extensions["fairlot.store"] = late = store.at(AT_DEADLINE)
    assert answer(web, path).status_code == 409 and web.get(path).json["status"] == "closed"
    assert web.patch(path, json={"closes_at": "2101-01-01"}).status_code == 409
    for _ in range(3):
        clock.tick(late)
    assert [job["id"] for job in web.get("/v1/jobs").json["items"]] == [web.get(path).json["job"]]


def test_a_clock_finishes_a_close_that_broke_off_and_honours_a_later_deadline(web, store):
    broken, extended = begin(web), begin(web, closes_at=DEADLINE)
    store.run("rounds/close", id=broken.rpartition("/")[2], by_hand=True)
    clock.tick(store)
    assert (
        web.patch(extended, json={"closes_at": "2100-04-01"}).json["closes_at"] == "2100-04-01T23:59:59.000Z"
    )
    clock.tick(store.at(AT_DEADLINE + 1))
    assert web.get(broken).json["job"] and not web.get(extended).json["job"]


@pytest.mark.parametrize(
    ("ask", "good", "bad"),
    [
        ({"top": 2, "least": 2}, ["a", "b"], [["a"], ["a", "b", "c"], ["a", "a"], ["a", "z"], {"a": 1}]),
        ({"type": "rate", "scale": 3}, {"a": 3, "b": 1}, [{"a": 4}, {"a": 0}, {"a": 1.5}, {}, ["a"]]),
        ({"type": "points", "points": 10}, {"a": 10}, [{"a": 9}, {"a": 11, "b": -1}, {"a": None, "b": 10}]),
        ("availability", [[], ["b"]], [["a", "b", "c"]]),
    ],
)
def test_an_answer_must_fit_the_question(web, store, ask, good, bad):
    path = begin(web, ask=ask)

    def put(given):
        return answer(web, path, **{"values" if isinstance(given, dict) else "ranking": given}).status_code

    assert [put(given) for given in (good, *bad)] == [200] + [422] * len(bad)
    assert good in web.get(f"{path}/answers").json["items"][0].values()
    job = web.post(f"{path}/close").json["job"]
    work_off(store)
    got = web.get(f"/v1/jobs/{job}/result").json["draw"]["allocation"]["Ana"]
    assert got == (["b"] if ask == "availability" else ["a"])


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"roster": []}, "roster"),
        ({"roster": ["Ana", "Ana"]}, "roster[1].name"),
        ({"roster": [{"name": "Ana", "email": "ana"}]}, "roster[0].email"),
        ({"roster": ["Bo", {"name": "Ana", "emial": "x"}]}, "roster[1]"),
        ({"problem": {"items": ["a"], "agents": ["Zed"]}}, "problem.agents[0]"),
        ({"problem": {"items": [{"name": "a", "description": 1}]}}, "items[0].description"),
        ({"problem": {"items": [None]}}, "items[0]"),
        ({"problem": {}}, "problem.items"),
        ({"ask": {"type": "rank", "points": 3}}, "ask"),
        ({"ask": "rank", "rule": "nash"}, ""),
        ({"closes_at": "2001-01-01"}, "closes_at"),
        ({"closes_at": "2100-03-28T02:30", "timezone": "Europe/Berlin"}, "closes_at"),
        ({"closes_at": DEADLINE, "keep_until": "2099-01-01"}, "keep_until"),
        ({"timezone": "Berlin"}, "timezone"),
        ({"mail": ["result"]}, "mail"),
        ({"webhook": "ftp://127.0.0.1/"}, "webhook"),
    ],
)
def test_what_is_wrong_is_refused_at_the_start_and_placed(web, store, fields, place):
    refused = web.post("/v1/rounds", json=ROUND | fields)
    assert refused.status_code == 422 and refused.json["place"].startswith(place), refused.json
    assert not store.redis.keys("*round*")


def test_a_roster_past_the_limit_is_refused_before_anyone_is_read(web, monkeypatch):
    path = begin(web)
    monkeypatch.setenv("FAIRLOT_MAX_AGENTS", "3")
    assert web.post("/v1/rounds", json=ROUND | {"roster": [None] * 4}).status_code == 413
    assert web.post(f"{path}/roster", json={"roster": ["Dee"]}).status_code == 413


def test_the_same_key_makes_one_round(web):
    sent = [
        web.post("/v1/rounds", json=ROUND | {"title": title}, headers={"Idempotency-Key": "k"})
        for title in "aab"
    ]
    assert sent[0].json["id"] == sent[1].json["id"] and sent[2].json["code"] == "idempotency-key-reused"


def test_the_roster_changes_and_everyone_keeps_their_link(web):
    path = begin(web)
    before = links_of(web, path)
    answer(web, path)
    web.post(f"{path}/roster", json={"roster": ["Dee", "Bo", {"name": "Chidi", "email": "c@example.org"}]})
    assert web.delete(f"{path}/roster?agent=Ana").status_code == 204
    assert web.get(before["Ana"]).status_code == 404 and answer(web, path).status_code == 422
    rows, cursor = [], "0"
    while cursor:
        page = web.get(f"{path}/links?limit=1&cursor={cursor}").json
        rows, cursor = rows + page["items"], page["next"]
    assert [row.get("email") for row in rows] == ["bo@example.org", "c@example.org", None]
    assert rows[0]["link"] == before["Bo"] and web.get(path).json["answered"] == 0
    assert web.patch(path, json={"problem": {"items": ["a", "b"]}}).json["place"] == "problem.items"


def test_until_the_draw_another_rule_replaces_the_job(web, store):
    path = begin(web, draw="later", rule="serial")
    first = web.post(f"{path}/close").json["job"]
    work_off(store)
    assert web.patch(path, json={"title": "Renamed"}).json["job"] == first
    second = web.patch(path, json={"rule": "rank-maximal"}).json["job"]
    work_off(store)
    assert web.get(f"/v1/jobs/{first}").status_code == 404
    assert web.post(f"/v1/jobs/{second}/draw", json={"seed": "s"}).json["rule"] == "rank-maximal"
    assert web.patch(path, json={"rule": "serial"}).status_code == 409


def test_letters_go_once_to_those_whom_they_concern(make_web, make_store):
    with Mailbox() as box:
        web, store = make_web(**box.settings), make_store(**box.settings)
        path = begin(web, closes_at=DEADLINE, mail=["reminder", "result"], message="Costs $link.")
        assert web.post(f"{path}/mail", json={"kind": "result"}).status_code == 409
        preview = web.get(f"{path}/mail/preview?kind=invitation").json
        assert (preview["recipients"], preview["without_address"]) == (2, 1)
        assert [web.post(f"{path}/mail", json={"kind": "invitation"}).status_code for _ in "12"] == [202, 204]
        answer(web, path)
        for now in (AT_DEADLINE - DAY - 1, AT_DEADLINE - DAY, AT_DEADLINE - 1, AT_DEADLINE, AT_DEADLINE + 9):
            clock.tick(store.at(now))
            work_off(store)
            clock.tick(store.at(now))
        smtp.send_due(store.at(now))
    assert (
        box.texts("your choices")["ana@example.org"] == preview["text"] and "Costs $link." in preview["text"]
    )
    assert list(box.texts("no answer")) == ["bo@example.org"] and len(box.received) == 5
    told = box.texts("your result")["ana@example.org"]
    assert "You got: b\n" in told and links_of(web, path)["Ana"] in told
    assert [row["status"] for row in web.get(f"{path}/mail/log").json["items"]] == ["sent", "sent"]


@pytest.mark.parametrize(
    ("draw", "when", "number"),
    [
        ("later", "will enter its seed", {"seed": "s"}),
        ({"at": just_before(1000)}, "23 August 2023 at 15:59", {"signature": ROUNDS[1000]}),
    ],
)
def test_the_root_is_mailed_before_the_draw_and_again_for_other_odds(
    make_web, make_store, draw, when, number
):
    with Mailbox() as box:
        web, store = make_web(**box.settings), make_store(**box.settings)
        path, roots = begin(web, draw=draw, mail=["announcement", "result"]), set()
        assert web.post(f"{path}/mail", json={"kind": "announcement"}).status_code == 409
        answer(web, path)
        web.post(f"{path}/close")
        for rule in ("rank-maximal", "serial"):
            job = f"/v1/jobs/{web.patch(path, json={'rule': rule}).json['job']}"
            for step in (work_off, clock.tick, clock.tick, smtp.send_due):
                step(store)
            roots.add(root := web.get(f"{job}/announcement").json["root"])
            told = box.texts("odds are fixed")["bo@example.org"]
            assert all(part in told for part in (root, when, links_of(web, path)["Bo"]))
        assert (len(roots), len(box.received)) == (2, 4)
        assert web.post(f"{job}/draw", json=number).status_code == 200
        clock.tick(store)
        smtp.send_due(store)
    assert len(box.texts("your result")) == 2 and len(box.received) == 6
    assert web.post(f"{path}/mail", json={"kind": "announcement"}).status_code == 409


@pytest.mark.parametrize("by_date", [False, True])
def test_a_round_outlasts_retention_and_then_leaves_nothing(make_web, make_store, receiver, by_date):
    settings = Mailbox().settings
    web, store = make_web(**settings), make_store(**settings)
    path = begin(web, keep_until=DEADLINE, webhook=receiver.url)
    answer(web, path)
    web.post(f"{path}/mail", json={"kind": "invitation"})
    link, job = links_of(web, path)["Ana"], web.post(f"{path}/close").json["job"]
    work_off(store)
    clock.tick(store.at(AT_DEADLINE - 1))
    assert web.get(link).status_code == 200 and web.delete(f"/v1/jobs/{job}").status_code == 409
    clock.tick(store.at(AT_DEADLINE)) if by_date else web.delete(path)
    smtp.send_due(store)
    assert web.get(link).status_code == web.get(path).status_code == 404
    left = {name.decode().split(":")[1] for name in store.redis.keys("fairlot:*")}
    assert not left & {"round", "rounds", "job", "mail", "mailing", "delivery", "outbox", "ended"}


def test_a_round_comes_back_from_a_backup(web, store, tmp_path):
    path = begin(web, closes_at=DEADLINE)
    answer(web, path)
    before = [web.get(path + part).json for part in ("", "/links", "/answers")]
    with (tmp_path / "backup").open("w+b") as file:
        backup.write(store, file)
        store.redis.flushall()
        backup.restore(store, file)
    assert [web.get(path + part).json for part in ("", "/links", "/answers")] == before
    clock.tick(store.at(AT_DEADLINE))
    assert web.get(path).json["job"]


def test_numbers_can_be_names(web):
    path = begin(web, problem={"items": [101, {"name": 102}]}, roster=[{"name": 7}])
    assert answer(web, path, "7", ranking=["102", "101"]).status_code == 200
    assert "102" in web.get(links_of(web, path)["7"]).text
